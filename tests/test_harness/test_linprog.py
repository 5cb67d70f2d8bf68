"""harness.linprog against SciPy's, and soft constraints against exact arithmetic."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import scipy.sparse as sp
from awkward import lps
from support import load

import harness
import problems
import solvers
from problems.convert.soft import soft_form
from problems.families import statistics
from problems.model import Model
from solvers.auto.settings import SOFT

PARTS = ("ineqlin", "eqlin", "lower", "upper")
INF = np.inf


def agree(arguments, parts=PARTS):
    """Assert that our result is SciPy's, and return its status. With no `parts`, vectors are not compared."""
    ours = harness.linprog(**arguments)
    theirs = scipy.optimize.linprog(**arguments, options={"presolve": False})
    assert (ours.status, ours.success) == (theirs.status, theirs.success), ours.message
    if not ours.success:
        assert ours.x is ours.fun is ours.ineqlin.marginals is None
        return ours.status
    assert ours.fun == pytest.approx(theirs.fun, rel=1e-7, abs=1e-9)
    for key in ("x", "slack", "con") if parts else ():
        assert ours[key] == pytest.approx(theirs[key], rel=1e-5, abs=1e-5)
    for part in parts:
        assert ours[part].marginals == pytest.approx(theirs[part].marginals, rel=1e-5, abs=1e-6)
        assert ours[part].residual == pytest.approx(theirs[part].residual, rel=1e-5, abs=1e-5)
    return 0


@pytest.mark.parametrize(
    ("count", "ub", "eq"), [(3, 60, 0), (8, 400, 2), (60, 4, 3), (200, 0, 9), (12, 8, 4), (4, 0, 0)]
)
def test_it_agrees_with_scipy_on_every_shape(count, ub, eq):
    seen = set()
    for seed in range(15):
        rng = np.random.default_rng(seed)
        bounds = lps.BOUNDS[rng.choice(6, count)]
        if seed % 3 == 0:
            bounds = np.clip(bounds, -5, 5)
        A_ub = rng.normal(size=(ub, count))
        A_eq = rng.normal(size=(eq, count))
        x = rng.random(count)
        b_ub = A_ub @ x + rng.random(ub)
        if seed % 5 == 4:
            b_ub -= 9  # so that x is no longer feasible
        if seed % 2:
            A_ub = sp.csr_array(A_ub)
        rows = {"A_ub": A_ub, "b_ub": b_ub, "A_eq": A_eq, "b_eq": A_eq @ x}
        seen.add(agree({"c": rng.normal(size=count), "bounds": bounds, **rows}))
    assert 0 in seen
    assert len(seen) > 1


@pytest.mark.parametrize("tau", [0.5, 0.9])
@pytest.mark.parametrize("slacks", ["split", "pair"])
def test_a_quantile_fit_gives_back_every_variable_and_multiplier(slacks, tau):
    arguments = statistics.quantile_arguments(*statistics.observations(4, 1501, 0), tau, slacks)
    if slacks == "pair":  # t >= 0 is redundant, and would make the multipliers ambiguous
        arguments["bounds"][:, 0] = -INF
    assert agree(arguments) == 0
    assert load(f"quantile:m=4,n=1501,slacks={slacks}").shape == (4, 1501)


def test_a_portfolio_has_soft_rows_beside_hard_ones_an_equality_and_bounds():
    arguments = statistics.cvar_arguments(5, 3001, 0.9, 0)
    assert agree(arguments) == 0
    arguments["b_ub"][-1] *= 1e3
    assert agree(arguments) == 2
    assert load("cvar:assets=5,n=3001").shape[0] == 6


