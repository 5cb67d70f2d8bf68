"""Rules that add to the most active constraints, for slacks that are smooth in their index (4.1.3).

On a finely sampled problem, the most active constraints cluster around a few minima of the slack, and
describe the feasible set badly. Adding a random or evenly spaced sample speeds up the early iterations.
Adding the local minimizers of the slack speeds up the late ones, in which they usually block the step.

A function marked `extra` returns only what it adds. The `Selector` supplies the most active constraints.
Each `count` defaults to the size that is being swept.
"""

import itertools
from typing import Literal

import numpy as np

from lpbase.arrays import Array, Index, Mask
from lpbase.parameters import Share
from lpbase.size import Size
from solvers.rules.orderings import most_active
from solvers.rules.registry import rule
from solvers.rules.state import State

Along = Literal["lines", "grid"]

# For a step of -1, 0 or 1 along an axis, these are the points from which the step stays within the mesh.
_CAN_STEP = {-1: slice(1, None), 0: slice(None), 1: slice(None, -1)}


@rule("random", extra=True)
def random(state: State, count: Size | None = None) -> Index:
    """The most active, and as many again (or `count`) drawn anew each iteration (4.1.3).

    They are drawn uniformly from all n constraints, without replacement.
    """
    return state.rng.choice(state.n, state.count(count), replace=False, shuffle=False)


@rule("cooled-random", extra=True)
def cooled_random(state: State, count: Size | None = None) -> Index:
    """As random, but their number falls as the fourth root of the stopping measure (4.1.3).

    It draws floor(count min(termcrit, 1)^(1/4)) constraints. The dissertation prints no schedule.
    """
    share = min(state.termcrit, 1.0) ** 0.25
    draws = int(share * state.count(count))
    return state.rng.choice(state.n, draws, replace=False, shuffle=False)


@rule("grid", extra=True)
def grid(state: State, count: Size | None = None) -> Index:
    """The most active, and as many again (or `count`) evenly spaced over the indices (4.1.3).

    With k = count, they are the indices floor(i n / k) for i = 0, ..., k - 1.
    """
    k = state.count(count)
    return np.arange(k) * state.n // k


@rule("local-minima", extra=True)
def local_minima(state: State, below: Share = 0.5, along: Along = "lines") -> Index:
    """The most active, and the local minimizers of the slack up to `below` times its maximum (4.1.3).

    It takes each constraint i that has no neighbour of lower slack, if s_i <= below max(s). Of two neighbours
    with equal slacks, the first counts as the lower.

    The problem's grids say which constraints are neighbours, and a constraint in no grid is never taken.
    With `along="lines"`, neighbours lie along a grid's last axis. With `along="grid"`, they lie in every
    direction, diagonals included.
    """
    # Both arrays have an extra last entry for the holes of a mesh, whose index is -1.
    s = np.append(state.s, np.inf)
    is_minimizer = np.zeros(state.n + 1, bool)
    for mesh in state.meshes:
        is_minimizer[mesh] = True
    # A constraint may appear twice, as where a circle closes. A lower neighbour at either place counts.
    for mesh in state.meshes:
        is_minimizer[mesh[_has_lower_neighbour(s[mesh], along)]] = False
    minimizers = np.flatnonzero(is_minimizer[:-1])
    return minimizers.compress(state.s[minimizers] <= below * state.s.max())


def _has_lower_neighbour(values: Array, along: Along) -> Mask:
    """Return which points of a mesh have a neighbour with a lower value, or an earlier one with the same."""
    has_lower = np.zeros(values.shape, bool)
    for step in _forward_steps(values.ndim, along):
        # values[first] and values[second] line up every two points that are this step apart.
        first = tuple(_CAN_STEP[k] for k in step)
        second = tuple(_CAN_STEP[-k] for k in step)
        first_is_lower = values[first] <= values[second]
        has_lower[second] |= first_is_lower
        has_lower[first] |= ~first_is_lower
    return has_lower


def _forward_steps(dimensions: int, along: Along) -> list[tuple[int, ...]]:
    """Return the steps from a point to the neighbours that come after it, so that each pair is met once."""
    if along == "lines":
        return [(0,) * (dimensions - 1) + (1,)]
    no_step = (0,) * dimensions
    return [step for step in itertools.product((-1, 0, 1), repeat=dimensions) if step > no_step]


@rule("smooth")
def smooth(state: State, below: Share = 0.5, along: Along = "lines") -> Index:
    """The most active, a grid of as many, and the local minimizers of the slack (5.6).

    It is the same as `most-active+grid+local-minima`, and its options are those of `local-minima`.
    """
    return np.concatenate([most_active(state), grid(state), local_minima(state, below, along)])
