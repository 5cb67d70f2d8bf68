"""Each fallback of `auto` has an LP that needs it, and a route that gives up says why in the trace."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from support import load, solve, verdict

import harness
import solvers
from problems import Problem
from solvers.auto import fallbacks, soft
from solvers.auto.crossover.face import point_of_optimal_face
from solvers.auto.crossover.primal_simplex import Start
from solvers.auto.dual_simplex import pivots
from solvers.auto.giving_up import GaveUp
from solvers.auto.interior import certificates
from solvers.auto.pricing.pricer import Pricer
from solvers.auto.settings import CROSSOVER, DUAL_SIMPLEX, FALLBACK_DAMPINGS, ROUNDS, SEARCH, SOFT
from solvers.core.monitor import Monitor
from solvers.linalg.bounds import Bounded
from solvers.linalg.matrix import wrap


def hard_lp(m, seed, *features):
    """Return an LP of small integers with these difficulties, and the status that it is built to have."""
    rng = np.random.default_rng(seed)
    n = m * rng.choice([2, 3])
    A = rng.integers(-4, 5, (m, n)).astype(float)
    slack = rng.integers(0, 9, n).astype(float)
    is_used = rng.random(n) < 0.5 * m / n  # a feasible x, so that the objective is bounded
    status = "optimal"
    if "low rank" in features:
        A[-2:] = A[:2] - A[2:4]
    if "open" in features:  # the set of optima has no end
        A[0] = np.where(is_used, 0, -abs(A[0]))
    if "equations" in features:  # there is no interior
        pairs = m // 4
        A[:, pairs : 2 * pairs] = -A[:, :pairs]
        slack[: 2 * pairs] = 0
    b = A @ is_used
    c = A.T @ rng.integers(-3, 4, m) + slack
    if "far" in features:
        c += np.where(is_used | (slack == 0), 0, 10.0 ** rng.integers(0, 13, n))
    if "conflict" in features:
        A[:, -1] = -A[:, -2]
        c[-1] = -c[-2] - 2.0 ** -rng.integers(0, 18)
        status = "infeasible"
    if "ray" in features:
        A[1] = -abs(A[1])
        b[1] = 2.0 ** -rng.integers(0, 18)
        status = "unbounded"
    if "shear" in features:  # two variables are nearly dependent
        factor = 10.0 ** rng.integers(3, 8)
        A[3] += factor * A[4]
        b[3] += factor * b[4]
    return Problem(A, b, c), status


def is_solved(problem, status):
    result = solve(problem)
    return result.status == status and verdict(problem, result).verified


def is_needed(recipe, remove):
    """Whether the LP is solved, but not after `remove(patch)`.

    A stall depends on rounding, and so on the CPU. Other orders of the constraints give it more chances.
    """
    plain, status = hard_lp(*recipe)
    for seed in range(8):
        order = np.random.default_rng(seed).permutation(plain.n)
        problem = Problem(plain.A[:, order], plain.b, plain.c[order])
        if is_solved(problem, status):
            with pytest.MonkeyPatch.context() as patch:
                remove(patch)
                if not is_solved(problem, status):
                    return True
    return False


def without_attempts(*names):
    attempts = fallbacks.InteriorRoute._attempts

    def others(route):
        return ((name, run) for name, run in attempts(route) if name not in names)

    return lambda patch: patch.setattr(fallbacks.InteriorRoute, "_attempts", others)


def without_damping(position):
    others = FALLBACK_DAMPINGS[:position] + FALLBACK_DAMPINGS[position + 1 :]

    def remove(patch):
        for module in (fallbacks, certificates):
            patch.setattr(module, "FALLBACK_DAMPINGS", others)

    return remove


@pytest.mark.parametrize(
    ("name", "recipe"),
    [
        ("the search for a certificate", (101, 63, "open", "shear", "ray")),  # large, so it comes first
        ("crossover from the origin", (20, 0, "open", "far", "shear")),
        ("the search for a certificate", (20, 342, "low rank", "open", "ray")),  # small, so after crossover
        ("the late crossover", (101, 823, "equations", "far", "conflict")),
    ],
)
def test_an_lp_needs_the_fallback(name, recipe, interior):
    assert is_needed(recipe, without_attempts(name))


def test_an_lp_that_is_too_large_for_crossover_needs_the_late_search_for_a_certificate(tune, interior):
    tune(CROSSOVER, largest_m_cheap=0, largest_m=0)
    recipe = (20, 13, "low rank", "shear", "conflict")
    assert is_needed(recipe, without_attempts("the late search for a certificate"))


@pytest.mark.parametrize(
    ("position", "recipe", "with_crossover"),
    [
        (0, (20, 198, "far", "shear"), False),
        (1, (6, 29, "open", "far", "shear", "conflict"), False),
        (2, (6, 0, "equations", "far", "shear", "conflict"), False),
        (3, (6, 976, "open", "equations", "far", "shear", "conflict"), True),
    ],
)
def test_an_lp_needs_the_damping(position, recipe, with_crossover, tune, interior):
    if not with_crossover:  # as for an m above 1,200, where a test would take minutes
        tune(CROSSOVER, largest_m_cheap=0, largest_m=0)
    assert is_needed(recipe, without_damping(position))


def test_crossover_from_the_stalled_search_spares_the_dearer_fallbacks(monkeypatch):
    monkeypatch.setattr(fallbacks.Crossover, "run_from_origin", None)
    assert is_solved(*hard_lp(6, 0, "ray"))


def test_an_impossible_row_is_named(either_route):
    result = solve(Problem(np.array([[1.0, -1.0, 0.0]]), np.ones(1), np.array([1.0, 1.0, -1e-9])))
    assert (result.status, result.message) == ("infeasible", "a constraint reads 0 <= c < 0")


def notes(result):
    return [note for row in result.trace for note in row.note.split("; ") if note]


def test_a_solve_without_a_fallback_has_no_notes():
    assert notes(solve(load("random:m=6,n=3000"))) == []


def test_the_note_stands_at_the_last_iteration_of_the_route_that_gave_up(tune):
    tune(DUAL_SIMPLEX, most_sweeps=0)
    problem = load("random:m=10,n=30000")
    result = solve(problem)
    assert verdict(problem, result).verified
    last_round = [row for row in result.trace if row.kind == "round"][-1]
    assert last_round.note == "the dual simplex method gave up: 0 sweeps did not reach the optimum"
    assert "0 sweeps" in repr(pickle.loads(pickle.dumps(last_round)))
    assert len(last_round) == 10  # programs may unpack a row


def test_a_note_from_before_the_first_iteration_is_kept(monkeypatch):
    monkeypatch.setattr(pivots, "make_round", lambda *_: (pivots.STALLED, 0, None))
    result = solve(load("random:m=3,n=50"))
    assert result.status == "optimal"
    assert result.trace[0].note == "the dual simplex method gave up: the pivots of a round have stalled"


def test_an_unbounded_lp_shows_both_routes_giving_up():
    by_dual_simplex, by_search = notes(solve(hard_lp(6, 0, "ray")[0]))
    assert by_dual_simplex.startswith("the dual simplex method gave up: the starting box")
    assert by_search.startswith("the interior search gave up: ")


@pytest.mark.parametrize(
    ("group", "limit", "reason"),
    [(ROUNDS, {"most_rounds": 2}, "2 rounds"), (DUAL_SIMPLEX, {"most_sweeps": 0}, "0 sweeps")],
)
def test_a_limit_of_the_dual_simplex_method_is_named(group, limit, reason, tune):
    tune(group, **limit)
    problem = load("random:m=10,n=30000")
    result = solve(problem)
    assert verdict(problem, result).verified
    assert notes(result) == [f"the dual simplex method gave up: {reason} did not reach the optimum"]


def test_a_band_that_is_too_narrow_is_named(tune):
    tune(SOFT, band=0.02)
    answer = harness.solve(load("quantile:m=3,n=20000,tau=0.25,seed=1"))
    assert answer.verified
    assert any(note.startswith("the reduction to a band of") for note in notes(answer.result))


def test_a_stored_trace_keeps_the_notes_even_when_it_is_thinned():
    problem, _ = hard_lp(150, 0, "open", "shear", "equations", "far")
    result = solve(problem)
    assert result.iterations > 200
    np.savez("hard.npz", A=problem.A, b=problem.b, c=problem.c)
    folder = harness.run(problems=["hard.npz"], methods=["auto"], out="run")
    stored = json.loads(Path(folder, "traces.jsonl").read_text())["trace"]
    noted = {number: note for number, note in zip(stored["iteration"], stored["note"], strict=True) if note}
    assert noted == {row.iteration: row.note for row in result.trace if row.note}


def test_a_search_ends_as_soon_as_its_y_is_a_ray(interior):
    problem, _ = hard_lp(101, 0, "ray")
    result = solve(problem)
    assert (result.status, notes(result)) == (
        "unbounded",
        ["the interior search gave up: y has grown into a ray"],
    )
    assert sum(row.phase == 2 for row in result.trace) < SEARCH.patience


def test_a_certificate_that_fails_is_tried_ever_more_seldom(interior, monkeypatch):
    tries = []
    monkeypatch.setattr(certificates, "exact_certificate", lambda *_: tries.append(None))
    monkeypatch.setattr(certificates, "_is_near_certificate", lambda _: True)
    result = solve(load("random:m=20,n=2000"))
    assert 10 < result.iterations < 35
    assert len(tries) in (4, 5)


@pytest.mark.parametrize("cap", [2, 3.5])
def test_many_hard_rows_beside_soft_ones_are_sampled_and_all_hold(cap):
    rng = np.random.default_rng(0)
    A, demand = -np.abs(rng.standard_normal((4, 8000))), 5 + rng.random(8000)
    A, c = np.hstack([A, A, -np.eye(4)]), np.r_[-demand, cap - demand, np.zeros(4)]
    upper = np.r_[np.full(8000, 1e-3), np.full(8004, np.inf)]
    result = solvers.solve(A, -np.ones(4), c, upper=upper)
    reference = solvers.solve(A, -np.ones(4), c, upper=upper, method="highs")
    assert (result.status, result.objective) == ("optimal", pytest.approx(reference.objective))
    assert (result.y @ A - c)[8000:].max() < 1e-9
    assert cap > 2 or max(row.working_set for row in result.trace) < 4000


def test_a_hard_row_outside_the_band_is_not_forgotten():
    # The hard rows keep y above 0.9, and the median is 0.5. The band is made to hold none of them.
    rng = np.random.default_rng(0)
    c = np.r_[rng.random(8000), -0.9, -0.9 + rng.random(4000)]
    signs = np.r_[np.ones(8000), -np.ones(4001)]
    A = np.vstack([signs, 1e-3 * rng.standard_normal(12001)])
    lp = Bounded(wrap(A), A[:, :8000].sum(axis=1) / 2, c, np.r_[np.ones(8000), np.full(4001, np.inf)])
    watch = Monitor(10_000, np.inf)
    reduction = soft.Reduction(
        lp, 0.5, None, lambda part: fallbacks.InteriorRoute(part, 1e-8, watch).solve(), watch
    )
    with np.errstate(all="ignore"), pytest.raises(GaveUp, match="wrong side"):
        reduction._solve_in_band(np.array([5.0, 0]), np.where(signs > 0, 1e9, 1.0), band_size=7990)


def test_a_point_of_the_optimal_face_must_satisfy_the_rows_outside_the_pool():
    lp = Bounded(wrap(np.array([[1.0, 1.0]])), np.ones(1), np.array([1.0, 1 - 1e-10]))
    start = Start(np.array([1 - 1e-9]), np.array([0]), np.array([1e5]), np.array([False]))
    with pytest.raises(GaveUp, match="outside the pool"):
        point_of_optimal_face(lp, Pricer(lp), start, np.array([1.0, 0]))
