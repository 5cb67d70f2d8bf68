"""Dense copies of some of the LP's rows, at length 1."""

from typing import NamedTuple

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.compiled import kernel
from solvers.auto.settings import PIVOTS
from solvers.linalg.bounds import Bounded
from solvers.linalg.kernels.dense import rows_dot
from solvers.linalg.kernels.selecting import chosen_minima
from solvers.linalg.matrix import check_entries

# The number of a row that is a face of the starting box, and not a row of the LP.
BOX = -1

# The fields of `UnitRows`. Numba takes a plain tuple three times faster than a named one.
RowArrays = tuple[Array, Array, Index]


class UnitRows(NamedTuple):
    """The constraints R y <= rhs. Each row of R has length 1, and `numbers` says which of the LP it is."""

    R: Array
    rhs: Array
    numbers: Index

    def arrays(self, count: int | None = None) -> RowArrays:
        """Return the fields for a kernel, with R cut to its first `count` rows."""
        return self.R[:count], self.rhs, self.numbers

    def take(self, chosen: Index | slice) -> "UnitRows":
        """Return the rows at these positions."""
        return UnitRows(self.R[chosen], self.rhs[chosen], self.numbers[chosen])

    def followed_by(self, more: "UnitRows") -> "UnitRows":
        """Return a copy with more rows at its end."""
        return UnitRows(*(np.concatenate(pair) for pair in zip(self, more, strict=True)))


def unit_rows(lp: Bounded, numbers: Index) -> UnitRows:
    """Return these rows of the LP. Raise InputError if an entry of them is not finite."""
    G, lengths = lp.A.unit_columns(numbers)
    check_entries(lp.A, lengths)
    return UnitRows(G.by_rows(), lp.c[numbers] / lengths, numbers)


def room_for_rows(count: int, m: int) -> UnitRows:
    """Return storage for `count` rows, with R set to 0."""
    return UnitRows(np.zeros((count, m)), np.empty(count), np.empty(count, np.intp))


@kernel("in2 in1 in1")
def slacks(R: Array, rhs: Array, y: Array) -> Array:
    """Return rhs - R y. Any further entries of `rhs` are ignored."""
    slack = np.empty(len(R))
    rows_dot(R, y, slack, 0, len(R))
    for i in range(len(R)):
        slack[i] = rhs[i] - slack[i]
    return slack


@kernel("rows index rows int")
def copy_rows(source: RowArrays, positions: Index, target: RowArrays, start: int) -> None:
    """Write the source's rows at these positions into the target, from its row `start` on."""
    R, rhs, numbers = source
    to_R, to_rhs, to_numbers = target
    for k in range(len(positions)):
        old = np.uintp(positions[k])
        new = np.uintp(start + k)
        to_rhs[new] = rhs[old]
        to_numbers[new] = numbers[old]
        for j in range(R.shape[1]):
            to_R[new, j] = R[old, j]


@kernel("rows in1 float int rows int")
def copy_violated(source: RowArrays, y: Array, noise: float, most: int, target: RowArrays, start: int) -> int:
    """Copy up to `most` rows whose slack at y is a local minimum below -noise. Return their number."""
    R, rhs, _ = source
    chosen = chosen_minima(slacks(R, rhs, y), noise, most, PIVOTS.worst_share)
    copy_rows(source, chosen, target, start)
    return len(chosen)
