"""The maps from a solution of the standard form back to the LP that the user wrote.

`problems.convert` builds them, and its docstring derives them.
"""

from dataclasses import dataclass, replace

import numpy as np

from lpbase.arrays import AnyMatrix, Array
from problems.model import Model

# A difference of weights is only rounding if it is at most this share of their sum.
_ROUNDING = 1e-14


def without_remains(weights: Array, terms: Array) -> Array:
    """Return the weights of a proof, with 0 where those of a row's two bounds cancel to rounding."""
    return np.where(np.abs(weights) > _ROUNDING * terms, weights, 0.0)


@dataclass(frozen=True)
class Origin:
    """The way back from the standard form to the LP that the user wrote.

    A converted `Problem` has one as its `origin`. `harness.solve` applies it for you, so you need it only
    to read a result of `solvers.solve`, which knows nothing but the standard form.

    The standard form has two vectors: y, with A'y <= c, and x, with A x = b and x >= 0. One of them stands
    for the user's variables, and the other for the multipliers of the user's rows.

    Attributes
    ----------
    primal : bool
        True if the user's variables became x, and False if they became y. If it is True, a solver's
        `unbounded` means that the user's LP is infeasible, and its `infeasible` means that the user's LP is
        unbounded or infeasible.
    model : Model
        The LP as it was written: optimise `cost`'v + `constant` subject to `row_lower` <= `R` v <=
        `row_upper` and `lower` <= v <= `upper`, in the sense that `maximise` gives.
    sign : float
        1 or -1. The user's optimum is `sign` times that of the standard form, plus `constant`.
    constant : float
        The part of the user's objective that the standard form leaves out.
    shift : ndarray
        The value from which each of the user's variables is measured.
    lift : sparse array
        The matrix for which the user's variables are `shift + lift @ x` if `primal`, and otherwise
        `shift + lift @ y`.
    prices : sparse array
        The matrix for which the multipliers of the user's rows are `prices @ y` if `primal`, and otherwise
        `prices @ x`.
    names : list of str
        The names of the user's variables.

    Examples
    --------
    Minimise -v0 - 2 v1 subject to v0 + v1 <= 4, with both variables between 0 and 3.

    >>> import problems
    >>> import solvers
    >>> problem = problems.from_linprog([-1, -2], A_ub=[[1, 1]], b_ub=[4], bounds=(0, 3))
    >>> result = solvers.solve(problem.A, problem.b, problem.c)
    >>> origin = problem.origin
    >>> origin.primal
    True
    >>> round(float(origin.objective(result.objective)), 6)
    -7.0
    >>> origin.variables(result.x, result.y).round(6).tolist()
    [1.0, 3.0]
    >>> origin.multipliers(result.y, of_a_proof=False).round(6).tolist()
    [-1.0]
    """

    primal: bool
    model: Model
    sign: float
    constant: float
    shift: Array
    lift: AnyMatrix
    prices: AnyMatrix

    @property
    def names(self) -> list[str]:
        """The names of the user's variables."""
        return self.model.names

    def objective(self, value: float) -> float:
        """Return the user's objective at an optimum.

        Parameters
        ----------
        value : float
            The optimal value of the standard form, which is a result's `objective`.

        Returns
        -------
        float
            The optimal value of the user's LP, in its own sense and with its constant.
        """
        return self.sign * value + self.constant

    def variables(self, x: Array, y: Array) -> Array:
        """Return the user's variables, from whichever of x and y stands for them.

        Parameters
        ----------
        x, y : ndarray
            A solution of the standard form, with n and m entries.

        Returns
        -------
        ndarray
            The value of each variable, in the order of `names`.
        """
        return self.point(x if self.primal else y)

    def point(self, solution: Array) -> Array:
        """Return the user's variables at a point of the standard form.

        Parameters
        ----------
        solution : ndarray
            The point's x if `primal`, and otherwise its y.

        Returns
        -------
        ndarray
            The value of each variable, in the order of `names`.
        """
        return np.asarray(self.shift + self.lift @ solution)

    def ray(self, direction: Array) -> Array:
        """Return the direction in the user's variables that a ray of the standard form stands for.

        Parameters
        ----------
        direction : ndarray
            A ray in x if `primal`, and otherwise in y.

        Returns
        -------
        ndarray
            The change of each variable along the ray, in the order of `names`.
        """
        return np.asarray(self.lift @ direction)

    def multipliers(self, solution: Array, of_a_proof: bool) -> Array:
        """Return the multipliers of the user's rows.

        Parameters
        ----------
        solution : ndarray
            A vector y if `primal`, and otherwise a vector x.
        of_a_proof : bool
            True if `solution` is a ray that proves the user's LP infeasible, and False if it is part of an
            optimum.

        Returns
        -------
        ndarray
            A multiplier for each row, for the objective as minimised. It is positive if it belongs to the
            row's lower bound, and negative if it belongs to the upper bound.
        """
        multipliers = np.asarray(self.prices @ solution)
        if of_a_proof:
            return without_remains(multipliers, abs(self.prices) @ np.abs(solution))
        return multipliers

    def after(self, change: AnyMatrix) -> "Origin":
        """Return the origin of the same LP after its constraints are reordered or rescaled.

        Parameters
        ----------
        change : sparse array
            The n x n matrix for which the new form has `A @ change` in place of A. The old x is then
            `change` times the new x, and y is as it was.

        Returns
        -------
        Origin
            The way back from the new form.
        """
        if self.primal:
            return replace(self, lift=self.lift @ change)
        return replace(self, prices=self.prices @ change)
