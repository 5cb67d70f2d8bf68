"""The working set of a solve: the union of what its rules choose and what is always kept."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.errors import InputError
from lpbase.registry import Choice
from lpbase.size import Size
from solvers.linalg.ranking import smallest
from solvers.rules.registry import DEFAULT_RULE, Rule, choose_rules, fixed_size
from solvers.rules.state import State


class Selector:
    """What a method asks for its working set Q in each iteration.

    Parameters
    ----------
    rules : list of Choice
        The rules, as `choose_rules` returns them. If all are extra ones, `most-active` is put first.
    size : Size
        The size of the working set, unless a rule's `count` fixes another.
    m, n : int
        The numbers of variables and of constraints.
    grids : sequence of arrays
        The problem's `grids`, which say which constraints are neighbours.
    keep : array_like, optional
        The indices of the constraints that belong in every working set.
    """

    def __init__(
        self,
        rules: list[Choice[Rule]],
        size: Size,
        m: int,
        n: int,
        grids: Sequence[Any] = (),
        keep: Any = None,
    ) -> None:
        if all(choice.entry.item.extra for choice in rules):
            rules = choose_rules(DEFAULT_RULE) + rules
        self._rules = rules
        fixed = fixed_size(rules)
        self._size = Size.parse(fixed if fixed else size)
        self._keep = np.empty(0, np.intp) if keep is None else _checked_indices("keep", keep, n).ravel()
        checked_grids = [_checked_indices("grids", grid, n, allow_holes=True) for grid in grids]
        self.state = State(m, n, self._size.count(m, n), checked_grids)

    def select(self, s: Array, x: Array, termcrit: float = np.inf) -> Index:
        """Return Q for an iterate with these slacks, multipliers and stopping measure.

        Q is in increasing order and never empty. Each call counts as an iteration of the `State`.
        """
        state = self.state
        state.s = s
        state.x = x
        state.measure = termcrit

        parts = [self._keep]
        for choice in self._rules:
            picked = choice.entry.item.select(state, **choice.given)
            parts.append(_checked_indices(f"the result of rule {choice.entry.name}", picked, state.n).ravel())
        state.iteration += 1

        is_chosen = np.zeros(state.n, bool)
        for part in parts:
            is_chosen[part] = True
        Q = np.flatnonzero(is_chosen)
        if len(Q) == 0:
            return smallest(s, 1)
        return Q

    def activity_threshold(self, s: Array) -> float:
        """Return s-bar of (3.43): the size-th smallest slack, or a rule's `epsilon` if that is smaller."""
        epsilon = min(choice.given.get("epsilon", np.inf) for choice in self._rules)
        most_active = smallest(s, self.state.size)
        return float(min(s[most_active].max(), epsilon))

    def unreduced(self) -> "Selector":
        """Return a new selector for the same problem, which always takes all n constraints."""
        return Selector(choose_rules(DEFAULT_RULE), Size.parse("n"), self.state.m, self.state.n)

    def with_added_constraints(self, added: int) -> "Selector":
        """Return a new selector for the problem with `added` more constraints at its end, all always kept."""
        n = self.state.n
        keep = np.append(self._keep, np.arange(n, n + added))
        return Selector(self._rules, self._size, self.state.m, n + added, self.state.meshes, keep)


def _checked_indices(name: str, given: Any, n: int, allow_holes: bool = False) -> Index:
    """Return `given` as an array of indices below n, or raise an InputError. A hole has the index -1."""
    indices = np.asarray(given)
    if indices.size:
        lowest = -1 if allow_holes else 0
        are_integers = indices.dtype.kind in "iu"
        if not are_integers or indices.min() < lowest or indices.max() >= n:
            raise InputError(f"{name} must hold indices of constraints, from 0 to {n - 1}")
    return indices.astype(np.intp, copy=False)


def next_most_active(s: Array, Q: Index, count: int) -> Index:
    """Return the `count` most active constraints outside Q, or as many as there are, in increasing order."""
    slack_outside = s.copy()
    slack_outside[Q] = np.inf
    available = len(s) - len(Q)
    return np.sort(smallest(slack_outside, min(count, available)))
