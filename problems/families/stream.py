"""An LP with more constraints than memory could hold (7.3). Each row is computed from its number.

    maximise    b'y
    subject to  g_i'y <= 1    for i = 0, ..., n - 1

The entries of each g_i are uniform on [-1, 1], and b is standard normal.
"""

from functools import partial
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from lpbase.arrays import Array
from lpbase.parameters import Count, Natural, Valid
from problems.registry import Footprint, continuum_footprint, sized_family
from problems.semi_infinite.for_all import ForAll
from problems.semi_infinite.problem import SemiInfinite

RowCount = Annotated[int, Valid(lambda v: 1 <= v <= 10**15, "between 1 and 1e15")]

# The constants of the generator SplitMix64, whose k-th number can be computed without those before it.
_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_SHIFTS_AND_FACTORS = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB))


def _footprint(m: int, **_: Any) -> Footprint:
    return continuum_footprint(m)


@sized_family("stream", _footprint)
def stream(m: Count = 5, n: RowCount = 10_000_000, seed: Natural = 0) -> SemiInfinite:
    """Random constraints that are made block by block and never stored (7.3)."""
    rng = np.random.default_rng(seed)
    b = rng.standard_normal(m)
    first_state = rng.integers(2**64, dtype=np.uint64)
    return SemiInfinite(b, [ForAll(partial(_rows, m, first_state), range(n))])


def _rows(m: int, first_state: np.uint64, numbers: NDArray[np.int64]) -> tuple[Array, float]:
    """Return G and c for these rows. Entry j of row i is the generator's number i m + j."""
    # G is built transposed, since NumPy is slow along a short last axis.
    state = np.add.outer(np.arange(m, dtype=np.uint64), numbers.astype(np.uint64) * np.uint64(m))
    state *= _INCREMENT
    state += first_state
    for shift, factor in _SHIFTS_AND_FACTORS:
        state ^= state >> np.uint64(shift)
        state *= np.uint64(factor)
    return (state.view(np.int64) * 2.0**-63).T, 1.0
