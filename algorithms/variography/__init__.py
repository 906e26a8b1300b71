"""The toolbox group for statistics and variograms."""
