"""Discrete Chebyshev approximation: fit a linear model H u to a target g, so that the worst error is least.

With H of size p x q, this is the LP (4.2) in the variables y = (u, t):

    maximise    -t
    subject to   H u - g <= t
                -H u + g <= t

It has m = q + 1 variables and n = 2p constraints. The three families differ in H and g.

With `continuum`, the rows of H and g are functions of a point, and the constraints hold on a whole interval.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpbase.arrays import Array
from lpbase.parameters import Count, Natural, Several
from problems.minimax import Minimax, box_rows
from problems.problem import Problem
from problems.registry import Footprint, continuum_footprint, sized_family
from problems.semi_infinite.fit import fitted, least_error
from problems.semi_infinite.problem import SemiInfinite

# Section 4.1.3 bounds every variable by this much, so that every working set has full rank.
_CHEBYSHEV_BOX = 1e3


def _chebyshev_footprint(p: int, q: int, continuum: bool, **_: Any) -> Footprint:
    m = q + 1
    return continuum_footprint(m) if continuum else Footprint(m, m * (2 * p + 2 * m))


@sized_family("chebyshev", _chebyshev_footprint)
def chebyshev(p: Several = 20000, q: Count = 199, continuum: bool = False) -> Problem | SemiInfinite:
    """Fit p samples of sin(10t) cos(25t^2) by the q lowest Fourier modes, in a box (4.1.3).

    The samples are equally spaced on [0, 1], with both ends. The columns of H are the constant, the cosines
    and then the sines of 2 pi k j / p, where j numbers the sample and k = 1, ..., q // 2. An even q leaves
    out the last sine. The box adds 2(q + 1) constraints, which every working set keeps.

    With `continuum`, the same modes are fitted at every t of [0, 1], where j = t (p - 1). So p still sets
    their period.
    """
    box = box_rows(q, includes_t=True)
    bands = fitted(partial(_modes_between_samples, p, q), _chirp, (0, 1))
    exact = SemiInfinite(least_error(q), bands, A=box.T, c=np.full(len(box), _CHEBYSHEV_BOX))
    if continuum:
        return exact

    lp = Minimax()
    lp.fit(_modes(p, q, np.arange(p)), _chirp(np.linspace(0, 1, p)))
    return lp.problem(box=_CHEBYSHEV_BOX, box_includes_t=True, continuum=exact)


def _chirp(t: Array) -> Array:
    return np.asarray(np.sin(10 * t) * np.cos(25 * t**2))  # (4.3)


def _modes(p: int, q: int, j: NDArray[Any]) -> Array:
    """Return the rows of H for these numbers j of samples, which need not be whole."""
    frequencies = np.arange(1, q // 2 + 1)
    angle = 2 * np.pi / p * np.outer(j, frequencies)
    return np.hstack([np.ones((len(j), 1)), np.cos(angle), np.sin(angle)])[:, :q]


def _modes_between_samples(p: int, q: int, t: Array) -> Array:
    return _modes(p, q, t * (p - 1))


def _polynomial_footprint(m: int, n: int, continuum: bool, **_: Any) -> Footprint:
    return continuum_footprint(m) if continuum else Footprint(m, m * n)


@sized_family("polynomial", _polynomial_footprint)
def polynomial(
    m: Several = 30, n: Several = 10000, kink: float = 0.3, continuum: bool = False
) -> Problem | SemiInfinite:
    """Fit |x - kink| by a polynomial of degree m - 2, on n / 2 Chebyshev points of [-1, 1].

    The columns of H are the Chebyshev polynomials up to that degree. So the LP has m variables and n
    constraints, or n - 1 if n is odd. With `continuum`, the fit is on all of [-1, 1], and n has no effect.
    """
    basis = partial(_chebyshev_polynomials, m - 2)
    target = partial(_distance_from, kink)
    exact = SemiInfinite(least_error(m - 1), fitted(basis, target, (-1, 1)))
    if continuum:
        return exact

    x = np.cos(np.linspace(np.pi, 0, n // 2))
    lp = Minimax()
    lp.fit(basis(x), target(x))
    return lp.problem(continuum=exact)


def _chebyshev_polynomials(degree: int, x: Array) -> Array:
    return np.asarray(np.polynomial.chebyshev.chebvander(x, degree), float)


def _distance_from(kink: float, x: Array) -> Array:
    return np.abs(x - kink)


def _regression_footprint(p: int, q: int, **_: Any) -> Footprint:
    m = q + 1
    return Footprint(m, m * 2 * p)


@sized_family("regression", _regression_footprint)
def regression(p: Count = 50000, q: Count = 50, seed: Natural = 0) -> Problem:
    """Minimax regression of p noisy observations on q Gaussian features.

    The target is g = H u + noise, where H, the true u and the noise are standard normal, drawn from `seed`.
    """
    rng = np.random.default_rng(seed)
    H = rng.standard_normal((p, q))
    true_coefficients = rng.standard_normal(q)
    noise = rng.standard_normal(p)

    lp = Minimax()
    lp.fit(H, H @ true_coefficients + noise)
    return replace(lp.problem(), grids=())  # observations lie on no mesh, so they have no neighbours
