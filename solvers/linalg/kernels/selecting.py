"""Compiled ways to choose constraints: by sampling, or by their signed distance from a point.

A distance is negative where the constraint is violated. Constraints are *neighbours* if their indices are
adjacent. On a mesh, neighbours are nearly the same constraint, so a local minimum of the distance can stand
for all the violated constraints around it.
"""

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.compiled import inlined, kernel

# The fractional parts of its multiples are spread evenly, and never repeat a pattern.
GOLDEN_RATIO = 0.6180339887

# A prime near 2^32 times the golden ratio. Its multiples modulo n scatter over the indices.
_SCATTER = 2654435761

# `radius_of` samples so that about this many values lie within the radius. Its count is right to an eighth.
_SAMPLED_WITHIN_RADIUS = 64

# `within` first tests this many distances at once, since most such blocks have none within the radius.
_BLOCK = 32


@kernel("int int", as_written=True)
def even_sample(n: int, count: int) -> Index:
    """Return `count` evenly spread indices below n, jittered so that they cannot fall in step with a mesh."""
    sample = np.empty(count, np.intp)
    for k in range(count):
        turn = k * GOLDEN_RATIO
        jitter = 0.5 * (turn - int(turn))
        sample[k] = int((k + jitter) * (n / count))
    return sample


@kernel("in1 int")
def scattered_values(values: Array, count: int) -> Array:
    """Return `count` of the values, from scattered places, as a sample to estimate quantiles from."""
    sample = np.empty(count)
    for k in range(count):
        sample[k] = values[k * _SCATTER % len(values)]
    return sample


@kernel("index int int")
def around(centres: Index, reach: int, n: int) -> Index:
    """Return the indices below n that are within `reach` of the increasing `centres`, each once."""
    found = np.empty(len(centres) * (2 * reach + 1), np.intp)
    count = 0
    first_unused = 0
    for centre in centres:
        for i in range(max(first_unused, centre - reach), min(centre + reach + 1, n)):
            found[count] = i
            count += 1
            first_unused = i + 1
    return found[:count]


@kernel("out1 int")
def ranked(values: Array, rank: int) -> float:
    """Return sorted(values)[rank], by Hoare's selection. This reorders the values."""
    lo, hi = 0, len(values) - 1
    while lo < hi:
        pivot = values[rank]
        i, j = lo, hi
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i += 1
                j -= 1
        if j < rank:
            lo = i
        if rank < i:
            hi = j
    return float(values[rank])


@kernel("in1 int")
def radius_of(distance: Array, count: int) -> float:
    """Return the distance within which about `count` constraints lie, estimated from a sample."""
    n = len(distance)
    sample = scattered_values(distance, min(n, _SAMPLED_WITHIN_RADIUS * n // count))
    return ranked(sample, min(count * len(sample) // n, len(sample) - 1))


@kernel("in1 float out_index")
def within(distance: Array, radius: float, out: Index) -> int:
    """Count the constraints whose distance is at most `radius`, and list them in `out`.

    The last entry of `out` is scratch space. So the list is complete only if the count is below len(out).
    """
    count = 0
    scratch = len(out) - 1
    for start in range(0, len(distance), _BLOCK):
        part = distance[start : start + _BLOCK]
        hits = 0
        for i in range(len(part)):
            hits += part[i] <= radius
        if hits:
            # Every index is written and only a hit is kept, which avoids a branch that cannot be predicted.
            for i in range(len(part)):
                out[np.uintp(min(count, scratch))] = start + i
                count += part[i] <= radius
    return count


@kernel("in1 float bool out_index")
def violated_minima(distance: Array, tolerance: float, last_of_ties: bool, out: Index) -> int:
    """Count the local minima of the distance that are below -tolerance, and list them in `out`.

    Of neighbours at the same distance, the first counts as the minimum, or the last if `last_of_ties`.
    `out` must be as long as `distance`.
    """
    count = 0
    last = len(distance) - 1
    for i in range(len(distance)):
        here = distance[i]
        if here < -tolerance:
            before = distance[i - 1] if i > 0 else np.inf
            after = distance[i + 1] if i < last else np.inf
            out[count] = i
            if last_of_ties:
                count += (here <= before) & (here < after)
            else:
                count += (here < before) & (here <= after)
    return count


@inlined
def chosen_minima(distance: Array, tolerance: float, size: int, worst_share: float) -> Index:
    """Return at most `size` of the violated local minima.

    If there are more, `worst_share` of those returned are the most violated. These tend to cluster, so the
    others are spread evenly over the rest.
    """
    minima = np.empty(len(distance), np.intp)
    count = violated_minima(distance, tolerance, True, minima)
    if count <= size:
        return minima[:count]

    depths = np.empty(count)
    for k in range(count):
        depths[k] = distance[minima[k]]
    worst = int(worst_share * size)
    worst_below = ranked(depths, worst)

    # Of the other `count - worst`, take `size - worst`: each earns that much credit, and taking one costs.
    credit = 0
    chosen = 0
    for k in range(count):
        is_worst = distance[minima[k]] < worst_below
        if not is_worst:
            credit += size - worst
        if chosen < size and (is_worst or credit >= count - worst):
            if not is_worst:
                credit -= count - worst
            minima[chosen] = minima[k]
            chosen += 1
    return minima[:chosen]
