"""The factors of the basis matrix and the ratio test, which the primal and dual simplex methods share."""

import numpy as np
import scipy.linalg
from scipy.linalg.blas import dtrsv

from lpbase.arrays import Array

# In a list of basic columns, this index stands for an artificial column, which is not one of A's.
ARTIFICIAL = -1

# The basis matrix is factored anew at every so many replacements of a column.
_REFACTOR_EVERY = 200
# In the ratio test, a rate below this share of the largest counts as 0.
_ZERO_RATE = 1e-9
# Of the values that tie in the ratio test, one may block only if its rate is this share of their largest.
_LEAST_PIVOT = 1e-3


class Basis:
    """The m x m basis matrix A_B, as `columns`, with QR factors that are updated in O(m^2) at a pivot."""

    def __init__(self, columns: Array) -> None:
        self.columns = np.array(columns, order="F")
        self._factorize()

    def _factorize(self) -> None:
        self._Q, R = scipy.linalg.qr(self.columns, check_finite=False)
        self._R = np.asfortranarray(R)
        self._updates = 0

    def solve(self, rhs: Array) -> Array:
        """Return the u with A_B u = rhs."""
        return np.asarray(dtrsv(self._R, rhs @ self._Q))

    def solve_transposed(self, rhs: Array) -> Array:
        """Return the u with A_B'u = rhs."""
        return np.asarray(self._Q @ dtrsv(self._R, rhs, trans=1))

    def replace(self, position: int, column: Array) -> None:
        """Put this column in the place of the one at `position`."""
        change = column - self.columns[:, position]
        self.columns[:, position] = column
        self._updates += 1
        if self._updates >= _REFACTOR_EVERY:
            self._factorize()
            return
        unit = np.zeros(len(column))
        unit[position] = 1.0
        self._Q, self._R = scipy.linalg.qr_update(
            self._Q, self._R, change, unit, overwrite_qruv=True, check_finite=False
        )


class RatioTest:
    """Finds which of `size` nonnegative values blocks a step, by reaching 0 first.

    Ties are broken by the perturbation method, against cycling. Each value has a random positive
    perturbation, which is thought of as too small to affect the value itself. Among values that tie, the one
    whose perturbation reaches 0 first blocks. The perturbations move with the values through a run of
    degenerate pivots, as a second right-hand side would, and are drawn anew after it.
    """

    def __init__(self, size: int) -> None:
        self._rng = np.random.default_rng(0)
        self._perturbations = self._rng.uniform(1, 2, size)
        self._perturbed_step = 0.0
        self._was_degenerate = False

    def blocking(self, values: Array, rates: Array, tolerance: float) -> int | None:
        """Return the index at which values - t rates first reaches 0 as t grows, or None if no value falls.

        A value ties with the first if a step that takes it to 0 takes no other below -tolerance.
        """
        falling = np.flatnonzero(rates > _ZERO_RATE * np.abs(rates).max())
        if not len(falling):
            return None

        # This is the first pass of Harris's ratio test.
        falling_values = np.maximum(values[falling], 0)
        falling_rates = rates[falling]
        longest_step = ((falling_values + tolerance) / falling_rates).min()
        tied = falling[falling_values / falling_rates <= longest_step]
        tied = tied[rates[tied] >= _LEAST_PIVOT * rates[tied].max()]

        index = int(tied[np.argmin(self._perturbations[tied] / rates[tied])])
        self._perturbed_step = self._perturbations[index] / rates[index]
        if values[index] <= tolerance:
            self._perturbations = np.abs(self._perturbations - self._perturbed_step * rates)
            self._was_degenerate = True
        elif self._was_degenerate:
            self._perturbations = self._rng.uniform(1, 2, len(values))
            self._was_degenerate = False
        return index

    def note_entering(self, index: int) -> None:
        """Give the variable that entered at this index, in the last pivot, its perturbation."""
        if self._was_degenerate:
            self._perturbations[index] = self._perturbed_step
