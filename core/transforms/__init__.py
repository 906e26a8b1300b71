"""Declustering, normal scores and weighted statistics."""
