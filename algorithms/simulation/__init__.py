"""The toolbox group for simulation."""
