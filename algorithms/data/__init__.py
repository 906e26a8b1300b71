"""The toolbox group for getting samples ready."""
