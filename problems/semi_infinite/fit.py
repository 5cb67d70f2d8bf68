"""Minimax fits on a continuum: (5.1) and (5.2), with the side constraints (5.9).

The variables are y = (u, e), where u holds the coefficients of a basis F, and e bounds the weighted error:

    minimise    e
    subject to  W(t) |F(t) u - f(t)| <= e       for each t of a band that is fitted
                low <= F(t) u <= high           for each t of a band that is limited

Each of these is two `ForAll`, the upper side first. As in `problems.minimax`, b = (0, ..., 0, -1), so the
optimal b'y is minus the least error. `Side` is a class and not a closure, so that a problem can be pickled.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from lpbase.arrays import Array
from lpbase.bands import Points, unmasked
from lpbase.errors import InputError, describe_with_location
from problems.semi_infinite.for_all import ForAll, checked_domain
from problems.semi_infinite.problem import SemiInfinite

Basis: TypeAlias = Callable[[Points], Any]
# A quantity on a band: a function of the points, or one number for them all.
Profile: TypeAlias = Callable[[Points], Any] | float


def minimax_fit(
    basis: Basis,
    target: Profile | Sequence[Profile],
    bands: Any,
    weights: Profile | Sequence[Profile] = 1.0,
    *,
    constraints: Sequence[ForAll] = (),
    A: Any = None,
    c: Any = None,
) -> SemiInfinite:
    """Return the semi-infinite LP that minimises the largest weighted error of a linear model.

    That is (5.1) and (5.2) of the dissertation: over the coefficients u, minimise the largest value of
    `weight(t) * abs(basis(t) @ u - target(t))` for t in the bands. The variables y are u followed by that
    error. The LP maximises minus the error, so its objective is negative.

    Parameters
    ----------
    basis : callable
        Takes an array of N points and returns a real array of shape (N, q), with a column for each basis
        function. It is called once here, to find q.
    target : callable, number, or a list of these
        The real function to be fitted. A list has an entry for each band.
    bands : domain or list of domains
        Where the error counts. Each is a domain as in `ForAll`. So `[(0, 1), (2, 3)]` is two intervals, and
        one box is written `[[(0, 1), (2, 3)]]`.
    weights : callable, number, or a list of these, default 1
        The weight of the error, which must not be negative. A list has an entry for each band.
    constraints : sequence of ForAll, optional
        Further constraints, such as (5.9). Their rows have q + 1 entries, of which the last is for the error.
    A : array_like or sparse array, optional
        Ordinary constraints A'y <= c, where A has q + 1 rows.
    c : array_like, optional
        Their right-hand sides.

    Returns
    -------
    SemiInfinite
        Its `constraints` are two for each band, which bound the error above and then below. The further
        ones follow.

    Raises
    ------
    ValueError
        If a band is not valid, a list has a wrong length, or the basis does not return a matrix.

    Examples
    --------
    The best straight line for exp(t) on [0, 1] has the slope e - 1.

    >>> import numpy as np
    >>> import harness
    >>> import problems
    >>> fit = problems.minimax_fit(lambda t: np.vander(t, 2), np.exp, bands=(0, 1))
    >>> slope, intercept, error = harness.solve(fit).variables.round(6).tolist()
    >>> slope, error
    (1.718282, 0.105933)
    """
    domains = _listed_domains(bands)
    targets = _one_for_each("target", target, len(domains))
    all_weights = _one_for_each("weights", weights, len(domains))
    if any(not callable(weight) and weight < 0 for weight in all_weights):
        raise InputError("a weight is negative")
    fits = []
    for k, domain in enumerate(domains):
        fits += fitted(basis, targets[k], domain, all_weights[k], name=f"bands[{k}]")
    return SemiInfinite(least_error(_basis_size(basis, domains[0])), [*fits, *constraints], A, c)


def least_error(q: int) -> Array:
    """Return the b of a fit with q coefficients."""
    return np.append(np.zeros(q), -1.0)


def fitted(basis: Basis, target: Profile, domain: Any, weight: Profile = 1.0, name: str = "") -> list[ForAll]:
    """Return the two bands of W |F u - f| <= e."""
    sides = [Side(basis, target, sign, error_coefficient=1.0, weight=weight) for sign in (1.0, -1.0)]
    return [ForAll(side, domain, name=name) for side in sides]


def limited(low: float, basis: Basis, high: float, domain: Any) -> list[ForAll]:
    """Return the two bands of low <= F u <= high."""
    return [ForAll(Side(basis, high, sign=1.0), domain), ForAll(Side(basis, low, sign=-1.0), domain)]


@dataclass(frozen=True)
class Side:
    """The function of a `ForAll` for the constraints sign W (F u - bound) <= error_coefficient e."""

    basis: Basis
    bound: Profile
    sign: float
    error_coefficient: float = 0.0
    weight: Profile = 1.0

    def __call__(self, points: Points) -> tuple[Array, Array | float]:
        """Return the rows at these points."""
        F = _basis_at(self.basis, points)
        weight = _profile_at("weight", self.weight, points)
        if isinstance(weight, np.ndarray) and weight.min() < 0:
            raise InputError("the weight is negative")
        factor = self.sign * weight
        G = np.empty((len(F), F.shape[1] + 1))
        np.multiply(F.T, factor, out=G.T[:-1])
        G[:, -1] = -self.error_coefficient
        return G, factor * _profile_at("target", self.bound, points)


def _basis_at(basis: Basis, points: Points) -> Array:
    F = unmasked("the basis", basis(points))
    if F.ndim != 2 or len(F) != len(points):
        raise InputError(f"the basis gave shape {F.shape} for {len(points)} points, and not a row for each")
    return F


def _profile_at(name: str, profile: Profile, points: Points) -> Array | float:
    """Return a value for each point, or one for them all."""
    if not callable(profile):
        return profile
    values = unmasked(f"the {name}", profile(points))
    if values.shape not in ((), (len(points),)):
        raise InputError(f"the {name} gave shape {values.shape} for {len(points)} points")
    if not np.isfinite(values).all():
        raise InputError(f"the {name} is not finite")
    return values


def _listed_domains(bands: Any) -> list[Any]:
    """Return the domains in `bands`, which may also be one interval or one range."""
    if isinstance(bands, range) or not np.iterable(bands):
        return [bands]
    listed = list(bands)
    if not listed:
        raise InputError("bands is empty")
    is_one_interval = isinstance(listed[0], Real)
    return [bands] if is_one_interval else listed


def _one_for_each(name: str, given: Any, count: int) -> list[Profile]:
    """Return a function or a number for each of `count` bands."""
    profiles = list(given) if np.iterable(given) and not callable(given) else [given] * count
    if len(profiles) != count:
        raise InputError(f"{name} has {len(profiles)} entries, and bands has {count}")
    for profile in profiles:
        if not (callable(profile) or isinstance(profile, Real)):
            raise InputError(f"{name} must hold functions or real numbers, not {profile!r:.40}")
    return [profile if callable(profile) else float(profile) for profile in profiles]


def _basis_size(basis: Basis, given_domain: Any) -> int:
    """Return the number of basis functions, from a call at two points."""
    domain = checked_domain(given_domain)
    if isinstance(domain, range):
        points = np.array([domain[0], domain[-1]])
    else:
        points = domain.at_shares(np.array([[0.25], [0.75]]))
    try:
        return int(_basis_at(basis, points).shape[1])
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"the basis raised {describe_with_location(error)} at {points.tolist()}") from error
