"""Decides from the ratios of several pairs whether a cell has become slower or faster.

The estimate. Each of n pairs gives one value of log(new time / old time). Their trimmed mean d, with an
eighth set aside at each end so that one disturbed pair does not count, estimates the true log ratio. With the
scatter s and the number h of values that are kept (see `trimmed`), Student's t on the trimmed mean (Tukey and
McLaughlin) gives

    margin(p) = t(1 - p; h - 1 degrees of freedom) * max(s, 0.005) / sqrt(n)

The true log ratio is below d - margin(p) with risk p, and above d + margin(p) with the same risk. The ratio
that is reported is exp(d).

The risk. A night may raise a false alarm with a chance of 1%. Each cell is tested after each of up to 40
pairs, so the risk is shared equally among all those tests (Bonferroni's rule):

    alpha = 0.01 / (cells * 40)

The verdict. With at least 3 pairs, a cell is

    slower      if   d  >  log 1.05   and    d  - margin(alpha) > log 1.02
    faster      if  -d  >  log 1.05   and   -d  - margin(alpha) > log 1.02
    same        if  |d| <= log 1.05   and   |d| + margin(0.01)  < log 1.08

In every other case it is too noisy, and the gate goes on sampling it if it can. The bounds that are
reported are those that the verdict uses: exp(d - margin) and exp(d + margin), with margin(alpha) if
|d| > log 1.05 and margin(0.01) if not.

A likely slowdown. With few pairs, margin(alpha) is so wide that even a large slowdown stays undecided. Such a
cell fails nothing, but is reported as likely slower if

    d - margin(0.025) > log 1.05                  (its ordinary 95% interval lies above 1.05)

or, with fewer than 3 pairs, if each of them shows a ratio above 1.25.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scipy.special import stdtrit

from harness.tracking.changes import Ratio, Verdict
from harness.tracking.trimmed import TrimmedSample, number_kept

# No cell is decided with fewer pairs than this.
MIN_PAIRS = 3
# No cell gets more pairs than this.
MAX_PAIRS = 40
# One pair in so many is set aside at each end.
_TRIM_ONE_IN = 8
# The log ratios are taken to scatter by at least this much, since a few pairs can agree by chance.
_MIN_SCATTER = 0.005
# A cell is slower or faster only if its estimated change is larger than this.
NOTABLE_CHANGE = math.log(1.05)
# Its confidence bound must also be beyond this change, by which the same code in another folder may differ.
_LAYOUT_CHANGE = math.log(1.02)
# This is the chance of a false alarm in a night, over all cells and all tests of each.
_FALSE_ALARM_RISK = 0.01
# A cell is the same once a change of this size is ruled out.
_RULED_OUT_CHANGE = math.log(1.08)
# This is the risk with which that change is ruled out.
_MISS_RISK = 0.01
# This is the risk at each end of the ordinary 95% interval.
_INTERVAL_RISK = 0.025
# With too few pairs for an interval, a cell is likely slower if every pair shows a change above this.
_LARGE_CHANGE = math.log(1.25)
# With too few pairs to estimate it, the scatter is taken to be this in a forecast.
_USUAL_SCATTER = 0.03
# A wider margin is cut to this, whose exponential is still finite. It changes no verdict.
_WIDEST_MARGIN = 500.0

# This explains the verdicts under a table of ratios.
RULES_IN_WORDS = (
    "The ratio is the new time over the old. Low and high are the confidence bounds that the verdict uses, "
    f"and need {MIN_PAIRS} pairs of processes. Slower means a ratio above {math.exp(NOTABLE_CHANGE):.2f} "
    f"and low above {math.exp(_LAYOUT_CHANGE):.2f}, and faster is the reverse. Same means a ratio within "
    f"{math.expm1(NOTABLE_CHANGE):.0%} of 1 and both bounds within {math.expm1(_RULED_OUT_CHANGE):.0%}. "
    "Any other cell is undecided: it is likely slower if a looser test finds a slowdown, or else too noisy."
)


class _Estimate(NamedTuple):
    """The numbers d, s and n of the module's docstring."""

    log_ratio: float
    scatter: float
    pairs: int

    def margin(self, risk: float) -> float:
        """Return the distance from the estimate to its one-sided confidence bound at this risk."""
        kept = number_kept(self.pairs, _TRIM_ONE_IN)
        t = -float(stdtrit(kept - 1, risk))
        return min(t * max(self.scatter, _MIN_SCATTER) / math.sqrt(self.pairs), _WIDEST_MARGIN)

    def margin_of_verdict(self, cells: int) -> float:
        """Return the margin that the verdict uses, if so many cells share the risk of a false alarm."""
        if abs(self.log_ratio) > NOTABLE_CHANGE:
            return self.margin(_FALSE_ALARM_RISK / cells / MAX_PAIRS)
        return self.margin(_MISS_RISK)

    def verdict(self, cells: int) -> Verdict:
        """Return the verdict, by the rules in the module's docstring."""
        change = abs(self.log_ratio)
        margin = self.margin_of_verdict(cells)
        if change > NOTABLE_CHANGE:
            if change - margin > _LAYOUT_CHANGE:
                return "slower" if self.log_ratio > 0 else "faster"
        elif change + margin < _RULED_OUT_CHANGE:
            return "same"
        return "too noisy"


