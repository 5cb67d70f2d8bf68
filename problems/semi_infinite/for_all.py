"""`ForAll`: constraints that are a function of a point, and the checks of their domain."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np

from lpbase.arrays import real
from lpbase.bands import Band, Box
from lpbase.errors import InputError

# A mesh of a box grows too fast with its dimension for more than this.
_MOST_DIMENSIONS = 3
# A mesh needs this many points along an axis to show a peak.
_LEAST_POINTS = 3
# The integers of a range must be smaller than this in magnitude, so that NumPy can hold them.
_INTEGER_LIMIT = 2**62

_FORMS_OF_DOMAIN = "(low, high), a list of up to three such pairs, or a range"


@dataclass(frozen=True, eq=False)
class ForAll:
    """The constraints g(t)'y <= c(t) for every point t of a domain. `SemiInfinite` makes an LP of them.

    Parameters
    ----------
    function : callable
        Takes an array of N points and returns `(G, c)`, which stand for `G @ y <= c`. G has shape (N, m),
        with the row g(t) of each point. c has shape (N,), or is one number. All entries must be finite. A row
        must depend on its own point alone, since the function is called with any points in any order.
    domain : pair, list of pairs, or range
        For an interval `(low, high)`, the points have shape (N,). For a box, which is a list of d such pairs
        with d at most 3, they have shape (N, d). Both include their boundary, and the function should be
        continuous on them. For `range(n)` the points are integers of shape (N,), and rows are never all
        stored, so n may be larger than memory would allow.
    points : int or sequence of int, optional
        The least number of points along each axis of the mesh on which a solve looks for violations. The
        verifier uses a finer one. Give it if the function has a feature that is narrow beside the default
        mesh, which has at least 5m points on an interval. A range takes none.
    name : str, optional
        What error messages and figures call these constraints. By default that is their place in the list.

    Raises
    ------
    ValueError
        If the function is not callable, or the domain or `points` is not valid. The function itself is first
        called in a solve. If it then raises, or returns a wrong shape or a value that is not finite, the
        solve raises a ValueError that names the point.

    Examples
    --------
    The tangents of the unit circle keep y within it.

    >>> import numpy as np
    >>> import problems
    >>> def tangents(t):
    ...     return np.column_stack([np.cos(t), np.sin(t)]), 1.0
    >>> circle = problems.ForAll(tangents, (0, 2 * np.pi))
    >>> problems.SemiInfinite([3, 4], [circle]).on_mesh(100).shape
    (2, 100)
    """

    function: Callable[[Any], Any]
    domain: Any
    points: int | Sequence[int] | None = field(default=None, kw_only=True)
    name: str = field(default="", kw_only=True)

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"ForAll takes a function and then a domain, not {type(self.function).__name__}")
        _checked_shape(self.points, checked_domain(self.domain))

    def as_band(self, m: int, name: str) -> Band:
        """Return these constraints as a band of a problem with m variables. `name` is its default name."""
        domain = checked_domain(self.domain)
        return Band(self.function, domain, m, str(self.name or name), _checked_shape(self.points, domain))


def checked_domain(domain: Any) -> Box | range:
    """Return the box or the range that a user's domain stands for, or raise InputError."""
    if isinstance(domain, range):
        if not domain:
            raise InputError(f"the domain {domain} is empty")
        if max(abs(domain.start), abs(domain.stop)) >= _INTEGER_LIMIT:
            raise InputError(f"the domain {domain} is too large")
        return domain

    try:
        ends = real("the domain", domain)
    except InputError:
        raise InputError(f"the domain must be {_FORMS_OF_DOMAIN}, not {domain!r:.60}") from None
    if ends.ndim not in (1, 2) or ends.shape[-1] != 2 or ends.size == 0:
        raise InputError(f"the domain must be {_FORMS_OF_DOMAIN}, not {domain!r:.60}")
    low, high = ends.reshape(-1, 2).T.copy()
    if len(low) > _MOST_DIMENSIONS:
        raise InputError(f"the domain has {len(low)} dimensions; a box may have {_MOST_DIMENSIONS}")
    if not np.isfinite(ends).all():
        raise InputError(f"the domain {domain} must be finite; substitute a variable that has a finite range")
    if (low > high).any():
        raise InputError(f"the domain {domain} has a low end above its high end")
    return Box(low, high, is_interval=ends.ndim == 1)


def _checked_shape(points: Any, domain: Box | range) -> tuple[int, ...] | None:
    """Return the number of points for each axis, or None if none is given."""
    if points is None:
        return None
    if isinstance(domain, range):
        raise InputError("a range takes no `points`, since every one of its rows is read")
    counts = list(points) if np.ndim(points) == 1 else [points] * domain.dimension
    are_valid = all(isinstance(count, Integral) and int(count) >= _LEAST_POINTS for count in counts)
    if not are_valid or len(counts) != domain.dimension:
        raise InputError(
            f"points must be a whole number of at least {_LEAST_POINTS}, or one for each axis, not {points!r}"
        )
    return tuple(map(int, counts))
