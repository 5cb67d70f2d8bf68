"""A constraint-reduced predictor-corrector that needs neither a starting point nor a phase one.

It is ours, after the description in section 1.13, which gives no formulas. It has no proof of convergence.

Each constraint is relaxed by z times its length w_i = ||a_i||, so that the iterate satisfies

    A'y + s = c + z w,    s > 0,    x > 0.

It starts from y = 0, with z large enough for that. Each iteration chooses a working set Q, factors
M = A_Q D A_Q' + rho I with D = X_Q S_Q^-1, and solves Newton's equations for Ax = b on Q and for z = 0:

    M dy = b - A_Q (z D w_Q + S_Q^-1 r),    ds = -A'dy - z w,    dx = S_Q^-1 r - x_Q - D ds_Q.

1. The predictor has r = 0. Let t_a <= 1 be the longest step along it that keeps x_Q, s >= 0.
2. The direction has r = sigma mu e - t_a dX_a ds_a, with mu = x_Q's_Q / |Q| and sigma = (1 - t_a)^lambda.
   Mehrotra's second-order term is that of a full step, and without the weight t_a it can swamp a short one.
3. If constraints outside Q cut the dual step very short, the first m of them join Q, and steps 1 and 2 are
   repeated. That is a minor cycle.
4. Each of x_Q and (y, s) goes the share beta of the way to the boundary, and at most a full step. A dual step
   t multiplies z by 1 - t. The multipliers outside Q become mu / s_i, as in (2.37).

The term rho = delta mu / R^2 lets A_Q lack full rank. It is delta times the weight that a constraint would
have at the distance R, which is ||y|| plus the first z. The method stops when test (4.1) passes, and both the
gap x_Q's_Q of the relaxed LP and the violation of each constraint are within the tolerance.

If the LP is infeasible, x grows towards a certificate. If it is unbounded, the steps of y turn into a ray.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.parameters import Fraction, Natural, NonNegative, Positive
from solvers.core.driver import check_order, drive
from solvers.core.monitor import Step
from solvers.core.proofs import exact_certificate, exact_ray
from solvers.core.result import Result, Status, Stop
from solvers.core.stopping import is_ray, norm, termcrit
from solvers.core.task import Task
from solvers.linalg.bounds import Bounded
from solvers.linalg.kernels.steps import combine3, ratio_test, subtract_keeping_positive
from solvers.linalg.matrix import Matrix, as_divisors
from solvers.linalg.normal import factorize
from solvers.linalg.ranking import smallest
from solvers.primal_dual.update import Iterate
from solvers.registry import builtin

# The first z is this many times the distance that `_first_relaxation` measures.
_FIRST_RELAXATION = 2.0
# The first mu is this share of z ||b||. A larger one costs accuracy on an LP without an interior.
_FIRST_MU = 0.1
# A dual step is very short if it is below this share of the one that the working set alone allows.
_SHORT_STEP = 0.1
# A point is far if it is this many times the first z from the origin. A ray is sought once y is far, and a
# certificate once x shows that every feasible point would be.
_FAR = 1e3


@dataclass(frozen=True)
class Options:
    """The options of `rmpc-infeasible`."""

    # The share of the way to the boundary that a step goes.
    beta: Fraction = 0.95
    # The exponent lambda of the centring parameter.
    lam: Positive = 3.0
    # The weight of the regularization, relative to that of a distant constraint.
    delta: NonNegative = 1e-6
    # The most minor cycles in an iteration. With 0, the working set is always the rule's own.
    cycles: Natural = 3


class _Direction(NamedTuple):
    """The direction of x_Q, of y, and of -s for all the constraints, with the columns A_Q that gave it."""

    dx: Array
    dy: Array
    minus_ds: Array
    A_Q: Matrix


def iterations(options: Options, task: Task) -> Iterator[Step]:
    """Yield the iterates from y = 0, or raise `Stop` with a certificate or a ray."""
    w = as_divisors(task.A.norms)
    violation_scale = np.minimum(w, 1) + np.abs(task.c)
    first_z = _first_relaxation(task.c / w, task.A.m)
    residual = first_z * w
    mu = _FIRST_MU * first_z * (norm(task.b) or 1.0)
    s = task.c + residual
    point = Iterate(mu / s, np.zeros(task.A.m), s)
    measure = np.inf
    while True:
        # Slacks that are relaxed by their lengths would be ranked by length, so the rule gets distances.
        Q = task.selector.select(point.s / w, point.x * w, measure)
        rho = options.delta * mu / (first_z + norm(point.y)) ** 2
        for cycles in range(options.cycles + 1):
            dx, dy, minus_ds, A_Q = _direction(task, Q, point, residual, rho, options.lam)
            t_d = _step(point.s, minus_ds, options.beta)
            t_Q = _step(point.s[Q], minus_ds[Q], options.beta)
            if t_d >= _SHORT_STEP * t_Q or cycles == options.cycles:
                break
            Q = np.union1d(Q, _first_blocking(minus_ds / point.s, t_Q, task.A.m))

        x_Q = point.x[Q]
        t_p = _step(x_Q, -dx, options.beta)
        subtract_keeping_positive(x_Q, dx, -t_p)
        subtract_keeping_positive(point.s, minus_ds, t_d)
        point.y = point.y + t_d * dy
        residual *= 1 - t_d
        gap = float(x_Q @ point.s[Q])
        mu = gap / len(Q)
        np.divide(mu, point.s, out=point.x)
        point.x[Q] = x_Q

        measure = max(float(((residual - point.s) / violation_scale).max()), 0.0)
        if task.b.any():
            relative_gap = gap / (1 + abs(float(task.b @ point.y)))
            measure = max(termcrit(task, point.y, x_Q, A_Q, task.c[Q]), relative_gap, measure)
            yield Step(point.y, x_Q, measure, len(Q), t_p, t_d, minor_cycles=cycles, support=Q)
        else:  # Every feasible point is optimal, with x = 0.
            yield Step(point.y, None, measure, len(Q), t_p, t_d, minor_cycles=cycles)

        # A feasible y has y'Ax <= c'x, so it is at least -c'x / ||Ax|| from the origin.
        if -(task.c[Q] @ x_Q) > _FAR * first_z * norm(A_Q.times(x_Q)):
            _stop_if_certificate(task, Q, x_Q)
        if norm(point.y) > _FAR * first_z:
            _stop_if_ray(task, dy)


def _first_relaxation(distances: Array, m: int) -> float:
    """Return the first z, given the signed distances from y = 0 to the constraints.

    It covers the worst violation. That can be 0 or tiny, so it also covers the median distance to the m
    nearest constraints that hold strictly, which gives it the units of y.
    """
    ahead = distances[distances > 0]
    typical = float(np.median(ahead[smallest(ahead, m)])) if len(ahead) else 0.0
    return _FIRST_RELAXATION * (max(-float(distances.min()), typical) or 1.0)


def _direction(task: Task, Q: Index, point: Iterate, residual: Array, rho: float, lam: float) -> _Direction:
    """Return the direction of steps 1 and 2, for the residual z w.

    As in rmpc.py, dy is linear in the two terms of r, so one pass over A serves both them and the predictor.
    """
    x, s = point.x[Q], point.s[Q]
    A_Q = task.A.restrict(Q)
    solve = factorize(A_Q, x / s, rho).solve

    dy_a = solve(task.b - A_Q.times(x / s * residual[Q]))
    ds_a = -A_Q.sweep(dy_a) - residual[Q]
    dx_a = -x - x / s * ds_a
    second_order = dx_a * ds_a / s
    centring, correction = A_Q.times2(np.array([-1 / s, second_order]))
    Y = np.array([dy_a, solve(centring), solve(correction)])
    P = task.A.sweep3(Y)
    P[0] += residual
    t_a = min(ratio_test(x, -dx_a, 1.0), ratio_test(point.s, P[0], 1.0))

    sigma_mu = (1 - t_a) ** lam * float(x @ s) / len(Q)
    weights = np.array([1.0, sigma_mu, t_a])
    minus_ds = np.empty(task.A.n)
    combine3(P, weights, minus_ds)
    dx = sigma_mu / s - t_a * second_order - x + x / s * minus_ds[Q]
    return _Direction(dx, weights @ Y, minus_ds, A_Q)


def _step(v: Array, rate: Array, beta: float) -> float:
    """Return the share beta of the longest step t with v - t rate >= 0, or 1 if that is less."""
    longest = ratio_test(v, rate, 2 / beta)
    return min(beta * longest, 1.0)


def _first_blocking(relative_rate: Array, t: float, count: int) -> Index:
    """Return the first `count` constraints, or fewer, that a step t would cross, given -ds / s."""
    first = smallest(-relative_rate, count)
    return first[t * relative_rate[first] > 1]


def _stop_if_certificate(task: Task, Q: Index, x_Q: Array) -> None:
    """End the solve as infeasible if the multipliers can be made into a proof of that."""
    x = np.zeros(task.A.n)
    x[Q] = x_Q
    certificate = exact_certificate(Bounded(task.A, task.b, task.c), x)
    if certificate is not None:
        raise Stop(Status.INFEASIBLE, "the multipliers grow along a certificate", certificate)


def _stop_if_ray(task: Task, dy: Array) -> None:
    """End the iterations as unbounded if dy can be made into a ray. The LP may yet be infeasible."""
    if not task.b.any() or not is_ray(task, dy):
        return
    ray = exact_ray(Bounded(task.A, task.b, task.c), dy)
    if ray is not None:
        raise Stop(Status.UNBOUNDED, "the objective rises without bound", ray)


@builtin("rmpc-infeasible", Options, working_set=True)
def rmpc_infeasible(task: Task, options: Options) -> Result:
    """A reduced predictor-corrector that needs no feasible start (ours, after section 1.13)."""
    check_order(task.A.m)
    result = drive(task, iterations(options, task))
    if result.status is not Status.UNBOUNDED:
        return result

    # A ray proves nothing without a feasible point. The last y need not be one, and is too far out to be
    # accurate, so the same iteration starts again without the objective.
    task.monitor.note("found a ray, and starts again with b = 0 for a feasible point")
    feasibility = replace(task, b=np.zeros(task.A.m))
    found = drive(feasibility, iterations(options, feasibility))
    return replace(result, y=found.y) if found.status is Status.OPTIMAL else found
