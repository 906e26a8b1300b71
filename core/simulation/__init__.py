"""Gaussian fields, their conditioning, and summaries of realisations."""
