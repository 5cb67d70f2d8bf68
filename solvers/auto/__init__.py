"""`auto`: dual simplex pivots, or an interior-point search, on a small and changing set of constraints."""

from solvers.auto import method  # noqa: F401  (registers it)
