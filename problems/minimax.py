"""A builder for minimax LPs, which have the form (5.2) with the side constraints (5.9).

The variables are y = (u, t), where u holds q coefficients and t bounds the error of the fit:

    minimise    t
    subject to  sign (F u - bound) <= t_coefficient t    for each block of constraints
                |u_j| <= box                             if a box is asked for

In the standard form, b = (0, ..., 0, -1), so the optimal b'y is minus the least error. Each row f of a
block's F gives a column (sign f, -t_coefficient) of A, and an entry sign * bound of c.
"""

from typing import NamedTuple

import numpy as np

from lpbase.arrays import Array, Index, Mask
from problems.problem import Problem
from problems.semi_infinite.fit import least_error
from problems.semi_infinite.problem import SemiInfinite


class _Block(NamedTuple):
    """The constraints sign (F u - bound) <= t_coefficient t, which have the indices `span` in the LP."""

    F: Array
    bound: Array
    sign: float
    t_coefficient: float
    span: slice


class Minimax:
    """A minimax LP under construction. Add blocks of constraints, and then call `problem`."""

    def __init__(self) -> None:
        self._blocks: list[_Block] = []
        self._grids: list[Index] = []
        self._n = 0  # the number of constraints so far

    def fit(self, F: Array, target: Array | float, mesh: Mask | None = None) -> None:
        """Add |F u - target| <= t, as two blocks. `mesh` is as for `constrain`."""
        self.constrain(F, target, sign=1.0, t_coefficient=1.0, mesh=mesh)
        self.constrain(F, target, sign=-1.0, t_coefficient=1.0, mesh=mesh)

    def between(self, low: float, F: Array, high: float) -> None:
        """Add low <= F u <= high, as two blocks."""
        self.constrain(F, high, sign=1.0)
        self.constrain(F, low, sign=-1.0)

    def constrain(
        self,
        F: Array,
        bound: Array | float,
        *,
        sign: float = 1.0,
        t_coefficient: float = 0.0,
        mesh: Mask | None = None,
        circular: bool = False,
    ) -> None:
        """Add the block sign (F u - bound) <= t_coefficient t, and a grid that says which rows are adjacent.

        Parameters
        ----------
        F : array
            One row for each constraint, and one column for each entry of u.
        bound : array or float
            The bound on F u, for each row or for all.
        sign : float
            1 for an upper bound, and -1 for a lower bound.
        t_coefficient : float
            1 if F u may pass the bound by t, and 0 if it may not.
        mesh : boolean array, optional
            A mesh of any dimension. The rows of F belong to its true points, in order, and the false points
            are holes. Without a mesh, the rows lie along a line.
        circular : bool
            Whether the last axis wraps around, as an angle does.
        """
        start = self._n
        self._n += len(F)
        span = slice(start, self._n)
        self._blocks.append(_Block(F, np.broadcast_to(bound, len(F)), sign, t_coefficient, span))
        self._grids.append(_grid(np.arange(start, self._n), mesh, circular))

    def problem(
        self,
        *,
        box: float | None = None,
        box_includes_t: bool = False,
        continuum: SemiInfinite | None = None,
    ) -> Problem:
        """Return the LP, with its grids and with a strictly feasible point if the usual one is such a point.

        Parameters
        ----------
        box : float, optional
            A bound on each |u_j|. Its constraints come last, and are kept in every working set.
        box_includes_t : bool
            Whether the box bounds |t| too.
        continuum : SemiInfinite, optional
            The problem that the mesh samples. The LP gets its `design` too.
        """
        q = self._blocks[0].F.shape[1]
        bounds = np.empty((0, q + 1)) if box is None else box_rows(q, box_includes_t)
        n = self._n + len(bounds)

        rows = np.empty((n, q + 1))  # A transposed
        c = np.empty(n)
        for block in self._blocks:
            np.multiply(block.F, block.sign, out=rows[block.span, :q])
            rows[block.span, q] = -block.t_coefficient
            c[block.span] = block.sign * block.bound
        keep = None
        if box is not None:
            keep = np.arange(self._n, n)
            rows[keep] = bounds
            c[keep] = box

        b = least_error(q)
        y0 = self._starting_point(rows, c)
        design = None if continuum is None else continuum.design
        return Problem(
            rows.T, b, c, y0, grids=tuple(self._grids), keep=keep, design=design, continuum=continuum
        )

    def _starting_point(self, rows: Array, c: Array) -> Array | None:
        """Return u = 0 with t above every error, as in 4.1.3, or None if that is not strictly feasible."""
        t = np.abs(c[: self._n]).max() + 1
        if not (rows[:, -1] * t < c).all():
            return None
        y0 = np.zeros(rows.shape[1])
        y0[-1] = t
        return y0


def _grid(indices: Index, mesh: Mask | None, circular: bool) -> Index:
    """Return the indices of a block's constraints, laid out as `Problem.grids` wants them."""
    if mesh is None:
        grid = indices
    else:
        grid = np.full(mesh.shape, -1)  # -1 marks a hole
        grid[mesh] = indices
    if circular:
        return np.concatenate([grid, grid[..., :1]], axis=-1)
    return grid


def box_rows(q: int, includes_t: bool) -> Array:
    """Return the rows of A' for the upper bounds on the variables, and then those for the lower bounds."""
    bounded = q + 1 if includes_t else q
    upper = np.eye(bounded, q + 1)
    return np.vstack([upper, -upper])
