"""The basis matrix and the ratio test, which all simplex methods share."""

import numpy as np
import scipy.linalg
from scipy.linalg.blas import dtrsv

from lpbase.arrays import Array

_REFRESH = 200  # updates between factorizations
_PIVOT = 1e-9  # rates below this share of the largest count as zero


class Basis:
    """A_B = QR, updated in O(m^2) when a column is replaced."""

    def __init__(self, columns: Array) -> None:
        self.columns = np.array(columns, order="F")
        self._factorize()

    def _factorize(self) -> None:
        self._Q, R = scipy.linalg.qr(self.columns, check_finite=False)
        self._R, self._updates = np.asfortranarray(R), 0

    def solve(self, rhs: Array) -> Array:
        return np.asarray(dtrsv(self._R, rhs @ self._Q))

    def solve_transposed(self, rhs: Array) -> Array:
        return np.asarray(self._Q @ dtrsv(self._R, rhs, trans=1))

    def replace(self, position: int, column: Array) -> None:
        change, unit = column - self.columns[:, position], np.zeros(len(column))
        self.columns[:, position], unit[position] = column, 1.0
        self._updates += 1
        if self._updates >= _REFRESH:
            self._factorize()
        else:
            self._Q, self._R = scipy.linalg.qr_update(
                self._Q, self._R, change, unit, overwrite_qruv=True, check_finite=False
            )


class RatioTest:
    """Finds the variable that blocks a step.

    Against cycling, ties are broken by a second, random right-hand side that is carried along through
    degenerate pivots. That is the perturbation method, with a perturbation too small to affect the values.
    """

    def __init__(self, size: int) -> None:
        self._rng = np.random.default_rng(0)
        self._shadow = self._rng.uniform(1, 2, size)
        self._fresh = True

    def blocking(self, values: Array, fall: Array, slop: float) -> int | None:
        """The index whose value reaches zero first, within `slop`; None if none falls."""
        falling = np.flatnonzero(fall > _PIVOT * np.abs(fall).max())
        if not len(falling):
            return None
        level, rate = np.maximum(values[falling], 0), fall[falling]
        tied = falling[level / rate <= ((level + slop) / rate).min()]  # Harris's first pass
        tied = tied[fall[tied] >= 1e-3 * fall[tied].max()]
        index = int(tied[np.argmin(self._shadow[tied] / fall[tied])])
        self.step = self._shadow[index] / fall[index]
        if values[index] <= slop:
            self._shadow = np.abs(self._shadow - self.step * fall)
            self._fresh = False
        elif not self._fresh:
            self._shadow, self._fresh = self._rng.uniform(1, 2, len(values)), True
        return index

    def released(self, index: int) -> None:
        """Give the variable that the last pivot moved off zero its perturbed value."""
        if not self._fresh:
            self._shadow[index] = self.step
