"""Each special check of the verifier, on the LP that its docstring gives as the reason for it.

Such an LP is written in the docstring like this. The lines `rows` and `bounds` are optional, and a variable
without bounds is free.

    minimise     v1 - 1
    rows         v1 - 2 * v2 >= 1, v1 + v2 == 4
    bounds       v2 >= 0
    true claim   optimal, point [1, 0], multipliers [1, 0]

A "meant claim" is false for the LP as written, and true once a side that is only rounding is 0.

Three things are tested: exact arithmetic agrees that the claim is true or false, the verdict says the same,
and the verdict is wrong once the check is cut out of the function's source. To add a check, write its LP in
its docstring and its removal in REMOVALS.
"""

import inspect
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest
import scipy.sparse as sp
from awkward import lps
from support import ROOT

import problems
from harness.verification import Claim, certificates, judge, optimality, verify
from harness.verification.quantities import constraints, objective, proof, rounding, scales
from harness.verification.special import (
    conflicts,
    cost_free,
    distant_bounds,
    near_origin,
    repair,
    rounded_sides,
    small_optimum,
    weak_directions,
)
from problems import units
from problems.model import Model

TOL = 1e-8
SOURCES = [
    *(ROOT / "harness" / "verification").rglob("*.py"),
    ROOT / "problems" / "units.py",
    ROOT / "problems" / "rounded.py",
    ROOT / "lpbase" / "acceptance.py",
]

# For each LP in a function's docstring, in order: the check's name, its code, and the code without it.
REMOVALS = {
    units.balance: [("negligible entries", "significant is not None", "False")],
    rounding.relative_error: [
        ("excused rounding", "excused / limit", "0"),
        ("cap on excused rounding", "np.minimum(ROUNDING * terms, cap)", "ROUNDING * terms"),
        ("rounding past the cap", "error + unexcused", "error"),
    ],
    constraints._rows_to_examine: [("slack beside large terms", "RESOLUTION", "0.0")],
    scales._fallback_sizes: [
        ("size of the point", "np.minimum(size, ", "np.minimum(np.inf, "),
        ("least bound", "least_bounds(model, units)", "np.inf"),
        ("size at the origin", "np.where(of_point > 0, of_point, 1.0)", "of_point"),
        ("least bound at the origin", "least_bounds(model, units)", "np.inf"),
    ],
    scales._clipped_terms: [
        ("floor", "terms.clip(floor, ceiling)", "np.minimum(terms, ceiling)"),
        ("terms above the floor", "terms.clip(floor, ceiling)", "floor"),
        ("ceiling", "terms.clip(floor, ceiling)", "np.maximum(terms, floor)"),
    ],
    scales._cap_beside_bound: [
        ("cap in floors", "np.minimum(in_floors, in_own_terms)", "in_own_terms"),
        ("cap in own terms", "np.minimum(in_floors, in_own_terms)", "in_floors"),
    ],
    objective.objective_scale: [
        ("rows in the scale of the objective", "min(from_rows, DIGITS * value)", "0"),
        ("cap on those rows", "min(from_rows, DIGITS * value)", "from_rows"),
        ("that cap without a cost", "min(from_rows, DIGITS * value)", "from_rows"),
    ],
    objective.cost_scales: [
        ("own terms of a cost", "_COST_TERMS * multipliers.cost_terms", "np.inf"),
        ("cost of zero", "cost != 0", "True"),
    ],
    objective._possible_moves: [
        ("move of a large variable", "_MOVE * np.abs(point)", "0"),
        ("cap on a move", "scales.variable_ceiling", "np.inf"),
    ],
    optimality.optimality_errors: [("no cost", "S == 0", "False")],
    optimality._gap_error: [("less rounding for the gap", "_GAP_SHARE * ", "")],
    distant_bounds.is_within_reach: [("distant bound", "<= np.abs(activity) + floor", "< np.inf")],
    small_optimum.strictness_for: [
        ("small optimum", "strictness == 1", "True"),
        ("optimum of zero", "if terms_are_moderate and", "if False and"),
        ("no zero among large terms", "if terms_are_moderate and", "if"),
        ("rounding of large terms", "rounding / (limit * S)", "0"),
    ],
    small_optimum._unavoidable_share: [
        ("no rounding for a far point", "0.0 if has_drifted or", "0.0 if False and")
    ],
    small_optimum._held_constraints: [("only tight constraints are held", " & is_tight", "")],
    small_optimum._can_be_zero: [("violated constraints are held", "held |= violated", "pass")],
    weak_directions.amplified_residual: [
        ("nearly dependent variables", "not (np.abs(multipliers.residual) > noise).any()", "True"),
        ("variable held by a bound", "bound_weights <= threshold", "bound_weights < np.inf"),
        ("bound with a slight multiplier", "bound_weights <= threshold", "bound_weights == 0"),
        ("such a bound as a row", "(row_weights <= threshold)", "False"),
    ],
    weak_directions._rows_that_limit_a_move: [("slack rows", "union1d(sample, ", "union1d(sample[:0], ")],
    weak_directions.amplified_violation: [
        ("nearly dependent equations", "len(equations) == 0", "True"),
        ("parallel equations", "len(equations) == 0", "True"),
    ],
    weak_directions._amplified: [("rounding in a weak direction", "change - from_noise", "change")],
    conflicts.conflict_under_rounding: [("conflict under rounding", "not is_hidden.any()", "True")],
    conflicts.conflict_under_offset: [("conflict under an offset", "error <= _SUSPECT * limit", "True")],
    cost_free.zero_cost_free_blocks: [("block without cost", "model.cost.all()", "True")],
    near_origin.zero_blocks_near_origin: [
        ("noise around the origin", "is_near[units.block]", "False"),
        ("nearness beside the least bound", "least_bounds(model, units)", "np.inf"),
        ("cap on that bound", ", 1.0)", ", np.inf)"),
    ],
    rounded_sides.meant_at: [
        ("side that is rounding", "meant is None", "True"),
        ("tiny side beside a far bound", "DATA_ROUNDING * size", "np.inf"),
    ],
    certificates.infeasibility_fault: [
        ("crossed bounds", "if bounds_cross", "if False"),
        ("row of zeros", "excludes_zero[is_empty].any()", "False"),
    ],
    proof.rounded_products: [
        ("product that is rounding", "np.where(is_rounding, 0.0, products)", "products")
    ],
    proof.holds: [
        ("rounding of the value", "value_terms + zeroed_value", "zeroed_value"),
        ("value of a zeroed product", "value_terms + zeroed_value", "value_terms"),
    ],
    repair.fault_after_repair: [("noise in a certificate", "in _NOISE_SHARES", "in [0.0]")],
    repair._normalised: [
        ("length of a certificate", "w / largest", "w"),
        ("forbidden sign", "np.where(is_allowed, ", "np.where(True, "),
    ],
    repair._projected: [
        ("projection", "range(_PROJECTIONS)", "range(0)"),
        ("repeated projection", "range(_PROJECTIONS)", "range(1)"),
        ("vanished entry", "np.where(factors > _VANISHED, factors, 0.0)", "factors"),
    ],
}


