"""Estimates the budget that would have decided the cells which a comparison left undecided.

Cell i needs k_i more pairs (see `decision.pairs_needed`), and each takes t_i seconds. A turn measures all
open cells with one pair of processes, which take t_start to start. So

    budget = 1.5 * (seconds spent so far + max(k_i) * t_start + sum(k_i * t_i))

The factor is a reserve, since the scatter that k_i rests on is itself estimated from few pairs.
"""

from collections.abc import Sequence

from harness.tracking.paired.decision import pairs_needed
from harness.tracking.paired.tally import Tally

# The estimate is multiplied by this reserve.
_RESERVE = 1.5
# A first start that takes more than so many seconds has compiled kernels, which later starts do not.
_LONGEST_USUAL_START = 3.0


def budget_needed(open_cells: list[Tally], cells: int, spent: float, starts: Sequence[float]) -> float:
    """Return the seconds that should decide the open cells, or 0 if there are none.

    Parameters
    ----------
    open_cells
        The cells that are undecided, and may have more pairs.
    cells
        The number of cells that share the risk of a false alarm.
    spent
        The seconds that the comparison has taken.
    starts
        The seconds that each pair of processes took to start.
    """
    if not open_cells:
        return 0.0
    # The first start may have compiled kernels, so the last is the better guide.
    start_seconds = starts[-1] if len(starts) > 1 else min(starts[0], _LONGEST_USUAL_START)
    turns = 0
    sampling_seconds = 0.0
    for tally in open_cells:
        more_pairs = pairs_needed(tally.log_ratios(), cells) - len(tally.pairs)
        turns = max(turns, more_pairs)
        sampling_seconds += more_pairs * tally.seconds_per_pair
    return _RESERVE * (spent + turns * start_seconds + sampling_seconds)
