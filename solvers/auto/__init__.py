"""`auto`: an infeasible-start interior-point method on a small, changing pool of constraints."""

from solvers.auto import method  # noqa: F401  (registers it)