def with_private_variables(rng):
    """Return a small LP in which most rows get one kind of private variable or another."""
    model = lps.plain(rng, tall=True)
    rows, row_lower, row_upper = list(model.R), list(model.row_lower), list(model.row_upper)
    cost, lower, upper = list(model.cost), list(model.lower), list(model.upper)
    columns = []  # for each private variable, its entries by row
    for i in range(len(model.R)):
        for kind in rng.choice(["single", "pair", "none"], 2, p=[0.5, 0.3, 0.2]):
            direction = rng.choice([-1, 1])
            cost_of_rise = rng.integers(-1, 9)
            floor = rng.choice([-INF, -2, 0, 0, 3])
            entries = {i: rng.choice([-2, -1, 1, 3])}
            if kind == "none":
                continue
            if kind == "pair":
                first = rng.integers(-3, 4, len(model.cost))
                are_opposite = rng.random() < 0.7
                second = -2 * first if are_opposite else rng.integers(-3, 4, len(first))
                entries = {len(rows): -direction, len(rows) + 1: -3 * direction}
                rows += [first, second]
                row_lower += [-INF, -INF]
                row_upper += list(rng.integers(-4, 5, 2))
            columns.append(entries)
            cost.append(direction * cost_of_rise)
            lower.append(floor if direction > 0 else -INF)
            upper.append(INF if direction > 0 else -floor)

    private = np.array([[entries.get(i, 0) for entries in columns] for i in range(len(rows))], float)
    return Model(
        cost=np.array(cost),
        R=np.hstack([rows, private]),
        row_lower=np.array(row_lower, float),
        row_upper=np.array(row_upper, float),
        lower=np.array(lower),
        upper=np.array(upper),
        names=[],
    )


@pytest.mark.parametrize("method", ["auto", "highs"])
def test_the_soft_form_has_the_exact_answer(method):
    seen = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        case = lps.solved(with_private_variables(rng))
        if method == "auto":
            case = lps.in_units(case, *lps.factors(case.model, rng, {"rows", "variables", "objective"}))
        if seed % 2:
            as_maximum = replace(case.model, cost=-case.model.cost, maximise=True)
            case = replace(case, model=as_maximum, optimum=-case.optimum)
        problem = soft_form(case.model, least=1)
        if problem is not None:
            answer = harness.solve(problem, method)
            assert answer.verified, (seed, answer.message)
            assert case.agrees(answer.status, answer.objective), seed
            seen.append(answer.status)
    assert len(seen) > 15
    assert set(seen) == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("band", [1.2, 0.4, 0.02])
def test_auto_sums_the_rows_that_are_far_from_the_fit_and_confirms_them(band, tune):
    tune(SOFT, band=band)
    X, y = statistics.observations(3, 20000, 1)
    answer = harness.solve(load("quantile:m=3,n=20000,tau=0.25,seed=1"))
    residual = y - X @ answer.variables[:3]
    assert answer.verified
    assert (residual < -1e-6).sum() <= 5000 <= (residual < 1e-6).sum()
    assert max(row.working_set for row in answer.result.trace) < (4000 if band > 1 else 20001)


def test_the_plain_form_still_stands_alone_and_upper_bounds_reach_every_method():
    problem = load("quantile:m=2,n=60")
    plain = solvers.solve(problem.A, problem.b, problem.c)
    soft = problem.soft
    optimum = pytest.approx(problem.origin.objective(plain.objective), rel=1e-6)
    for method in ("auto", "highs", "highs-ipm", "rps"):
        result = solvers.solve(soft.A, soft.b, soft.c, upper=soft.upper, method=method)
        assert (soft.origin.objective(result.objective), len(result.x)) == (optimum, 60)
    assert harness.solve("quantile:m=2,n=60,shuffle=true,rescale=2").objective == optimum


def test_dense_data_stays_dense():
    A = np.random.default_rng(0).random((300, 10))
    assert problems.from_linprog(np.ones(10), sp.csr_array(A), np.ones(300)).A.flags.f_contiguous
    assert problems.from_linprog(np.ones(300), A_eq=sp.csr_array(A.T), b_eq=np.ones(10)).A.flags.f_contiguous
    assert sp.issparse(problems.from_linprog(np.ones(10), sp.csr_array(A * (A < 0.1)), np.ones(300)).A)


