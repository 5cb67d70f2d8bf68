"""A rule that takes every constraint whose slack is under a level, which falls as the method converges.

On a finely sampled problem, a fixed number of most active constraints cluster around a few minima of the
slack. A level takes in every minimum that comes near, without knowing the order of the constraints. In
return, the working set has no upper bound.
"""

import math
from dataclasses import dataclass

import numpy as np

from lpbase.arrays import Index
from lpbase.parameters import Fraction
from solvers.linalg.ranking import smallest
from solvers.rules.registry import rule
from solvers.rules.state import State


@dataclass
class _Level:
    """The level, and the stopping measure from which progress is counted."""

    slack: float
    measure: float


@rule("threshold")
def threshold(state: State, shrink: Fraction = 0.5, progress: Fraction = 0.4) -> Index:
    """All slacks under a level that starts at the size-th least, and falls with the stopping measure.

    It takes each constraint with s_i <= level. The level is multiplied by `shrink` whenever the stopping
    measure is at most `progress` times its value at the last such fall. Until the first fall, the first
    finite measure stands in for that value.

    The level starts again whenever there is no measure. So each phase of a method has its own level, and a
    method that never gives a measure gets the most active constraints and their ties.
    """
    key = ("threshold", shrink, progress)
    measure = state.termcrit
    if key not in state.memory or measure == math.inf:
        most_active = smallest(state.s, state.size)
        state.memory[key] = _Level(float(state.s[most_active].max()), measure)
    level: _Level = state.memory[key]

    if level.measure == math.inf:
        level.measure = measure
    elif measure <= progress * level.measure:
        level.slack *= shrink
        level.measure = measure
    return np.flatnonzero(state.s <= level.slack)
