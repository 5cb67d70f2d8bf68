"""What a rule is given."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.size import Size


@dataclass
class State:
    """The current iterate, which a rule receives as its first argument.

    The same object is updated before each call of the rule. Its arrays belong to the method, so a rule must
    not change them, and must copy any that it wants to remember.

    Attributes
    ----------
    m : int
        The number of variables.
    n : int
        The number of constraints, with those of any box that the method has added.
    size : int
        The size of working set that was asked for, as a count between 1 and n. A rule may return more or
        fewer constraints than that.
    s : ndarray of shape (n,)
        The slacks c - A'y.
    x : ndarray of shape (n,)
        The multipliers. A dual method gives its estimate of them, or ones.
    iteration : int
        How many working sets have been chosen before this one.
    termcrit : float
        The stopping measure (4.1) after the last iteration, or infinity if there is none yet. Once a rule
        has read it, the cost of computing it counts in the method's time.
    rng : numpy.random.Generator
        Random numbers. The stream is the same in every solve, so that iteration counts repeat.
    grids : list of ndarray
        The problem's `grids`, which lay the indices of constraints out on meshes. There may be none.
    meshes : list of ndarray
        The grids, or if there are none, a single line of all the constraints in their order.
    memory : dict
        What rules remember between iterations. It is empty at the start of a solve, and all the rules of a
        spec share it, so a rule should use its name and options as its key.

    Examples
    --------
    >>> import numpy as np
    >>> import problems
    >>> import solvers
    >>> @solvers.rule("example-watch")
    ... def watch(state):
    ...     if state.iteration == 0:
    ...         print(state.m, state.n, state.size, state.s.shape, state.termcrit)
    ...     return np.argsort(state.s)[: state.size]
    >>> lp = problems.load("random:m=5,n=200")
    >>> result = solvers.solve(lp.A, lp.b, lp.c, y0=lp.y0, method="rmpc", rule="example-watch", size="4m")
    5 200 20 (200,) inf
    """

    m: int
    n: int
    size: int
    grids: Sequence[Index]
    s: Array = field(init=False)
    x: Array = field(init=False)
    iteration: int = 0
    measure: float = np.inf  # the value of `termcrit`
    reads_termcrit: bool = False  # whether a rule has read it, which puts its cost on the clock
    memory: dict[Hashable, Any] = field(default_factory=dict)

    @property
    def termcrit(self) -> float:
        """The stopping measure (4.1) after the last iteration."""
        self.reads_termcrit = True
        return self.measure

    @cached_property
    def rng(self) -> np.random.Generator:
        """A generator with the same stream in every solve."""
        return np.random.default_rng(0)

    @cached_property
    def meshes(self) -> list[Index]:
        """The grids, or else a single line of all the constraints."""
        if len(self.grids) == 0:
            return [np.arange(self.n)]
        return list(self.grids)

    def count(self, size: Size | None) -> int:
        """Return the number of constraints that `size` means for this problem. None means `self.size`."""
        if size is None:
            return self.size
        return size.count(self.m, self.n)
