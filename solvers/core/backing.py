"""No method keeps a status that its vectors do not back, in scales that follow the LP's own units.

This is the solvers' own check, for those who call `solve` alone. The harness's verifier is stricter.
"""

from dataclasses import replace

import numpy as np

from lpbase.arrays import Array, Mask
from solvers.core.proofs import exact_certificate, exact_ray
from solvers.core.result import Result, Status
from solvers.core.task import Task
from solvers.linalg.bounds import Bounded
from solvers.linalg.scaling import scaled, variable_scales

_MARGIN = 100  # times the tolerance: each method's own stopping test has other norms
_ROUNDING, _MOST_ROUNDING = 1e-14, 1e-4  # what is excused: of a sum's terms, and at most of its scale
_OWN = 1e3  # an entry of b is judged against at most this many times its own terms


def _share(error: Array | float, scale: Array | float, terms: Array | float) -> float:
    excess = np.asarray(error - np.minimum(_ROUNDING * terms, _MOST_ROUNDING * scale))
    return float(np.max(np.where(excess <= 0, 0.0, excess / scale), initial=0.0))


def _reach(lp: Bounded, slack: Array) -> float:
    """A length for y: the typical distance from 0 of the sides that bind."""
    distance = np.abs(lp.c) / lp.A.norms
    usable = (distance > 0) & (distance < np.inf)
    if len(binding := distance[usable & (slack <= 1e-3 * np.abs(lp.c))]):
        return float(np.median(binding))
    return min(float(distance[usable].min(initial=np.inf)), 1.0)


def _violation(lp: Bounded, y: Array, slack: Array, reach: float, hard: Mask) -> float:
    rows = np.flatnonzero(~(slack >= 0) & hard)
    return _share(-slack[rows], np.abs(lp.c[rows]) + reach * lp.A.norms[rows], lp.A.terms_at(rows, y))


def violation(lp: Bounded, y: Array) -> float:
    """The worst relative excess of A'y over c."""
    slack = lp.c - lp.A.sweep(y)
    return _violation(lp, y, slack, _reach(lp, slack), lp.hard())


def optimum_fault(lp: Bounded, y: Array, x: Array, limit: float) -> str:
    """What keeps y and x from being optimal within the limit, or nothing."""
    slack = lp.c - lp.A.sweep(y)
    x = np.clip(x, 0, lp.u)
    used, reach = np.flatnonzero(x), _reach(lp, slack)
    pays = lp.paying(x, slack)
    errors = {"violation": _violation(lp, y, slack, reach, ~pays)}
    if lp.b.any() or lp.u is not None:
        A, x, slack, paid = lp.A.restrict(used), x[used], slack[used], float(np.abs(lp.c[used]) @ x[used])
        residual, terms = lp.b - A.times(x), np.abs(lp.b) + A.term_sums(x)
        size = float(np.linalg.norm(lp.b) or terms.max())
        errors["residual"] = _share(
            np.abs(residual), np.where(lp.b != 0, np.minimum(size, _OWN * terms), size), terms
        )
        room = x if lp.u is None else np.where(pays[used], lp.u[used] - x, x)
        noise = 0.0 if lp.u is None else _ROUNDING * lp.A.terms_at(used, y)  # which a far u would magnify
        gap = float(room @ np.maximum(np.abs(slack) - noise, 0) + abs(residual @ y))
        errors["gap"] = _share(gap, abs(float(lp.b @ y)) + paid + reach * size, float(terms @ np.abs(y)))
    return ", ".join(
        f"a relative {name} of {error:.1e}" for name, error in errors.items() if not error <= limit
    )


def backed(task: Task, result: Result) -> Result:
    """The result with its certificate made exact, or as a numerical error that says what is missing."""
    if result.status not in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
        return result
    found = variable_scales(task.A, task.b, task.c)
    scales, limit = 1.0 if found is None else found, _MARGIN * task.tol
    lp = Bounded(scaled(task.A, found), scales * task.b, task.c)
    y, x, proof = None if result.y is None else result.y / scales, result.x, result.certificate
    if result.status is Status.OPTIMAL:
        fault = "no y and x" if y is None or x is None else optimum_fault(lp, y, x, limit)
    elif result.status is Status.INFEASIBLE:
        proof = exact_certificate(lp, proof)
        fault = "a certificate that proves nothing" if proof is None else ""
    elif proof is None or (proof := exact_ray(lp, proof / scales)) is None:
        fault = "a ray that proves nothing"
    else:
        proof = proof * scales
        fault = "" if y is not None and violation(lp, y) <= limit else "no feasible point"
    if not fault:
        return replace(result, certificate=proof)
    message = f"the method ended as {result.status}, but with {fault}"
    return replace(result, status=Status.NUMERICAL_ERROR, certificate=None, message=message)
