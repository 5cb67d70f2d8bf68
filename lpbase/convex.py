"""The convex programs that are not LPs. A family builds one, and a method and the verifier read it.

Each has m variables y and n >> m constraints, with a multiplier x_i >= 0 for each. The harness plans, solves
and stores every kind in the same way, as a `ConvexProgram`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import scipy

from lpbase.arrays import Array, Mask
from lpbase.kinds import Kind


class ConvexProgram(ABC):
    """A convex program of any kind.

    Attributes
    ----------
    kind : Kind
        Which methods can solve it.
    sense : str
        Whether its objective is to "minimise" or to "maximise".
    y0 : ndarray or None
        A strictly feasible point, where one is known.
    """

    kind: ClassVar[Kind]
    sense: ClassVar[str]
    y0: Array | None

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]:
        """The pair (m, n)."""

    @property
    def m(self) -> int:
        """The number of variables."""
        return self.shape[0]

    @property
    def n(self) -> int:
        """The number of constraints."""
        return self.shape[1]

    @abstractmethod
    def objective(self, y: Array) -> float:
        """Return the objective at y."""

    @abstractmethod
    def satisfied(self, y: Array) -> Mask:
        """Return which constraints hold at y."""


@dataclass
class GeometricProgram(ConvexProgram):
    """A geometric program in convex form, as in section 7.5 of the dissertation.

    With lse(z) = log(sum(exp(z))), it is: minimise lse(C[0] y + d[0]) subject to lse(C[j] y + d[j]) <= 0
    for j = 1, ..., n. Each of these functions has k terms.

    Attributes
    ----------
    C : ndarray of shape (n + 1, k, m)
        The coefficients of y in each term.
    d : ndarray of shape (n + 1, k)
        The constant of each term.
    y0 : ndarray of shape (m,)
        A strictly feasible point.
    """

    kind = Kind.GEOMETRIC
    sense = "minimise"

    C: Array
    d: Array
    y0: Array

    @property
    def shape(self) -> tuple[int, int]:
        """The pair (m, n)."""
        return len(self.y0), len(self.d) - 1

    def objective(self, y: Array) -> float:
        """Return lse(C[0] y + d[0])."""
        return float(scipy.special.logsumexp(self.C[0] @ y + self.d[0]))

    def satisfied(self, y: Array) -> Mask:
        """Return which constraints hold at y."""
        return np.asarray(scipy.special.logsumexp(self.C[1:] @ y + self.d[1:], axis=1) <= 0)


@dataclass
class QuadraticProgram(ConvexProgram):
    """The standard form with a quadratic term: maximise b'y - y'Hy / 2 subject to A'y <= c.

    Attributes
    ----------
    H : ndarray of shape (m, m)
        The Hessian, which is symmetric and positive semidefinite.
    A, b, c : ndarray
        As in an LP. A is m x n, and each of its columns is a constraint.
    upper : ndarray of shape (n,), or None
        Finite upper bounds on x, which make all the constraints soft. Constraint i may then be violated, and
        each unit of its violation takes `upper[i]` from the objective.
    """

    kind = Kind.QUADRATIC
    sense = "maximise"
    y0 = None

    H: Array
    A: Array
    b: Array
    c: Array
    upper: Array | None = None

    @property
    def shape(self) -> tuple[int, int]:
        """The pair (m, n)."""
        return len(self.b), len(self.c)

    def objective(self, y: Array) -> float:
        """Return b'y - y'Hy / 2, less the penalties of soft constraints."""
        value = self.b @ y - y @ self.H @ y / 2
        if self.upper is not None:
            value -= self.upper @ np.maximum(y @ self.A - self.c, 0)
        return float(value)

    def satisfied(self, y: Array) -> Mask:
        """Return which constraints hold at y."""
        return np.asarray(y @ self.A <= self.c)
