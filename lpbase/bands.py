"""A *band*: the constraints g(t)'y <= c(t) for every point t of a domain, which a user's function gives.

The domain is a `Box` or a `range`. Solvers and the verifier call the function only through a `Band`, which
checks what it returns.

On a box they search in *angles*. Along each axis, the angle s stands for the point

    t = low + (high - low) sin(s / 2)^2.

Even steps of s from 0 to pi give Chebyshev's points, which crowd towards the ends as the ripples of a minimax
fit do. And every real s gives a point of the box, so a search needs no bounds: a peak on the boundary is an
ordinary peak at s = 0 or s = pi.
"""

import math
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from lpbase.arrays import Array, Index, real
from lpbase.errors import InputError, describe_with_location

# Points of a domain, along the first axis: floats for a box, and integers for a range.
Points: TypeAlias = NDArray[Any]

# A function is asked for about this many entries of G at a time, which fit into a processor's cache.
_BLOCK_ENTRIES = 1 << 16
# But it is asked for at least this many rows, however large m is.
_LEAST_BLOCK_ROWS = 256

# By default the mesh of a box has this many points for each variable, by the dimension of the box, ...
_POINTS_PER_VARIABLE = {1: 5, 2: 100, 3: 400}
# ... or enough for its rows to have this many entries, if that is more.
_LEAST_MESH_ENTRIES = {1: 1 << 14, 2: 1 << 17, 3: 1 << 18}

_TAKES_ARRAYS = "its function must take an array of points"

# A watcher is called with the numbers of rows that have been read and that a pass reads in all.
PassWatcher = Callable[[int, int], None]
# The watcher of every pass over a range. The command line draws its progress bar with one.
PASS_WATCHER: ContextVar[PassWatcher | None] = ContextVar("pass_watcher", default=None)


class Rows(NamedTuple):
    """The constraints G y <= c."""

    G: Array
    c: Array

    def violation(self, y: Array, is_ray: bool = False) -> Array:
        """Return G y - c, which is positive where y violates a row. If y is a ray, c counts as 0."""
        return self.G @ y if is_ray else self.G @ y - self.c

    def terms(self, y: Array, is_ray: bool = False) -> Array:
        """Return the *terms* of each row's violation: the sum of the magnitudes of what it adds up."""
        return np.asarray(np.abs(self.G) @ np.abs(y) + (0.0 if is_ray else np.abs(self.c)))

    def take(self, chosen: NDArray[Any] | slice) -> "Rows":
        """Return the rows that these indices, this mask or this slice choose."""
        return Rows(self.G[chosen], self.c[chosen])


def stacked(parts: list[Rows]) -> Rows:
    """Return the rows of all the parts, in order."""
    return Rows(np.concatenate([part.G for part in parts]), np.concatenate([part.c for part in parts]))


@dataclass(frozen=True, eq=False)
class Box:
    """The points between the corners `low` and `high`, which are vectors of one to three entries.

    `is_interval` says that a point is a plain number, and not a vector with one entry.
    """

    low: Array
    high: Array
    is_interval: bool

    @property
    def dimension(self) -> int:
        """The number of axes."""
        return len(self.low)

    def as_given(self, points: Array) -> Points:
        """Return points, each of which is a row, in the shape that the user's function takes."""
        return points[:, 0] if self.is_interval else points

    def at_shares(self, shares: Array) -> Points:
        """Return the points that lie these shares of the way along each axis. Each row is one point."""
        return self.as_given(_at_shares(self.low, self.high, shares))

    def at_angles(self, angles: Array) -> Points:
        """Return the points that these angles stand for. Each row is one point."""
        return self.as_given(at_angles(self.low, self.high, angles))


def at_angles(low: Array, high: Array, angles: Array) -> Array:
    """Return the coordinates that these angles stand for, each between its `low` and its `high`."""
    return _at_shares(low, high, np.sin(angles / 2) ** 2)


def _at_shares(low: Array, high: Array, shares: Array) -> Array:
    return np.asarray(np.minimum(low + (high - low) * shares, high))  # rounding must not leave the box


