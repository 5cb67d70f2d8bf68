"""Decides from the ratios of several pairs whether a cell has become slower or faster.

The estimate. Each of n pairs gives one value of log(new time / old time). Their trimmed mean d, with an
eighth set aside at each end so that one disturbed pair does not count, estimates the true log ratio. With the
scatter s and the number h of values that are kept (see `trimmed`), Student's t on the trimmed mean (Tukey and
McLaughlin) gives

    margin(p) = t(1 - p; h - 1 degrees of freedom) * max(s, 0.005) / sqrt(n)

The true log ratio is below d - margin(p) with risk p, and above d + margin(p) with the same risk. The ratio
that is reported is exp(d), and its 95% interval is exp(d - margin(0.025)) to exp(d + margin(0.025)).

The risk. A night may raise a false alarm with a chance of 1%. Each cell is tested after each of up to 40
pairs, so the risk is shared equally among all those tests (Bonferroni's rule):

    alpha = 0.01 / (cells * 40)

The verdict. With at least 3 pairs, a cell is

    slower      if   d  >  log 1.05   and    d  - margin(alpha) > log 1.02
    faster      if  -d  >  log 1.05   and   -d  - margin(alpha) > log 1.02
    same        if  |d| <= log 1.05   and   |d| + margin(0.01)  < log 1.08

In every other case it is too noisy, and the gate goes on sampling it if it can.
"""

import math
from collections.abc import Sequence

from scipy.special import stdtrit

from harness.tracking.changes import Ratio, Verdict
from harness.tracking.trimmed import TrimmedSample

# No cell is decided with fewer pairs than this.
MIN_PAIRS = 3
# No cell gets more pairs than this.
MAX_PAIRS = 40
# One pair in so many is set aside at each end.
_TRIM_ONE_IN = 8
# The log ratios are taken to scatter by at least this much, since a few pairs can agree by chance.
_MIN_SCATTER = 0.005
# A cell is slower or faster only if its estimated change is larger than this.
_NOTABLE_CHANGE = math.log(1.05)
# Its confidence bound must also be beyond this change, by which the same code in another folder may differ.
_LAYOUT_CHANGE = math.log(1.02)
# This is the chance of a false alarm in a night, over all cells and all tests of each.
_FALSE_ALARM_RISK = 0.01
# A cell is the same once a change of this size is ruled out.
_RULED_OUT_CHANGE = math.log(1.08)
# This is the risk with which that change is ruled out.
_MISS_RISK = 0.01
# This is the risk at each end of the 95% interval that is reported.
_INTERVAL_RISK = 0.025


def decide(log_ratios: Sequence[float], cells: int, clock: str) -> Ratio:
    """Return the estimated ratio of the new time to the old, with its interval and its verdict.

    Parameters
    ----------
    log_ratios
        The value of log(new time / old time) from each pair so far.
    cells
        The number of cells that share the risk of a false alarm.
    clock
        The name of the clock that measured the times. It is only passed on.
    """
    sample = TrimmedSample(log_ratios, _TRIM_ONE_IN)
    estimate = sample.mean()
    if sample.count < MIN_PAIRS:
        return Ratio(math.exp(estimate), 0.0, math.inf, sample.count, "too noisy", clock)
    margin = _margin(sample, _INTERVAL_RISK)
    return Ratio(
        value=math.exp(estimate),
        low=math.exp(estimate - margin),
        high=math.exp(estimate + margin),
        pairs=sample.count,
        verdict=_verdict(sample, cells),
        clock=clock,
    )


def seems_slower(ratio: Ratio) -> bool:
    """Return whether the estimate is a notable slowdown, however uncertain it still is."""
    return ratio.value > math.exp(_NOTABLE_CHANGE)


def _verdict(sample: TrimmedSample, cells: int) -> Verdict:
    """Return the verdict, by the rules in the module's docstring."""
    estimate = sample.mean()
    change = abs(estimate)
    if change > _NOTABLE_CHANGE:
        alpha = _FALSE_ALARM_RISK / cells / MAX_PAIRS
        if change - _margin(sample, alpha) > _LAYOUT_CHANGE:
            return "slower" if estimate > 0 else "faster"
    elif change + _margin(sample, _MISS_RISK) < _RULED_OUT_CHANGE:
        return "same"
    return "too noisy"


def _margin(sample: TrimmedSample, risk: float) -> float:
    """Return the distance from the estimate to its one-sided confidence bound at this risk."""
    degrees_of_freedom = sample.kept - 1
    t = -float(stdtrit(degrees_of_freedom, risk))
    scatter = max(sample.scatter(ddof=1), _MIN_SCATTER)
    return t * scatter / math.sqrt(sample.count)
