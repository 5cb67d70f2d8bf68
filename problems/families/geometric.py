"""Random geometric programs, section 7.5."""

import numpy as np
from scipy.special import logsumexp

from lpbase.parameters import Count, Natural
from problems.problem import GeometricProgram
from problems.registry import sized_family


@sized_family("geometric", lambda p: (p.m, p.m * p.k * (p.n + 1)), linear=False)
def geometric(m: Count = 100, n: Count = 10000, k: Count = 5, seed: Natural = 0) -> GeometricProgram:
    """A random geometric program with k terms a constraint; not an LP (7.5)."""
    rng = np.random.default_rng(seed)
    C = rng.standard_normal((n + 1, k, m))
    y0 = np.ones(m)
    z = rng.standard_normal((n + 1, k))  # the exponents at y0, shifted so that its slacks are U(0, 1)
    z -= (logsumexp(z, axis=1) + rng.random(n + 1))[:, None]
    return GeometricProgram(C, z - C @ y0, y0)
