"""Measurement error: its size, and the statistics without it."""
