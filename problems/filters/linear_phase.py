"""Linear-phase FIR filters, section 5.2.

If a filter's N taps have one of the symmetries of Table 5.1, its response is a pure delay times a real
amplitude that is linear in the taps:

    H(e^jw) = e^(-jw tau) A(w),    tau = (N - 1) / 2

with a further factor j if the taps are antisymmetric. Bounds on A(w) at the frequencies of a mesh are then
linear constraints. The variables y are the independent parts of the taps, followed by the error bound t.
"""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpbase.arrays import Array, Mask
from lpbase.errors import InputError
from lpbase.parameters import Fraction, Valid
from problems.filters.plots import PLOTTED_POINTS, curve
from problems.filters.response import decibels, response
from problems.minimax import Minimax
from problems.problem import Design, Problem
from problems.registry import Footprint, continuum_footprint, sized_family
from problems.semi_infinite.fit import fitted, least_error, limited
from problems.semi_infinite.problem import SemiInfinite

Taps = Annotated[int, Valid(lambda v: v >= 4, "at least 4")]
Points = Annotated[int, Valid(lambda v: v >= 100, "at least 100")]

_AXIS_LABELS = {"xlabel": "frequency / pi", "ylabel": "magnitude (dB)"}

# The GPS filter's specification follows, from Table 5.2. Its decibels are of amplitude.
# The signal is sampled at this rate.
_SAMPLING_MHZ = 65.536
# The passband is centred on this frequency.
_CENTRE_MHZ = 2.556
# The passband reaches this far from its centre.
_HALF_BANDWIDTH_MHZ = 1.023
# In the passband, the gain stays within this much of 0 dB.
_RIPPLE_DB = 0.5
# In the image band, the gain is at most this.
_IMAGE_DB = -60.0
# In the stopband, the gain should be at most this. The LP minimises it, so the limit is only plotted.
_STOPBAND_DB = -30.0


