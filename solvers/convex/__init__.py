"""The methods for convex programs that are not LPs.

api.py        `solve_convex`, which runs any method on any such program
geometric.py  the primal-dual method for geometric programs (7.5)
quadratic.py  the predictor-corrector for quadratic programs (1.14)
pairs.py      its working set, with the slacks and multipliers there
soft.py       what it does about soft constraints outside its working set

The peers that solve quadratic programs are in peers/, with their code for LPs.
"""

from solvers.convex import geometric, quadratic  # noqa: F401  (registers them)
from solvers.convex.api import solve_convex, solve_geometric

__all__ = ["solve_convex", "solve_geometric"]
