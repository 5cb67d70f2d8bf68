"""The random LPs of sections 4.1.2, 4.2.1 and 4.2.2.

Each is max b'y subject to A'y <= c, built around a strictly feasible point. The columns of A are Gaussian and
scaled to length 1, b and y0 are standard normal, and c = A'y0 + s0 with slacks s0 uniform on (0, 1).

`tube` and `sparse` are degenerate: a small working set tends to have rank below m. Both end with the 2m
constraints of a box, |y_j| <= radius, which gives the whole of A full rank and the LP an optimum.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array
from lpbase.errors import InputError
from lpbase.parameters import Count, Natural, NonNegative, Positive, Share
from problems.problem import Problem
from problems.registry import Footprint, sized_family

# Where there is a box, y0 is shrunk if need be, until it lies within this share of the box's radius.
_START_WITHIN_BOX = 0.9
# The degeneracy is estimated from this many random sets of columns, the N of Figure 4.6.
_DEGENERACY_SAMPLES = 10


def _random_footprint(m: int, n: int, **_: Any) -> Footprint:
    return Footprint(m, m * n)


@sized_family("random", _random_footprint)
def random(m: Count = 200, n: Count = 40000, seed: Natural = 0, margin: NonNegative = 0.0) -> Problem:
    """Gaussian unit columns around a point whose slacks are `margin` + U(0, 1) (4.1.2).

    Parameters
    ----------
    m, n : int
        The numbers of variables and of constraints.
    seed : int
        The seed of all random draws.
    margin : float
        Added to every entry of c, and so to every slack of y0. The dissertation has none.
    """
    rng = np.random.default_rng(seed)
    A = _unit_columns(rng, m, n)
    b, y0 = rng.standard_normal((2, m))
    c = A.T @ y0 + rng.random(n) + margin
    return Problem(A, b, c, y0)


def _tube_footprint(m: int, n: int, k: int, **_: Any) -> Footprint:
    if k >= m:
        raise InputError(f"the tube dimension k = {k} must be less than m = {m}")
    return Footprint(m, m * (n + 2 * m))


@sized_family("tube", _tube_footprint)
def tube(
    m: Count = 50, n: Count = 2500, k: Natural = 10, radius: Positive = 10.0, seed: Natural = 0
) -> Problem:
    """Tube in a cube: n columns of rank m - k, and 2m box columns (4.2.1).

    The random columns lose their components along k random axes, and are not scaled to length 1 again. Their
    feasible set is then a tube along those axes, which only the box closes.

    Parameters
    ----------
    m : int
        The number of variables.
    n : int
        The number of random constraints. With the box, the LP has n + 2m.
    k : int
        The tube dimension, which becomes the problem's `degeneracy`.
    radius : float
        The bound on each |y_j|.
    seed : int
        The seed of all random draws.
    """
    rng = np.random.default_rng(seed)
    A = _unit_columns(rng, m, n)
    orthogonal = np.linalg.qr(rng.standard_normal((m, m))).Q
    axes = orthogonal[:, :k]
    projected = A - axes @ (axes.T @ A)
    return replace(_lp_in_box(rng, projected, radius), degeneracy=k)


def _sparse_footprint(m: int, n: int, density: float, **_: Any) -> Footprint:
    return Footprint(m, 2 * density * m * n + 3 * n)


@sized_family("sparse", _sparse_footprint)
def sparse(
    m: Count = 100, n: Count = 10000, density: Share = 0.02, radius: Positive = 10.0, seed: Natural = 0
) -> Problem:
    """Sparse Gaussian unit columns, and 2m box columns (4.2.2).

    The problem's `degeneracy` is the tube dimension as estimated from sets of m columns. Its `facts` hold the
    density, and the estimate from sets of 3m columns.

    Parameters
    ----------
    m : int
        The number of variables.
    n : int
        The number of random constraints. With the box, the LP has n + 2m.
    density : float
        The share of the m n entries that is not zero. Their places are random, so a column may be empty.
    radius : float
        The bound on each |y_j|.
    seed : int
        The seed of all random draws.
    """
    rng = np.random.default_rng(seed)
    problem = _lp_in_box(rng, _sparse_unit_columns(rng, m, n, density), radius)
    problem.degeneracy = m * degeneracy(problem.A, rng, m)
    problem.facts = {"density": density, "degeneracy_3m": m * degeneracy(problem.A, rng, 3 * m)}
    return problem


def _unit_columns(rng: np.random.Generator, m: int, n: int) -> Array:
    """Return an m x n matrix, in Fortran order, whose columns are Gaussian and scaled to length 1."""
    rows = rng.standard_normal((n, m))
    lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows))
    rows /= lengths[:, None]
    return rows.T


def _sparse_unit_columns(rng: np.random.Generator, m: int, n: int, density: float) -> AnyMatrix:
    """Return an m x n matrix with Gaussian entries at random places, and columns of length 1 or 0."""
    places = rng.choice(m * n, round(density * m * n), replace=False)
    column, row = np.divmod(places, m)
    values = rng.standard_normal(len(places))
    lengths = np.sqrt(np.bincount(column, weights=values**2, minlength=n))
    values /= lengths[column]
    return sp.csc_array((values, (row, column)), shape=(m, n))


def _lp_in_box(rng: np.random.Generator, A: AnyMatrix, radius: float) -> Problem:
    """Return a random LP whose constraints are the columns of A, followed by |y_j| <= radius.

    The box is not listed in `keep`, because to keep it in every working set would remove the degeneracy.
    """
    m, n = A.shape
    b, y0 = rng.standard_normal((2, m))
    y0 *= min(1.0, _START_WITHIN_BOX * radius / np.abs(y0).max())
    c = np.concatenate([A.T @ y0 + rng.random(n), np.full(2 * m, radius)])
    if sp.issparse(A):
        with_box = sp.hstack([A, sp.eye_array(m), -sp.eye_array(m)], format="csc")
    else:
        with_box = np.asfortranarray(np.hstack([A, np.eye(m), -np.eye(m)]))
    return Problem(with_box, b, c, y0)


def degeneracy(A: AnyMatrix, rng: np.random.Generator, columns: int) -> float:
    """Return the mean of (m - rank A_Q) / m over random sets Q of so many `columns`.

    With m columns, this is degen(A, N, sigma_rank) of section 4.2.2.
    """
    A = sp.csc_array(A)
    m, n = A.shape
    largest_eigenvalue = np.linalg.eigvalsh((A @ A.T).toarray())[-1]
    sigma_rank = n * np.spacing(np.sqrt(largest_eigenvalue))  # n eps(||A||), as in Figure 4.6
    ranks = []
    for _ in range(_DEGENERACY_SAMPLES):
        Q = rng.choice(n, min(columns, n), replace=False)
        ranks.append(np.linalg.matrix_rank(A[:, Q].toarray(), tol=sigma_rank))
    return float(1 - np.mean(ranks) / m)
