"""Random geometric programs, section 7.5. They are convex, but they are not LPs.

    minimise    lse(C_0 y + d_0)
    subject to  lse(C_j y + d_j) <= 0    for j = 1, ..., n

Here lse(z) = log(sum(exp(z))), and each C_j is a k x m matrix.
"""

from typing import Any, Literal

import numpy as np
import scipy

from lpbase.convex import GeometricProgram
from lpbase.kinds import Kind
from lpbase.parameters import Count, Natural
from problems.registry import Footprint, sized_family

Start = Literal["random", "wall"]

# With start=wall, the first constraint has this slack at y0.
_WALL_SLACK = 1e-3


def _footprint(m: int, n: int, k: int, **_: Any) -> Footprint:
    return Footprint(m, m * k * (n + 1))


@sized_family("geometric", _footprint, Kind.GEOMETRIC)
def geometric(
    m: Count = 100, n: Count = 10000, k: Count = 5, seed: Natural = 0, start: Start = "random"
) -> GeometricProgram:
    """A random geometric program with k terms a constraint; not an LP (7.5).

    Each C_j is standard normal, and each d_j is chosen so that y0 = (1, ..., 1) is strictly feasible.

    Parameters
    ----------
    m, n : int
        The numbers of variables and of constraints.
    k : int
        The number of terms in the objective and in each constraint.
    seed : int
        The seed of all random draws.
    start : "random" or "wall"
        The slacks at y0. With "random" they are uniform on (0, 1). With "wall" they are 1, except that y0 is
        very close to the first constraint, as in Figure 7.2.
    """
    rng = np.random.default_rng(seed)
    C = rng.standard_normal((n + 1, k, m))
    y0 = np.ones(m)
    exponents = rng.standard_normal((n + 1, k))  # C_j y0 + d_j
    if start == "random":
        slacks = rng.random(n + 1)
    else:
        slacks = np.ones(n + 1)
        slacks[1] = _WALL_SLACK  # index 0 is the objective

    # A constant added to the exponents is added to their lse, so this makes lse(C_j y0 + d_j) = -slack_j.
    exponents -= (scipy.special.logsumexp(exponents, axis=1) + slacks)[:, None]
    d = exponents - C @ y0
    return GeometricProgram(C, d, y0)
