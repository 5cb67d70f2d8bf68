"""Simplex methods: Algorithms 1 and 2, and column generation."""

from solvers.simplex import dual, primal  # noqa: F401  (registers them)
