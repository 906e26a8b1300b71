"""Measurement error: its size, and what the data would be without it (Silva, 2019)."""
