"""What a search is asked for, and what it returns."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.bands import Points, Rows
from solvers.auto.acceptance import CONTINUUM
from solvers.auto.semi_infinite.settings import CLIMB

# Takes the numbers of some peaks, in increasing order, and some angles for each, in an array of shape
# (peaks, angles for each, axes). Returns the violation at each of these, in an array of the first two axes.
Heights = Callable[[Index, Array], Array]


class Query(NamedTuple):
    """A vector whose violations are wanted.

    Attributes
    ----------
    y
        A point or, if `is_ray`, a direction. A direction violates a row if g'y > 0, whatever c is.
    share
        A row may be violated by this share of its terms.
    most
        But by no more than this, unless the function's own error may be more.
    """

    y: Array
    share: float
    is_ray: bool = False
    most: float = np.inf

    def allowed(self, rows: Rows) -> Array:
        """Return the violation that each of these rows is allowed."""
        terms = rows.terms(self.y, self.is_ray)
        return np.minimum(self.share * terms, np.maximum(self.most, CONTINUUM.function_error * terms))


class Cuts(NamedTuple):
    """Rows for the relaxation, with the number of their band and their points."""

    band: int
    points: Points
    rows: Rows

    def take(self, chosen: Index) -> "Cuts":
        """Return those at these places."""
        return Cuts(self.band, self.points[chosen], self.rows.take(chosen))


class Findings(NamedTuple):
    """The outcome of a search.

    Attributes
    ----------
    cuts
        The rows to add. There are none if no row is violated by more than is allowed.
    violation
        The largest violation that was found, or 0.
    excess
        The largest ratio of a violation to what is allowed for its row, or 0.
    """

    cuts: list[Cuts]
    violation: float
    excess: float


def combined(findings: list[Findings]) -> Findings:
    """Return what several searches have found together."""
    return Findings(
        [cuts for each in findings for cuts in each.cuts],
        violation=max((each.violation for each in findings), default=0.0),
        excess=max((each.excess for each in findings), default=0.0),
    )


def excess_of(violation: Array, allowed: Array) -> Array:
    """Return each violation over what is allowed for it, or 0 where there is none."""
    return np.where(violation > 0, violation / allowed, 0.0)


def wanted_accuracy(heights: Array, allowed: Array) -> Array:
    """Return how far below its top each of some peaks may be left, given the heights that they have so far.

    While y is far from feasible, the next y will move the peaks anyway, and rough tops will do.
    """
    excess = (heights / np.where(allowed > 0, allowed, np.inf)).max(initial=0.0)
    return np.asarray(allowed * max(CLIMB.share_of_allowed, CLIMB.share_of_worst * excess))


class Search(Protocol):
    """The search of one or more bands."""

    def first_cuts(self) -> list[Cuts]:
        """Return the rows that the relaxation starts with."""

    def find(self, query: Query, active: list[Points]) -> Findings:
        """Search for violated rows. `active` has each band's points at which the relaxation's rows bind."""
