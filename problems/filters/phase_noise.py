"""A filter that shapes white noise to an oscillator's phase-noise spectrum, section 5.3.

A filter's power spectrum S = |H|^2 is not linear in its taps, but it is linear in their autocorrelation r:

    S(w) = r_0 + 2 sum_k r_k cos(wk)    (5.19)

The LP is (5.24), in the variables y = (r, t). With S_d the desired spectrum, at each frequency of a mesh:

    minimise    t
    subject to  |S / S_d - 1| <= t
                -1 dB <= S / S_d <= 1 dB
                S >= delta

The taps are recovered from r afterwards, by spectral factorization.
"""

from functools import partial
from typing import Any

import numpy as np

from lpbase.arrays import Array
from lpbase.parameters import Positive, Several
from problems.filters.plots import PLOTTED_POINTS, Plot, curve, figure, panel, taps_panel
from problems.filters.response import decibels, response
from problems.minimax import Minimax
from problems.problem import Design, Problem
from problems.registry import Footprint, continuum_footprint, sized_family
from problems.semi_infinite.fit import Side, fitted, least_error, limited
from problems.semi_infinite.for_all import ForAll
from problems.semi_infinite.problem import SemiInfinite

# The least value of the spectrum, the delta of (5.24). A positive spectrum has a spectral factor.
_DELTA = 1e-9
# The spectrum must stay within this many decibels of the target.
_TOLERANCE_DB = 1
# Table 5.3 gives the target at 1, 10, 100 and 1000 Hz. These are its levels relative to the first.
_TARGET_DB_BY_DECADE = [0.0, -10.0, -35.0, -50.0]
# Spectral factorization samples the spectrum at no fewer points than this.
_MIN_FFT_LENGTH = 1 << 16
# It also takes at least this many points for each tap.
_FFT_POINTS_PER_TAP = 256
# The figure of synthesized noise spans this many samples.
_NOISE_SAMPLES = 10_000
# It shows one sample in this many.
_NOISE_STRIDE = 10


def _footprint(taps: int, points: int, continuum: bool, **_: Any) -> Footprint:
    m = taps + 1
    return continuum_footprint(m) if continuum else Footprint(m, m * 5 * points)


@sized_family("phase-noise", _footprint)
def phase_noise(
    taps: Several = 251,
    points: Several = 32768,
    rate: Positive = 1000.0,
    positivity: bool = True,
    continuum: bool = False,
) -> Problem | SemiInfinite:
    """Fit a power spectrum through the filter's autocorrelation; `rate` is in Hz (5.24).

    Parameters
    ----------
    taps : int
        The number of real taps, and so of entries in r.
    points : int
        The number of equally spaced frequencies on [0, pi]. Each gives five constraints.
    rate : float
        The sampling rate.
    positivity : bool
        Whether to include the fifth block, S >= delta, which is redundant. The dissertation's printed size
        counts it, but its text says that it was omitted.
    continuum : bool
        Whether the constraints hold at every frequency, and not only on the mesh.
    """
    least_ratio = 10 ** (-_TOLERANCE_DB / 10)
    most_ratio = 10 ** (_TOLERANCE_DB / 10)
    ratio_at = partial(_ratio_matrix, taps, rate)
    bands = [*fitted(ratio_at, 1.0, (0, np.pi)), *limited(least_ratio, ratio_at, most_ratio, (0, np.pi))]
    if positivity:
        bands.append(ForAll(Side(partial(_spectrum_matrix, taps), _DELTA, sign=-1.0), (0, np.pi)))
    exact = SemiInfinite(least_error(taps), bands, design=partial(_design, rate))
    if continuum:
        return exact

    omega = np.linspace(0, np.pi, points)
    ratio = ratio_at(omega)
    lp = Minimax()
    lp.fit(ratio, 1.0)
    lp.between(least_ratio, ratio, most_ratio)
    if positivity:
        lp.constrain(_spectrum_matrix(taps, omega), _DELTA, sign=-1.0)
    return lp.problem(continuum=exact)


def _spectrum_matrix(taps: int, omega: Array) -> Array:
    """Return the matrix that takes r to S at these frequencies, by (5.19)."""
    spectrum: Array = 2 * np.cos(np.outer(omega, np.arange(taps)))
    spectrum[:, 0] = 1
    return spectrum


def _ratio_matrix(taps: int, rate: float, omega: Array) -> Array:
    """Return the matrix that takes r to S / S_d at these frequencies."""
    hertz = omega * rate / (2 * np.pi)
    desired = 10 ** (target_db(hertz) / 10)
    return np.asarray(_spectrum_matrix(taps, omega) / desired[:, None])


def target_db(hertz: Array) -> Array:
    """Return the desired spectrum in dB: Table 5.3 interpolated on a log-log scale, and 0 up to 1 Hz."""
    decades = np.log10(np.maximum(hertz, 1.0))
    return np.interp(decades, np.arange(len(_TARGET_DB_BY_DECADE)), _TARGET_DB_BY_DECADE)


def spectral_factor(r: Array) -> Array:
    """Return the minimum-phase taps whose autocorrelation is r, which inverts (5.18).

    The inverse transform of log |H| = log(S) / 2 is the cepstrum, which is even. Folding its second half onto
    its first makes it causal, and a causal cepstrum is that of the minimum-phase filter with the same |H|.
    """
    length = max(_MIN_FFT_LENGTH, _FFT_POINTS_PER_TAP * len(r))
    spectrum = np.fft.hfft(r, length)
    log_magnitude = 0.5 * np.log(np.maximum(spectrum, _DELTA))
    cepstrum = np.fft.ifft(log_magnitude).real
    cepstrum[1 : length // 2] *= 2
    cepstrum[length // 2 + 1 :] = 0
    H = np.exp(np.fft.fft(cepstrum))
    return np.fft.ifft(H).real[: len(r)]


def _design(rate: float, y: Array) -> Design:
    """Return the taps of the solution y, with a plot of their spectrum against the target."""
    h = spectral_factor(y[:-1])
    nyquist = rate / 2
    hertz = np.geomspace(min(1, nyquist / 10), nyquist, PLOTTED_POINTS)
    desired = target_db(hertz)
    power = decibels(response(h, np.pi * hertz / nyquist))
    error = panel(hertz, {"error": power - desired}, "frequency (Hz)", "error (dB)", log=True)
    plot = curve(
        hertz,
        power,
        upper=desired + _TOLERANCE_DB,
        lower=desired - _TOLERANCE_DB,
        log=True,
        below=[error],
        xlabel="frequency (Hz)",
        ylabel="power (dB)",
        source="Figure 5.4",
    )
    return Design("taps", h, plot, partial(_synthesis_figures, h, rate))


def _synthesis_figures(h: Array, rate: float) -> list[Plot]:
    """Return Figure 5.5: the taps, and the phase noise that they make from white noise."""
    white = np.random.default_rng(0).standard_normal(_NOISE_SAMPLES + len(h) - 1)
    noise = np.convolve(white, h, "valid")[::_NOISE_STRIDE]
    seconds = _NOISE_STRIDE * np.arange(len(noise)) / rate
    caption = (
        "The taps from spectral factorization, and every tenth sample of white noise passed through them, "
        "for a spectrum of 1 at 1 Hz (Figure 5.5)."
    )
    panels = [
        taps_panel("taps", h, "impulse response"),
        panel(seconds, {"noise": noise}, "time (s)", "phase noise"),
    ]
    return [figure("phase noise", caption, panels)]
