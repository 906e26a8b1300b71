"""Variogram models, average covariances, experimental variograms and fitting."""
