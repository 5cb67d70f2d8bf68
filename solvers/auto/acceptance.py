"""The numbers that decide what `auto` accepts as an answer.

Unlike those in `settings`, a change here can change a status or the accuracy of a result. After one, run
`python -m awkward 10000 auto` in the tests' folder, which checks answers against exact arithmetic. The
harness verifies every answer by rules of its own, whatever these say.

The *terms* of a sum are the sum of its summands' magnitudes. Its rounding error is proportional to them.
"""

from typing import NamedTuple


class VertexAcceptance(NamedTuple):
    """When a vertex counts as optimal. A NamedTuple, so that compiled code can read it."""

    rounding: float = 4e-15
    """The rounding error of a slack or a residual, as a share of its terms."""

    violation: float = 1e-12
    """The most that a vertex may violate a row by, as a share of the row's terms. It is also the share of the
    objective that a violation may be worth, and the share of all multipliers below which one counts as 0."""

    degenerate_zero: float = 1e-14
    """A component of a vertex up to this share of the largest is tried as 0, if the vertex fails as it is."""

    swamping: float = 1e9
    """Terms this many times larger than a right-hand side swamp it: rounding may hide that it is not met."""

    noise: float = 1e-13
    """A right-hand side up to this, beside a row of length 1, is taken for what rounding left of 0. So it may
    be swamped. This and the next are the only numbers here that depend on the units."""

    ordinary_side: float = 1e-4
    """A right-hand side above this is swamped only by a far vertex, where a real conflict may be hidden."""

    cancellation: float = 1e3
    """If the objective's terms are this many times its value, a vertex with smaller ones is looked for."""

    data_error: float = 1e-15
    """The relative error that crossover assumes in A, b and c. It makes no pivot for less than that."""

    crossover_error: float = 1e-11
    """The largest relative error of a vertex from crossover. More than that is not rounding."""


class InteriorAcceptance(NamedTuple):
    """When an interior point counts as optimal. Its error must be below the tolerance to begin with."""

    rounding: float = 1e-15
    """The rounding error of a unit row times y, as a share of the length of y. The same share of the sum of x
    is excused in the residual of Ax = b."""

    objective_tolerances: float = 30
    """The search goes on until the gap is within this many tolerances of the objective itself, for as long as
    each iteration halves the gap."""

    offset: float = 100
    """In that test the objective counts up to this many times the sum of x times a typical slack. Beyond that
    it is mostly a constant that comes from an offset of y."""

    equation_residual: float = 1e-12
    """A residual of Ax = b above this share of the length of b is projected away before the point is used."""

    check_tolerances: float = 10
    """The point must pass `core.backing.optimum_fault` within this many times the error that is allowed."""

    last_resort_tolerances: float = 5
    """If every fallback has failed, a point within this many tolerances is returned, with a message."""


class ContinuumAcceptance(NamedTuple):
    """When the exchange method takes a point to satisfy a band. Its `exchange` module has the main rule."""

    rounding: float = 4e-15
    """However small the optimum is, a row may be violated by this share of its terms. A ray is allowed no
    more. Measured noise is excused too, up to this share of the terms of the band's typical row."""

    function_error: float = 2e-13
    """A user's function may be off by this share of a row's terms, as cos(1000 t) is. So a violation up to
    this is accepted if it has stopped falling."""

    without_objective: float = 1e-3
    """If b = 0, a row may be violated by this many tolerances of its terms. The point may lie far out, where
    those are much larger than the right-hand sides."""

    tiny_row: float = 1e-12
    """A row below this share of its band's typical row may be only noise, and is left out at first."""

    last_resort_excess: float = 5
    """If the rounds have stalled, a violation of up to this many times what is allowed is accepted."""


CONTINUUM = ContinuumAcceptance()
VERTEX = VertexAcceptance()
INTERIOR_POINT = InteriorAcceptance()
