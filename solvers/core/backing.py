"""Check that the vectors of a result back its status, which means that they bear it out.

This is the solvers' own check, for those who call `solve` alone. The harness's verifier is stricter.

- `optimal` needs a y and an x whose three relative errors, defined below, are within the limit. A y
  that comes without an x is passed on unchecked.
- `infeasible` needs a certificate that `proofs.py` can make exact.
- `unbounded` needs a ray that `proofs.py` can make exact, and a y whose violation is within the limit.

Each error is divided by a scale that follows the LP's own units. With a_i the i-th column of A, s = c - A'y,
r = b - Ax, and L a typical length of y:

    violation of constraint i    -s_i             over  |c_i| + L ||a_i||
    residual of row j            |r_j|            over  ||b||, or less if the row's own terms are far smaller
    gap                          x'|s| + |r'y|    over  |b'y| + |c|'x + L ||b||

The terms of a sum are the magnitudes of what it adds up. A part of each error, in proportion to its terms, is
put down to rounding and does not count.
"""

from dataclasses import replace

import numpy as np

from lpbase.arrays import Array, Mask
from solvers.core.proofs import exact_certificate, exact_ray
from solvers.core.result import Result, Status
from solvers.core.task import Task
from solvers.linalg.bounds import Bounded
from solvers.linalg.scaling import scaled, variable_scales

# The limit is this many times the tolerance, since each method's own stopping test has other norms.
_TOLERANCE_MARGIN = 100
# This share of a sum's terms is put down to rounding.
_ROUNDING = 1e-14
# At most this share of an error's scale is put down to rounding.
_MOST_ROUNDING = 1e-4
# The residual of a row with b_j != 0 is judged against at most this many times the row's own terms.
_MOST_SCALE_PER_TERMS = 1e3
# With soft constraints, a b below this share of the terms of Ax is no scale. The penalties then are.
_NEGLIGIBLE_B = 1e-9
# For the typical length of y, a constraint counts as active if its slack is at most this share of |c_i|.
_ACTIVE_SLACK = 1e-3


def backed(task: Task, result: Result) -> Result:
    """Return the result with its certificate made exact, or as a numerical error that says what is amiss."""
    if result.status not in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
        return result

    # The check is made in variables that are scaled so as to balance the rows of A.
    balancing = variable_scales(task.A, task.b, task.c)
    scales = 1.0 if balancing is None else balancing
    lp = Bounded(scaled(task.A, balancing), scales * task.b, task.c)
    y = None if result.y is None else result.y / scales
    limit = _TOLERANCE_MARGIN * task.tol

    if result.status is Status.OPTIMAL:
        if y is None:
            return _refused(result, "no y")
        if result.x is None:  # Some peers give none, and then only the harness's verifier can judge them.
            return result
        fault = optimum_fault(lp, y, result.x, limit)
        return _refused(result, fault) if fault else result

    if result.status is Status.INFEASIBLE:
        certificate = exact_certificate(lp, result.certificate)
        if certificate is None:
            return _refused(result, "a certificate that proves nothing")
        return replace(result, certificate=certificate)

    ray = None if result.certificate is None else exact_ray(lp, result.certificate / scales)
    if ray is None:
        return _refused(result, "a ray that proves nothing")
    has_feasible_point = y is not None and violation(lp, y) <= limit
    if not has_feasible_point:
        return _refused(result, "no feasible point")
    return replace(result, certificate=ray * scales)


def _refused(result: Result, fault: str) -> Result:
    """Return the result as a numerical error whose message names the fault."""
    message = f"the method ended as {result.status}, but with {fault}"
    return replace(result, status=Status.NUMERICAL_ERROR, certificate=None, message=message)


def violation(lp: Bounded, y: Array) -> float:
    """Return the largest relative violation of a hard constraint at y."""
    slack = lp.c - lp.A.sweep(y)
    return _relative_violation(lp, y, slack, _typical_length(lp, slack), lp.hard())


