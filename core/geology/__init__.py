"""Signed distances, their interpolants, and the rock models that they give."""
