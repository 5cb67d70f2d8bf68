"""Rules that rank the constraints and take the leading ones."""

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.parameters import PositiveOrInf
from lpbase.size import Size
from solvers.rules.registry import rule
from solvers.rules.state import State, smallest

_TWO_M = Size(2, "m")


@rule("most-active")
def most_active(state: State, count: Size | None = None, epsilon: PositiveOrInf = np.inf) -> Index:
    """The constraints of least slack; of those, only ones with slack up to epsilon (Definition 2.2.1)."""
    Q = smallest(state.s, state.count(count))
    return Q if epsilon == np.inf else Q[state.s[Q] <= epsilon]


@rule("largest-ratio")
def largest_ratio(state: State, count: Size | None = None) -> Index:
    """The constraints with the largest x/s (1.8.2)."""
    return smallest(-state.x / state.s, state.count(count))


@rule("largest-x")
def largest_x(state: State, count: Size | None = None) -> Index:
    """The constraints with the largest multipliers, ties going to the least slack (1.8.2)."""
    # At the start x = e, and an arbitrary choice among ties would ignore the iterate.
    return smallest(state.s if state.x.min() == state.x.max() else -state.x, state.count(count))


def _adaptive(state: State, v: Array, base: Size) -> Index:
    """M = `base` most active constraints, and up to M' = size - M more with v >= 1, largest first."""
    Q = smallest(state.s, min(state.count(base), state.size))
    v[Q] = 0
    more = np.flatnonzero(v >= 1)
    return np.concatenate([Q, more[smallest(-v[more], state.size - len(Q))]])


@rule("adaptive-slack")
def adaptive_slack(state: State, eta: PositiveOrInf = 10.0, base: Size = _TWO_M) -> Index:
    """`base` most active, and up to the size those with slack within eta times the least (4.1.2)."""
    return _adaptive(state, eta * (state.s.min() / state.s), base)


@rule("adaptive-ratio")
def adaptive_ratio(state: State, eta: PositiveOrInf = 10.0, base: Size = _TWO_M) -> Index:
    """`base` most active, and up to the size those with sqrt(x/s) within 1/eta of the largest (4.1.2)."""
    ratio = np.maximum(state.x, 0) / state.s
    return _adaptive(state, eta * np.sqrt(ratio / ratio.max()), base)
