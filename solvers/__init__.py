"""The methods that solve an LP, and `solve`, which runs any of them.

The LP is: maximise b'y subject to A'y <= c, where A is m x n and n is far larger than m. Its multipliers x
solve the primal: minimise c'x subject to Ax = b and x >= 0. The slacks are s = c - A'y.

Algorithm, section and equation numbers in this package are those of L. M. B. Winternitz, "Primal-Dual
Interior-Point Algorithms for Linear Programs with Many Inequality Constraints", PhD dissertation, University
of Maryland, 2010. As there, X and S are the diagonal matrices of x and s, and e is a vector of ones. Q is the
working set, and A_Q holds the columns of A that are in it. The code writes dy for the direction of y, and
`minus_ds` for A'dy, which is the rate at which the slacks fall along it.

api.py          `solve`
registry.py     the methods by name, and the decorator `method`, which adds a user's own
auto/           the default method
primal_dual/    the primal-dual interior-point methods, rMPC* among them
dual/           the dual interior-point methods
simplex/        the simplex methods and column generation
cutting_plane/  the cutting-plane methods that query a centre
semi_infinite.py  `auto` for a semi-infinite LP
convex/         the methods for quadratic and geometric programs
peers/          other people's solvers, for comparison
rules/          the rules that choose a working set, and the decorator `rule`, which adds a user's own
core/           what the methods share: limits, trace, stopping test, phase one and result
linalg/         the linear algebra
"""

from solvers import auto, convex, cutting_plane, dual, peers, primal_dual, simplex  # noqa: F401  (registers them)
from solvers.api import solve
from solvers.core.result import Result, Status
from solvers.registry import method
from solvers.rules.registry import rule

__all__ = ["Result", "Status", "method", "rule", "solve"]
