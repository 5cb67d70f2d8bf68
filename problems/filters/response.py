"""The frequency response of an FIR filter, and magnitudes in decibels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpbase.arrays import Array

# A smaller magnitude is raised to this one, which is -240 dB, so that a zero has a finite logarithm.
_SMALLEST_MAGNITUDE = 1e-12


def response(taps: NDArray[Any], omega: Array) -> NDArray[np.complex128]:
    """Return H(e^jw) = sum_k h_k e^(-jwk), which is (5.10), at frequencies `omega` in radians a sample."""
    return np.asarray(np.polyval(taps[::-1], np.exp(-1j * omega)), dtype=np.complex128)


def decibels(values: NDArray[Any]) -> Array:
    """Return 20 log10 |values|, the decibels of amplitudes. NaN stays NaN."""
    return np.asarray(20 * np.log10(np.maximum(np.abs(values), _SMALLEST_MAGNITUDE)))
