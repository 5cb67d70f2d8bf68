"""The methods for convex programs that are not LPs."""

from solvers.convex.geometric import solve_geometric

__all__ = ["solve_geometric"]
