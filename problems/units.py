"""The units in which a matrix is balanced, which do not depend on the units that it was written in.

This is the scaling of Curtis and Reid, (V13) in docs/verification.md. With the cost as one more row of R, it
finds a unit d_j for each variable and a factor c_i for each row that

    minimise  the sum over the nonzero entries of (log(c_i |R_ij| d_j))^2.

Variables that are linked by rows form a block, and the units are unique up to one factor for each block. A
scaling of the largest entries would not be unique. So here rescaling a row changes nothing, and rescaling a
variable changes only its own unit, relative to the others.

`balancing` solves that problem. The verifier and the conversion to the standard form use these units. No
solver does.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array, Index
from lpbase.blocks import row_blocks
from problems.balancing import DenseLogs, SparseLogs

# An entry that is e to this power below its balanced row's largest is only rounding, as cos(pi / 2) is.
_NEGLIGIBLE = 25.0

# About this many entries of a dense matrix decide its units.
_SAMPLE = 1 << 15

# A variable that the sample nearly misses adds this many of its own rows.
_ROWS_OF_A_RARE_VARIABLE = 8

# This many entries of a dense matrix are read at a time.
_CHUNK = 1 << 20

# The fractional parts of this number's multiples are spread evenly, and have no period.
_GOLDEN_RATIO = 0.6180339887498949


@dataclass(frozen=True)
class Units:
    """A unit for each variable. Those of one block are fixed only up to a common factor."""

    size: Array  # the unit d_j of each variable
    block: Index  # the number of each variable's block, from 0

    @cached_property
    def block_count(self) -> int:
        """The number of blocks."""
        return int(self.block.max()) + 1

    def of_rows(self, R: AnyMatrix) -> tuple[Array, Index]:
        """Return the length of each row of R, which is its largest |R_ij| d_j, and the row's block.

        A row of zeros has the length 0, and is given the first variable's block.
        """
        lengths = [np.empty(0)]
        blocks = [np.empty(0, np.intp)]
        for part in magnitudes(R):
            measure = _sparse_lengths if sp.issparse(part) else _dense_lengths
            length, variable = measure(part, self.size)
            lengths.append(length)
            blocks.append(self.block[variable])
        return np.concatenate(lengths), np.concatenate(blocks)

    def peak(self, values: Array, blocks: Index) -> Array:
        """Return for each block the largest of its values, or 0. `blocks` gives the block of each value."""
        if self.block_count == 1:
            return np.atleast_1d(values.max(initial=0.0))
        largest = np.zeros(self.block_count)
        np.maximum.at(largest, blocks, values)
        return largest

    def least(self, values: Array, blocks: Index) -> Array:
        """Return for each block the least of its positive values, or infinity if it has none."""
        least = np.full(self.block_count, np.inf)
        np.minimum.at(least, blocks, np.where(values > 0, values, np.inf))
        return least


def _dense_lengths(part: Array, size: Array) -> tuple[Array, Index]:
    """Return each row's length and one of its variables. `part` holds magnitudes, and is overwritten."""
    part *= size
    variable = part.argmax(axis=1)
    return part[np.arange(len(part)), variable], variable


def _sparse_lengths(part: AnyMatrix, size: Array) -> tuple[Array, Index]:
    """Do as `_dense_lengths` does, for a CSR matrix without stored zeros."""
    part.data *= size[part.indices]
    has_entries = np.diff(part.indptr) > 0
    starts = part.indptr[:-1][has_entries]
    length = np.zeros(part.shape[0])
    length[has_entries] = np.maximum.reduceat(part.data, starts)
    variable = np.zeros(part.shape[0], np.intp)
    variable[has_entries] = part.indices[starts]
    return length, variable


def magnitudes(R: AnyMatrix) -> Iterator[AnyMatrix]:
    """Yield copies of |R|, some rows at a time, so that a large dense matrix is never copied whole."""
    if sp.issparse(R):
        part = abs(sp.csr_array(R))
        part.eliminate_zeros()
        yield part
        return
    step = max(1, _CHUNK // max(R.shape[1], 1))
    for block in row_blocks(R):
        for start in range(0, len(block), step):
            yield np.abs(block[start : start + step])


def spread(count: int, most: int) -> Index:
    """Return at most `most` indices below `count`, spread evenly but out of step with any mesh."""
    if count <= most:
        return np.arange(count)
    turns = np.arange(1, most + 1) * _GOLDEN_RATIO
    indices = np.sort(((turns - np.floor(turns)) * count).astype(np.intp))
    return indices[np.diff(indices, prepend=-1) > 0]  # np.unique takes several times as long


def balance(R: AnyMatrix, cost: Array) -> Units:
    """Return the units of the variables, with the cost as one more row of R.

    An entry that is only rounding would distort the units, so they are found again without it. The verifier
    would otherwise take the error of 1e-12 here for a large one:

        minimise     v1 + v2
        rows         v1 + 2 * v2 >= 1, 1e-30 * v1 + v2 <= 0
        true claim   optimal, point [1, 1e-12], multipliers [1, -1]
    """
    logs = _logarithms(R, cost)
    log_units = logs.fit()
    significant = logs.without_negligible(log_units, _NEGLIGIBLE)
    if significant is not None:
        log_units += significant.fit()
    return Units(np.exp(log_units), logs.blocks())


def _logarithms(R: AnyMatrix, cost: Array) -> DenseLogs | SparseLogs:
    """Return the logarithms of the entries that decide the units, with the cost as the first row."""
    if not sp.issparse(R):
        return DenseLogs.of(np.concatenate([cost[None], _sampled_rows(R)]))
    if R.shape[0] * R.shape[1] <= _SAMPLE:  # a small matrix is quicker to handle with its zeros
        return DenseLogs.of(np.concatenate([cost[None], R.toarray()]))
    return SparseLogs.of(sp.vstack([sp.csr_array(cost[None]), sp.csr_array(R)], format="csr"))


def _sampled_rows(R: AnyMatrix) -> Array:
    """Return a sample of a dense matrix's rows.

    A variable that the sample nearly misses adds rows of its own, or its unit would be arbitrary. The
    smallest LP that needs this has more rows than the sample: minimise v1 subject to v1 + 1e-20 v2 >= 1 and
    20,000 rows v1 >= 0. Its optimum is 0, but the verifier would accept the point (1, 0).
    """
    row_count, variable_count = R.shape
    rows = spread(row_count, max(_SAMPLE // variable_count, 4 * variable_count))
    sample: Array = R[rows]
    if len(rows) == row_count:
        return sample
    rare = np.flatnonzero(np.count_nonzero(sample, axis=0) < 2)
    if len(rare) == 0:
        return sample
    columns = (np.concatenate([block[:, j] for block in row_blocks(R)]) for j in rare)
    their_rows = [np.flatnonzero(column)[:_ROWS_OF_A_RARE_VARIABLE] for column in columns]
    return np.asarray(R[np.unique(np.concatenate([rows, *their_rows]))])
