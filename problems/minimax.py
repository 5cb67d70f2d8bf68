"""Assembles LPs of the form (5.2): minimise t over (u, t), one block of constraints at a time."""

from collections.abc import Callable

import numpy as np

from lpbase.arrays import Array, Index, Mask
from problems.problem import Design, Problem


class Minimax:
    def __init__(self) -> None:
        self._blocks: list[tuple[Array, float, float, Array]] = []
        self._grids: list[Index] = []
        self._n = 0

    def _add(self, F: Array, sign: float, t: float, bound: Array | float) -> Index:
        self._blocks.append((F, sign, t, np.broadcast_to(bound, len(F))))
        self._n += len(F)
        return np.arange(self._n - len(F), self._n)

    def constrain(
        self,
        F: Array,
        bound: Array | float,
        *,
        sign: float = 1.0,
        t: float = 0.0,
        mesh: Mask | None = None,
        circular: bool = False,
    ) -> None:
        """Add sign (F u - bound) <= `t` times t. The rows of F are the true points of `mesh`, in order."""
        rows = self._add(F, sign, t, bound)
        if mesh is not None:
            grid = np.full(mesh.shape, -1)
            grid[mesh] = rows
            rows = grid
        self._grids.append(np.concatenate([rows, rows[..., :1]], axis=-1) if circular else rows)

    def fit(self, F: Array, target: Array | float, mesh: Mask | None = None) -> None:
        """Add |F u - target| <= t."""
        for sign in (1.0, -1.0):
            self.constrain(F, target, sign=sign, t=1.0, mesh=mesh)

    def between(self, low: float, F: Array, high: float, mesh: Mask | None = None) -> None:
        """Add low <= F u <= high."""
        self.constrain(F, high, mesh=mesh)
        self.constrain(F, low, sign=-1.0, mesh=mesh)

    def problem(
        self,
        *,
        box: float | None = None,
        box_t: bool = False,
        design: Callable[[Array], Design] | None = None,
    ) -> Problem:
        """The LP. `box` bounds u, and with `box_t` also t, by rows that every working set keeps."""
        q = self._blocks[0][0].shape[1]
        sides = np.eye(q + 1)[: 0 if box is None else q + box_t]
        rows = np.empty((self._n + 2 * len(sides), q + 1))
        c = np.full(len(rows), box or 0.0)
        start = 0
        for F, sign, t, bound in self._blocks:
            part = slice(start, start + len(F))
            np.multiply(F, sign, out=rows[part, :q])
            rows[part, q], c[part] = -t, sign * bound
            start += len(F)
        rows[start:] = np.vstack([sides, -sides])
        b, y0 = np.zeros((2, q + 1))
        b[q] = -1.0
        y0[q] = np.abs(c[:start]).max() + 1  # u = 0 and t above every error, as in 4.1.3
        inside = (rows[:, q] * y0[q] < c).all()
        keep = np.arange(start, len(rows)) if len(sides) else None
        return Problem(
            rows.T, b, c, y0 if inside else None, grids=tuple(self._grids), keep=keep, design=design
        )
