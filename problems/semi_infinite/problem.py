"""`SemiInfinite`: an LP with a constraint at every point of some domains."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import Array, Index, as_lp, as_vector, check_finite, real
from lpbase.bands import Band, Points, Rows, members, product_mesh, stacked
from lpbase.errors import InputError
from lpbase.limits import check_memory, check_order
from problems.problem import Design, Problem
from problems.semi_infinite.for_all import ForAll

_BYTES_PER_DOUBLE = 8


@dataclass(eq=False)
class SemiInfinite:
    """A semi-infinite LP: maximise b'y subject to some `ForAll` constraints, and to A'y <= c.

    `harness.solve` solves it as it stands, by the method `auto`. For any other method, `on_mesh` gives an
    ordinary LP. docs/semi-infinite.md is the guide.

    Parameters
    ----------
    b : array_like
        The objective, with m finite entries.
    constraints : sequence of ForAll
        The constraints that hold at every point of a domain. Each is called a *band*.
    A : array_like or sparse array, optional
        Ordinary constraints, as in a `Problem`: A is m x k, and each of its columns is one constraint.
    c : array_like, optional
        Their k right-hand sides. An entry of +inf switches its constraint off.
    design : callable, optional
        A function that turns a solution y into a `Design`, as in a `Problem`.

    Attributes
    ----------
    m : int
        The number of variables y.
    n : int or float
        The number of constraints. It is infinite unless every domain is a range.
    shape : tuple
        The pair (m, n).

    Raises
    ------
    ValueError
        If there is no `ForAll`, if only one of A and c is given, if the sizes disagree, or if an entry is not
        a finite real number (except +inf in c).

    Examples
    --------
    Maximise 3 y0 + 4 y1 within the unit circle, and then with y0 <= 0 as well.

    >>> import numpy as np
    >>> import harness
    >>> import problems
    >>> def tangents(t):
    ...     return np.column_stack([np.cos(t), np.sin(t)]), 1.0
    >>> circle = problems.ForAll(tangents, (0, 2 * np.pi))
    >>> answer = harness.solve(problems.SemiInfinite([3, 4], [circle]))
    >>> answer.verified, round(answer.objective, 6)
    (True, 5.0)
    >>> left_half = problems.SemiInfinite([3, 4], [circle], A=[[1], [0]], c=[0])
    >>> round(harness.solve(left_half).objective, 6)
    4.0

    On a mesh of 10 points the circle is a polygon, and the optimum is too high.

    >>> answer = harness.solve(left_half.on_mesh(10), method="highs")
    >>> round(answer.objective, 3), round(answer.violation, 3)
    (4.062, 0.015)
    """

    b: Array
    constraints: Sequence[ForAll]
    A: Any = None
    c: Any = None
    design: Callable[[Array], Design] | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        entries = real("b", self.b).size
        if entries == 0:
            raise InputError("b is empty")
        self.b = as_vector("b", self.b, entries, "")
        check_order(self.m)
        self.constraints = _checked_constraints(self.constraints)
        if (self.A is None) != (self.c is None):
            raise InputError("give both A and c, or neither")
        if self.A is not None:
            self.A, _, self.c = as_lp(self.A, self.b, self.c)
            check_finite("A", self.A)

    @property
    def m(self) -> int:
        """The number of variables y."""
        return len(self.b)

    @property
    def n(self) -> float:
        """The number of constraints. It is infinite unless every domain is a range."""
        domains = [for_all.domain for for_all in self.constraints]
        counts = [len(domain) if isinstance(domain, range) else math.inf for domain in domains]
        return sum(counts) + (0 if self.c is None else len(self.c))

    @property
    def shape(self) -> tuple[int, float]:
        """The pair (m, n)."""
        return self.m, self.n

    @property
    def bands(self) -> list[Band]:
        """The constraints in the form that solvers and the verifier take."""
        return [each.as_band(self.m, f"constraints[{k}]") for k, each in enumerate(self.constraints)]

    @property
    def ordinary_rows(self) -> Rows:
        """The ordinary constraints, as dense rows. There may be none."""
        if self.A is None:
            return Rows(np.empty((0, self.m)), np.empty(0))
        return Rows(self.A.T.toarray() if sp.issparse(self.A) else self.A.T, self.c)

    def on_mesh(self, count: int) -> Problem:
        """Return the ordinary LP that has the constraints at the points of a regular mesh.

        Parameters
        ----------
        count : int
            The number of equally spaced points along each axis of each domain, with both ends. So a box of
            d dimensions gives count^d constraints. A range that is shorter than `count` is taken whole.

        Returns
        -------
        Problem
            The constraints of each band in turn, and then the ordinary ones. Its `grids` say which are
            neighbours, and its `continuum` is this problem. It has a `y0` if the origin is strictly
            feasible, or becomes so with a large last variable, as in a minimax fit.

        Raises
        ------
        ValueError
            If `count` is not a whole number of at least 2, or if the LP would be too large.
        """
        if not (isinstance(count, Integral) and count >= 2):
            raise InputError(f"a mesh needs a whole number of at least 2 points, not {count!r}")
        bands = self.bands
        shapes = [_mesh_shape(band, int(count)) for band in bands]
        row_count = sum(math.prod(shape) for shape in shapes)
        check_memory(f"a mesh of {count} points along each axis", _BYTES_PER_DOUBLE * self.m * row_count)

        parts = []
        grids: list[Index] = []
        start = 0
        for band, shape in zip(bands, shapes, strict=True):
            points = regular_points(band, shape)
            parts.append(band.rows(points))
            grids.append(start + np.arange(len(points)).reshape(shape))
            start += len(points)
        G, c = stacked([*parts, self.ordinary_rows])
        y0 = _starting_point(G, c)
        return Problem(G.T, self.b, c, y0, grids=tuple(grids), design=self.design, continuum=self)


def _checked_constraints(constraints: Any) -> list[ForAll]:
    if isinstance(constraints, ForAll):
        return [constraints]
    try:
        listed = list(constraints)
    except TypeError:
        raise InputError(f"constraints must be a list of ForAll, not {type(constraints).__name__}") from None
    for k, each in enumerate(listed):
        if not isinstance(each, ForAll):
            raise InputError(f"constraints[{k}] must be a ForAll, not {type(each).__name__}")
    if not listed:
        raise InputError("constraints has no ForAll; for ordinary constraints alone, use a Problem")
    return listed


def _starting_point(G: Array, c: Array) -> Array | None:
    """Return the origin, or else the usual start of a fit (4.1.3), if either is strictly feasible."""
    y0 = np.zeros(G.shape[1])
    if (c > 0).all():
        return y0
    y0[-1] = 1 - c.min()  # the bound on a fit's error
    return y0 if (G[:, -1] * y0[-1] < c).all() else None


def _mesh_shape(band: Band, count: int) -> tuple[int, ...]:
    if isinstance(band.domain, range):
        return (min(count, len(band.domain)),)
    return (count,) * band.domain.dimension


def regular_points(band: Band, shape: tuple[int, ...]) -> Points:
    """Return equally spaced points of the band's domain, so many along each axis, with both ends."""
    if isinstance(band.domain, range):
        positions = np.linspace(0, len(band.domain) - 1, shape[0]).round().astype(np.intp)
        return members(band.domain, positions)
    return band.domain.at_shares(product_mesh([np.linspace(0, 1, count) for count in shape]))
