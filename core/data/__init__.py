"""Samples and their supports, grids, drillholes and ellipsoids."""
