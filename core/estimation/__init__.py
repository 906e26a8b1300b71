"""The neighbour search and kriging."""
