"""Several grades under constraints: their simulation, its steps, and its checks."""
