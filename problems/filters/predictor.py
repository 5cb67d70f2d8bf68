"""A minimax linear predictor, section 5.4."""

from functools import partial
from typing import Annotated, Any

import numpy as np
from scipy.linalg import toeplitz

from lpbase.arrays import Array
from lpbase.parameters import Count, Positive, Several, Share, Valid
from problems.filters.response import curve, decibels, figure, panel, response
from problems.filters.rotation import complex_fit
from problems.problem import Design, Problem
from problems.registry import sized_family

_FREQUENCY = "frequency / pi"
Angles = Annotated[int, Valid(lambda v: v >= 3, "at least 3")]


def _design(band: float, y: Array) -> Design:
    h, x = y[:-1], np.linspace(0, 1, 601)
    H, advance = response(h, np.pi * x), np.exp(1j * np.pi * x)
    phase = panel(x, {"phase error": np.angle(H / advance)}, _FREQUENCY, "phase error (rad)")
    labels: dict[str, Any] = {"xlabel": _FREQUENCY, "ylabel": "prediction error (dB)", "source": "Figure 5.6"}
    plot = curve(
        x, decibels(H - advance), decibels(np.where(x <= band, y[-1], np.nan)), below=[phase], **labels
    )
    return Design("taps", h, plot, partial(_against_mmse, band, h))


def mmse_taps(count: int, band: float) -> Array:
    """From the Yule-Walker equations of ideally band-limited noise, which rounding soon makes singular."""
    r = np.sinc(band * np.arange(count + 1))
    return np.asarray(np.linalg.lstsq(toeplitz(r[:-1]), r[1:], rcond=np.finfo(float).eps)[0])


def _in_action(band: float, length: int, predictors: dict[str, Array]) -> dict[str, Any]:
    """The spectra of white noise after a low-pass filter of this length, and of each predictor's error."""
    from scipy.signal import firwin, kaiser_atten, kaiser_beta  # a slow import

    width, x = band * 2 / 7, np.linspace(0, 1, 401)  # the printed passband ends at 0.25 of 0.35
    lowpass = firwin(length, band - width / 2, window=("kaiser", kaiser_beta(kaiser_atten(length, width))))
    signal = response(lowpass, np.pi * x)
    series, gains = {"input": decibels(signal)}, []
    for name, h in predictors.items():
        error = signal * (response(h, np.pi * x) - np.exp(1j * np.pi * x))
        series[name] = decibels(error)
        gains.append(f"{name} {20 * np.log10(np.linalg.norm(signal) / np.linalg.norm(error)):.1f}")
    title = f"{length} taps; gain (dB): {', '.join(gains)}"
    return panel(x, series, _FREQUENCY, "power (dB)", title=title, ylim=[-200, 20])


def _against_mmse(band: float, h: Array) -> list[dict[str, Any]]:
    predictors = {"naive": np.ones(1), "minimax": h, "MMSE": mmse_taps(len(h), band)}
    spectra = [_in_action(band, length, predictors) for length in (200, 100)]
    taps = [
        panel(np.arange(len(h), dtype=float), {name: predictors[name]}, "tap", f"{name} taps", stems=True)
        for name in ("minimax", "MMSE")
    ]
    caption = (
        "The spectra of band-limited noise from two Kaiser-window filters, and of three predictors' errors"
    )
    return [
        figure("prediction", f"{caption} (Figure 5.7).", *spectra),
        figure("predictor taps", "The taps of the minimax and the MMSE predictor (Figure 5.8).", *taps),
    ]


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

    lp = complex_fit(F, np.exp(1j * omega), np.ones(len(omega), bool), angles)
    return lp.problem(box=radius, design=partial(_design, band))
