"""A filter that shapes white noise to an oscillator's phase-noise spectrum, section 5.3."""

from functools import partial
from typing import Any

import numpy as np

from lpbase.arrays import Array
from lpbase.parameters import Positive, Several
from problems.filters.response import curve, decibels, figure, panel, response
from problems.minimax import Minimax
from problems.problem import Design, Problem
from problems.registry import sized_family

_DELTA = 1e-9


def target_db(hertz: Array) -> Array:
    """Table 5.3 on a log-log scale, relative to its value at 1 Hz and flat below that."""
    return np.interp(np.log10(np.maximum(hertz, 1.0)), [0, 1, 2, 3], [0.0, -10.0, -35.0, -50.0])


def spectral_factor(r: Array) -> Array:
    """The minimum-phase taps whose autocorrelation is r, inverting (5.18) through the cepstrum."""
    length = max(1 << 16, 256 * len(r))
    spectrum = np.fft.hfft(r, length)
    cepstrum = np.fft.ifft(0.5 * np.log(np.maximum(spectrum, _DELTA))).real
    cepstrum[1 : length // 2] *= 2
    cepstrum[length // 2 + 1 :] = 0
    return np.fft.ifft(np.exp(np.fft.fft(cepstrum))).real[: len(r)]


def _design(nyquist: float, y: Array) -> Design:
    h = spectral_factor(y[:-1])
    hertz = np.geomspace(min(1, nyquist / 10), nyquist, 601)
    wanted = target_db(hertz)
    power = decibels(response(h, np.pi * hertz / nyquist))
    error = panel(hertz, {"error": power - wanted}, "frequency (Hz)", "error (dB)", log=True)
    labels = {"xlabel": "frequency (Hz)", "ylabel": "power (dB)", "source": "Figure 5.4"}
    plot = curve(hertz, power, wanted + 1, wanted - 1, log=True, below=[error], **labels)
    return Design("taps", h, plot, lambda: [_synthesis(h, 2 * nyquist)])


def _synthesis(h: Array, rate: float) -> dict[str, Any]:
    noise = np.convolve(np.random.default_rng(0).standard_normal(10_000 + len(h) - 1), h, "valid")[::10]
    return figure(
        "phase noise",
        "The taps from spectral factorization, and every tenth sample of white noise passed through them, "
        "for a spectrum of 1 at 1 Hz (Figure 5.5).",
        panel(np.arange(len(h), dtype=float), {"taps": h}, "tap", "impulse response", stems=True),
        panel(10 * np.arange(len(noise)) / rate, {"noise": noise}, "time (s)", "phase noise"),
    )


@sized_family("phase-noise", lambda p: (p.taps + 1, (p.taps + 1) * 5 * p.points))
def phase_noise(
    taps: Several = 251, points: Several = 32768, rate: Positive = 1000.0, positivity: bool = True
) -> Problem:
    """Fit a power spectrum through the filter's autocorrelation; `rate` is in Hz (5.24)."""
    omega = np.linspace(0, np.pi, points)
    S = 2 * np.cos(np.outer(omega, np.arange(taps)))  # (5.19)
    S[:, 0] = 1
    ratio = S / 10 ** (target_db(omega * rate / (2 * np.pi)) / 10)[:, None]
    lp = Minimax()
    lp.fit(ratio, 1.0)
    lp.between(10**-0.1, ratio, 10**0.1)
    if positivity:  # the printed size counts this redundant block, but the text says that it was omitted
        lp.constrain(S, _DELTA, sign=-1.0)
    return lp.problem(design=partial(_design, rate / 2))
