"""From the log ratios of fresh pairs of processes to a verdict. docs/nightly.md gives the reasons."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from harness.tracking.changes import Ratio

LEAST_PAIRS, MOST_PAIRS = 3, 40
_FALSE_ALARMS = 0.01  # the chance in a night, which is shared out over the cells and the looks at each
_LAYOUT = math.log(1.02)  # by which the same code in another folder may differ
_NOTABLE = math.log(1.05)
_EXCLUDED, _MISSES = math.log(1.08), 0.01  # a cell is the same once this change is ruled out, at this risk
_LEAST_SCATTER = 0.005  # a few pairs can agree by chance


def decide(logs: Sequence[float], cells: int, clock: str) -> Ratio:
    """Student's t on the trimmed mean (Tukey and McLaughlin), so that one disturbed pair does not count."""
    count, ordered = len(logs), np.sort(logs)
    middle = ordered[count // 8 : count - count // 8]
    mean = float(middle.mean())
    if count < LEAST_PAIRS:
        return Ratio(math.exp(mean), 0.0, math.inf, count, "too noisy", clock)
    scatter = float(np.clip(ordered, middle[0], middle[-1]).std(ddof=1)) * count / len(middle)

    def margin(risk: float) -> float:
        return -float(stdtrit(len(middle) - 1, risk)) * max(scatter, _LEAST_SCATTER) / math.sqrt(count)

    verdict = "too noisy"
    if abs(mean) > _NOTABLE:
        if abs(mean) - margin(_FALSE_ALARMS / cells / MOST_PAIRS) > _LAYOUT:
            verdict = "slower" if mean > 0 else "faster"
    elif abs(mean) + margin(_MISSES) < _EXCLUDED:
        verdict = "same"
    low, high = mean - margin(0.025), mean + margin(0.025)
    return Ratio(math.exp(mean), math.exp(low), math.exp(high), count, verdict, clock)


def is_suspect(ratio: Ratio) -> bool:
    return ratio.value > math.exp(_NOTABLE)
