"""A minimax linear predictor, section 5.4."""

from typing import Annotated

import numpy as np

from lpbase.arrays import Array
from lpbase.parameters import Count, Positive, Several, Share, Valid
from problems.filters.response import curve, decibels, response
from problems.filters.rotation import complex_fit
from problems.problem import Design, Problem
from problems.registry import sized_family

Angles = Annotated[int, Valid(lambda v: v >= 3, "at least 3")]


@sized_family("predictor", lambda p: (p.taps + 1, (p.taps + 1) * p.band * p.points * p.angles))
def predictor(
    taps: Count = 25,
    points: Several = 3000,
    angles: Angles = 100,
    band: Share = 0.35,
    radius: Positive = 10.0,
) -> Problem:
    """Approximate a one-sample advance on [0, band pi], with taps no larger than `radius` (5.27)."""
    omega = np.linspace(0, np.pi, points)
    omega = omega[omega <= band * np.pi]
    F = np.exp(-1j * np.outer(omega, np.arange(taps)))

    def design(y: Array) -> Design:
        h = y[:-1]
        x = np.linspace(0, 1, 601)
        error = decibels(response(h, np.pi * x) - np.exp(1j * np.pi * x))
        bound = decibels(np.where(x <= band, y[-1], np.nan))
        return Design(
            "taps", h, curve(x, error, bound, xlabel="frequency / pi", ylabel="prediction error (dB)")
        )

    lp = complex_fit(F, np.exp(1j * omega), np.ones(len(omega), bool), angles)
    return lp.problem(box=radius, design=design)
