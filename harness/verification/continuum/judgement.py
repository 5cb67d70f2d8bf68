"""The verdict on a claim about a semi-infinite LP.

A claim names finitely many points, whose rows have its multipliers or the weights of its certificate. The
verifier computes those rows itself, adds the *suspects* that its own search finds, and checks the claim on
that ordinary LP as it checks any other. So the multipliers prove a bound on the optimum, and a certificate
proves that there is no feasible point. That a point or a ray is feasible rests on the search.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from harness.verification.claims import Claim, usable
from harness.verification.continuum.search import Suspects, are_in_domain, noise_of_small_rows, suspects
from harness.verification.continuum.units import units_of
from harness.verification.quantities.rounding import DATA_ROUNDING, ROUNDING
from harness.verification.verdict import Verdict, check
from lpbase.acceptance import ACCEPTANCE_FACTOR
from lpbase.arrays import Array
from lpbase.bands import Points, Rows, stacked
from problems.problem import Problem, standard_model
from problems.semi_infinite.problem import SemiInfinite
from problems.units import Units


def verify_semi_infinite(
    problem: SemiInfinite, status: str, y: Any, x: Any, certificate: Any, points: list[Points], tol: float
) -> Verdict:
    """Return the verdict on a result. `points` has an array for each band.

    `x`, or a certificate of infeasibility, has an entry for each of those points, and then one for each
    ordinary constraint.
    """
    if status not in ("optimal", "infeasible", "unbounded"):
        return Verdict(False)
    if not all(are_in_domain(band, own) for band, own in zip(problem.bands, points, strict=True)):
        return Verdict(False, "an active point is outside its domain")
    with np.errstate(all="ignore"):
        if status == "unbounded":
            return _unbounded(problem, y, certificate, tol)
        if status == "infeasible":
            return _infeasible(problem, points, certificate, tol)
        return _optimum(problem, points, y, x, tol)


def largest_violation(found: list[Suspects], y: Array) -> float:
    """Return the largest violation by y among the suspects of some bands, or 0 if there is none."""
    return float(np.max([own.rows.violation(y).max(initial=0.0) for own in found]))


def _optimum(problem: SemiInfinite, points: list[Points], y: Any, x: Any, tol: float) -> Verdict:
    """Return the verdict on an optimum.

    The ordinary check allows a violation in proportion to a row's terms. But the error of a filter may be a
    thousandth of those, and would then have three digits fewer than were asked for. So the objective is also
    checked by itself, (V45). Let T be the sum of the multipliers times the terms.

    - If y violates no row by more than a share s of its terms, it is feasible once every row is relaxed by
      that much. So the objective may be too high by about s T.
    - A row that is mostly noise may hold it too low, by the row's multiplier times that noise.
    """
    bands = problem.bands
    claimed = [band.rows(own) for band, own in zip(bands, points, strict=True)]
    weighted = stacked([*claimed, problem.ordinary_rows])
    if usable(y, problem.m) is None or usable(x, len(weighted.c)) is None:
        return Verdict(False, "y or x is missing or not finite")
    found = [suspects(band, y) for band in bands]
    units = units_of(
        problem, [stacked([rows, own.rows]) for rows, own in zip(claimed, found, strict=True)], y
    )
    claim = Claim("optimal", y, multipliers=-x)  # they belong to upper bounds
    verdict = _check_point(problem.b, claim, weighted, found, units, tol)

    T = float(x[x > 0] @ weighted.take(x > 0).terms(y))
    if T == 0 or not problem.b.any():
        return verdict
    too_high = _violated_share(found, units, y) * T
    noise = np.concatenate(
        [noise_of_small_rows(band, own, y) for band, own in zip(bands, points, strict=True)]
    )
    too_low = float(np.abs(x[: len(noise)]) @ noise)
    limit = ACCEPTANCE_FACTOR * tol
    error = (too_high + too_low) / (abs(verdict.objective) + DATA_ROUNDING * T / limit)
    if verdict.verified and not error <= limit:
        verdict = replace(
            verdict, verified=False, reason=f"the objective may be off by {error:.1e} of itself"
        )
    return replace(
        verdict,
        dual_violation=float(np.maximum(verdict.dual_violation, error)),
        uncertainty=too_high + too_low + ROUNDING * T,
    )


def _infeasible(problem: SemiInfinite, points: list[Points], certificate: Any, tol: float) -> Verdict:
    claimed = [band.rows(own) for band, own in zip(problem.bands, points, strict=True)]
    G, c = stacked([*claimed, problem.ordinary_rows])
    if len(c) == 0 or usable(certificate, len(c)) is None:
        return Verdict(False, "no certificate of infeasibility")
    claim = Claim("infeasible", multipliers=-certificate)
    return check(standard_model(Problem(G.T, problem.b, c)), claim, tol)


def _unbounded(problem: SemiInfinite, y: Any, ray: Any, tol: float) -> Verdict:
    if usable(y, problem.m) is None or usable(ray, problem.m) is None:
        return Verdict(False, "no feasible point and ray")
    for band in problem.bands:
        rows, rounding = suspects(band, ray, is_ray=True)
        if not (rows.violation(ray, is_ray=True) <= rounding).all():
            return Verdict(False, f"{band.name} blocks the ray")
    found = [suspects(band, y) for band in problem.bands]
    units = units_of(problem, [own.rows for own in found], y)
    return _check_point(problem.b, Claim("unbounded", y, ray=ray), problem.ordinary_rows, found, units, tol)


def _check_point(
    b: Array, claim: Claim, weighted: Rows, found: list[Suspects], units: Units, tol: float
) -> Verdict:
    """Return the verdict on a claim that has a point, for the ordinary LP (V44).

    Its rows are the `weighted` ones, to which any multipliers belong, and then the suspects that are violated
    by more than rounding.
    """
    y = claim.point
    assert y is not None
    violated = [rows.take(~(rows.violation(y) <= rounding)) for rows, rounding in found]  # (V43)
    always_holds = Rows(np.zeros((1, len(b))), np.ones(1))  # an LP must have a row
    G, c = stacked([weighted, *violated, always_holds])
    if claim.multipliers is not None:
        claim = replace(claim, multipliers=np.pad(claim.multipliers, (0, len(c) - len(weighted.c))))
    verdict = check(standard_model(Problem(G.T, b, c)), claim, tol, units=units)
    return replace(verdict, violation=largest_violation(found, y))


def _violated_share(found: list[Suspects], units: Units, y: Array) -> float:
    """Return the largest violation among the suspects, beyond rounding, as a share of the row's terms."""
    rows = stacked([own.rows for own in found])
    violation = rows.violation(y) - np.concatenate([own.rounding for own in found])

    # A y_j that should be 0 has the rounding error of the largest variable, and may be all of a row's terms.
    length, block = units.of_rows(rows.G)
    violation -= ROUNDING * length * units.peak(np.abs(y / units.size), units.block)[block]

    is_violated = violation > 0
    return float((violation[is_violated] / rows.terms(y)[is_violated]).max(initial=0.0))
