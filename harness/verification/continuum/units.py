"""The units in which the variables of a semi-infinite LP are judged, (V13) and (V17) for such an LP.

An ordinary LP takes its units from all its entries, and its size from the right-hand sides that bind. Both
would mislead here:

- An entry of g(t) may pass through 0, or decay to 1e-300, which says nothing about its variable. So each band
  counts as one row, its *envelope*, which has the largest magnitude of each entry.
- c(t) may pass through 0 just where it binds, as that of a fit to u^3 v^2 does. So the size is at least that
  of the right-hand sides at random points.
"""

import numpy as np

from harness.verification.quantities.scales import SizedUnits
from lpbase.arrays import Array
from lpbase.bands import Band, Rows, members, stacked
from problems.semi_infinite.problem import SemiInfinite
from problems.units import balance

# A band is sampled at this many times m random points, ...
_SAMPLE_PER_VARIABLE = 4
# ... and this many more.
_SPARE_SAMPLE = 100


def units_of(problem: SemiInfinite, known: list[Rows], y: Array) -> SizedUnits:
    """Return the units at the point y. `known` has the rows of each band that the check is about."""
    samples = [_sample(band) for band in problem.bands]
    envelopes = [
        np.abs(stacked([own, sample]).G).max(axis=0) for own, sample in zip(known, samples, strict=True)
    ]
    units = balance(np.vstack([*envelopes, problem.ordinary_rows.G]), problem.b)

    # A right-hand side counts only up to its row's other terms, since it may stand in for infinity.
    G, c = stacked(samples)
    length, block = units.of_rows(G)
    sizes = np.minimum(np.abs(c), np.abs(G) @ np.abs(y)) / length
    least_size = np.zeros(units.block_count)
    for number in np.unique(block[sizes > 0]):
        least_size[number] = np.median(sizes[(block == number) & (sizes > 0)])
    return SizedUnits(units.size, units.block, least_size)


def _sample(band: Band) -> Rows:
    rng = np.random.default_rng(0)
    count = _SAMPLE_PER_VARIABLE * band.m + _SPARE_SAMPLE
    if isinstance(band.domain, range):
        return band.rows(members(band.domain, np.unique(rng.integers(len(band.domain), size=count))))
    return band.rows(band.box.at_shares(rng.random((count, band.box.dimension))))
