"""A dense matrix that is held in pieces, so that a few rows can be added to a large array without a copy."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Dense = NDArray[np.float64]

# A matrix of up to this many entries is better copied, since one array is quicker to work with than two.
SMALL_MATRIX = 1 << 15


@dataclass(frozen=True)
class RowBlocks:
    """The matrix whose rows are those of `top`, and then those of `bottom`. Each is contiguous."""

    top: Dense
    bottom: Dense

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return len(self.top) + len(self.bottom), self.top.shape[1]

    @property
    def T(self) -> "ColumnBlocks":
        """The transpose."""
        return ColumnBlocks(self.top.T, self.bottom.T)

    def __matmul__(self, vector: Dense) -> Dense:
        return np.concatenate([self.top @ vector, self.bottom @ vector])

    def __getitem__(self, rows: NDArray[np.intp]) -> Dense:
        """Return a copy of these rows, whose indices must increase."""
        split = np.searchsorted(rows, len(self.top))
        return np.concatenate([self.top[rows[:split]], self.bottom[rows[split:] - len(self.top)]])


@dataclass(frozen=True)
class ColumnBlocks:
    """The matrix whose columns are those of `left`, and then those of `right`, of which there may be none.

    As the A of a `Problem`, it also says that the entries are not yet known to be finite. Only `auto` is
    given one, and that finds out as it reads them.
    """

    left: Dense
    right: Dense

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return len(self.left), self.left.shape[1] + self.right.shape[1]

    @property
    def T(self) -> RowBlocks:
        """The transpose."""
        return RowBlocks(self.left.T, self.right.T)


def joined(R: Any) -> Any:
    """Return a matrix as one array, which is a copy only if it was in `RowBlocks`."""
    if isinstance(R, RowBlocks):
        return np.concatenate([R.top, R.bottom])
    return R


def row_blocks(R: Any) -> tuple[Any, ...]:
    """Return the blocks of rows in which a matrix is held. An array, dense or sparse, is its only block."""
    if isinstance(R, RowBlocks):
        return R.top, R.bottom
    return (R,)
