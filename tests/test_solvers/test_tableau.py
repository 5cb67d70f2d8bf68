"""The route of `auto` for a small m. Its fall-back would hide a fault, so these tests forbid that."""

import numpy as np
import pytest
import scipy.sparse as sp
from data.cases import models
from hypothesis import given, settings
from hypothesis import strategies as st
from support import load, reference, solve, verdict

import harness
import problems
import solvers
from lpbase.errors import InputError
from problems import Problem
from solvers.auto.dual_simplex import elimination, route, tableau, vertex_check
from solvers.auto.settings import DUAL_SIMPLEX, ROUNDS
from solvers.linalg.kernels import selecting

LAYOUTS = [np.asfortranarray, np.ascontiguousarray, sp.csc_array]


def kinds(result):
    return {row.kind for row in result.trace}


def columns(T, count):
    return np.hstack(list(T))[:, :count]


@given(st.integers(0, 999), st.integers(1, 20), st.integers(1, 70), st.sampled_from([np.float64, np.float32]))
def test_the_tableau_writes_each_row_in_terms_of_the_basis(seed, m, q, kind):
    rng, S = np.random.default_rng(seed), elimination.STRIP_BYTES // kind().itemsize
    B, R = np.linalg.qr(rng.standard_normal((m, m)))[0], rng.standard_normal((q, m))
    inverse, T = np.empty((m, m)), np.empty((-(-q // S), m, S), kind)
    weight, row, column, strip = (np.empty(size, kind) for size in (T.size // m, T.size // m, m, m * S))
    elimination.invert(B, np.empty((2, m, 16)), inverse)
    elimination.express(inverse.astype(kind), R, False, strip, T, weight)
    for step in range(4):
        expected, rounding = np.linalg.solve(B.T, R.T), 1e3 * np.finfo(kind).eps
        np.testing.assert_allclose(columns(T, q), expected, rtol=rounding, atol=rounding)
        np.testing.assert_allclose(weight[:q], 1 + (expected**2).sum(axis=0), rtol=rounding)
        elimination.read_column(T, j := rng.integers(q), column)
        elimination.exchange(T, r := np.abs(column).argmax(), j, column, row, weight, step)
        B[r], R[j] = R[j].copy(), B[r].copy()


@given(st.integers(0, 999), st.integers(1, 300))
def test_the_choices_agree_with_numpy(seed, n):
    rng = np.random.default_rng(seed)
    values, rank, out = rng.integers(-20, 20, n).astype(float), rng.integers(n), np.empty(n + 1, np.intp)
    assert selecting.ranked(values.copy(), rank) == np.sort(values)[rank]
    assert list(out[: selecting.within(values, -3.0, out)]) == list(np.flatnonzero(values <= -3))
    centres, reach = np.sort(rng.integers(n, size=4)), int(rng.integers(30))
    near = np.abs(np.arange(n)[:, None] - centres).min(axis=1) <= reach
    assert list(selecting.around(centres, reach, n)) == list(np.flatnonzero(near))
    padded = np.r_[np.inf, values := rng.standard_normal(n), np.inf]
    peaks = np.flatnonzero((values < np.minimum(padded[:-2], padded[2:])) & (values < 0))
    chosen = selecting.chosen_minima(values, 0.0, 10, 0.5)
    assert len(chosen) == min(10, len(peaks))
    assert set(peaks[np.argsort(values[peaks])[:5]]) <= set(chosen) <= set(peaks)


@settings(max_examples=40)
@given(st.integers(0, 999), st.integers(2, 25), st.sampled_from([3, 30, 400]), st.sampled_from(LAYOUTS))
def test_pivots_alone_reach_the_vertex_of_highs(seed, m, ratio, layout):
    plain = load(f"random:m={m},n={ratio * m + 30},seed={seed}")
    status, optimum = reference(plain)
    result = solve(Problem(layout(plain.A), plain.b, plain.c))
    assert (result.status, verdict(plain, result).verified) == (status, True)
    if status == "optimal":
        assert kinds(result) == {"round"}
        assert result.objective == pytest.approx(optimum, rel=1e-9)
        assert np.count_nonzero(result.x) == m


@pytest.mark.parametrize(
    ("spec", "by_pivots"),
    [
        ("lowpass", True),
        ("gps-filter:taps=24,points=3000", True),
        ("predictor", True),
        ("chebyshev:p=4000,q=239", True),
        ("chebyshev:p=4000,q=29,shuffle=true", True),
        ("random:m=230,n=4000", False),
    ],
)
def test_the_route_follows_the_order_and_the_smoothness(spec, by_pivots):
    result = solve(problem := load(spec))
    assert verdict(problem, result).verified
    assert (kinds(result) <= {"round", "pivot"}) if by_pivots else ("round" not in kinds(result))


def test_on_a_mesh_the_neighbours_of_the_basis_save_a_sweep(monkeypatch, tune):
    problem, sweeps = load("polynomial:m=30,n=100000,kink=0.2"), []
    radius_of = route.radius_of
    monkeypatch.setattr(route, "radius_of", lambda *given: sweeps.append(1) or radius_of(*given))
    result = solve(problem)
    with_neighbours = len(sweeps)
    tune(DUAL_SIMPLEX, mesh_cosine=2)
    assert solve(problem).objective == pytest.approx(result.objective, rel=1e-10)
    assert 0 < with_neighbours < len(sweeps) - with_neighbours


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("row", [1234, 20001, 29000])
def test_one_row_among_many_is_not_missed(layout, row, either_route):
    plain = load("random:m=6,n=30000")
    A, c, optimum = plain.A.copy(), plain.c.copy(), solve(plain).objective
    A[:, row], c[row] = 1e-7 * plain.b, 1e-7 * (optimum - 1e-6)
    assert solve(Problem(layout(A), plain.b, c)).objective == pytest.approx(optimum - 1e-6, abs=3e-8)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("entry", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("n", [30, 30000])
def test_an_entry_that_is_not_finite_is_refused(layout, entry, n, either_route):
    plain = load(f"random:m=6,n={n}")
    (A := plain.A.copy())[3, 2 * n // 3 + 1] = entry
    with pytest.raises(InputError, match="finite"):
        solvers.solve(layout(A), plain.b, plain.c)


def test_an_optimum_outside_the_box_is_left_to_the_interior_search():
    problem = Problem(np.array([[1e-7, 0, 0, -1], [1, 1, -1, 0]]), np.array([1.0, 0]), np.ones(4))
    result = solve(problem)
    assert verdict(problem, result).verified
    assert result.objective == pytest.approx(2e7)
    assert "regular" in kinds(result)


def test_the_vertex_of_a_perturbed_objective_is_not_taken_on_trust(monkeypatch):
    problem, begin = load("random:m=6,n=300"), tableau.Tableau.__init__
    monkeypatch.setattr(tableau.Tableau, "__init__", lambda self, b, *rest: begin(self, b + 0.5, *rest))
    result = solve(problem)
    assert result.objective == pytest.approx(reference(problem)[1], rel=1e-9)
    assert kinds(result) == {"round", "pivot"}


def test_many_copies_of_a_slack_row_do_not_crowd_out_the_rest():
    result = solve(Problem(np.ones((1, 30001)), np.ones(1), np.r_[1.0, np.full(30000, 7.0)]))
    assert kinds(result) == {"round"}
    assert result.objective == 1


def test_a_vertex_with_a_negative_multiplier_or_a_violated_row_fails_the_check():
    B, sides = np.eye(2), np.ones(2)
    assert vertex_check.checked_vertex(B, B, np.array([1.0, 2.0]), sides, []) is not None
    assert vertex_check.checked_vertex(B, B, np.array([1.0, -1e-9]), sides, []) is None
    assert vertex_check.satisfies(B, sides, sides, 0.0)
    assert not vertex_check.satisfies(B, sides, sides + 1e-11, 1.0)


def test_rounds_in_single_precision_reach_the_vertex_of_those_in_double(monkeypatch, tune):
    problem = load("random:m=90,n=20000")
    with monkeypatch.context() as patch:
        patch.setattr(tableau.Tableau, "_round_in_double", None)
        result = solve(problem)
    tune(ROUNDS, least_m_single=1000)
    assert kinds(result) == {"round"}
    assert result.y == pytest.approx(solve(problem).y, abs=1e-13)


def test_a_proposal_for_another_objective_is_undone(monkeypatch):
    problem, pivot = load("random:m=90,n=20000"), tableau.Tableau._pivot
    right = solve(problem)

    def misled(self, workspace, **options):
        with monkeypatch.context() as patch:
            if workspace is self._single:
                patch.setattr(self, "_b", np.roll(self._b, 1))
            return pivot(self, workspace, **options)

    monkeypatch.setattr(tableau.Tableau, "_pivot", misled)
    result = solve(problem)
    assert kinds(result) == {"round"}
    assert result.y == pytest.approx(right.y, abs=1e-13)


def test_a_wrong_proposal_in_single_precision_is_undone(monkeypatch):
    problem, filled = load("random:m=90,n=20000"), tableau._Workspace.tableau
    right = solve(problem)

    def spoilt(*arguments, **options):
        T, weight = filled(*arguments, **options)
        if T.dtype == np.float32:
            T[:, ::7] *= 0.9
        return T, weight

    monkeypatch.setattr(tableau._Workspace, "tableau", spoilt)
    result = solve(problem)
    assert kinds(result) == {"round"}
    assert (np.diff([row.objective for row in result.trace]) <= 0).all()
    assert result.y == pytest.approx(right.y, abs=1e-13)


def through_one_point():
    """Every constraint passes through the optimum."""
    A = np.abs(np.random.default_rng(0).standard_normal((3, 30000)))
    return Problem(A, A[:, :50].sum(axis=1), A.sum(axis=0))


@pytest.mark.parametrize("seed", range(4))
def test_rows_that_tie_do_not_end_the_pivots(seed):
    arguments = models.tied_rows(np.random.default_rng(seed))
    for problem in (through_one_point(), problems.from_linprog(**arguments)):
        result = solve(problem)
        assert kinds(result) == {"round"}
        assert verdict(problem, result).verified
    assert (result.y == result.y.round()).all()  # the vertex is whole, and is right to its last digit


@pytest.mark.parametrize("model", [models.second_stage, models.consistent_equations])
def test_rounded_data_and_an_endless_set_of_optima_do_not_end_the_pivots(model):
    for seed in range(30):
        answer = harness.solve(problems.from_linprog(**model(np.random.default_rng(seed))))
        assert (kinds(answer.result), answer.verified) == ({"round"}, True), seed


def test_a_row_that_no_pivot_can_satisfy_proves_the_lp_infeasible():
    problem = problems.from_linprog(**models.inseparable(np.random.default_rng(0)))
    result = solve(problem)
    assert (kinds(result), result.status) == ({"round"}, "infeasible")
    assert verdict(problem, result).verified


def test_a_conflict_of_rounding_at_the_only_feasible_point_is_excused():
    for seed in range(8, 40):  # whether one arises depends on the CPU
        result = solve(problems.from_linprog(**models.tied_rows(np.random.default_rng(seed), 2000, 10)))
        assert (result.status, kinds(result)) == ("optimal", {"round"})


def test_rows_that_only_tie_are_checked_at_the_final_vertex(monkeypatch):
    def slightly_off(*arguments):
        vertex = vertex_check.checked_vertex(*arguments)
        return vertex._replace(y=vertex.y + 1e-9)

    monkeypatch.setattr("solvers.auto.dual_simplex.route.checked_vertex", slightly_off)
    assert solve(through_one_point()).y == pytest.approx(np.ones(3), abs=1e-11)
