"""The units in which a matrix is balanced, which do not depend on those it was written in."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, cg

from lpbase.arrays import AnyMatrix, Array, Index

_NOISE = 25.0  # an entry e^25 times below its balanced row's largest is only rounding, as cos(pi / 2) is
_SAMPLE, _CHUNK = 1 << 15, 1 << 20  # entries of a dense matrix: that decide its units, and read at a time


@dataclass(frozen=True)
class Units:
    """A unit for each variable. Those of one `block` are linked by rows, and fixed up to a common factor."""

    size: Array
    block: Index

    def of_rows(self, R: AnyMatrix) -> tuple[Array, Index]:
        """Each row's largest term in these units, and its block."""
        lengths, blocks = [np.empty(0)], [np.empty(0, np.intp)]
        for part in magnitudes(R):
            if sp.issparse(part):
                part.data *= self.size[part.indices]
                filled, length = np.diff(part.indptr) > 0, np.zeros(part.shape[0])
                first, member = part.indptr[:-1][filled], np.zeros(part.shape[0], np.intp)
                length[filled], member[filled] = np.maximum.reduceat(part.data, first), part.indices[first]
            else:
                part *= self.size
                member = part.argmax(axis=1)
                length = part[np.arange(len(part)), member]
            lengths.append(length)
            blocks.append(self.block[member])
        return np.concatenate(lengths), np.concatenate(blocks)

    def peak(self, values: Array, blocks: Index) -> Array:
        """For each block, the largest of its values, or 0."""
        largest = np.zeros(self.block.max() + 1)
        np.maximum.at(largest, blocks, values)
        return largest

    def least(self, values: Array, blocks: Index) -> Array:
        """For each block, the least of its positive values, or infinity."""
        least = np.full(self.block.max() + 1, np.inf)
        np.minimum.at(least, blocks, np.where(values > 0, values, np.inf))
        return least


def magnitudes(R: AnyMatrix) -> Iterator[AnyMatrix]:
    """abs(R), some rows at a time so that a large dense matrix is never copied whole."""
    if sp.issparse(R):
        part = abs(sp.csr_array(R))
        part.eliminate_zeros()
        yield part
        return
    step = max(1, _CHUNK // max(R.shape[1], 1))
    for start in range(0, R.shape[0], step):
        yield np.abs(R[start : start + step])


def spread(count: int, most: int) -> Index:
    """At most `most` indices below `count`, spread evenly but out of step with any mesh."""
    if count <= most:
        return np.arange(count)
    return np.unique((np.arange(1, most + 1) * 0.6180339887498949 % 1 * count).astype(np.intp))


def _entries(R: AnyMatrix) -> tuple[Index, Index, Array]:
    """Row, column and value: of all of a sparse matrix, or of dense rows that meet every variable."""
    if sp.issparse(R):
        entries = sp.csr_array(R).tocoo()
        kept = slice(None) if entries.data.all() else entries.data != 0
        return entries.coords[0][kept], entries.coords[1][kept], entries.data[kept]
    rows = spread(R.shape[0], max(_SAMPLE // R.shape[1], 4 * R.shape[1]))
    if len(rows) < R.shape[0] and len(rare := np.flatnonzero(np.count_nonzero(R[rows], axis=0) < 2)):
        rows = np.unique(np.concatenate([rows, *(np.flatnonzero(R[:, j])[:8] for j in rare)]))
    row, column = np.nonzero(part := R[rows])
    return row, column, part[row, column]


def _least_squares(row: Index, column: Index, logs: Array, count: int) -> Array:
    """The logarithms of the units, once each row's best factor is eliminated. `row` never falls."""
    in_row, degree = np.bincount(row, minlength=1), np.bincount(column, minlength=count)
    starts = np.append(0, in_row.cumsum())
    pattern = sp.csr_array((np.ones(len(row)), column, starts), shape=(len(in_row), count))
    turned, in_row, in_column = pattern.T, np.maximum(in_row, 1), np.maximum(degree, 1)
    normal = LinearOperator(
        (count, count), lambda u: degree * u - turned @ (pattern @ u / in_row), dtype=float
    )
    jacobi = LinearOperator((count, count), lambda u: u / in_column, dtype=float)
    target = turned @ (np.bincount(row, logs, 1) / in_row) - np.bincount(column, logs, count)
    return np.asarray(cg(normal, target, M=jacobi, rtol=0, atol=1e-5, maxiter=500)[0])


def balance(R: AnyMatrix, cost: Array) -> Units:
    """The scaling of Curtis and Reid, with the cost as one more row.

    It minimises the squared logarithms of the scaled entries. Unlike a scaling of the largest entries it is
    unique, so rescaling a row changes nothing, and rescaling a variable changes only its own unit.
    """
    (row, column, value), count, priced = _entries(R), len(cost), np.flatnonzero(cost)
    row = np.append(np.zeros(len(priced), np.intp), row + 1)
    column, logs = np.append(priced, column), np.log(np.abs(np.append(cost[priced], value)))
    exponent = _least_squares(row, column, logs, count)
    balanced, in_row = exponent[column], np.bincount(row, minlength=1)
    balanced += logs
    filled = in_row[in_row > 0]
    largest = np.maximum.reduceat(balanced, filled.cumsum() - filled)
    if not (kept := balanced > np.repeat(largest - _NOISE, filled)).all():
        exponent += _least_squares(row[kept], column[kept], balanced[kept], count)
    return Units(np.exp(exponent), _blocks(column, in_row, count))


def _blocks(column: Index, in_row: Index, count: int) -> Index:
    """From the graph whose nodes are the variables and then the rows. It is built without a sort."""
    starts = np.append(np.zeros(count + 1, np.intp), in_row.cumsum())
    links = sp.csr_array((np.ones(len(column)), column, starts), shape=(count + len(in_row),) * 2)
    return np.asarray(connected_components(links, directed=False)[1][:count], dtype=np.intp)
