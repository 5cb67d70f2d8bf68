"""Compiled choices among the distances from a point to the rows."""

import numpy as np

from lpbase.arrays import Array, Index
from solvers.linalg.kernels.compiled import kernel

_RANK = 64  # of the radius in the sample that it is estimated from, which makes the count right to an eighth


@kernel("int int", as_written=True)
def even_sample(n: int, count: int) -> Index:
    """Spread over the indices, with a jitter so that it cannot fall in step with a mesh."""
    sample = np.empty(count, np.intp)
    for k in range(count):
        turn = k * 0.6180339887
        sample[k] = int((k + 0.5 * (turn - int(turn))) * (n / count))
    return sample


@kernel("index int int")
def around(centres: Index, reach: int, n: int) -> Index:
    """The indices below n within reach of these increasing ones."""
    found, count, first = np.empty(len(centres) * (2 * reach + 1), np.intp), 0, 0
    for centre in centres:
        for i in range(max(first, centre - reach), min(centre + reach + 1, n)):
            found[count], count, first = i, count + 1, i + 1
    return found[:count]


@kernel("out1 int")
def ranked(values: Array, rank: int) -> float:
    """The value of this rank, by Hoare's selection. It reorders them."""
    lo, hi = 0, len(values) - 1
    while lo < hi:
        pivot, i, j = values[rank], lo, hi
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        lo, hi = i if j < rank else lo, j if rank < i else hi
    return float(values[rank])


@kernel("in1 int")
def radius_of(distance: Array, count: int) -> float:
    """The distance within which about so many rows lie."""
    n = len(distance)
    sample = np.empty(min(n, _RANK * n // count))
    for k in range(len(sample)):
        sample[k] = distance[k * 2654435761 % n]
    return ranked(sample, min(count * len(sample) // n, len(sample) - 1))


@kernel("in1 float out_index")
def within(distance: Array, radius: float, out: Index) -> int:
    """Count the rows within the radius, and list as many as `out` has room for but one."""
    count, last = 0, len(out) - 1
    for start in range(0, len(distance), 32):
        part, hits = distance[start : start + 32], 0
        for i in range(len(part)):
            hits += part[i] <= radius
        if hits:
            for i in range(len(part)):
                out[np.uintp(min(count, last))] = start + i
                count += part[i] <= radius
    return count


@kernel("in1 float int float")
def worst_peaks(distance: Array, noise: float, size: int, share: float) -> Index:
    """The violated local minima. Of too many, a share are the worst, which cluster; the rest are spread."""
    peaks, depths = np.empty(len(distance), np.intp), np.empty(len(distance))
    count, last = 0, len(distance) - 1
    for i in range(len(distance)):
        d = distance[i]
        if d < -noise:
            peaks[count], depths[count] = i, d
            count += (d <= distance[max(i - 1, 0)]) & ((i == last) | (d < distance[min(i + 1, last)]))
    if count <= size:
        return peaks[:count]
    worst = int(share * size)
    limit, chosen, credit = ranked(depths[:count], worst), 0, 0
    for k in range(count):
        is_deep = distance[peaks[k]] < limit
        credit += 0 if is_deep else size - worst
        if chosen < size and (is_deep or credit >= count - worst):
            credit -= 0 if is_deep else count - worst
            peaks[chosen], chosen = peaks[k], chosen + 1
    return peaks[:chosen]
