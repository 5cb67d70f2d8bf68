"""Whether the rounds of the exchange method still get anywhere."""

import math

import numpy as np

from solvers.auto.acceptance import CONTINUUM
from solvers.auto.semi_infinite.cuts import Findings, Query
from solvers.auto.semi_infinite.settings import PATIENCE


class Progress:
    """Counts the *idle* rounds, those since the worst violation, as a share of its terms, last halved."""

    def __init__(self) -> None:
        self.start_afresh()

    def start_afresh(self) -> None:
        """Forget all rounds so far."""
        self._last: Query | None = None
        self._has_moved = True
        self._excess = math.inf
        self._violated_share = math.inf
        self._share_at_halving = math.inf
        self._idle_rounds = 0

    def note(self, query: Query, findings: Findings) -> None:
        """Take note of a round's search."""
        if self._last is not None and self._last.is_ray != query.is_ray:  # the two are not comparable
            self.start_afresh()
        self._has_moved = self._last is None or not np.array_equal(query.y, self._last.y)
        self._last = query
        self._excess = findings.excess
        self._violated_share = findings.excess * query.share  # of the row's terms
        self._idle_rounds += 1
        if self._violated_share < self._share_at_halving / 2:
            self._share_at_halving = self._violated_share
            self._idle_rounds = 0

    def has_stalled(self) -> bool:
        """Return whether the relaxation has ignored its cuts, or the rounds have long been idle."""
        return not self._has_moved or self._idle_rounds > PATIENCE.idle_rounds

    def is_good_enough(self) -> bool:
        """Return whether a violation above what is allowed should be accepted all the same.

        It is if a round has been idle at a level that the function's own error may explain, or if the rounds
        have stalled at a few times what is allowed. The verifier has the last word on either.
        """
        if self._idle_rounds > 0 and self._violated_share <= CONTINUUM.function_error:
            return True
        return self.has_stalled() and self._excess <= CONTINUUM.last_resort_excess
