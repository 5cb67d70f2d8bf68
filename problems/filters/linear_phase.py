"""Linear-phase FIR filters, section 5.2."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from lpbase.arrays import Array, Mask
from lpbase.errors import InputError
from lpbase.parameters import Fraction, Valid
from problems.filters.response import curve, decibels, response
from problems.minimax import Minimax
from problems.problem import Design, Problem
from problems.registry import sized_family

Taps = Annotated[int, Valid(lambda v: v >= 4, "at least 4")]
Points = Annotated[int, Valid(lambda v: v >= 100, "at least 100")]
_LABELS = {"xlabel": "frequency / pi", "ylabel": "magnitude (dB)"}


@dataclass(frozen=True)
class LinearPhase:
    """N taps with a symmetry of Table 5.1: types I and II (odd, even N), or antisymmetric III and IV.

    H(e^jw) is e^(-jw tau) A(w) with A real, times j if antisymmetric.
    """

    N: int
    antisymmetric: bool = False
    real: bool = False

    def _taps_of_variables(self) -> NDArray[np.complex128]:
        """One column for each variable: the alpha_k, then the beta_k."""
        eye = np.eye(self.N)[:, : (self.N + 1) // 2]
        half = eye if self.real else np.hstack([eye, 1j * eye])
        columns = half + (-1 if self.antisymmetric else 1) * half[::-1].conj()
        return np.asarray(columns[:, columns.any(axis=0)], dtype=np.complex128)

    def amplitude(self, omega: Array) -> Array:
        """The matrix that takes the variables to A(w), as (5.13) does for type II."""
        tau = (self.N - 1) / 2
        centred = np.exp(-1j * np.outer(omega, np.arange(self.N) - tau)) @ self._taps_of_variables()
        return np.ascontiguousarray(centred.imag if self.antisymmetric else centred.real)

    def taps(self, variables: Array) -> NDArray[Any]:
        taps = self._taps_of_variables() @ variables
        return taps.real if self.real else taps


def _gps_bands(omega: Array, N: int) -> tuple[Mask, Mask, Mask]:
    """The stop, image and pass bands of Table 5.2."""
    low, high = np.array([2.556 - 1.023, 2.556 + 1.023]) * np.pi / (65.536 / 2)
    transition = 3 * np.pi / N
    stop = (omega <= low - transition) | (omega >= high + transition)
    return stop, (-high <= omega) & (omega <= -low), (low <= omega) & (omega <= high)


@sized_family("gps-filter", lambda p: (p.taps + 1, (p.taps + 1) * 2 * p.points))
def gps_filter(taps: Taps = 64, points: Points = 20000) -> Problem:
    """The complex decimation filter of a GPS receiver (5.15)."""
    fir = LinearPhase(taps)
    omega = np.linspace(-np.pi, np.pi, points)
    F = fir.amplitude(omega)
    stop, image, passed = _gps_bands(omega, taps)
    lp = Minimax()
    lp.fit(F[stop], 0.0, stop)
    lp.between(-1e-3, F[image], 1e-3)
    lp.between(10 ** (-0.5 / 20), F[passed], 10 ** (0.5 / 20))

    def design(y: Array) -> Design:
        h = fir.taps(y[:-1])
        shown = np.linspace(-0.3 * np.pi, 0.3 * np.pi, 601)
        stop, image, passed = _gps_bands(shown, taps)
        upper = np.select([image, stop, passed], [-60.0, -30.0, 0.5], np.nan)
        lower = np.where(passed, -0.5, np.nan)
        gain = decibels(response(h, shown))
        plot = curve(shown / np.pi, gain, upper, lower, ylim=[-80, 5], source="Figure 5.2", **_LABELS)
        return Design("taps", h, plot)

    return lp.problem(design=design)


def _lowpass_size(p: Any) -> tuple[int, int]:
    if p.passband >= p.stopband:
        raise InputError(f"passband = {p.passband} must end below stopband = {p.stopband}")
    return p.taps // 2 + 2, (p.taps + 4) * p.points


@sized_family("lowpass", _lowpass_size)
def lowpass(
    taps: Taps = 61, passband: Fraction = 0.2, stopband: Fraction = 0.26, points: Points = 20000
) -> Problem:
    """A real equiripple low-pass filter; band edges are in units of pi (5.14)."""
    fir = LinearPhase(taps, real=True)
    omega = np.linspace(0, np.pi, points)
    passed = omega <= passband * np.pi
    cared = passed | (omega >= stopband * np.pi)
    lp = Minimax()
    lp.fit(fir.amplitude(omega[cared]), passed[cared].astype(float), cared)

    def design(y: Array) -> Design:
        h, t = fir.taps(y[:-1]), y[-1]
        x = np.linspace(0, 1, 601)
        upper = decibels(np.select([x <= passband, x >= stopband], [1 + t, t], np.nan))
        lower = decibels(np.where(x <= passband, 1 - t, np.nan))
        limits = [float(upper[-1]) - 30, 5]
        return Design(
            "taps", h, curve(x, decibels(response(h, np.pi * x)), upper, lower, ylim=limits, **_LABELS)
        )

    return lp.problem(design=design)
