"""What a solve returns, and the exception with which a method ends one early."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from enum import StrEnum
from types import MappingProxyType
from typing import Any, NamedTuple

from lpbase.arrays import Array
from lpbase.clocks import Clock

# The `form` of a result whose method was spared phase one.
GIVEN_START = "given a strictly feasible starting point"


class _Unreported(int):
    """A count that a method did not report. It equals 0, so that programs can still add to it or print it."""


# The `iterations` of a result that has none. `Result.reports_iterations` tells it from a true 0.
UNREPORTED = _Unreported(0)


class Status(StrEnum):
    """How a solve ended.

    Each member is also a string, its name in lower case, so `result.status == "optimal"` works.

    Attributes
    ----------
    OPTIMAL
        The method found an optimal `y` and its multipliers `x`.
    INFEASIBLE
        No y satisfies A'y <= c. The result's `certificate` proves it.
    UNBOUNDED
        The objective b'y rises without bound. The result's `certificate` is a direction in which it does.
    ITERATION_LIMIT
        The method reached `max_iterations` first.
    TIME_LIMIT
        The method reached `time_limit` first.
    NUMERICAL_ERROR
        The method broke down, or claimed one of the first three statuses with vectors that do not bear it
        out. The result's `message` says which.
    NOT_APPLICABLE
        The method cannot solve this kind of problem. For example, it needs a strictly feasible point and
        the LP has none.

    Examples
    --------
    No y satisfies both y <= 1 and -y <= -2.

    >>> import solvers
    >>> result = solvers.solve([[1, -1]], [1], [1, -2])
    >>> result.status is solvers.Status.INFEASIBLE
    True
    >>> result.status == "infeasible"
    True
    """

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    NUMERICAL_ERROR = "numerical_error"
    NOT_APPLICABLE = "not_applicable"


class _TraceFields(NamedTuple):
    iteration: int
    phase: int
    objective: float
    termcrit: float
    working_set: int
    primal_step: float
    dual_step: float
    kind: str
    minor_cycles: int
    seconds: float


class TraceRow(_TraceFields):
    """The state of a method after one iteration. The docstring of `Result` describes the fields."""

    # These are attributes and not fields, because users' programs may unpack a row into its ten.
    note = ""
    own: Mapping[str, Any] = MappingProxyType({})
    # The fields that a plug-in left out. They hold defaults, which a run does not store as measurements.
    unreported: frozenset[str] = frozenset()

    def __repr__(self) -> str:
        fields = super().__repr__()
        return f"{fields[:-1]}, note={self.note!r})" if self.note else fields


@dataclass
class Result:
    """The outcome of maximising b'y subject to A'y <= c, where A is m x n.

    `solve` returns one, and so does a function that is registered with `method`. All attributes after `x`
    are given by keyword. A solve that stops early holds its last iterate in `y` and `x`, where it has one.

    Attributes
    ----------
    status : Status
        How the solve ended.
    y : ndarray of shape (m,), or None
        The variables. If the LP is unbounded, this is a feasible point.
    x : ndarray of shape (n,), or None
        The multipliers of the constraints. At an optimum they solve the primal: minimise c'x subject to
        Ax = b and x >= 0. A peer or a plug-in may give none, and the harness's verifier then looks for them.
    certificate : ndarray or None
        The proof that there is no optimum. For an infeasible LP it is an x >= 0 with Ax = 0 and c'x < 0.
        For an unbounded LP it is a direction d with A'd <= 0 and b'd > 0.
    message : str
        Why the solve ended without an optimum. It may be empty.
    objective : float
        The value b'y, less the penalties of any soft constraints. It is -inf for an infeasible LP, +inf for
        an unbounded one, and NaN if there is no `y`.
    iterations : int
        The number of iterations, with those of phase one. It is 0 if the method reported none.
    reports_iterations : bool
        Whether the method reported its iterations. If not, a run stores them as missing.
    trace : list of named tuples
        One row for each iteration, with the fields that are listed under Notes. Of the peers, only the row
        generators have a trace.
    seconds : float
        The time that the method took, without compilation, `setup_seconds` or the check of its answer.
    setup_seconds : float
        The time spent on building a peer's or a plug-in's native model.
    form : str
        What the method was given: a form of the LP and options for a peer, or a starting point.
    notices : list of str
        Remarks on the solve, such as that an option can have no effect.
    counters : dict of str to float
        Any numbers of the method's own, such as `{"restarts": 3}`. A run stores them for its tables.
    clock : str
        What `seconds` was read from. It is "call", the wall clock around the method, unless the method is
        `cvxpy` or an executable. docs/peers.md describes their clocks.
    software : str
        The name and version of the program behind the method, if that is not one of our packages.

    Notes
    -----
    A row of the trace has these fields.

    - `iteration`: the number of the row, from 1.
    - `phase`: 1 while the method looks for a feasible point, and otherwise 2.
    - `objective`: b'y at the iterate. In phase one, it is the objective of the auxiliary LP.
    - `termcrit`: the measure that the method compares with `tol` in order to stop. For the dissertation's
      interior-point methods it is (4.1), the larger of the relative gap and the relative residual of
      Ax = b. It is infinite or NaN where a method has no such measure.
    - `working_set`: the number of constraints that the iteration worked with.
    - `primal_step` and `dual_step`: the step lengths for x and for y, or NaN where there is none.
    - `kind`: the sort of iteration, such as "regular", "kernel" or "pivot".
    - `minor_cycles`: the inner repetitions of the iteration, such as the times that its working set was
      enlarged, or the pivots of a round.
    - `seconds`: the time on the method's clock at the end of the iteration.

    A row also has the attribute `note`, which is mostly empty. Where a route of `auto` gave up after this
    iteration, it says which and why. The first row also has the notes from before any iteration.

    Any other field that a plug-in gives is in the row's attribute `own`, as in `row.own["mu"]`.

    Examples
    --------
    Maximise y1 + 2 y2 subject to y1 <= 1, y2 <= 1 and y1 + y2 <= 1.5.

    >>> import solvers
    >>> result = solvers.solve([[1, 0, 1], [0, 1, 1]], [1, 2], [1, 1, 1.5], method="rmpc")
    >>> print(result.status, round(result.objective, 6))
    optimal 2.5
    >>> result.y.round(4).tolist(), result.x.round(4).tolist()
    ([0.5, 1.0], [0.0, 1.0, 1.0])
    >>> last = result.trace[-1]
    >>> last.iteration == result.iterations, last.termcrit < 1e-8
    (True, True)
    """

    status: Status
    y: Array | None = None
    x: Array | None = None
    _: KW_ONLY
    certificate: Array | None = None
    message: str = ""
    objective: float = math.nan
    iterations: int = UNREPORTED
    trace: list[TraceRow] = field(default_factory=list, repr=False)
    seconds: float = 0.0
    setup_seconds: float = 0.0
    form: str = ""
    notices: list[str] = field(default_factory=list)
    counters: dict[str, float] = field(default_factory=dict)
    clock: str = Clock.CALL
    software: str = ""

    @property
    def reports_iterations(self) -> bool:
        """Whether the method reported its iterations."""
        return not isinstance(self.iterations, _Unreported)


def total_iterations(*results: Result) -> int:
    """Return the iterations of several solves together. They are unreported if no solve reports any."""
    reported = [result.iterations for result in results if result.reports_iterations]
    return sum(reported) if reported else UNREPORTED


class Stop(Exception):
    """Raised inside a method to end the solve with this status, message and certificate."""

    def __init__(self, status: Status, message: str, certificate: Array | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.certificate = certificate

    def result(self, y: Array | None = None, x: Array | None = None) -> Result:
        """Return the result of a solve that stopped in this way at the iterate y, x."""
        return Result(self.status, y, x, certificate=self.certificate, message=str(self))