class Example(NamedTuple):
    model: Model
    claim: Claim
    kind: str  # "true", "false" or "meant"


def examples_in(function):
    paragraphs = inspect.getdoc(function).split("\n\n")
    return [read_example(text) for text in paragraphs if text.lstrip().startswith("minimise  ")]


def read_example(text):
    lines = dict(re.split(r"\s{2,}", line.strip(), maxsplit=1) for line in text.splitlines())
    names = sorted(set(re.findall(r"v\d", text)))
    cost, constant = read_expression(lines["minimise"], names)
    R, row_lower, row_upper = read_constraints(lines.get("rows"), names)

    bounded, lows, highs = read_constraints(lines.get("bounds"), names)
    lower = np.array([lows[column != 0].max(initial=-np.inf) for column in bounded.T])
    upper = np.array([highs[column != 0].min(initial=np.inf) for column in bounded.T])
    model = Model(cost, sp.csr_array(R), row_lower, row_upper, lower, upper, names, constant=constant)

    (kind,) = (kind for kind in ("true", "false", "meant") if f"{kind} claim" in lines)
    claim = lines[f"{kind} claim"]
    vectors = {name: np.array(eval(values), float) for name, values in re.findall(r"(\w+) (\[.*?\])", claim)}
    status = claim.split(",")[0]
    if status == "optimal" and len(R) == 0:
        vectors["multipliers"] = np.empty(0)
    return Example(model, Claim(status, **vectors), kind)


def read_expression(text, names):
    """Return the coefficients and the constant. With one variable set to 1j, no rounding mixes the two."""
    zeros = dict.fromkeys(names, 0)
    coefficients = [eval(text, zeros | {name: 1j}).imag for name in names]
    return np.array(coefficients, float), float(eval(text, zeros))


