"""The units in which a matrix is balanced, which do not depend on the units that it was written in.

This is the scaling of Curtis and Reid, (V13) in docs/verification.md. With the cost as one more row of R, it
finds a unit d_j for each variable and a factor c_i for each row that

    minimise  the sum over the nonzero entries of (log(c_i |R_ij| d_j))^2.

Variables that are linked by rows form a block, and the units are unique up to one factor for each block. A
scaling of the largest entries would not be unique. So here rescaling a row changes nothing, and rescaling a
variable changes only its own unit, relative to the others.

The verifier and the conversion to the standard form use these units. No solver does.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, cg

from lpbase.arrays import AnyMatrix, Array, Index, Mask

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

    @property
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
    for start in range(0, R.shape[0], step):
        yield np.abs(R[start : start + step])


def spread(count: int, most: int) -> Index:
    """Return at most `most` indices below `count`, spread evenly but out of step with any mesh."""
    if count <= most:
        return np.arange(count)
    fractions = np.arange(1, most + 1) * _GOLDEN_RATIO % 1
    return np.unique((fractions * count).astype(np.intp))


class _Entries(NamedTuple):
    """The nonzero entries of a matrix, in the order of their rows."""

    row: Index
    column: Index
    value: Array


def balance(R: AnyMatrix, cost: Array) -> Units:
    """Return the units of the variables, with the cost as one more row of R.

    An entry that is only rounding would distort the units, so they are found again without it. The verifier
    would otherwise take the error of 1e-12 here for a large one:

        minimise     v1 + v2
        rows         v1 + 2 * v2 >= 1, 1e-30 * v1 + v2 <= 0
        true claim   optimal, point [1, 1e-12], multipliers [1, -1]
    """
    variable_count = len(cost)
    row, column, logs = _logarithms(R, cost)
    log_units = _fit_log_units(row, column, logs, variable_count)

    row_counts = np.bincount(row, minlength=1)
    balanced_logs = log_units[column]
    balanced_logs += logs
    matters = _is_above_rounding(balanced_logs, row_counts)
    if not matters.all():
        log_units += _fit_log_units(row[matters], column[matters], balanced_logs[matters], variable_count)
    return Units(np.exp(log_units), _blocks(column, row_counts, variable_count))


def _logarithms(R: AnyMatrix, cost: Array) -> _Entries:
    """Return the entries that decide the units, as the logarithms of their magnitudes. Row 0 is the cost."""
    entries = _sparse_entries(R) if sp.issparse(R) else _sampled_entries(R)
    with_cost = np.flatnonzero(cost)
    return _Entries(
        row=np.append(np.zeros(len(with_cost), np.intp), entries.row + 1),
        column=np.append(with_cost, entries.column),
        value=np.log(np.abs(np.append(cost[with_cost], entries.value))),
    )


def _sparse_entries(R: AnyMatrix) -> _Entries:
    """Return all nonzero entries of a sparse matrix."""
    stored = sp.csr_array(R).tocoo()
    row, column = stored.coords
    if stored.data.all():
        return _Entries(row, column, stored.data)
    nonzero = stored.data != 0
    return _Entries(row[nonzero], column[nonzero], stored.data[nonzero])


def _sampled_entries(R: Array) -> _Entries:
    """Return the nonzero entries in a sample of a dense matrix's rows, which are numbered anew.

    A variable that the sample nearly misses adds rows of its own, or its unit would be arbitrary. The
    smallest LP that needs this has more rows than the sample: minimise v1 subject to v1 + 1e-20 v2 >= 1 and
    20,000 rows v1 >= 0. Its optimum is 0, but the verifier would accept the point (1, 0).
    """
    row_count, variable_count = R.shape
    rows = spread(row_count, max(_SAMPLE // variable_count, 4 * variable_count))
    if len(rows) < row_count:
        rare = np.flatnonzero(np.count_nonzero(R[rows], axis=0) < 2)
        their_rows = [np.flatnonzero(R[:, j])[:_ROWS_OF_A_RARE_VARIABLE] for j in rare]
        rows = np.unique(np.concatenate([rows, *their_rows]))
    sample = R[rows]
    row, column = np.nonzero(sample)
    return _Entries(row, column, sample[row, column])


def _fit_log_units(row: Index, column: Index, logs: Array, variable_count: int) -> Array:
    """Return the logarithms x of the units that best balance these entries, which are in the order of rows.

    A row's best factor makes the mean of its scaled logarithms 0. With those factors eliminated, and E as the
    matrix that has a 1 for each entry, the normal equations are

        (diag(column counts) - E' diag(1 / row counts) E) x = E' (row means of logs) - (column sums of logs).

    They are solved by conjugate gradients, with the column counts as the preconditioner.
    """
    row_counts = np.bincount(row, minlength=1)
    column_counts = np.bincount(column, minlength=variable_count)
    starts = np.append(0, row_counts.cumsum())
    E = sp.csr_array((np.ones(len(row)), column, starts), shape=(len(row_counts), variable_count))
    E_transposed = E.T
    row_divisors = np.maximum(row_counts, 1)
    column_divisors = np.maximum(column_counts, 1)

    def normal_product(x: Array) -> Array:
        return np.asarray(column_counts * x - E_transposed @ (E @ x / row_divisors))

    shape = (variable_count, variable_count)
    normal = LinearOperator(shape, normal_product, dtype=float)
    preconditioner = LinearOperator(shape, lambda x: x / column_divisors, dtype=float)
    row_means = np.bincount(row, weights=logs, minlength=1) / row_divisors
    column_sums = np.bincount(column, weights=logs, minlength=variable_count)
    rhs = E_transposed @ row_means - column_sums
    return np.asarray(cg(normal, rhs, M=preconditioner, rtol=0, atol=1e-5, maxiter=500)[0])


def _is_above_rounding(balanced_logs: Array, row_counts: Index) -> Mask:
    """Return which entries are not negligible beside the largest of their balanced row."""
    counts = row_counts[row_counts > 0]
    starts = counts.cumsum() - counts
    largest = np.maximum.reduceat(balanced_logs, starts)
    return np.asarray(balanced_logs > np.repeat(largest - _NEGLIGIBLE, counts))


def _blocks(column: Index, row_counts: Index, variable_count: int) -> Index:
    """Return each variable's block: its connected component in the graph that links rows to their variables.

    The nodes are the variables and then the rows. Only rows list their links, so no sort is needed.
    """
    node_count = variable_count + len(row_counts)
    starts = np.append(np.zeros(variable_count + 1, np.intp), row_counts.cumsum())
    links = sp.csr_array((np.ones(len(column)), column, starts), shape=(node_count, node_count))
    _, component = connected_components(links, directed=False)
    return np.asarray(component[:variable_count], dtype=np.intp)
