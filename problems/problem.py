"""What is solved."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpbase.arrays import AnyMatrix, Array, Index, as_lp, as_vector, check_finite
from lpbase.errors import InputError
from problems.model import Model


@dataclass(frozen=True)
class Design:
    """A solution as an engineer wants it."""

    name: str  # "taps" or "weights"
    values: NDArray[Any]
    plot: dict[str, Any]  # plain lists and labels, which a run stores for its figures
    more: Callable[[], list[dict[str, Any]]] = list  # further figures, made only when they are wanted


@dataclass(frozen=True)
class Origin:
    """The way back from the standard form to the LP that the user wrote."""

    primal: bool  # whether the user's variables became x, not y
    model: Model
    sign: float
    constant: float
    shift: Array
    lift: AnyMatrix
    prices: AnyMatrix  # from the other of x and y to the multipliers of the model's rows

    @property
    def names(self) -> list[str]:
        return self.model.names

    def objective(self, value: float) -> float:
        """The user's objective, from the optimal b'y."""
        return self.sign * value + self.constant

    def variables(self, x: Array, y: Array) -> Array:
        """The user's variables, in the order of `names`."""
        return self.point(x if self.primal else y)

    def point(self, solution: Array) -> Array:
        return np.asarray(self.shift + self.lift @ solution)

    def ray(self, direction: Array) -> Array:
        return np.asarray(self.lift @ direction)

    def multipliers(self, solution: Array, of_a_proof: bool) -> Array:
        """Of the model's rows: at an optimum, or in a proof of infeasibility."""
        return np.asarray(self.prices @ solution)

    def after(self, change: AnyMatrix) -> "Origin":
        """For the form whose matrix is A @ change."""
        if self.primal:
            return replace(self, lift=self.lift @ change)
        return replace(self, prices=self.prices @ change)


@dataclass
class Problem:
    """Maximise b'y subject to A'y <= c, with A of size m x n, dense or sparse. c may hold +inf.

    `y0` is a strictly feasible point, where one is known. Each array in `grids` lays constraint indices out
    as the points of a mesh of any dimension, with -1 for a hole; repeat the first slice at the end to close
    a circle. `keep` lists the constraints that belong in every working set.

    With `upper` bounds on x, each constraint may be violated at that price. Only the `soft` form of a
    converted LP has them: the same LP without the variables that are private to a row or two.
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
    degeneracy: float | None = field(default=None, kw_only=True)  # the tube dimension, or its estimate
    facts: dict[str, float] = field(default_factory=dict, kw_only=True)  # that a run stores for its views
    notices: list[str] = field(default_factory=list, kw_only=True)

    def __post_init__(self) -> None:
        self.A, self.b, self.c = as_lp(self.A, self.b, self.c)
        check_finite("A", self.A)
        if self.upper is not None and self.origin is None:
            raise InputError(
                "only a converted LP has upper bounds on x; write its slacks, as for from_linprog"
            )
        if self.y0 is not None:
            self.y0 = as_vector("y0", self.y0, self.m, f"A has {self.m} rows")

    @property
    def m(self) -> int:
        return len(self.b)

    @property
    def n(self) -> int:
        return len(self.c)

    @property
    def shape(self) -> tuple[int, int]:
        """m and n of its smallest form."""
        return self.soft.shape if self.soft else (self.m, self.n)

    @property
    def variables_are_x(self) -> bool:
        """Whether it stands for an LP whose variables became x, so that two statuses change places."""
        return bool(self.origin and self.origin.primal)


@dataclass
class GeometricProgram:
    """Minimise lse(C[0] y + d[0]) subject to lse(C[j] y + d[j]) <= 0 for j = 1..n, as in section 7.5."""

    C: Array  # (n + 1) x k x m
    d: Array  # (n + 1) x k
    y0: Array

    @property
    def m(self) -> int:
        return len(self.y0)

    @property
    def n(self) -> int:
        return len(self.d) - 1

    @property
    def shape(self) -> tuple[int, int]:
        return self.m, self.n
