"""How it is solved: `solve`, the methods and the selection rules."""

from solvers import auto, convex, cutting_plane, dual, peers, primal_dual, simplex  # noqa: F401  (registers them)
from solvers.api import solve
from solvers.core.result import Result, Status
from solvers.registry import method
from solvers.rules.registry import rule

__all__ = ["Result", "Status", "method", "rule", "solve"]
