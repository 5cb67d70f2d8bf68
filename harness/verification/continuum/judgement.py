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
from harness.verification.continuum.search import Suspects, are_in_domain, sample, suspects
from harness.verification.quantities.rounding import DATA_ROUNDING, ROUNDING
from harness.verification.quantities.scales import SizedUnits
from harness.verification.verdict import Verdict, check
from lpbase.acceptance import ACCEPTANCE_FACTOR
from lpbase.arrays import Array
from lpbase.bands import Points, Rows, stacked
from problems.problem import Problem, standard_model
from problems.semi_infinite.problem import SemiInfinite
from problems.units import balance


def verify_semi_infinite(
    problem: SemiInfinite, status: str, y: Any, x: Any, certificate: Any, points: list[Points], tol: float
) -> Verdict:
    """Return the verdict on a result. `points` has an array for each band.

    `x`, or a certificate of infeasibility, has an entry for each of those points, and then one for each
    ordinary constraint.
    """
    if status not in ("optimal", "infeasible", "unbounded"):
        return Verdict(False)
    bands = problem.bands
    if not all(are_in_domain(band, own) for band, own in zip(bands, points, strict=True)):
        return Verdict(False, "an active point is outside its domain")
    with np.errstate(all="ignore"):
        if status == "unbounded":
            return _unbounded(problem, y, certificate, tol)
        claimed = [band.rows(own) for band, own in zip(bands, points, strict=True)]
        if status == "infeasible":
            return _infeasible(problem, claimed, certificate, tol)
        return _optimum(problem, claimed, y, x, tol)


def _optimum(problem: SemiInfinite, claimed: list[Rows], y: Any, x: Any, tol: float) -> Verdict:
    weighted = stacked([*claimed, problem.ordinary_rows])
    if usable(y, problem.m) is None or usable(x, len(weighted.c)) is None:
        return Verdict(False, "y or x is missing or not finite")
    found = [suspects(band, y) for band in problem.bands]
    claim = Claim("optimal", y, multipliers=-x)  # they belong to upper bounds
    verdict = _check_point(problem, claim, weighted, found, tol)

    limit = ACCEPTANCE_FACTOR * tol
    excess = _objective_excess(problem, claimed, found, y, np.maximum(x, 0), limit)  # (V45)
    if verdict.verified and not excess <= limit:
        verdict = replace(verdict, verified=False, reason=f"dual violation {excess:.1e}")
    return replace(verdict, dual_violation=float(np.maximum(verdict.dual_violation, excess)))


def _infeasible(problem: SemiInfinite, claimed: list[Rows], certificate: Any, tol: float) -> Verdict:
    G, c = stacked([*claimed, problem.ordinary_rows])
    if len(c) == 0 or usable(certificate, len(c)) is None:
        return Verdict(False, "no certificate of infeasibility")
    return check(
        standard_model(Problem(G.T, problem.b, c)), Claim("infeasible", multipliers=-certificate), tol
    )


def _unbounded(problem: SemiInfinite, y: Any, ray: Any, tol: float) -> Verdict:
    if usable(y, problem.m) is None or usable(ray, problem.m) is None:
        return Verdict(False, "no feasible point and ray")
    for band in problem.bands:
        rows, rounding = suspects(band, ray, is_ray=True)
        rounding = np.maximum(rounding, ROUNDING * rows.terms(ray, is_ray=True))
        if not (rows.violation(ray, is_ray=True) <= rounding).all():
            return Verdict(False, f"{band.name} blocks the ray")
    found = [suspects(band, y) for band in problem.bands]
    return _check_point(problem, Claim("unbounded", y, ray=ray), problem.ordinary_rows, found, tol)


def largest_violation(found: list[Suspects], y: Array) -> float:
    """Return the largest violation by y among the suspects of some bands, or 0 if there is none."""
    return float(np.max([own.rows.violation(y).max(initial=0.0) for own in found]))


def _check_point(
    problem: SemiInfinite, claim: Claim, weighted: Rows, found: list[Suspects], tol: float
) -> Verdict:
    """Return the verdict on a claim that has a point, for the ordinary LP (V44).

    Its rows are the `weighted` ones, to which any multipliers belong, then the suspects that are violated by
    more than rounding, and then a sample of the others. The sample is there to set the units. The peaks alone
    would mislead: at t = 1e-9, the powers of t say that their coefficients must be huge.
    """
    y = claim.point
    assert y is not None
    violated = [rows.take(~(rows.violation(y) <= rounding)) for rows, rounding in found]  # (V43)
    sampled = stacked([sample(band) for band in problem.bands])
    is_harmless = sampled.violation(y) <= 0
    if claim.ray is not None:
        is_harmless &= sampled.violation(claim.ray, is_ray=True) <= 0
    always_holds = Rows(np.zeros((1, problem.m)), np.ones(1))  # an LP must have a row
    G, c = stacked([weighted, *violated, sampled.take(is_harmless), always_holds])

    if claim.multipliers is not None:
        claim = replace(claim, multipliers=np.pad(claim.multipliers, (0, len(c) - len(weighted.c))))
    model = standard_model(Problem(G.T, problem.b, c))
    verdict = check(model, claim, tol, units=_units(G, problem.b, sampled, y))
    return replace(verdict, violation=largest_violation(found, y))


def _units(G: Array, b: Array, sampled: Rows, y: Array) -> SizedUnits:
    """Return the units of the rows G, with the least typical size that the sampled rows give each block.

    An ordinary LP takes its size from the right-hand sides that bind. But c(t) may pass through 0 just where
    it binds, as that of a fit to u^3 v^2 does. A sampled right-hand side counts only up to its row's other
    terms, or a c(t) that stands in for infinity would make the size huge.
    """
    units = balance(G, b)
    length, block = units.of_rows(sampled.G)
    sizes = np.minimum(np.abs(sampled.c), np.abs(sampled.G) @ np.abs(y)) / length
    least_size = np.zeros(units.block_count)
    for number in np.unique(block[sizes > 0]):
        least_size[number] = np.median(sizes[(block == number) & (sizes > 0)])
    return SizedUnits(units.size, units.block, least_size)


def _objective_excess(
    problem: SemiInfinite, claimed: list[Rows], found: list[Suspects], y: Array, x: Array, limit: float
) -> float:
    """Return how far the violations may have raised the objective, as a share of it.

    The ordinary check allows a violation in proportion to a row's terms. But the error of a filter may be a
    thousandth of those, and would then have three digits fewer than were asked for.
    """
    excess = 0.0
    all_terms = 0.0
    start = 0
    for rows, own in zip(claimed, found, strict=True):
        weighted_terms = float(x[start : start + len(rows.c)] @ rows.terms(y))
        start += len(rows.c)
        violation = own.rows.violation(y) - own.rounding
        shares = violation[violation > 0] / own.rows.terms(y)[violation > 0]
        excess += shares.max(initial=0.0) * weighted_terms
        all_terms += weighted_terms
    if excess == 0 or not problem.b.any():
        return 0.0
    return float(excess / (abs(problem.b @ y) + DATA_ROUNDING * all_terms / limit))
