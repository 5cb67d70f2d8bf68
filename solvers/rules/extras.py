"""Rules that add to the most active constraints, for slacks that are smooth in their index (4.1.3)."""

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


@rule("random", extra=True)
def random(state: State, count: Size | None = None) -> Index:
    """The most active, and as many again (or `count`) drawn anew each iteration (4.1.3)."""
    return state.rng.choice(state.n, state.count(count), replace=False, shuffle=False)


@rule("cooled-random", extra=True)
def cooled_random(state: State, count: Size | None = None) -> Index:
    """As random, but their number falls as the fourth root of the stopping measure (4.1.3)."""
    share = min(state.termcrit, 1.0) ** 0.25
    return state.rng.choice(state.n, int(share * state.count(count)), replace=False, shuffle=False)


@rule("grid", extra=True)
def grid(state: State, count: Size | None = None) -> Index:
    """The most active, and as many again (or `count`) evenly spaced over the indices (4.1.3)."""
    k = state.count(count)
    return np.arange(k) * state.n // k


@rule("local-minima", extra=True)
def local_minima(state: State, below: Share = 0.5, along: Along = "lines") -> Index:
    """The most active, and the local minimizers of the slack up to `below` times its maximum (4.1.3)."""
    s = np.append(state.s, np.inf)  # for the holes, whose index is -1
    beaten = np.ones(state.n + 1, bool)
    for mesh in state.meshes:
        beaten[mesh] = False
    for mesh in state.meshes:
        beaten[mesh[_has_lower_neighbour(s[mesh], along)]] = True
    Q = np.flatnonzero(~beaten[:-1])
    return Q.compress(state.s[Q] <= below * state.s.max())


def _has_lower_neighbour(values: Array, along: Along) -> Mask:
    """Along the last axis, or in every direction of the mesh. Of equal neighbours the first wins."""
    zero = (0,) * values.ndim
    offsets = [(*zero[1:], 1)] if along == "lines" else itertools.product((-1, 0, 1), repeat=values.ndim)
    cut = {-1: slice(1, None), 0: slice(None), 1: slice(None, -1)}
    lower = np.zeros(values.shape, bool)
    for offset in offsets:
        if offset > zero:
            here, there = tuple(cut[k] for k in offset), tuple(cut[-k] for k in offset)
            wins = values[here] <= values[there]
            lower[there] |= wins
            lower[here] |= ~wins
    return lower


@rule("smooth")
def smooth(state: State, below: Share = 0.5, along: Along = "lines") -> Index:
    """The most active, a grid of as many, and the local minimizers of the slack (5.6)."""
    return np.concatenate([most_active(state), grid(state), local_minima(state, below, along)])
