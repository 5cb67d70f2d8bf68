"""Semi-infinite LPs with known optima, for the tests. Each case gives the *minimum* of minus b'y."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.special import eval_gegenbauer

from problems import ForAll, SemiInfinite, minimax_fit


class Case(NamedTuple):
    problem: SemiInfinite
    minimum: float


def columns(*entries):
    return np.column_stack(np.broadcast_arrays(*entries))


def at_least(cost, basis, floor, domain, **ordinary):
    """Minimise cost'y subject to basis(t) y >= floor(t)."""
    band = ForAll(lambda t: (-basis(t), -floor(t)), domain)
    return SemiInfinite(-np.array(cost, float), [band], **ordinary)


def constant(value):
    return lambda t: np.full(len(t), float(value))


def powers(degree):
    return lambda t: np.vander(t, degree + 1, increasing=True)


def chebyshevs(degree):
    return lambda t: chebyshev.chebvander(t, degree)


def monomials(degree, *coordinates):
    """The monomials of these coordinates up to a total degree, in columns."""
    exponents = [e for e in np.ndindex(*[degree + 1] * len(coordinates)) if sum(e) <= degree]
    return columns(*(math.prod(x**k for x, k in zip(coordinates, e, strict=True)) for e in exponents))


def fit_on(region, target, degree, box):
    """Fit target(u, v, ...) by a total degree, where region(t) gives the coordinates of a box's points."""
    return minimax_fit(lambda t: monomials(degree, *region(t)), lambda t: target(*region(t)), [box])


def polar(t):
    return t[:, 0] * np.cos(t[:, 1]), t[:, 0] * np.sin(t[:, 1])


def in_simplex(t):
    u = t[:, 0]
    v = (1 - u) * t[:, 1]
    return u, v, (1 - u - v) * t[:, 2]


def lobatto_sum(function, count):
    """The Lobatto rule with so many points, for the integral over [0, 1]."""
    last = legendre.Legendre.basis(count - 1)
    nodes = np.concatenate([[-1], last.deriv().roots(), [1]])
    return float(function((nodes + 1) / 2) @ (1 / (count * (count - 1) * last(nodes) ** 2)))


def pole(a, degree):
    fit = minimax_fit(chebyshevs(degree), lambda t: 1 / (a - t), (-1, 1))
    return Case(fit, (a - math.sqrt(a * a - 1)) ** degree / (a * a - 1))


def fejer(degree):
    def cosines(t):
        return np.cos(np.outer(t, np.arange(1, degree + 1)))

    return Case(
        at_least(-np.eye(degree)[0], cosines, constant(-1), (0, np.pi)), -2 * math.cos(math.pi / (degree + 2))
    )


def kissing(dimension, degree, number):
    """Delsarte's bound on the kissing number, less 1."""

    def basis(t):
        order = dimension / 2 - 1
        return -columns(
            *(eval_gegenbauer(k, order, t) / eval_gegenbauer(k, order, 1) for k in range(1, degree + 1))
        )

    problem = at_least(np.ones(degree), basis, constant(1), (-1, 0.5), A=-np.eye(degree), c=np.zeros(degree))
    return Case(problem, number - 1)


SQUARE = [(-1, 1), (-1, 1)]

# The first four are from the CUTEst collection. The values of oet1 and abs10 were computed with HiGHS.
PUBLISHED = {
    "sipow1": Case(
        at_least([0, 1], lambda t: columns(np.cos(t), np.sin(t)), constant(-1), (0, 2 * np.pi)), -1
    ),
    "tfi2": Case(
        at_least([1, 1 / 2, 1 / 3], powers(2), np.tan, (0, 1)), (3 * math.tan(1 / 3) + math.tan(1)) / 4
    ),
    "pt": Case(
        at_least([1, 0], lambda t: columns(1, t * (1 - t) - (2 * t**2 - 1)), lambda t: t * (1 - t), (0, 1)),
        (math.sqrt(13) - 2) / 9,
    ),
    "oet1": Case(minimax_fit(lambda t: columns(t, np.exp(t)), np.square, (0, 2)), 0.53824531817),
    "tan8": Case(at_least(1 / np.arange(1, 9), powers(7), np.tan, (0, 1)), lobatto_sum(np.tan, 5)),
    "abs10": Case(minimax_fit(powers(10), np.abs, (-1, 1)), 0.02784511855),
    "pole20": pole(1.05, 20),
    "fejer30": fejer(30),
    "kissing8": kissing(8, 6, 240),
    "square": Case(fit_on(np.transpose, lambda u, v: u**3 * v**2, 4, SQUARE), 1 / 8),
    "disc": Case(fit_on(polar, lambda u, v: u**3 * v**2, 4, [(0, 1), (0, 2 * np.pi)]), 1 / 16),
    "simplex": Case(fit_on(in_simplex, lambda u, v, w: u * v * w, 2, [(0, 1)] * 3), 1 / 72),
}


def highest(function, domain, **options):
    """Minimise y subject to y >= function(t)."""
    band = ForAll(lambda t: (-np.ones((len(t), 1)), -function(t)), domain, **options)
    return SemiInfinite([-1], [band])


def on_sphere(t):
    return columns(np.sin(t[:, 0]) * np.cos(t[:, 1]), np.sin(t[:, 0]) * np.sin(t[:, 1]), np.cos(t[:, 0]))


def on_glome(t):
    return np.column_stack([np.sin(t[:, :1]) * on_sphere(t[:, 1:]), np.cos(t[:, 0])])


def sines(t):
    return np.sin(np.outer(t, [1, 2, 3]))