def test_what_it_cannot_do_is_said():
    with pytest.raises(ValueError, match="integrality"):
        harness.linprog([1], integrality=[1])
    with pytest.raises(ValueError, match="column 'city' has 'Oslo'"):
        harness.linprog([1, 1], pd.DataFrame({"x": [1.0], "city": ["Oslo"]}), [1])
    assert harness.linprog([-1, -1], pd.DataFrame({"x": [1.0], "is": [True]}), [3], method="highs").fun == -3
    band = sp.diags_array([1.0, 2.0, 1.0], offsets=[-1, 0, 1], shape=(25000, 25000))
    with pytest.warns(scipy.optimize.OptimizeWarning, match="does not suit"):
        found = harness.linprog(np.ones(25000), -band, -np.ones(25000))
    assert (found.status, found.success, "25,000" in found.message) == (4, False, True)
    arguments = statistics.cvar_arguments(5, 3001, 0.9, 0)
    assert harness.linprog(**arguments, options={"maxiter": 2}).status == 1


@pytest.mark.parametrize("name", ["afiro", "adlittle", "fit1p", "scsd1"])
def test_it_agrees_with_scipy_on_public_files(data, name):
    for path in data.glob(f"*/{name}.*"):
        assert agree(as_arguments(problems.load(path).origin.model), parts=()) == 0


def as_arguments(model):
    """Return the arguments of linprog that state the model."""
    R = sp.csr_array(model.R)
    is_equality = model.row_lower == model.row_upper
    has_upper = np.isfinite(model.row_upper) & ~is_equality
    has_lower = np.isfinite(model.row_lower) & ~is_equality
    return {
        "c": -model.cost if model.maximise else model.cost,
        "A_ub": sp.vstack([R[has_upper], -R[has_lower]]),
        "b_ub": np.append(model.row_upper[has_upper], -model.row_lower[has_lower]),
        "A_eq": R[is_equality],
        "b_eq": model.row_upper[is_equality],
        "bounds": np.column_stack([model.lower, model.upper]),
    }


def test_rows_on_the_wrong_side_are_mended_in_a_narrower_band():
    mended = 0
    for seed in range(8):
        answer = harness.solve(f"quantile:m=5,n=20000,seed={seed}")
        assert answer.verified
        steps = [row.working_set for row in answer.result.trace if row.kind != "pivot"]
        mended += steps[-1] < max(steps) / 2
    assert mended


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize(
    ("count", "ub", "eq"), [(8, 5000, 0), (8, 5000, 2), (5000, 0, 8), (5000, 7, 0), (5000, 7, 1)]
)
@pytest.mark.parametrize("bounds", [(0, None), (0, 3)])
def test_a_large_dense_matrix_is_solved_where_it_lies(
    count, ub, eq, bounds, order, monkeypatch, either_route
):
    rng = np.random.default_rng(0)
    A_ub, A_eq = (np.asarray(rng.normal(size=(rows, count)), order=order) for rows in (ub, eq))
    x = rng.random(count)
    rows = {"A_ub": A_ub, "b_ub": A_ub @ x + rng.random(ub), "A_eq": A_eq, "b_eq": A_eq @ x}
    given = []
    solve = solvers.solve
    monkeypatch.setattr(solvers, "solve", lambda A, *rest, **more: given.append(A) or solve(A, *rest, **more))
    for array in rows.values():
        array.flags.writeable = False

    assert agree({"c": rng.random(count) - 0.001 * (count < 10), "bounds": bounds, **rows}) == 0
    if count < ub or not (ub and eq):
        assert np.shares_memory(given[0].left, A_ub if ub else A_eq)


