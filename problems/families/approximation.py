"""Discrete Chebyshev approximation, (4.2)."""

from dataclasses import replace

import numpy as np

from lpbase.parameters import Count, Natural, Several
from problems.minimax import Minimax
from problems.problem import Problem
from problems.registry import sized_family


@sized_family("chebyshev", lambda p: (p.q + 1, (p.q + 1) * (2 * p.p + 2 * p.q + 2)))
def chebyshev(p: Several = 20000, q: Count = 199) -> Problem:
    """Fit p samples of sin(10t) cos(25t^2) by the q lowest Fourier modes, in a box (4.1.3)."""
    t = np.linspace(0, 1, p)
    angle = 2 * np.pi / p * np.outer(np.arange(p), np.arange(1, q // 2 + 1))
    H = np.hstack([np.ones((p, 1)), np.cos(angle), np.sin(angle)])[:, :q]
    lp = Minimax()
    lp.fit(H, np.sin(10 * t) * np.cos(25 * t**2))  # (4.3)
    return lp.problem(box=1e3, box_t=True)


@sized_family("polynomial", lambda p: (p.m, p.m * p.n))
def polynomial(m: Several = 30, n: Several = 10000, kink: float = 0.3) -> Problem:
    """Fit |x - kink| by a polynomial of degree m - 2, on n / 2 Chebyshev points of [-1, 1]."""
    x = np.cos(np.linspace(np.pi, 0, n // 2))
    lp = Minimax()
    lp.fit(np.asarray(np.polynomial.chebyshev.chebvander(x, m - 2), float), np.abs(x - kink))
    return lp.problem()


@sized_family("regression", lambda p: (p.q + 1, (p.q + 1) * 2 * p.p))
def regression(p: Count = 50000, q: Count = 50, seed: Natural = 0) -> Problem:
    """Minimax regression of p noisy observations on q Gaussian features."""
    rng = np.random.default_rng(seed)
    H = rng.standard_normal((p, q))
    lp = Minimax()
    lp.fit(H, H @ rng.standard_normal(q) + rng.standard_normal(p))
    return replace(lp.problem(), grids=())  # observations have no neighbours
