"""The toolbox group for kriging."""
