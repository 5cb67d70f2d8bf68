"""What a solve returns."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from lpbase.arrays import Array

GIVEN_START = "given a strictly feasible starting point"


class Status(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    NUMERICAL_ERROR = "numerical_error"
    NOT_APPLICABLE = "not_applicable"


class TraceRow(NamedTuple):
    """The state after one iteration."""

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


@dataclass
class Result:
    """The outcome of max b'y s.t. A'y <= c. A solve that stops early holds its last iterate.

    The `certificate` of an infeasible LP is an x >= 0 with Ax = 0 and c'x < 0. That of an unbounded LP is a
    direction d with A'd <= 0 and b'd > 0, and then `y` is a feasible point.
    """

    status: Status
    y: Array | None = None
    x: Array | None = None
    certificate: Array | None = field(default=None, kw_only=True)
    message: str = field(default="", kw_only=True)
    objective: float = field(default=math.nan, kw_only=True)
    iterations: int = field(default=0, kw_only=True)
    trace: list[TraceRow] = field(default_factory=list, kw_only=True, repr=False)
    seconds: float = field(default=0.0, kw_only=True)
    setup_seconds: float = field(default=0.0, kw_only=True)  # building a peer's model: not in `seconds`
    form: str = field(default="", kw_only=True)  # what it was given: a form and options, or a start
    notices: list[str] = field(default_factory=list, kw_only=True)


class Stop(Exception):
    """Raised inside a method to end the solve with this status."""

    def __init__(self, status: Status, message: str, certificate: Array | None = None) -> None:
        super().__init__(message)
        self.status, self.certificate = status, certificate

    def result(self, y: Array | None = None, x: Array | None = None) -> Result:
        return Result(self.status, y, x, certificate=self.certificate, message=str(self))
