"""Dense copies of some of the LP's rows, at length 1."""

from typing import NamedTuple

import numpy as np

from lpbase.arrays import Array, Index
from solvers.linalg.bounds import Bounded
from solvers.linalg.kernels.compiled import kernel
from solvers.linalg.kernels.dense import rows_dot
from solvers.linalg.matrix import check_entries

# The number of a row that is a face of the starting box, and not a row of the LP.
BOX = -1


class UnitRows(NamedTuple):
    """The constraints R y <= rhs. Each row of R has length 1, and `numbers` says which of the LP it is."""

    R: Array
    rhs: Array
    numbers: Index

    def copy_to(self, target: "UnitRows", start: int, positions: Index) -> None:
        """Write the rows at these positions into `target`, from its row `start` on."""
        _copy(self.R, self.rhs, self.numbers, positions, target.R, target.rhs, target.numbers, start)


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


@kernel("in2 in1 index index out2 out1 out_index int")
def _copy(
    R: Array,
    rhs: Array,
    numbers: Index,
    positions: Index,
    to_R: Array,
    to_rhs: Array,
    to_numbers: Index,
    start: int,
) -> None:
    for k in range(len(positions)):
        source = np.uintp(positions[k])
        target = np.uintp(start + k)
        to_rhs[target] = rhs[source]
        to_numbers[target] = numbers[source]
        for j in range(R.shape[1]):
            to_R[target, j] = R[source, j]
