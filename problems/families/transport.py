"""Transportation problems, section 1.9.3.

The primal, min c'x subject to Ax = b and x >= 0, ships x_ij from each source i to each sink j:

    minimise    sum_ij cost_ij x_ij
    subject to  sum_j x_ij = supply_i    for each source i
                sum_i x_ij = demand_j    for each sink j but the last

So y holds a potential for each node, and each route gives a constraint y_i + y_j <= cost_ij.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from lpbase.parameters import Natural, Several
from problems.problem import Problem
from problems.registry import Footprint, sized_family


def _footprint(sources: int, sinks: int, **_: Any) -> Footprint:
    return Footprint(sources + sinks - 1, 6 * sources * sinks)


@sized_family("transport", _footprint)
def transport(sources: Several = 100, sinks: Several = 100, seed: Natural = 0) -> Problem:
    """Ship random supplies to random demands at random costs, over every route (1.9.3).

    The LP has m = sources + sinks - 1 and n = sources * sinks. Supplies and demands are uniform on (1, 2),
    with the demands then scaled to match the total supply, and costs are uniform on (1, 10). All are drawn
    from `seed`.
    """
    rng = np.random.default_rng(seed)
    supply = rng.uniform(1, 2, sources)
    demand = rng.uniform(1, 2, sinks)
    demand *= supply.sum() / demand.sum()
    cost = rng.uniform(1, 10, sources * sinks)

    out_of_source = sp.kron(sp.eye_array(sources), np.ones((1, sinks)))
    into_sink = sp.kron(np.ones((1, sources)), sp.eye_array(sinks))
    # The last balance follows from the others; without it A has full rank.
    A = sp.vstack([out_of_source, into_sink], format="csr")[:-1]
    A.eliminate_zeros()
    b = np.concatenate([supply, demand])[:-1]
    return Problem(A, b, cost, y0=np.zeros(len(b)))  # strictly feasible, since every cost is positive