def in_other_units(case, variables, rows):
    """The same problem with its variables and its rows multiplied by these factors."""

    def rescaled(function):
        def scaled_rows(t):
            G, c = function(t)
            return G * variables * rows(t)[:, None], c * rows(t)

        return scaled_rows

    bands = [ForAll(rescaled(band.function), band.domain) for band in case.problem.constraints]
    return Case(SemiInfinite(case.problem.b * variables, bands), case.minimum)


CLOSED_FORMS = {
    # Chebyshev: the monic polynomial of least deviation.
    "monic12": Case(minimax_fit(chebyshevs(11), lambda t: t**12, (-1, 1)), 2.0**-11),
    "pole60": pole(1.005, 60),
    "fejer100": fejer(100),
    "kissing24": kissing(24, 10, 196560),
    # The error of a line for sqrt(t) peaks at 1/4, and its slope is infinite at 0.
    "root": Case(minimax_fit(powers(1), np.sqrt, (0, 1)), 1 / 8),
    "abs2": Case(minimax_fit(powers(2), np.abs, (-1, 1)), 1 / 8),
    # The best constant for the relative error on [1, 9] is the harmonic mean of the ends.
    "relative": Case(minimax_fit(powers(0), lambda t: t, (1, 9), weights=lambda t: 1 / t), 0.8),
    # The best odd line for the sign on two bands.
    "sign": Case(minimax_fit(powers(1), [-1, 1], [(-1, -0.25), (0.25, 1)]), 0.6),
    # The ripples of the target are far narrower than those of any cubic, so 0 is the best fit.
    "ripples": Case(minimax_fit(powers(3), lambda t: np.sin(3000 * t), (0, 1)), 1),
    "kink": Case(highest(lambda t: 2 - np.maximum(t - 1 / np.e, 7 * (1 / np.e - t)), (0, 1)), 2),
    "boundary": Case(highest(np.exp, (0, 1)), math.e),
    "near_boundary": Case(highest(lambda t: 1 - 1e6 * (t - 3e-8) ** 2, (0, 1)), 1),
    "corner": Case(highest(lambda t: t @ [1, -2, 3], [(0, 1), (-1, 1), (0, 2)]), 9),
    "cone": Case(highest(lambda t: 1 - np.hypot(t[:, 0] - 0.3, 3 * t[:, 1] + 0.2), SQUARE), 1),
    "slanted_kink": Case(
        highest(lambda t: 1 - 5 * abs(t[:, 0] - 0.37 * t[:, 1] - 0.1) - (t[:, 1] - 0.21) ** 2, SQUARE), 1
    ),
    "curved_ridge": Case(
        highest(lambda t: 1 - 100 * (t[:, 1] - t[:, 0] ** 2) ** 2 - (t[:, 0] - 0.6) ** 2, SQUARE), 1
    ),
    "ball": Case(at_least([1, 2, 2], on_sphere, constant(-1), [(0, np.pi), (0, 2 * np.pi)]), -3),
    "ball4": Case(
        at_least([1, 2, 2, 4], on_glome, constant(-1), [(0, np.pi), (0, np.pi), (0, 2 * np.pi)]), -5
    ),
    # sin t + y2 sin 2t + y3 sin 3t = sin t (1 + 2 y2 cos t + y3 (4 cos^2 t - 1)) >= 0 allows y2 up to 1.
    "sines": Case(at_least([-1, 0], lambda t: sines(t)[:, 1:], lambda t: -np.sin(t), (0, np.pi)), -1),
    # The row at pi is only rounding, but would say y <= 0.
    "noise_row": Case(
        at_least([-1], lambda t: -np.sin(t)[:, None], constant(0), (np.pi, 2 * np.pi), A=[[1]], c=[3]), -3
    ),
    # Near 0 the function cancels, and its rows are noise that would say y <= 1.
    "cancelling": Case(
        SemiInfinite([1], [ForAll(lambda t: ((1 - np.cos(t))[:, None], t**2), (0, 3))], A=[[1]], c=[1.9]),
        -1.9,
    ),
    # These rows are as tiny, but exact.
    "tiny_rows": Case(
        SemiInfinite(
            [1], [ForAll(lambda t: (np.exp(-400 * t)[:, None], np.exp(-400 * t) * (2 - t)), (0, 1))]
        ),
        -1,
    ),
    "steep_walls": Case(
        SemiInfinite(
            [1], [ForAll(lambda t: (powers(0)(t), 1 + 1e18 * (t - 0.3) ** 2), (0, 1))], A=[[1]], c=[5]
        ),
        -1,
    ),
    # The best polynomial below exp(t), judged at 0 alone. Without that point the LP is unbounded.
    "one_point": Case(at_least([-1, 0, 0, 0, 0], lambda t: -powers(4)(t), lambda t: -np.exp(t), (-1, 1)), -1),
    # Scarf's bound on the mean of max(t - 1, 0). Both of its active points lie in one cell of the mesh.
    "moments": Case(
        at_least([1, 0, 1], powers(2), lambda t: np.maximum(t - 1, 0), (-2e4, 2e4)), (2**0.5 - 1) / 2
    ),
    # The second variable appears nowhere, so the optimum is a line.
    "free_variable": Case(at_least([1, 0], lambda t: columns(1 + 0 * t, 0), np.sin, (0, 2)), 1),
    # Only the points within 1e-3 of 0.4 bound y, and the first relaxation has none of them.
    "unbounded_mesh": Case(
        at_least([-1], lambda t: -np.maximum(1 - ((t - 0.4) / 1e-3) ** 2, 0)[:, None], constant(-2), (0, 1)),
        -2,
    ),
    "units": in_other_units(PUBLISHED["tfi2"], np.array([1e-9, 1, 1e9]), lambda t: np.exp(20 * t)),
}
