"""The working set of one solve: the union of its rules and the rows that are always kept."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.errors import InputError
from lpbase.registry import Choice
from lpbase.size import Size
from solvers.rules.registry import DEFAULT_RULE, Rule, choose_rules, fixed_size
from solvers.rules.state import State, smallest


def _indices(name: str, given: Any, low: int, n: int) -> Index:
    indices = np.asarray(given)
    if indices.size and (indices.dtype.kind not in "iu" or indices.min() < low or indices.max() >= n):
        raise InputError(f"{name} must hold indices of constraints, from 0 to {n - 1}")
    return indices.astype(np.intp, copy=False)


class Selector:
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
        self._rules, self._size = rules, Size.parse(fixed_size(rules) or size)
        self._keep = _indices("keep", [] if keep is None else keep, 0, n).ravel()
        self.state = State(m, n, self._size.count(m, n), [_indices("grids", grid, -1, n) for grid in grids])

    def unreduced(self) -> "Selector":
        return Selector(choose_rules(DEFAULT_RULE), Size.parse("n"), self.state.m, self.state.n)

    def keeping(self, added: int) -> "Selector":
        """For the problem with `added` more constraints, which are always kept."""
        m, n = self.state.m, self.state.n
        keep = np.append(self._keep, np.arange(n, n + added))
        return Selector(self._rules, self._size, m, n + added, self.state.meshes, keep)

    def select(self, s: Array, x: Array, termcrit: float = np.inf) -> Index:
        """Q, in increasing order and never empty."""
        state = self.state
        state.s, state.x, state.measure = s, x, termcrit
        parts = [self._keep]
        for choice in self._rules:
            picked = choice.entry.item.select(state, **choice.given)
            parts.append(_indices(f"the result of rule {choice.entry.name}", picked, 0, state.n).ravel())
        state.iteration += 1
        chosen = np.zeros(state.n, bool)
        for part in parts:
            chosen[part] = True
        Q = np.flatnonzero(chosen)
        return Q if len(Q) else smallest(s, 1)

    def activity_threshold(self, s: Array) -> float:
        """s-bar of (3.43): the M-th smallest slack, or the rule's epsilon if that is smaller."""
        epsilon = min(choice.given.get("epsilon", np.inf) for choice in self._rules)
        return float(min(s[smallest(s, self.state.size)].max(), epsilon))


def next_most_active(s: Array, Q: Index, count: int) -> Index:
    """The `count` most active constraints outside Q, in increasing order."""
    outside = s.copy()
    outside[Q] = np.inf
    return np.sort(smallest(outside, min(count, len(s) - len(Q))))
