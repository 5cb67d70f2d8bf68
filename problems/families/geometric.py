"""Random geometric programs, section 7.5."""

from typing import Literal

import numpy as np
import scipy

from lpbase.parameters import Count, Natural
from problems.problem import GeometricProgram
from problems.registry import sized_family

Start = Literal["random", "wall"]  # slacks of U(0, 1); or of 1, but for one of 1e-3, as in Figure 7.2


@sized_family("geometric", lambda p: (p.m, p.m * p.k * (p.n + 1)), linear=False)
def geometric(
    m: Count = 100, n: Count = 10000, k: Count = 5, seed: Natural = 0, start: Start = "random"
) -> GeometricProgram:
    """A random geometric program with k terms a constraint; not an LP (7.5)."""
    rng = np.random.default_rng(seed)
    C = rng.standard_normal((n + 1, k, m))
    y0 = np.ones(m)
    z = rng.standard_normal((n + 1, k))  # the exponents at y0, shifted to give it these slacks
    slacks = rng.random(n + 1) if start == "random" else np.where(np.arange(n + 1) == 1, 1e-3, 1.0)
    z -= (scipy.special.logsumexp(z, axis=1) + slacks)[:, None]
    return GeometricProgram(C, z - C @ y0, y0)
