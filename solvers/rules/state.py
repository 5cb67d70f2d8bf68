"""What a rule sees."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.size import Size


@dataclass
class State:
    """The current iterate. One object serves a whole solve."""

    m: int
    n: int
    size: int  # the size being swept, as a count
    grids: Sequence[Index]
    s: Array = field(init=False)
    x: Array = field(init=False)
    iteration: int = 0
    measure: float = np.inf
    reads_termcrit: bool = False  # whether a rule has asked for it, which puts its cost on the clock

    @property
    def termcrit(self) -> float:
        """The stopping measure (4.1) after the last iteration."""
        self.reads_termcrit = True
        return self.measure

    def count(self, size: Size | None) -> int:
        return self.size if size is None else size.count(self.m, self.n)

    @cached_property
    def rng(self) -> np.random.Generator:
        """The same stream in every solve, so that iteration counts repeat."""
        return np.random.default_rng(0)

    @cached_property
    def meshes(self) -> list[Index]:
        """The grids, or else the constraints in their order."""
        return list(self.grids) or [np.arange(self.n)]


def smallest(values: Array, count: int) -> Index:
    """The indices of the `count` smallest values, in no order."""
    n = len(values)
    if count >= n:
        return np.arange(n)
    if n > 32 * count > 0:
        # A threshold from a sample leaves the partition a few times `count` values, not n.
        stride = max(1, count // 24) | 1
        sample = values[::stride]
        rank = min(2 * count // stride + 8, len(sample) - 1)
        near = np.flatnonzero(values <= np.partition(sample, rank)[rank])
        if len(near) > count:
            return near[np.argpartition(values[near], count)[:count]]
    return np.argpartition(values, count)[:count]
