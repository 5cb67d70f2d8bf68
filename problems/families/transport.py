"""Transportation problems, section 1.9.3."""

import numpy as np
import scipy.sparse as sp

from lpbase.parameters import Natural, Several
from problems.problem import Problem
from problems.registry import sized_family


@sized_family("transport", lambda p: (p.sources + p.sinks - 1, 6 * p.sources * p.sinks))
def transport(sources: Several = 100, sinks: Several = 100, seed: Natural = 0) -> Problem:
    """Ship random supplies to random demands at random costs, over every route (1.9.3)."""
    rng = np.random.default_rng(seed)
    supply, demand = rng.uniform(1, 2, sources), rng.uniform(1, 2, sinks)
    demand *= supply.sum() / demand.sum()
    out = sp.kron(sp.eye_array(sources), np.ones((1, sinks)))
    into = sp.kron(np.ones((1, sources)), sp.eye_array(sinks))
    # The last balance follows from the others; without it A has full rank.
    A = sp.vstack([out, into], format="csr")[:-1]
    A.eliminate_zeros()
    b = np.concatenate([supply, demand])[:-1]
    return Problem(A, b, rng.uniform(1, 10, sources * sinks), np.zeros(len(b)))
