"""What `harness.solve` returns."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from harness.verification import Verdict
from harness.verification.continuum import mesh_error
from lpbase.arrays import Array
from lpbase.bands import Points
from lpbase.errors import InputError
from problems.semi_infinite.problem import SemiInfinite
from solvers import Result
from solvers.auto.semi_infinite.exchange import ExchangeResult


@dataclass(frozen=True)
class Answer:
    """The outcome of `harness.solve`, in the terms of the LP as it was written.

    A status counts only if `verified` is true. Everything but `result` refers to your own variables, rows and
    objective, whatever form the solver was given.

    Attributes
    ----------
    status : str
        What the solver claims: `optimal`, `infeasible` or `unbounded`. Otherwise it is why the solver
        stopped: `iteration_limit`, `time_limit`, `numerical_error` or `not_applicable`.
    verified : bool
        Whether the harness's own check proves the status. docs/verification.md defines that check.
    objective : float
        The objective's value, with its constant. It is NaN unless the status is `optimal`.
    sense : str
        Whether the LP is to `minimise` or to `maximise`.
    message : str
        Why the answer is not verified, and what the solver had to say. It may be empty.
    notices : list of str
        What was changed in reading the problem, such as integer variables that were relaxed, and which
        options had no effect.
    variables : ndarray or None
        The variables' values, in the order of `names`. It is None unless the status is `optimal`.
    names : list of str
        The variables' names. They are `y0`, `y1` and so on if the problem gives none.
    result : solvers.Result
        The solver's own result, with its iterations, time and trace. Its status, objective and vectors belong
        to the standard form, so they can differ from those here.
    verdict : Verdict
        What the check found, with the relative errors `primal_residual`, `dual_violation` and `gap`.
    prices : ndarray or None
        The multiplier of each row, for the objective as minimised: one that is to be maximised is negated
        first. A multiplier is positive on a row's lower bound and negative on its upper bound. It is None
        unless the problem is an LP and the status is `optimal`. For a semi-infinite LP it has those of the
        ordinary constraints.
    active_points : list of ndarray
        For each `ForAll` of a semi-infinite LP, the points whose constraints hold the optimum, in increasing
        order. For an infeasible one they are the points that conflict, and for a stopped solve those of its
        last round. The list is empty for any other problem.
    active_multipliers : list of ndarray
        Their multipliers, which are positive. Each weights its row g(t), and the sum of these is b, less the
        part of the ordinary constraints.
    violation : float
        The largest value of g(t)'y - c(t) that was found on the continuum, or 0. For an LP on a mesh that is
        its error between the points, the epsilon of (5.4), which is searched for when it is first read. For a
        stopped solve it is the method's own figure for `result.y`. It is NaN if there is none.
    continuum : SemiInfinite or None
        The semi-infinite LP that was solved, or that the LP is a mesh of.

    Examples
    --------
    Minimise 2 x0 + 3 x1 subject to 4 x0 + 2 x1 >= 10, x0 + 3 x1 >= 5 and x >= 0. Both rows are negated, since
    `from_linprog` takes upper bounds.

    >>> import harness
    >>> import problems
    >>> diet = problems.from_linprog([2, 3], A_ub=[[-4, -2], [-1, -3]], b_ub=[-10, -5])
    >>> answer = harness.solve(diet)
    >>> answer.status, answer.verified, answer.sense, round(answer.objective, 6)
    ('optimal', True, 'minimise', 7.0)
    >>> dict(zip(answer.names, answer.variables.round(6).tolist()))
    {'x0': 2.0, 'x1': 1.0}
    >>> answer.prices.round(6).tolist()
    [-0.3, -0.8]
    """

    status: str
    verified: bool
    objective: float
    sense: str
    message: str
    notices: list[str]
    variables: Array | None = field(repr=False)
    names: list[str] = field(repr=False)
    result: Result = field(repr=False)
    verdict: Verdict = field(repr=False)
    prices: Array | None = field(default=None, repr=False)
    active_points: list[Points] = field(default_factory=list, repr=False)
    active_multipliers: list[Array] = field(default_factory=list, repr=False)
    continuum: SemiInfinite | None = field(default=None, repr=False)

    @cached_property
    def violation(self) -> float:
        """The largest violation that was found on the continuum."""
        if isinstance(self.result, ExchangeResult):
            return self.result.violation if math.isnan(self.verdict.violation) else self.verdict.violation
        if self.continuum is None or self.variables is None:
            return math.nan
        return mesh_error.violation_between_points(self.continuum, self.variables)

    def points_needed(self, epsilon: float) -> int | None:
        """Return a count for `on_mesh` that would keep the violation between the points below epsilon.

        It is the lesser of the dissertation's bounds (5.6) and (5.8), with the derivatives of the violation
        estimated at this answer.

        Parameters
        ----------
        epsilon : float
            The violation that can be tolerated.

        Returns
        -------
        int or None
            It is None unless there are `variables` and a `continuum`, whose domains are all intervals on
            which the violation has a bounded slope.

        Raises
        ------
        ValueError
            If epsilon is not positive.
        """
        if not epsilon > 0:
            raise InputError(f"epsilon must be positive, not {epsilon!r}")
        if self.continuum is None or self.variables is None:
            return None
        return mesh_error.points_needed(self.continuum, self.variables, epsilon)


def default_names(count: int) -> list[str]:
    """Return the names of so many variables that have none of their own."""
    return [f"y{j}" for j in range(count)]


def message_of(verdict: Verdict, solver_message: str) -> str:
    """Return why a claim is not verified, followed by the solver's own message. Either may be missing."""
    parts = [f"not verified: {verdict.reason}" if verdict.reason else "", solver_message]
    return "; ".join(filter(None, parts))
