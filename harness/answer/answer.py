"""What `harness.solve` returns."""

from dataclasses import dataclass, field

from harness.verification import Verdict
from lpbase.arrays import Array
from solvers import Result


@dataclass(frozen=True)
class Answer:
    """All in the terms of the LP as it was written, but `result`, which is the solver's own.

    `objective` is NaN and `variables` is None unless the status is `optimal`. A status counts only if it is
    `verified`; otherwise `message` says why not.
    """

    status: str
    verified: bool
    objective: float
    sense: str  # "minimise" or "maximise"
    message: str
    notices: list[str]
    variables: Array | None = field(repr=False)
    names: list[str] = field(repr=False)
    result: Result = field(repr=False)
    verdict: Verdict = field(repr=False)
    prices: Array | None = field(default=None, repr=False)  # of the rows, for the objective as minimised
