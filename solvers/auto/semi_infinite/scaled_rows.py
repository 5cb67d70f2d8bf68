"""The rows of the relaxation as its solves see them: at length 1, and in the variables y / scales."""

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.bands import Rows, stacked
from solvers.auto.dual_simplex.rows import UnitRows
from solvers.auto.semi_infinite.settings import SEARCHES
from solvers.auto.settings import ROUNDS, SPARE_ROWS, UNSCALED_BITS
from solvers.linalg.matrix import as_divisors, wrap
from solvers.linalg.scaling import variable_scales


class ScaledRows:
    """Rows that are numbered in the order of their coming. The many first rows are held apart.

    Attributes
    ----------
    scales
        The scale of each variable.
    lengths
        What each row was divided by.
    first, cuts, latest
        The rows that came first, all that came later, and those that came last.
    """

    def __init__(self, parts: list[Rows], b: Array) -> None:
        self.scales = _scales_of(parts, b)
        self.lengths = np.empty(0)
        self.first = self._numbered(parts)
        self.cuts = self._numbered([])
        self.latest = self.cuts

    def add(self, parts: list[Rows]) -> None:
        """Add the rows of these parts."""
        self.latest = self._numbered(parts)
        self.cuts = self.cuts.followed_by(self.latest)

    def take(self, numbers: Index) -> UnitRows:
        """Return a copy of the rows with these numbers."""
        first_count = len(self.first.R)
        is_cut = numbers >= first_count
        R = np.empty((len(numbers), len(self.scales)))
        rhs = np.empty(len(numbers))
        for source, is_own, start in ((self.first, ~is_cut, 0), (self.cuts, is_cut, first_count)):
            R[is_own] = source.R[numbers[is_own] - start]
            rhs[is_own] = source.rhs[numbers[is_own] - start]
        return UnitRows(R, rhs, numbers.copy())

    def sample(self) -> UnitRows:
        """Return those of the first rows that the tableau pivots on first.

        Wide and narrow bands have meshes of one size. So an even sample would leave a wide band with fewer
        points than ripples, and the first bases nearly singular. Instead the rows are sampled evenly in how
        much they change: as points on the unit sphere they trace a path, on which the sample is even.
        """
        R = self.first.R
        count = int(ROUNDS.first_list * len(self.scales)) + SPARE_ROWS
        if len(R) <= count:
            return self.first
        cosines = np.einsum("ij,ij->i", R[1:], R[:-1])
        path = np.cumsum(np.sqrt((1 - cosines).clip(0, SEARCHES.longest_stride**2)))
        return self.first.take(np.unique(path.searchsorted(np.linspace(0, path[-1], count))))

    def _numbered(self, parts: list[Rows]) -> UnitRows:
        """Return a scaled copy of new rows, and give them their numbers."""
        G, c = stacked([Rows(np.empty((0, len(self.scales))), np.empty(0)), *parts])
        R = np.ascontiguousarray(G)
        R *= self.scales
        lengths = as_divisors(np.sqrt(np.einsum("ij,ij->i", R, R)))
        R *= (1 / lengths)[:, None]
        numbers = len(self.lengths) + np.arange(len(R))
        self.lengths = np.concatenate([self.lengths, lengths])
        return UnitRows(R, c / lengths, numbers)


def _scales_of(parts: list[Rows], b: Array) -> Array:
    """Return the scales that `auto` would give to the variables if each part were a row of its maxima.

    The rows themselves would mislead where a function decays, as exp(-t) does, to entries of 1e-300.
    """
    largest = np.array([np.maximum(G.max(axis=0), -G.min(axis=0)) for G, _ in parts if len(G)])
    entries = largest[largest > 0]
    are_uneven = entries.max(initial=0.0) > 2.0**UNSCALED_BITS * entries.min(initial=np.inf)
    if are_uneven:
        scales = variable_scales(wrap(largest.T), b, np.ones(len(largest)), UNSCALED_BITS)
        if scales is not None:
            return scales
    return np.ones(len(b))
