"""The toolbox group for grids and block models."""
