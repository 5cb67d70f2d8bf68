"""What `harness.solve` returns."""

from dataclasses import dataclass, field

from harness.verification import Verdict
from lpbase.arrays import Array
from solvers import Result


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
        unless the problem is an LP and the status is `optimal`.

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
