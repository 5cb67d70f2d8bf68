"""The check of every answer against the original data, in plain NumPy that no solver shares."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.special import logsumexp, softmax

from lpbase.arrays import AnyMatrix, Array
from problems.problem import GeometricProgram, Problem

MARGIN = 10  # an answer is accepted at this multiple of the tolerance, since solvers use different norms
_ROUNDING = 1e-6  # the share of a sum's terms that counts towards its scale, to allow for cancellation
_CHUNK = 1 << 14


@dataclass(frozen=True)
class Verdict:
    verified: bool
    reason: str = ""
    objective: float = math.nan
    primal_residual: float = math.nan
    dual_violation: float = math.nan
    gap: float = math.nan


def verify(
    problem: Problem | GeometricProgram, status: str, y: Any, x: Any, certificate: Any, tol: float
) -> Verdict:
    """Whether the claim `status` is proved by what came with it."""
    limit = MARGIN * tol
    with np.errstate(all="ignore"):
        if status == "optimal":
            if not (_usable(y, problem.m) and _usable(x, problem.n)):
                return Verdict(False, "y or x is missing or not finite")
            x = np.maximum(x, 0)  # so that a negative multiplier shows in the residual
            measure = _optimality if isinstance(problem, Problem) else _convex_optimality
            objective, *errors = measure(problem, y, x)  # type: ignore[arg-type]
            names = ("primal residual", "dual violation", "gap")
            faults = [f"{name} {e:.1e}" for name, e in zip(names, errors, strict=True) if not e <= limit]
            return Verdict(not faults, ", ".join(faults), objective, *errors)
        if status == "infeasible" and isinstance(problem, Problem):
            return _infeasibility(problem, certificate, limit)
        if status == "unbounded" and isinstance(problem, Problem):
            return _unboundedness(problem, y, certificate, limit)
    return Verdict(False)


def _usable(vector: Any, length: int) -> bool:
    return isinstance(vector, np.ndarray) and vector.shape == (length,) and bool(np.isfinite(vector).all())


def _unit(vector: Array) -> Array:
    """A certificate has no scale of its own, and a tiny one would underflow into a perfect residual."""
    return np.asarray(vector / (np.abs(vector).max() or 1.0))


def _lengths(A: AnyMatrix) -> Array:
    return np.asarray(np.sqrt(A.multiply(A).sum(axis=0) if sp.issparse(A) else np.einsum("ij,ij->j", A, A)))


def _violation(problem: Problem, y: Array) -> float:
    """The worst excess of a'y over c: absolute for a long constraint, and relative for a short one."""
    excess = problem.A.T @ y - problem.c
    violated, worst = np.flatnonzero(~(excess <= 0)), np.zeros(1)
    for start in range(0, len(violated), _CHUNK):
        part = violated[start : start + _CHUNK]
        A = problem.A[:, part]
        scale = np.minimum(_lengths(A), 1) + np.abs(problem.c[part]) + _ROUNDING * (abs(A).T @ np.abs(y))
        worst = np.maximum(worst, (excess[part] / scale).max())
    return float(worst[0])


def _optimality(problem: Problem, y: Array, x: Array) -> tuple[float, float, float, float]:
    A, b = problem.A, problem.b
    scale = 1 + np.linalg.norm(b) + _ROUNDING * (_lengths(A) @ x)
    objective = float(b @ y)
    gap = abs(float(problem.c @ x) - objective) / (1 + abs(objective))
    return objective, float(np.linalg.norm(A @ x - b) / scale), _violation(problem, y), gap


def _infeasibility(problem: Problem, x: Any, limit: float) -> Verdict:
    """Every feasible y has |y| >= -c'x / |Ax|, which must be vast beside the constraints' own scale."""
    if not _usable(x, problem.n):
        return Verdict(False, "no certificate of infeasibility")
    x = _unit(np.maximum(x, 0))
    margin, terms = -float(problem.c @ x), float(np.abs(problem.c) @ x)
    if not margin > 1e-12 * terms:
        return Verdict(False, "the certificate has c'x >= 0")
    size = float(_lengths(problem.A) @ x)
    error = float(np.linalg.norm(problem.A @ x)) / margin * terms / size if size else 0.0
    return Verdict(
        error <= limit, "" if error <= limit else f"certificate error {error:.1e}", primal_residual=error
    )


def _unboundedness(problem: Problem, y: Any, d: Any, limit: float) -> Verdict:
    if not (_usable(y, problem.m) and _usable(d, problem.m)):
        return Verdict(False, "no feasible point and ray")
    d = _unit(d)
    rise = float(problem.b @ d) / float(np.linalg.norm(problem.b) or 1)
    if not rise > 1e-12 * np.linalg.norm(d):
        return Verdict(False, "the objective does not rise along the ray")
    lengths = _lengths(problem.A)
    tightening = (problem.A.T @ d / np.where(lengths > 0, lengths, 1)).max() / rise
    error = float(np.maximum(tightening, _violation(problem, y)))
    return Verdict(
        error <= limit, "" if error <= limit else f"certificate error {error:.1e}", dual_violation=error
    )


def _convex_optimality(program: GeometricProgram, y: Array, x: Array) -> tuple[float, float, float, float]:
    """The conditions (7.25), which prove optimality since the program is convex."""
    z = program.C @ y + program.d
    f = logsumexp(z, axis=1)
    gradients = np.einsum("jk,jkm->jm", softmax(z, axis=1), program.C)
    stationarity = np.linalg.norm(gradients[0] + x @ gradients[1:]) / (1 + np.linalg.norm(gradients[0]))
    gap = np.abs(f[1:]) @ x / (1 + abs(f[0]))
    return float(f[0]), float(stationarity), float(np.maximum(f[1:].max(), 0)), float(gap)
