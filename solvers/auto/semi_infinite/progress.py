"""Whether the rounds of the exchange method still get anywhere."""

import math

import numpy as np

from lpbase.arrays import Array
from solvers.auto.acceptance import CONTINUUM
from solvers.auto.semi_infinite.cuts import Findings, Query
from solvers.auto.semi_infinite.settings import PATIENCE


class Progress:
    """Counts the *idle* rounds, which are those since the violation last fell to half of its least value."""

    def __init__(self) -> None:
        self.start_afresh()

    def start_afresh(self) -> None:
        """Forget all rounds so far."""
        self._last_y: Array | None = None
        self._has_moved = True
        self._excess = math.inf
        self._violated_share = math.inf
        self._least_share = math.inf
        self._idle_rounds = 0

    def note(self, query: Query, findings: Findings) -> None:
        """Take note of a round's search."""
        self._has_moved = self._last_y is None or not np.array_equal(query.y, self._last_y)
        self._last_y = query.y
        self._excess = findings.excess
        self._violated_share = findings.excess * query.share  # of the row's terms
        self._idle_rounds += 1
        if self._violated_share < self._least_share / 2:
            self._least_share = self._violated_share
            self._idle_rounds = 0

    def has_stalled(self) -> bool:
        """Return whether the relaxation has ignored its cuts, or the rounds have long been idle."""
        return not self._has_moved or self._idle_rounds > PATIENCE.idle_rounds

    def is_good_enough(self) -> bool:
        """Return whether the violation is only a little more than is allowed, and will fall no further."""
        if self._idle_rounds > 0 and self._violated_share <= CONTINUUM.function_error:
            return True
        return self.has_stalled() and self._excess <= CONTINUUM.last_resort_excess