@dataclass(frozen=True)
class LinearPhase:
    """The filters of N taps that have one of the symmetries of Table 5.1.

    Symmetric taps, h_k = conj(h_(N-1-k)), are of type I for odd N and of type II for even N. Antisymmetric
    taps, h_k = -conj(h_(N-1-k)), are of types III and IV. With h_k = alpha_k + j beta_k, the variables are
    the alpha_k of the first half of the taps, and then their beta_k unless the taps are `real`.
    """

    N: int
    antisymmetric: bool = False
    real: bool = False

    def amplitude(self, omega: Array) -> Array:
        """Return the matrix that takes the variables to A(w) at each frequency. For type II it is (5.13)."""
        tau = (self.N - 1) / 2
        without_delay = np.exp(-1j * np.outer(omega, np.arange(self.N) - tau)) @ self._tap_matrix()
        return np.ascontiguousarray(without_delay.imag if self.antisymmetric else without_delay.real)

    def symmetric_amplitude(self, omega: Array) -> Array:
        """Return what `amplitude` does, far more quickly, if the taps are symmetric.

        The two differ by rounding, and so the LPs on a mesh, whose entries are fixed, cannot use this one.
        """
        # Column k holds the parts of 2 e^(jw(k - tau)). From the middle tap outwards, each is the one before
        # times e^(-jw). So the first d of them, times e^(-jwd), give the next d.
        half = (self.N + 1) // 2
        outwards = np.empty((half, len(omega)), complex)
        outwards[0] = 2 if self.N % 2 else 2 * np.exp(-0.5j * omega)
        turn = np.exp(-1j * omega)
        done = 1
        while done < half:
            np.multiply(outwards[: min(done, half - done)], turn, out=outwards[done : 2 * done])
            turn *= turn
            done *= 2
        columns = outwards[::-1].T
        if self.real:
            return columns.real
        return np.hstack([columns.real, columns.imag[:, : self.N // 2]])

    def taps(self, variables: Array) -> NDArray[Any]:
        """Return all N taps."""
        taps = self._tap_matrix() @ variables
        return taps.real if self.real else taps

    def _tap_matrix(self) -> NDArray[np.complex128]:
        """Return the matrix that takes the variables to the taps."""
        alphas = np.eye(self.N)[:, : (self.N + 1) // 2]
        first_half = alphas if self.real else np.hstack([alphas, 1j * alphas])
        sign = -1 if self.antisymmetric else 1
        columns = first_half + sign * first_half[::-1].conj()
        # A middle tap is its own mirror image, so its real or its imaginary part cancels and is no variable.
        return np.asarray(columns[:, columns.any(axis=0)], dtype=np.complex128)


class _GpsEdges(NamedTuple):
    """The passband of the GPS filter, and the width of the transition band on either side of it."""

    low: float
    high: float
    transition: float


class _GpsBands(NamedTuple):
    """Which frequencies lie in each band of the GPS filter."""

    passband: Mask
    image: Mask  # the passband's mirror image at negative frequencies
    stopband: Mask  # all but the passband and a transition band on either side of it


def _gps_footprint(taps: int, points: int, continuum: bool, **_: Any) -> Footprint:
    m = taps + 1
    return continuum_footprint(m) if continuum else Footprint(m, m * 2 * points)


@sized_family("gps-filter", _gps_footprint)
def gps_filter(taps: Taps = 64, points: Points = 20000, continuum: bool = False) -> Problem | SemiInfinite:
    """The complex decimation filter of a GPS receiver (5.15).

    The LP is

        minimise    t
        subject to  |A(w)| <= t                    in the stopband
                    |A(w)| <= -60 dB               in the image band
                    -0.5 dB <= A(w) <= 0.5 dB      in the passband

    Parameters
    ----------
    taps : int
        The number of complex, symmetric taps. The LP has one more variable than that.
    points : int
        The number of equally spaced frequencies on [-pi, pi].
    continuum : bool
        Whether the constraints hold at every frequency, and not only on the mesh.
    """
    fir = LinearPhase(taps)
    exact = _gps_on_continuum(fir)
    if continuum:
        return exact

    omega = np.linspace(-np.pi, np.pi, points)
    F = fir.amplitude(omega)
    bands = _gps_bands(omega, taps)

    lp = Minimax()
    lp.fit(F[bands.stopband], 0.0, mesh=bands.stopband)
    lp.between(-_from_decibels(_IMAGE_DB), F[bands.image], _from_decibels(_IMAGE_DB))
    lp.between(_from_decibels(-_RIPPLE_DB), F[bands.passband], _from_decibels(_RIPPLE_DB))
    return lp.problem(continuum=exact)


def _gps_on_continuum(fir: LinearPhase) -> SemiInfinite:
    low, high, transition = _gps_edges(fir.N)
    F = fir.symmetric_amplitude
    bands = [
        *fitted(F, 0.0, (-np.pi, low - transition)),
        *fitted(F, 0.0, (high + transition, np.pi)),
        *limited(-_from_decibels(_IMAGE_DB), F, _from_decibels(_IMAGE_DB), (-high, -low)),
        *limited(_from_decibels(-_RIPPLE_DB), F, _from_decibels(_RIPPLE_DB), (low, high)),
    ]
    return SemiInfinite(least_error(fir.N), bands, design=partial(_gps_design, fir))


def _from_decibels(level: float) -> float:
    return float(10 ** (level / 20))


def _gps_edges(taps: int) -> _GpsEdges:
    """Return the edges of Table 5.2. The transition bands narrow as the filter gets longer."""
    nyquist_mhz = _SAMPLING_MHZ / 2
    low = (_CENTRE_MHZ - _HALF_BANDWIDTH_MHZ) * np.pi / nyquist_mhz
    high = (_CENTRE_MHZ + _HALF_BANDWIDTH_MHZ) * np.pi / nyquist_mhz
    return _GpsEdges(low, high, transition=3 * np.pi / taps)


def _gps_bands(omega: Array, taps: int) -> _GpsBands:
    low, high, transition = _gps_edges(taps)
    return _GpsBands(
        passband=(low <= omega) & (omega <= high),
        image=(-high <= omega) & (omega <= -low),
        stopband=(omega <= low - transition) | (omega >= high + transition),
    )


def _gps_design(fir: LinearPhase, y: Array) -> Design:
    """Return the taps of the solution y, with a plot of their gain against the specification."""
    h = fir.taps(y[:-1])
    omega = np.linspace(-0.3 * np.pi, 0.3 * np.pi, PLOTTED_POINTS)
    gain = decibels(response(h, omega))

    bands = _gps_bands(omega, fir.N)
    upper = np.full(len(omega), np.nan)
    upper[bands.passband] = _RIPPLE_DB
    upper[bands.stopband] = _STOPBAND_DB
    upper[bands.image] = _IMAGE_DB
    lower = np.where(bands.passband, -_RIPPLE_DB, np.nan)
    plot = curve(omega / np.pi, gain, upper, lower, ylim=[-80, 5], source="Figure 5.2", **_AXIS_LABELS)
    return Design("taps", h, plot)


def _lowpass_footprint(
    taps: int, passband: float, stopband: float, points: int, continuum: bool, **_: Any
) -> Footprint:
    if passband >= stopband:
        raise InputError(f"passband = {passband} must end below stopband = {stopband}")
    m = taps // 2 + 2
    return continuum_footprint(m) if continuum else Footprint(m, (taps + 4) * points)


@sized_family("lowpass", _lowpass_footprint)
def lowpass(
    taps: Taps = 61,
    passband: Fraction = 0.2,
    stopband: Fraction = 0.26,
    points: Points = 20000,
    continuum: bool = False,
) -> Problem | SemiInfinite:
    """A real equiripple low-pass filter; band edges are in units of pi (5.14).

    The LP is

        minimise    t
        subject to  |A(w) - 1| <= t    for w <= passband * pi
                    |A(w)| <= t        for w >= stopband * pi

    Parameters
    ----------
    taps : int
        The number of real, symmetric taps. Half of them, rounded up, are variables.
    passband, stopband : float
        Where the passband ends and where the stopband begins.
    points : int
        The number of equally spaced frequencies on [0, pi]. Those between the two bands give no constraint.
    continuum : bool
        Whether the constraints hold at every frequency, and not only on the mesh.
    """
    fir = LinearPhase(taps, real=True)
    bands = [
        *fitted(fir.symmetric_amplitude, 1.0, (0, passband * np.pi)),
        *fitted(fir.symmetric_amplitude, 0.0, (stopband * np.pi, np.pi)),
    ]
    design = partial(_lowpass_design, fir, passband, stopband)
    exact = SemiInfinite(least_error((taps + 1) // 2), bands, design=design)
    if continuum:
        return exact

    omega = np.linspace(0, np.pi, points)
    in_passband = omega <= passband * np.pi
    in_stopband = omega >= stopband * np.pi
    constrained = in_passband | in_stopband
    desired = in_passband[constrained].astype(float)

    lp = Minimax()
    lp.fit(fir.amplitude(omega[constrained]), desired, mesh=constrained)
    return lp.problem(continuum=exact)


def _lowpass_design(fir: LinearPhase, passband: float, stopband: float, y: Array) -> Design:
    """Return the taps of the solution y, with a plot of their gain within the ripple that they achieve."""
    h = fir.taps(y[:-1])
    ripple = y[-1]
    frequency = np.linspace(0, 1, PLOTTED_POINTS)  # in units of pi
    gain = decibels(response(h, np.pi * frequency))

    in_passband = frequency <= passband
    in_stopband = frequency >= stopband
    upper = decibels(np.select([in_passband, in_stopband], [1 + ripple, ripple], np.nan))
    lower = decibels(np.where(in_passband, 1 - ripple, np.nan))
    stopband_db = float(upper[-1])
    plot = curve(frequency, gain, upper, lower, ylim=[stopband_db - 30, 5], **_AXIS_LABELS)
    return Design("taps", h, plot)
