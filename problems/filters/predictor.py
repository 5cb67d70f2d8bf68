"""A minimax linear predictor, section 5.4.

An ideal predictor advances its input by one sample, so its response is e^jw. A causal filter can come close
to that only on part of the spectrum. The LP is (5.27), in the variables y = (h, t), with real taps h:

    minimise    t
    subject to  |H(e^jw) - e^jw| <= t    for each w of a mesh on [0, band pi]
                |h_k| <= radius

The modulus is made linear by the real rotation theorem. The bound on the taps limits the gain outside the
band, and every working set keeps it.
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import toeplitz

from lpbase.arrays import Array
from lpbase.parameters import Count, Positive, Several, Share
from problems.filters.plots import PLOTTED_POINTS, Plot, curve, figure, panel, taps_panel
from problems.filters.response import decibels, response
from problems.filters.rotation import FULL_TURN, Angles, complex_fit, rotated_rows
from problems.minimax import box_rows
from problems.problem import Design, Problem
from problems.registry import Footprint, continuum_footprint, sized_family
from problems.semi_infinite.fit import least_error
from problems.semi_infinite.for_all import ForAll
from problems.semi_infinite.problem import SemiInfinite

_FREQUENCY_LABEL = "frequency / pi"
# Figure 5.7 makes band-limited noise with low-pass filters of these lengths, one for each panel.
_LOWPASS_LENGTHS = (200, 100)
# The spectra of that figure are plotted at this many frequencies.
_SPECTRUM_POINTS = 401


def _footprint(taps: int, points: int, angles: int, band: float, continuum: bool, **_: Any) -> Footprint:
    m = taps + 1
    return continuum_footprint(m) if continuum else Footprint(m, m * band * points * angles)


@sized_family("predictor", _footprint)
def predictor(
    taps: Count = 25,
    points: Several = 3000,
    angles: Angles = 100,
    band: Share = 0.35,
    radius: Positive = 10.0,
    continuum: bool = False,
) -> Problem | SemiInfinite:
    """Approximate a one-sample advance on [0, band pi], with taps no larger than `radius` (5.27).

    Parameters
    ----------
    taps : int
        The number of taps.
    points : int
        The number of equally spaced frequencies on [0, pi]. Only those in the band give constraints.
    angles : int
        The number of angles of the real rotation theorem, and so of constraints at each frequency.
    band : float
        The upper edge of the band, in units of pi.
    radius : float
        The bound on each tap. The dissertation does not print it; 10 gives the error of Figure 5.7.
    continuum : bool
        Whether the constraints hold at every frequency and angle, and not only on the mesh.
    """
    box = box_rows(taps, includes_t=False)
    errors = ForAll(partial(_rows, taps), [(0, band * np.pi), FULL_TURN])
    design = partial(_design, band)
    exact = SemiInfinite(least_error(taps), [errors], A=box.T, c=np.full(len(box), radius), design=design)
    if continuum:
        return exact

    omega = np.linspace(0, np.pi, points)
    omega = omega[omega <= band * np.pi]
    advance = np.exp(1j * omega)
    lp = complex_fit(_response_matrix(taps, omega), advance, mesh=np.ones(len(omega), bool), angles=angles)
    return lp.problem(box=radius, continuum=exact)


def _response_matrix(taps: int, omega: Array) -> NDArray[np.complex128]:
    """Return the matrix that takes h to H(e^jw) at these frequencies."""
    return np.asarray(np.exp(-1j * np.outer(omega, np.arange(taps))))


def _rows(taps: int, points: Array) -> tuple[Array, Array]:
    """Return the constraints at the points (w, theta)."""
    omega, theta = points.T
    return rotated_rows(_response_matrix(taps, omega), np.exp(1j * omega), theta)


def mmse_taps(count: int, band: float) -> Array:
    """Return the predictor of minimum mean square error (MMSE) for noise limited to [0, band pi].

    It solves the Yule-Walker equations, by least squares because rounding soon makes them singular.
    """
    autocorrelation = np.sinc(band * np.arange(count + 1))
    matrix = toeplitz(autocorrelation[:-1])
    return np.asarray(np.linalg.lstsq(matrix, autocorrelation[1:], rcond=np.finfo(float).eps)[0])


def _advance(frequency: Array) -> NDArray[np.complex128]:
    """Return the ideal response at frequencies in units of pi."""
    return np.asarray(np.exp(1j * np.pi * frequency))


def _design(band: float, y: Array) -> Design:
    """Return the taps of the solution y, with a plot of their errors in magnitude and phase."""
    h = y[:-1]
    error_bound = y[-1]
    frequency = np.linspace(0, 1, PLOTTED_POINTS)
    H = response(h, np.pi * frequency)
    ideal = _advance(frequency)
    phase = panel(frequency, {"phase error": np.angle(H / ideal)}, _FREQUENCY_LABEL, "phase error (rad)")
    plot = curve(
        frequency,
        decibels(H - ideal),
        upper=decibels(np.where(frequency <= band, error_bound, np.nan)),
        below=[phase],
        xlabel=_FREQUENCY_LABEL,
        ylabel="prediction error (dB)",
        source="Figure 5.6",
    )
    return Design("taps", h, plot, partial(_comparison_figures, band, h))


def _comparison_figures(band: float, h: Array) -> list[Plot]:
    """Return Figures 5.7 and 5.8, which compare the minimax taps h with two other predictors."""
    predictors = {
        "naive": np.ones(1),  # repeats the last sample
        "minimax": h,
        "MMSE": mmse_taps(len(h), band),
    }
    spectra = [_error_spectra(band, length, predictors) for length in _LOWPASS_LENGTHS]
    spectra_caption = (
        "The spectra of band-limited noise from two Kaiser-window filters, and of three predictors' errors "
        "(Figure 5.7)."
    )
    taps = [taps_panel(name, predictors[name], f"{name} taps") for name in ("minimax", "MMSE")]
    taps_caption = "The taps of the minimax and the MMSE predictor (Figure 5.8)."
    return [figure("prediction", spectra_caption, spectra), figure("predictor taps", taps_caption, taps)]


def _error_spectra(band: float, length: int, predictors: dict[str, Array]) -> Plot:
    """Return a panel with the spectrum of low-pass filtered white noise, and of each predictor's error on it.

    The title gives each predictor's gain, which is the power of the input over that of the error, in dB.
    """
    frequency = np.linspace(0, 1, _SPECTRUM_POINTS)
    signal = response(_kaiser_lowpass(band, length), np.pi * frequency)
    series = {"input": decibels(signal)}
    gains = []
    for name, h in predictors.items():
        error = signal * (response(h, np.pi * frequency) - _advance(frequency))
        series[name] = decibels(error)
        gain = 20 * np.log10(np.linalg.norm(signal) / np.linalg.norm(error))
        gains.append(f"{name} {gain:.1f}")
    title = f"{length} taps; gain (dB): {', '.join(gains)}"
    return panel(frequency, series, _FREQUENCY_LABEL, "power (dB)", title=title, ylim=[-200, 20])


def _kaiser_lowpass(band: float, length: int) -> Array:
    """Return the taps of a Kaiser-window low-pass filter whose stopband begins at `band`."""
    from scipy.signal import firwin, kaiser_atten, kaiser_beta  # imported here because it is slow

    transition = band * 2 / 7  # the printed passband ends at 0.25, for a band of 0.35
    beta = kaiser_beta(kaiser_atten(length, transition))
    return np.asarray(firwin(length, band - transition / 2, window=("kaiser", beta)))