def product_mesh(axes: list[NDArray[Any]]) -> NDArray[Any]:
    """Return every combination of one value from each axis, as a row. The last axis runs fastest."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def members(domain: range, positions: Index) -> Points:
    """Return the integers at these positions of a range."""
    return domain.start + domain.step * positions.astype(np.int64, copy=False)


@dataclass(frozen=True, eq=False)
class Band:
    """The constraints of one `problems.ForAll`, within a problem of m variables.

    Attributes
    ----------
    function, domain
        As in the `ForAll`.
    m
        The number of variables.
    name
        What an error message calls the band.
    given_shape
        The points along each axis of a box that the user has asked a search to start from, or None.
    """

    function: Callable[[Points], Any]
    domain: Box | range
    m: int
    name: str
    given_shape: tuple[int, ...] | None = None

    @property
    def box(self) -> Box:
        """The domain, which must be a box."""
        assert isinstance(self.domain, Box)
        return self.domain

    @property
    def mesh_shape(self) -> tuple[int, ...]:
        """The points along each axis of a mesh that is taken to show every peak of a violation on the box."""
        dimension = self.box.dimension
        count = max(_POINTS_PER_VARIABLE[dimension] * self.m, _LEAST_MESH_ENTRIES[dimension] / self.m)
        shape = self.given_shape or (1,) * dimension
        # A given shape is kept in proportion, but never has fewer points in all than the default.
        factor = max(1.0, (count / math.prod(shape)) ** (1 / dimension))
        return tuple(math.ceil(factor * along) for along in shape)

    def rows(self, points: Points) -> Rows:
        """Return the constraints at these points, in arrays of their own.

        Raises InputError, which names a point, if the function raises or returns anything but finite rows.
        """
        rows = Rows(np.empty((len(points), self.m)), np.empty(len(points)))
        self.write_rows(points, rows)
        return rows

    def write_rows(self, points: Points, out: Rows) -> None:
        """Do as `rows`, into the arrays of `out`."""
        for part in self._blocks(len(points)):
            out.G[part], out.c[part] = self._checked_call(points[part])

    def violation(self, points: Points, y: Array, is_ray: bool = False) -> Array:
        """Return the violation of the rows at these points, without holding them all."""
        violation = np.empty(len(points))
        for part in self._blocks(len(points)):
            violation[part] = self._checked_call(points[part]).violation(y, is_ray)
        return violation

    def pass_over_range(self) -> Iterator[tuple[Points, Rows]]:
        """Yield all points of a range with their rows, block by block. A block is valid until the next."""
        assert isinstance(self.domain, range)
        total = len(self.domain)
        watcher = PASS_WATCHER.get()
        for part in self._blocks(total):
            points = members(self.domain, np.arange(part.start, part.stop))
            yield points, self._checked_call(points)
            if watcher:
                watcher(part.stop, total)

    def _blocks(self, count: int) -> Iterator[slice]:
        """Yield the parts in which the function is asked for so many rows."""
        length = max(_BLOCK_ENTRIES // self.m, _LEAST_BLOCK_ROWS)
        for start in range(0, count, length):
            yield slice(start, min(start + length, count))

    def _checked_call(self, points: Points) -> Rows:
        try:
            returned = self.function(points.copy())  # a copy, since the function may write to it
        except MemoryError:
            raise
        except Exception as error:
            raise self._error_of_call(points, error) from error
        try:
            rows = _as_rows(returned, len(points), self.m)
        except InputError as error:
            raise InputError(f"{self.name}, given {_several(points)}: {error}") from None
        if not (np.isfinite(rows.G).all() and np.isfinite(rows.c).all()):
            raise self._error_of_value(points, rows)
        return rows

    def _error_of_call(self, points: Points, error: Exception) -> InputError:
        """Return the error for a function that raised. Halving the points finds one that it raises for."""
        suspects = points
        while len(suspects) > 1:
            for half in np.array_split(suspects, 2):
                raised = self._exception_at(half)
                if raised is not None:
                    break
            if raised is None:  # only the two halves together make it raise
                cause = describe_with_location(error)
                return InputError(f"{self.name}, given {_several(suspects)}, raised {cause}; {_TAKES_ARRAYS}")
            suspects = half
            error = raised
        place = f"{self.name} at t = {spelled(suspects[0])}"
        if isinstance(error, InputError):
            return InputError(f"{place}: {error}")
        hint = f"; {_TAKES_ARRAYS}" if isinstance(error, TypeError) else ""
        return InputError(f"{place} raised {describe_with_location(error)}{hint}")

    def _exception_at(self, points: Points) -> Exception | None:
        try:
            self.function(points.copy())
        except Exception as error:
            return error
        return None

    def _error_of_value(self, points: Points, rows: Rows) -> InputError:
        """Return the error for the first entry of these rows that is not finite."""
        entries = np.column_stack(rows)
        row, column = np.argwhere(~np.isfinite(entries))[0]
        entry = "c" if column == self.m else f"column {column} of G"
        return InputError(
            f"{self.name} at t = {spelled(points[row])}: {entry} is {entries[row, column]}; "
            "every entry must be finite"
        )


def _as_rows(returned: Any, count: int, m: int) -> Rows:
    """Return what a function gave for `count` points as rows. One number may stand for all of c."""
    if not (isinstance(returned, tuple | list) and len(returned) == 2):
        raise InputError(f"the function must return the pair (G, c), not {type(returned).__name__}")
    G, c = returned
    if not isinstance(G, np.ndarray) and sp.issparse(G):
        G = G.toarray()
    G = unmasked("G", G)
    c = unmasked("c", c)
    if G.shape != (count, m):
        raise InputError(f"G has shape {G.shape}, but must have {(count, m)}, since b has {m} entries")
    if c.ndim == 0:
        c = np.full(count, c)
    if c.shape != (count,):
        raise InputError(f"c has shape {c.shape}, but must have {(count,)}")
    return Rows(G, c)


def unmasked(name: str, value: Any) -> Array:
    """Return what a user's function gave as an array of doubles, with NaN for any entry that is masked."""
    array = real(name, value)
    return np.where(value.mask, np.nan, array) if isinstance(value, np.ma.MaskedArray) else array


def spelled(point: Any) -> str:
    """Return a point as a message shows it, with all its digits."""
    value = np.asarray(point).tolist()
    return str(tuple(value) if isinstance(value, list) else value)


def _several(points: Points) -> str:
    if len(points) == 1:
        return f"the point t = {spelled(points[0])}"
    return f"{len(points)} points from t = {spelled(points[0])} to {spelled(points[-1])}"