@pytest.mark.parametrize("options", [{}, {"maxiter": 0}, {"maxiter": 1}])
@pytest.mark.parametrize(("name", "shape"), [("A_ub", (9000, 5)), ("A_eq", (5, 9000)), ("A_ub", (9, 5))])
@pytest.mark.parametrize("entry", [np.nan, INF])
def test_an_entry_that_is_not_finite_is_named_although_no_pass_looks_for_it(name, shape, entry, options):
    A = np.random.default_rng(0).random(shape)
    A[3, 4] = entry
    with pytest.raises(ValueError, match=rf"{name}\[3, 4\] is {entry}"):
        harness.linprog(-np.ones(shape[1]), **{name: A, f"b{name[1:]}": np.ones(shape[0])}, options=options)


@pytest.mark.parametrize(
    "arguments",
    [
        {"bounds": (0, 1e30)},
        {"bounds": (0, 1e20)},
        {"bounds": (0, 9e19)},
        {"A_ub": [[1]], "b_ub": [1e20]},
        {"A_ub": [[1], [2]], "b_ub": [1e25, 3]},
        {"bounds": (INF, None)},
        {"bounds": (1e20, None)},
        {"bounds": (None, -INF)},
        {"A_ub": [[1]], "b_ub": [-1e21]},
        {"A_eq": [[1]], "b_eq": [1e21]},
        {"A_ub": [[Decimal("0.5")]], "b_ub": [Decimal(2)], "bounds": (Decimal(1), None)},
    ],
)
def test_huge_bounds_and_decimals_are_read_as_scipy_reads_them(arguments):
    agree({"c": [-1], **arguments}, parts=())


@pytest.mark.parametrize("limit", ["maxiter", "time_limit"])
def test_a_limit_of_zero_is_reached_and_a_negative_one_is_ignored(limit):
    assert harness.linprog([-1], [[1]], [1], options={limit: 0}).status == 1
    with pytest.warns(scipy.optimize.OptimizeWarning, match=f"{limit} is negative"):
        assert harness.linprog([-1], [[1]], [1], options={limit: -1}).status == 0


@pytest.mark.filterwarnings("error")
def test_bounds_that_auto_folds_away_do_not_count_against_an_lp():
    rng = np.random.default_rng(0)
    assert harness.linprog(
        -rng.random(2500), rng.standard_normal((3, 2500)), np.ones(3), bounds=(-1, 1)
    ).success


@pytest.mark.parametrize("count", [3, 60])
def test_solve_takes_upper_bounds_on_the_multipliers(count):
    problem = load(f"random:m=2,n={count}")
    upper = np.where(np.arange(count) % 3, 0.2, INF)
    problem = problems.Problem(
        np.hstack([problem.A, np.eye(2), -np.eye(2)]), problem.b, np.r_[problem.c, [9] * 4]
    )
    upper = np.r_[upper, [INF] * 4]
    primal = scipy.optimize.linprog(
        problem.c, A_eq=problem.A, b_eq=problem.b, bounds=np.c_[0 * problem.c, upper]
    )
    answer = harness.solve(problem, upper=upper)
    assert (answer.verified, answer.objective, answer.names) == (
        True,
        pytest.approx(primal.fun),
        ["y0", "y1"],
    )
    assert answer.variables == pytest.approx(primal.eqlin.marginals)
    assert answer.objective > harness.solve(problem, upper=None).objective
    with pytest.raises(ValueError, match="given as A, b and c"):
        harness.solve(problems.from_linprog([1], [[1]], [1]), upper=[1])


def test_a_variable_between_its_bounds_has_marginals_of_exactly_zero():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((10, 40))
    found = harness.linprog(rng.standard_normal(40), A_eq=A, b_eq=A @ rng.random(40), bounds=(0, 1))
    is_between = (found.x > 0) & (found.x < 1)
    assert is_between.sum() == 10
    assert not (found.lower.marginals + found.upper.marginals)[is_between].any()
