"""The statistics behind tables and figures: means, speed-ups, the noise margin and performance profiles.

All times are in seconds.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lpbase.arrays import Array

# This is the default shift of the geometric mean, in seconds.
SHIFT = 0.01

# Two times closer than this fraction are always within noise of each other.
_SMALLEST_MARGIN = 0.05
# Two times further apart than this fraction are never within noise of each other.
_LARGEST_MARGIN = 0.25
# This is the noise margin of a time that was measured only once.
_MARGIN_WITHOUT_REPEATS = 0.1

# The bootstrap draws this many samples.
_RESAMPLES = 2000
# A speed-up on fewer instances than this gets no interval.
_FEWEST_INSTANCES = 3
# On more instances than this, the bootstrap's means are drawn from a normal distribution.
_MOST_INSTANCES_RESAMPLED = 200


def geometric_mean(values: "pd.Series[float]") -> float:
    """Return exp(mean(log v)), or NaN if a value is missing: leaving out a failure would flatter."""
    return float(np.exp(np.log(values.to_numpy(float)).mean()))


def shifted_geometric_mean(times: Array, shift: float) -> float:
    """Return exp(mean(log(t + shift))) - shift.

    The shift makes differences between times far below it count for little.
    """
    return float(np.exp(np.log(times + shift).mean()) - shift)


def noise_margin(spread: Any) -> Any:
    """Return the fraction by which two times may differ by chance, for one spread or an array of them.

    A time t is *within noise* of the best time if t <= best * (1 + margin).

    The spread is half the range of the repeats, as a percentage of their median. The margin is the whole
    range, 2 * spread / 100, kept between 0.05 and 0.25. Without repeats the spread is NaN, and the
    margin is 0.1.
    """
    relative_range = 2 * spread / 100
    bounded = np.clip(relative_range, _SMALLEST_MARGIN, _LARGEST_MARGIN)
    return np.where(np.isnan(spread), _MARGIN_WITHOUT_REPEATS, bounded)


def typical_margin(spreads: "pd.Series[float]") -> float:
    """Return the noise margin for the median of these spreads, of which any or all may be NaN."""
    known = spreads.dropna()
    return float(noise_margin(np.nan if known.empty else known.median()))


class SpeedUp(NamedTuple):
    """How many times faster an entrant is than a baseline. What cannot be computed is NaN."""

    ratio: float
    low: float  # The lower end of the ratio's 95% interval.
    high: float  # The upper end of that interval.


def speed_up(baseline: Array, times: Array, shift: float) -> SpeedUp:
    """Return the speed-up of `times` over `baseline`, with its 95% bootstrap interval.

    Both arrays have one time for each instance, and NaN for an instance that was not run. On the
    instances that both ran,

        ratio = shifted_geometric_mean(baseline) / shifted_geometric_mean(times).

    The interval runs from the 2.5% to the 97.5% quantile of that ratio over samples of the instances. So
    it shows how much the choice of instances matters, and not how much repeats vary.
    """
    is_shared = ~np.isnan(baseline + times)
    if not is_shared.any():
        return SpeedUp(np.nan, np.nan, np.nan)
    baseline = baseline[is_shared]
    times = times[is_shared]
    ratio = shifted_geometric_mean(baseline, shift) / shifted_geometric_mean(times, shift)
    if len(times) < _FEWEST_INSTANCES:
        return SpeedUp(ratio, np.nan, np.nan)

    baseline_logs, own_logs = _bootstrap_means(np.log(np.array([baseline, times]) + shift))
    ratios = (np.exp(baseline_logs) - shift) / (np.exp(own_logs) - shift)
    low, high = np.quantile(ratios, [0.025, 0.975])
    return SpeedUp(ratio, float(low), float(high))


def _bootstrap_means(values: Array) -> Array:
    """Return the mean of each row in each bootstrap sample, as an array of rows by samples.

    A sample draws as many columns as there are, with replacement, and the same ones for every row. The
    seed is fixed, so a table is the same whenever it is printed.
    """
    count = values.shape[1]
    rng = np.random.default_rng(0)
    if count > _MOST_INSTANCES_RESAMPLED:
        # The means of so many are normally distributed, and are far cheaper to draw as such.
        return rng.multivariate_normal(values.mean(axis=1), np.cov(values) / count, _RESAMPLES).T
    drawn = rng.integers(count, size=(_RESAMPLES, count))
    return np.asarray(values[:, drawn].mean(axis=2))


def performance_ratios(times: pd.DataFrame) -> pd.DataFrame:
    """Return Dolan and Moré's ratios, r[p, s] = t[p, s] / (the least t[p, s] over all s).

    `times` has a row for each instance p and a column for each entrant s. A failure has an infinite time
    and gets an infinite ratio, even on an instance where every entrant failed.
    """
    best = times.min(axis=1)
    return times.div(best, axis=0).fillna(np.inf)


def performance_profile(ratios: Array, largest_tau: float) -> tuple[Array, Array]:
    """Return tau and rho(tau) for one entrant, at 1, at each step of rho, and at `largest_tau`.

    With the entrant's `performance_ratios` r[p],

        rho(tau) = (the number of instances p with r[p] <= tau) / (the number of instances).

    So rho(1) is the share of instances on which the entrant is the fastest, and a failure does not count
    as solved at any tau.
    """
    ordered = np.sort(ratios)
    tau = np.unique([1.0, *ordered[np.isfinite(ordered)], largest_tau])
    return tau, np.searchsorted(ordered, tau, side="right") / len(ordered)
