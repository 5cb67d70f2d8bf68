"""The random LPs of sections 4.1.2, 4.2.1 and 4.2.2."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array
from lpbase.errors import InputError
from lpbase.parameters import Count, Natural, NonNegative, Positive, Share
from problems.problem import Problem
from problems.registry import sized_family


def _unit_columns(rng: np.random.Generator, m: int, n: int) -> Array:
    rows = rng.standard_normal((n, m))
    rows /= np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None]
    return rows.T


def _in_cube(rng: np.random.Generator, A: AnyMatrix, radius: float) -> Problem:
    """Append |y_j| <= radius. The box is not among the kept rows: that would remove the degeneracy."""
    m, n = A.shape
    b, y0 = rng.standard_normal((2, m))
    y0 *= min(1.0, 0.9 * radius / np.abs(y0).max())
    c = np.concatenate([A.T @ y0 + rng.random(n), np.full(2 * m, radius)])
    if sp.issparse(A):
        A = sp.hstack([A, sp.eye_array(m), -sp.eye_array(m)], format="csc")
    else:
        A = np.asfortranarray(np.hstack([A, np.eye(m), -np.eye(m)]))
    return Problem(A, b, c, y0)


def degeneracy(A: AnyMatrix, rng: np.random.Generator, columns: int, samples: int = 10) -> float:
    """degen(A, N, sigma_rank) of 4.2.2: the mean share of rank that random columns lack. It takes m."""
    A = sp.csc_array(A)
    m, n = A.shape
    norm = np.sqrt(np.linalg.eigvalsh((A @ A.T).toarray())[-1])
    sigma_rank = n * np.spacing(norm)  # Figure 4.6
    picks = (rng.choice(n, min(columns, n), replace=False) for _ in range(samples))
    return float(1 - np.mean([np.linalg.matrix_rank(A[:, Q].toarray(), tol=sigma_rank) for Q in picks]) / m)


@sized_family("random", lambda p: (p.m, p.m * p.n))
def random(m: Count = 200, n: Count = 40000, seed: Natural = 0, margin: NonNegative = 0.0) -> Problem:
    """Gaussian unit columns around a point whose slacks are `margin` + U(0, 1) (4.1.2)."""
    rng = np.random.default_rng(seed)
    A = _unit_columns(rng, m, n)
    b, y0 = rng.standard_normal((2, m))
    return Problem(A, b, A.T @ y0 + rng.random(n) + margin, y0)


def _tube_size(p: Any) -> tuple[int, int]:
    if p.k >= p.m:
        raise InputError(f"the tube dimension k = {p.k} must be less than m = {p.m}")
    return p.m, p.m * (p.n + 2 * p.m)


@sized_family("tube", _tube_size)
def tube(
    m: Count = 50, n: Count = 2500, k: Natural = 10, radius: Positive = 10.0, seed: Natural = 0
) -> Problem:
    """Tube in a cube: n columns of rank m - k, and 2m box columns (4.2.1)."""
    rng = np.random.default_rng(seed)
    A = _unit_columns(rng, m, n)
    axes = np.linalg.qr(rng.standard_normal((m, m)))[0][:, :k]
    return replace(_in_cube(rng, A - axes @ (axes.T @ A), radius), degeneracy=k)


@sized_family("sparse", lambda p: (p.m, 2 * p.density * p.m * p.n + 3 * p.n))
def sparse(
    m: Count = 100, n: Count = 10000, density: Share = 0.02, radius: Positive = 10.0, seed: Natural = 0
) -> Problem:
    """Sparse Gaussian unit columns, and 2m box columns (4.2.2)."""
    rng = np.random.default_rng(seed)
    column, row = np.divmod(rng.choice(m * n, round(density * m * n), replace=False), m)
    values = rng.standard_normal(len(row))
    values /= np.sqrt(np.bincount(column, values**2, n))[column]
    problem = _in_cube(rng, sp.csc_array((values, (row, column)), shape=(m, n)), radius)
    problem.degeneracy = m * degeneracy(problem.A, rng, m)
    problem.facts = {"density": density, "degeneracy_3m": m * degeneracy(problem.A, rng, 3 * m)}
    return problem
