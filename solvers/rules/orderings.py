"""Rules that rank the constraints and take the leading ones.

Constraint i has the slack s_i and the multiplier x_i. The most active constraints are those of least slack.
Each `count` defaults to the size that is being swept.
"""

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.parameters import PositiveOrInf
from lpbase.size import Size
from solvers.linalg.ranking import smallest
from solvers.rules.registry import rule
from solvers.rules.state import State

# By default, an adaptive rule always takes this many most active constraints, as in Figure 4.2.
_DEFAULT_BASE = Size(2, "m")


@rule("most-active")
def most_active(state: State, count: Size | None = None, epsilon: PositiveOrInf = np.inf) -> Index:
    """The constraints of least slack; of those, only ones with slack up to epsilon (Definition 2.2.1).

    It takes the `count` constraints with the smallest s_i, and drops those with s_i > epsilon.
    """
    Q = smallest(state.s, state.count(count))
    if epsilon == np.inf:
        return Q
    return Q[state.s[Q] <= epsilon]


@rule("largest-ratio")
def largest_ratio(state: State, count: Size | None = None) -> Index:
    """The constraints with the largest x/s (1.8.2).

    It takes the `count` constraints with the largest x_i / s_i, which is their weight in the normal matrix.
    """
    return smallest(-state.x / state.s, state.count(count))


@rule("largest-x")
def largest_x(state: State, count: Size | None = None) -> Index:
    """The constraints with the largest multipliers, ties going to the least slack (1.8.2).

    It takes the `count` constraints with the largest x_i. The slacks decide only when all the x_i are equal,
    as they are at the start, where an arbitrary choice would ignore the iterate.
    """
    if state.x.min() == state.x.max():
        return smallest(state.s, state.count(count))
    return smallest(-state.x, state.count(count))


@rule("adaptive-slack")
def adaptive_slack(state: State, eta: PositiveOrInf = 10.0, base: Size = _DEFAULT_BASE) -> Index:
    """`base` most active, and up to the size those with slack within eta times the least (4.1.2).

    This is the Adaptive Rule with v_i = eta min(s) / s_i.
    """
    v = eta * (state.s.min() / state.s)
    return _adaptive(state, v, base)


@rule("adaptive-ratio")
def adaptive_ratio(state: State, eta: PositiveOrInf = 10.0, base: Size = _DEFAULT_BASE) -> Index:
    """`base` most active, and up to the size those with sqrt(x/s) within 1/eta of the largest (4.1.2).

    This is the Adaptive Rule with v_i = eta sqrt((x_i / s_i) / max(x / s)). A negative x_i counts as 0.
    """
    ratio = np.maximum(state.x, 0) / state.s
    v = eta * np.sqrt(ratio / ratio.max())
    return _adaptive(state, v, base)


def _adaptive(state: State, v: Array, base: Size) -> Index:
    """Return the working set of the Adaptive Rule of section 4.1.2. This overwrites v.

    It holds the M = min(base, size) most active constraints, and up to M' = size - M others that have
    v_i >= 1, largest first.
    """
    M = min(state.count(base), state.size)
    always = smallest(state.s, M)
    v[always] = 0  # so that none is taken twice
    candidates = np.flatnonzero(v >= 1)
    others = candidates[smallest(-v[candidates], state.size - len(always))]
    return np.concatenate([always, others])