def optimum_fault(lp: Bounded, y: Array, x: Array, limit: float) -> str:
    """Return a phrase that names each relative error of y and x above the limit, or "" if there is none."""
    slack = lp.c - lp.A.sweep(y)
    x = np.clip(x, 0, lp.u)
    length = _typical_length(lp, slack)
    # A soft constraint may be violated if its multiplier accounts for the penalty.
    penalised = lp.paying(x, slack)

    errors = {"violation": _relative_violation(lp, y, slack, length, ~penalised)}
    has_objective = lp.b.any() or lp.u is not None
    if has_objective:
        errors["residual"], errors["gap"] = _relative_residual_and_gap(lp, y, x, slack, length, penalised)
    faults = [f"a relative {name} of {error:.1e}" for name, error in errors.items() if not error <= limit]
    return ", ".join(faults)


def _typical_length(lp: Bounded, slack: Array) -> float:
    """Return L, the median distance from the origin to the boundaries of the active constraints.

    If none is active, it is the distance to the nearest boundary, and at most 1. Boundaries that pass through
    the origin or lie at infinity are left out.
    """
    distance = np.abs(lp.c) / lp.A.norms
    usable = (distance > 0) & (distance < np.inf)
    to_active = distance[usable & (slack <= _ACTIVE_SLACK * np.abs(lp.c))]
    if len(to_active):
        return float(np.median(to_active))
    return min(float(distance[usable].min(initial=np.inf)), 1.0)


def _relative_violation(lp: Bounded, y: Array, slack: Array, length: float, must_hold: Mask) -> float:
    """Return the largest relative violation among the constraints that `must_hold`."""
    violated = np.flatnonzero(~(slack >= 0) & must_hold)  # A slack of NaN counts as violated.
    scale = np.abs(lp.c[violated]) + length * lp.A.norms[violated]
    return _relative_error(-slack[violated], scale, lp.A.terms_at(violated, y))


def _relative_residual_and_gap(
    lp: Bounded, y: Array, x: Array, slack: Array, length: float, penalised: Mask
) -> tuple[float, float]:
    """Return the largest relative residual of Ax = b, and the relative gap."""
    support = np.flatnonzero(x)
    A = lp.A.restrict(support)
    x = x[support]
    slack = slack[support]

    residual = lp.b - A.times(x)
    terms = np.abs(lp.b) + A.term_sums(x)
    b_size = float(np.linalg.norm(lp.b))
    if b_size == 0 or (lp.u is not None and b_size < _NEGLIGIBLE_B * terms.max()):
        b_size = float(terms.max())
    row_scales = np.where(lp.b != 0, np.minimum(b_size, _MOST_SCALE_PER_TERMS * terms), b_size)
    relative_residual = _relative_error(np.abs(residual), row_scales, terms)

    if lp.u is None:
        complementarity = x @ np.abs(slack)
    else:
        # The multiplier of a penalised constraint should be at its upper bound, and not at 0.
        off_bound = np.where(penalised[support], lp.u[support] - x, x)
        # A large upper bound would magnify the rounding error of a slack, so that is taken off first.
        rounding = _ROUNDING * lp.A.terms_at(support, y)
        complementarity = off_bound @ np.maximum(np.abs(slack) - rounding, 0)
    gap = float(complementarity + abs(residual @ y))
    gap_scale = abs(float(lp.b @ y)) + float(np.abs(lp.c[support]) @ x) + length * b_size
    return relative_residual, _relative_error(gap, gap_scale, float(terms @ np.abs(y)))


def _relative_error(error: Array | float, scale: Array | float, terms: Array | float) -> float:
    """Return the largest error / scale, after taking off what is put down to rounding in these terms."""
    excess = np.asarray(error - np.minimum(_ROUNDING * terms, _MOST_ROUNDING * scale))
    return float(np.max(np.where(excess <= 0, 0.0, excess / scale), initial=0.0))
