"""What is solved: an LP in the standard form."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from lpbase.arrays import AnyMatrix, Array, Index, as_lp, as_vector, check_finite
from lpbase.blocks import ColumnBlocks
from lpbase.errors import InputError
from problems.model import Model
from problems.origin import Origin

if TYPE_CHECKING:
    from problems.semi_infinite.problem import SemiInfinite


@dataclass(frozen=True)
class Design:
    """The filter or antenna that a solution y describes.

    Attributes
    ----------
    name : str
        What the values are: "taps" or "weights".
    values : ndarray
        The taps of the filter, or the weights of the antenna.
    plot : dict
        The data of its main figure, as plain lists and labels, which a run stores.
    more : callable
        A function that returns a list of further figures like `plot`, so that they are made only when they
        are wanted.

    Examples
    --------
    >>> import harness
    >>> import problems
    >>> problem = problems.load("lowpass")
    >>> design = problem.design(harness.solve(problem).variables)
    >>> design.name, design.values.shape
    ('taps', (61,))
    """

    name: str
    values: NDArray[Any]
    plot: dict[str, Any]
    more: Callable[[], list[dict[str, Any]]] = list


@dataclass
class Problem:
    """An LP in the standard form: maximise b'y subject to A'y <= c.

    It has m variables y and n constraints, one for each column of A. Their multipliers x are the variables
    of its primal: minimise c'x subject to A x = b and x >= 0. For an LP in any other form, use
    `from_linprog` or `load`.

    Every parameter is also an attribute. A, b, c and y0 are converted to contiguous arrays of doubles,
    without a copy where they are that already.

    Parameters
    ----------
    A : array_like or sparse array
        The m x n matrix, whose entries must be finite. A sparse one is held in compressed columns.
    b : array_like
        The objective, with m finite entries.
    c : array_like
        The right-hand side, with n entries. An entry of +inf switches its constraint off.
    y0 : array_like, optional
        A strictly feasible point, where one is known.
    grids : tuple of ndarray of int, optional
        Which constraints are neighbours. Each array lays the indices of some constraints out as the points
        of a mesh of any dimension, with -1 for a hole. To close a circle, repeat the first slice at the end.
    keep : ndarray of int, optional
        The indices of the constraints that belong in every working set.
    upper : ndarray, optional
        Upper bounds on x, which make constraints soft: constraint i may be violated at a cost of `upper[i]`
        for each unit, and is hard if that is +inf. Only the `soft` form of a converted LP has them.
    soft : Problem, optional
        The soft form of a converted LP: the same LP without the variables that only let a row or two be
        violated at a cost. A method that takes upper bounds on x is given this form. If presolve has left it
        no such bounds, every method is.
    design : callable, optional
        A function that turns a solution y into a `Design`, such as the taps of a filter.
    origin : Origin, optional
        For a converted LP, the way back to the objective, variables and multipliers as they were written.
    degeneracy : float, optional
        The dimension of the tube in the family `tube`, or an estimate of that dimension in another family.
    facts : dict of str to float, optional
        Further numbers about the instance, which a run stores for its tables and figures.
    notices : list of str, optional
        What the user should know about how the input was read. An answer repeats them.
    continuum : SemiInfinite, optional
        For an LP on a mesh, the semi-infinite LP that it samples. An answer's `violation` is measured on it.

    Attributes
    ----------
    m : int
        The number of variables y.
    n : int
        The number of constraints.
    shape : tuple of int
        The m and n of the `soft` form if there is one, and otherwise its own.
    variables_are_x : bool
        Whether this is a converted LP whose variables became x. If so, `infeasible` and `unbounded` change
        places between a solver's result and the answer to the LP as written.

    Raises
    ------
    ValueError
        If A is empty, the sizes disagree, or an entry is not a finite real number (except +inf in c). Also
        if A is dense and m is over 20,000, or `upper` is given without an `origin`.

    Examples
    --------
    Maximise 2 y0 + y1 subject to y0 <= 1, y1 <= 2 and y0 + y1 <= 2.5.

    >>> import harness
    >>> import problems
    >>> problem = problems.Problem(A=[[1, 0, 1], [0, 1, 1]], b=[2, 1], c=[1, 2, 2.5])
    >>> problem.m, problem.n
    (2, 3)
    >>> answer = harness.solve(problem)
    >>> round(answer.objective, 6), answer.variables.round(6).tolist()
    (3.5, [1.0, 1.5])
    """

    A: AnyMatrix
    b: Array
    c: Array
    y0: Array | None = None
    grids: tuple[Index, ...] = field(default=(), kw_only=True)
    keep: Index | None = field(default=None, kw_only=True)
    upper: Array | None = field(default=None, kw_only=True)
    soft: "Problem | None" = field(default=None, kw_only=True, repr=False)
    design: Callable[[Array], Design] | None = field(default=None, kw_only=True)
    origin: Origin | None = field(default=None, kw_only=True)
    degeneracy: float | None = field(default=None, kw_only=True)
    facts: dict[str, float] = field(default_factory=dict, kw_only=True)
    notices: list[str] = field(default_factory=list, kw_only=True)
    continuum: "SemiInfinite | None" = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        self.A, self.b, self.c = as_lp(self.A, self.b, self.c)
        if not isinstance(self.A, ColumnBlocks):
            check_finite("A", self.A)
        if self.upper is not None and self.origin is None:
            raise InputError(
                "only a converted LP has upper bounds on x; write its slacks, as for from_linprog"
            )
        if self.y0 is not None:
            self.y0 = as_vector("y0", self.y0, self.m, f"A has {self.m} rows")

    @property
    def m(self) -> int:
        """The number of variables y."""
        return len(self.b)

    @property
    def n(self) -> int:
        """The number of constraints."""
        return len(self.c)

    @property
    def shape(self) -> tuple[int, int]:
        """The m and n of the `soft` form if there is one, and otherwise its own."""
        if self.soft is not None:
            return self.soft.shape
        return self.m, self.n

    @property
    def variables_are_x(self) -> bool:
        """Whether this is a converted LP whose variables became x."""
        return self.origin is not None and self.origin.primal


def standard_model(problem: Problem) -> Model:
    """Return a problem's own A, b and c as a general LP: maximise b'y subject to A'y <= c, with y free."""
    infinite = np.full(problem.m, np.inf)
    return Model(
        cost=problem.b,
        R=problem.A.T,
        row_lower=np.broadcast_to(-np.inf, problem.n),
        row_upper=problem.c,
        lower=-infinite,
        upper=infinite,
        names=[],
        maximise=True,
    )