def read_constraints(text, names):
    """Return the matrix, the lower bounds and the upper bounds of a list of constraints."""
    rows, lower, upper = [], [], []
    for constraint in text.split(", ") if text else []:
        left, relation, right = re.split(" (<=|>=|==) ", constraint)
        rows.append(read_expression(left, names)[0])
        lower.append(-np.inf if relation == "<=" else eval(right))
        upper.append(np.inf if relation == ">=" else eval(right))
    return np.reshape(rows, (len(rows), len(names))), np.array(lower, float), np.array(upper, float)


def is_verified(model, claim):
    """Judge the claim as the harness does that of a converted LP."""
    _, verdict = judge(model, claim, TOL, is_converted=True)
    return verdict.verified


def remove(monkeypatch, function, code, replacement):
    """Make every caller of the function run its source with this one replacement."""
    source = inspect.getsource(function)
    assert source.count(code) == 1, f"{function.__name__} has changed: update its removal"
    defined = {}
    exec(source.replace(code, replacement), function.__globals__, defined)
    monkeypatch.setattr(function, "__code__", defined[function.__name__].__code__)


CHECKS = [
    pytest.param(example, (function, code, replacement), id=name)
    for function, removals in REMOVALS.items()
    for example, (name, code, replacement) in zip(examples_in(function), removals, strict=True)
]


@pytest.mark.parametrize(("example", "removal"), CHECKS)
def test_the_verdict_is_right_with_the_check_and_wrong_without_it(example, removal, monkeypatch):
    model, claim, kind = example
    is_true = kind != "false"
    dense = replace(model, R=model.R.toarray())
    claimed = np.nan if claim.point is None else model.cost @ claim.point + model.constant
    assert lps.solved(dense).agrees(claim.status, claimed) == (kind == "true")

    assert is_verified(model, claim) == is_true
    assert is_verified(dense, claim) == is_true

    # Only the sparse form is tried, because BLAS rounds a dense product differently from CPU to CPU.
    remove(monkeypatch, *removal)
    try:
        verified = is_verified(model, claim)
    except ZeroDivisionError:
        verified = False
    assert verified != is_true


def test_every_lp_in_a_docstring_is_tested():
    written = sum(len(re.findall(r"(?m)^ +(true|false|meant) claim  ", path.read_text())) for path in SOURCES)
    assert written == len(CHECKS)


def test_a_variable_that_the_sample_of_rows_misses_still_gets_its_unit(monkeypatch):
    count = 20_001
    missed = np.setdiff1d(np.arange(count), units.spread(count, units._SAMPLE // 2))[0]
    is_missed = (np.arange(count) == missed).astype(float)
    R = np.column_stack([np.ones(count), 1e-20 * is_missed])
    free = np.full(2, np.inf)
    model = Model(np.array([1.0, 0]), R, is_missed, np.full(count, np.inf), -free, free, [])
    claim = Claim("optimal", np.array([1.0, 0]), is_missed)
    assert not is_verified(model, claim)
    remove(monkeypatch, units._sampled_rows, "for j in rare", "for j in []")
    assert is_verified(model, claim)


def test_a_conflict_that_comes_from_rounded_data_is_left_alone(monkeypatch):
    model, claim, _ = read_example(
        """minimise    0
           rows        3 * v1 >= 1
           bounds      v1 <= 0.333333333333
           true claim  optimal, point [0.333333333333], multipliers [0]"""
    )
    assert is_verified(model, claim)
    monkeypatch.setattr(conflicts, "_SUSPECT", 0)
    assert not is_verified(model, claim)


def test_the_point_of_a_converted_lp_has_its_blocks_without_cost_set_to_zero():
    problem = problems.from_linprog([1, 0], [[-1, 0], [0, -1]], [-1, 0], bounds=(None, None))
    assert verify(problem, "optimal", np.array([1, -1e-12]), np.array([1.0, 0]), None, TOL).verified


def test_the_manual_gives_the_constants_that_the_code_has():
    page = (ROOT / "docs" / "verification.md").read_text(encoding="utf-8")
    table = re.findall(r"(?m)^\| ([A-Z_]+) \| (.*?) \|", page)
    code = "\n".join(path.read_text() for path in SOURCES)
    in_code = dict(re.findall(r"(?m)^_?([A-Z_]+) = (.*)", code))
    assert table
    for name, value in table:
        assert eval(in_code[name]) == eval(value), name