def decide(log_ratios: Sequence[float], cells: int, clock: str) -> Ratio:
    """Return the estimated ratio of the new time to the old, with its intervals and its verdict.

    Parameters
    ----------
    log_ratios
        The value of log(new time / old time) from each pair so far.
    cells
        The number of cells that share the risk of a false alarm.
    clock
        The name of the clock that measured the times. It is only passed on.
    """
    estimate = _estimate(log_ratios)
    verdict: Verdict
    if estimate.pairs < MIN_PAIRS:
        verdict = "too noisy"
        ordinary_margin = margin_of_verdict = math.inf
        seems_large = min(log_ratios) > _LARGE_CHANGE
    else:
        verdict = estimate.verdict(cells)
        ordinary_margin = estimate.margin(_INTERVAL_RISK)
        margin_of_verdict = estimate.margin_of_verdict(cells)
        seems_large = estimate.log_ratio - ordinary_margin > NOTABLE_CHANGE
    return Ratio(
        value=math.exp(estimate.log_ratio),
        low=math.exp(estimate.log_ratio - ordinary_margin),
        high=math.exp(estimate.log_ratio + ordinary_margin),
        pairs=estimate.pairs,
        verdict=verdict,
        clock=clock,
        verdict_low=math.exp(estimate.log_ratio - margin_of_verdict),
        verdict_high=math.exp(estimate.log_ratio + margin_of_verdict),
        is_likely_slower=verdict == "too noisy" and bool(seems_large),
    )


def pairs_needed(log_ratios: Sequence[float], cells: int) -> int:
    """Return how many pairs in all would decide an open cell, if its estimate and its scatter stayed."""
    estimate = _estimate(log_ratios)
    for pairs in range(max(estimate.pairs + 1, MIN_PAIRS), MAX_PAIRS):
        if estimate._replace(pairs=pairs).verdict(cells) != "too noisy":
            return pairs
    return MAX_PAIRS


def seems_slower(ratio: Ratio) -> bool:
    """Return whether the estimate is a notable slowdown, however uncertain it still is."""
    return ratio.value > math.exp(NOTABLE_CHANGE)


def _estimate(log_ratios: Sequence[float]) -> _Estimate:
    sample = TrimmedSample(log_ratios, _TRIM_ONE_IN)
    scatter = sample.scatter(ddof=1) if sample.count >= MIN_PAIRS else _USUAL_SCATTER
    return _Estimate(sample.mean(), scatter, sample.count)
