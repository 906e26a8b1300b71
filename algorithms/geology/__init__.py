"""The toolbox group for geological modelling."""
