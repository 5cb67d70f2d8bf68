"""Products with A, the normal equations and compiled kernels, shared by all our methods."""
