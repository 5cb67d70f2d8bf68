"""Which point of which band each row of the relaxation came from."""

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.bands import Points
from solvers.auto.semi_infinite.cuts import Cuts


class Ledger:
    """The rows of a relaxation: first the ordinary ones, and then the cuts in the order of their coming."""

    def __init__(self, ordinary_count: int, first_cuts: list[Cuts]) -> None:
        """`first_cuts` has one entry for each band, in the order of the bands."""
        self._ordinary_count = ordinary_count
        self._row_count = ordinary_count
        # For each band, its points and the numbers of their rows.
        self._points = [cuts.points[:0] for cuts in first_cuts]
        self._numbers = [np.empty(0, np.intp) for _ in first_cuts]
        self.add(first_cuts)

    def add(self, new: list[Cuts]) -> None:
        """Note the cuts that the relaxation gains."""
        for band, points, _ in new:
            numbers = self._row_count + np.arange(len(points))
            self._points[band] = np.concatenate([self._points[band], points])
            self._numbers[band] = np.concatenate([self._numbers[band], numbers])
            self._row_count += len(points)

    def by_band(self, support: Index, x: Array) -> tuple[list[Points], Array]:
        """Return each band's points among the rows `support`, and their multipliers x in that order.

        The multipliers are followed by those of all ordinary rows, with 0 for any outside the support.
        """
        of_all_rows = np.zeros(self._row_count)
        of_all_rows[support] = x
        all_points = []
        multipliers = []
        for points, numbers in zip(self._points, self._numbers, strict=True):
            held = of_all_rows[numbers].nonzero()[0]
            held = held[_increasing_order(points[held])]
            all_points.append(points[held])
            multipliers.append(of_all_rows[numbers[held]])
        return all_points, np.concatenate([*multipliers, of_all_rows[: self._ordinary_count]])


def _increasing_order(points: Points) -> Index:
    """Return the order that sorts points by their first coordinate, then by their second, and so on."""
    return np.argsort(points) if points.ndim == 1 else np.lexsort(points.T[::-1])
