"""A partial sort, with which rules and methods rank the constraints."""

import numpy as np

from lpbase.arrays import Array, Index

# `smallest` first narrows its search by a sample if there are over this many values for each one wanted.
_SAMPLING_RATIO = 32
# The sample is dense enough to hold about this many of the wanted values.
_WANTED_IN_SAMPLE = 24
# The threshold is taken this many places further up the sorted sample, so that it is seldom too low.
_SPARE_RANKS = 8


def smallest(values: Array, count: int) -> Index:
    """Return the indices of the `count` smallest values, in no particular order."""
    n = len(values)
    if count >= n:
        return np.arange(n)
    if count > 0 and n > _SAMPLING_RATIO * count:
        # A threshold from a sample leaves the partition a few times `count` values, not n.
        candidates = np.flatnonzero(values <= _sampled_threshold(values, count))
        if len(candidates) > count:
            return candidates[np.argpartition(values[candidates], count)[:count]]
    return np.argpartition(values, count)[:count]


def _sampled_threshold(values: Array, count: int) -> float:
    """Return a value that probably has a little over 2 * count of the values below it."""
    stride = max(1, count // _WANTED_IN_SAMPLE)
    if stride % 2 == 0:
        stride += 1
    sample = values[::stride]
    rank = min(2 * count // stride + _SPARE_RANKS, len(sample) - 1)
    threshold: float = np.partition(sample, rank)[rank]
    return threshold
