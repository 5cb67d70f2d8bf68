"""The exchange method, against closed forms, HiGHS, pm-remez and the alternation theorem."""

import tracemalloc

import numpy as np
import pytest
from continua import (
    CLOSED_FORMS,
    PUBLISHED,
    SQUARE,
    at_least,
    chebyshevs,
    columns,
    fit_on,
    in_other_units,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from support import reference

import harness
import problems
from problems import ForAll, SemiInfinite, minimax_fit
from solvers.auto.dual_simplex.tableau import Tableau
from solvers.auto.giving_up import GaveUp
from solvers.auto.semi_infinite.cuts import Findings, Query
from solvers.auto.semi_infinite.progress import Progress
from solvers.auto.semi_infinite.settings import PATIENCE, SEARCHES
from solvers.semi_infinite import solve_semi_infinite

CASES = PUBLISHED | CLOSED_FORMS


def unverified(problem, **options):
    return solve_semi_infinite(problem.b, problem.bands, problem.ordinary_rows, **options)


def tangents(t):
    return columns(np.cos(t), np.sin(t)), 1.0


CIRCLE = ForAll(tangents, (0, 2 * np.pi))


@pytest.mark.parametrize("name", CASES)
def test_a_known_optimum(name):
    problem, minimum = CASES[name]
    answer = harness.solve(problem)
    assert answer.verified, answer.message
    assert -answer.objective == pytest.approx(minimum, rel=2e-8)


def test_the_active_points_and_multipliers_are_a_quadrature_rule():
    """The least polynomial above tan t touches it at Lobatto's nodes, and the multipliers are his weights."""
    answer = harness.solve(PUBLISHED["tan8"].problem)
    (points,), (multipliers,) = answer.active_points, answer.active_multipliers
    assert (np.diff(points) > 0).all()
    nodes = (1 + np.array([-1, -((3 / 7) ** 0.5), 0, (3 / 7) ** 0.5, 1])) / 2
    nearest = np.abs(points[:, None] - nodes).argmin(axis=1)
    assert points == pytest.approx(nodes[nearest], abs=1e-2)
    assert np.bincount(nearest, multipliers) == pytest.approx(np.array([9, 49, 64, 49, 9]) / 180, abs=1e-3)


def test_ordinary_constraints_have_prices():
    """At (0.6, 0.8), b = (3, 1) is 1.25 times the circle's normal plus 2.25 times that of y0 <= 0.6."""
    answer = harness.solve(SemiInfinite([3, 1], [CIRCLE], A=[[0, 1, 1], [1, 0, 0]], c=[5, 0.6, np.inf]))
    assert answer.verified
    assert answer.variables == pytest.approx([0.6, 0.8])
    assert answer.prices == pytest.approx([0, -2.25, 0], abs=1e-3)
    assert answer.active_multipliers[0].sum() == pytest.approx(1.25, abs=1e-3)


# The errors are those of pm-remez 0.4.
@pytest.mark.parametrize(
    ("taps", "stopband", "error"), [(101, 0.26, 0.00155304807251), (301, 0.22, 0.00154428651193)]
)
def test_an_equiripple_filter_takes_few_rounds_and_goes_on_from_its_basis(taps, stopband, error):
    problem = problems.load("lowpass", taps=taps, stopband=stopband, continuum=True)
    result = unverified(problem)
    assert -result.objective == pytest.approx(error, rel=1e-8)
    assert result.iterations <= 4
    assert {row.kind for row in result.trace} == {"warm"}
    assert max(row.minor_cycles for row in result.trace[1:]) <= problem.m
    assert result.trace[0].minor_cycles < 6.5 * problem.m


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.integers(0, 20), st.booleans())
def test_the_error_of_a_best_polynomial_alternates(seed, degree, has_kinks):
    """By Chebyshev's theorem a fit is best if its error reaches its maximum degree + 2 times, in turn."""
    frequency, phase = np.random.default_rng(seed).uniform(1, 2, 2) * [degree + 2, 3]

    def target(t):
        return np.abs(np.sin(frequency * t + phase)) if has_kinks else np.exp(np.sin(frequency * t + phase))

    result = unverified(minimax_fit(chebyshevs(degree), target, (-1, 1)))
    assert result.status == "optimal"

    def error(t):
        return (chebyshevs(degree)(t) @ result.y[:-1] - target(t)) / result.y[-1]

    at_active = error(np.sort(np.concatenate(result.points)))
    assert np.abs(at_active) == pytest.approx(1, abs=1e-9)
    assert np.count_nonzero(np.diff(np.sign(at_active))) == degree + 1
    kinks = (np.arange(-20, 20) * np.pi - phase) / frequency
    assert np.abs(error(np.append(np.linspace(-1, 1, 20001), kinks.clip(-1, 1)))).max() < 1 + 1e-7


def test_an_optimum_near_rounding_has_the_digits_that_are_left():
    problem = minimax_fit(chebyshevs(30), lambda t: 1 / (1.25 - t), (-1, 1))
    answer = harness.solve(problem)
    assert answer.verified
    assert -answer.objective == pytest.approx(0.5**30 / 0.5625, rel=1e-4)
    assert "rounding may have moved it" in answer.notices[0]
    assert harness.solve(PUBLISHED["pole20"].problem, y0=np.zeros(22)).notices == []


def test_a_function_with_noise_ends_soon():
    def noisy(t):
        return np.exp(t) * (1 + 5e-14 * np.sin(1e9 * t))

    answer = harness.solve(minimax_fit(chebyshevs(7), noisy, (-1, 1)))
    assert answer.verified
    assert answer.result.iterations < 10


def hats(count):
    return lambda t: np.maximum(1 - np.abs(t[:, None] - np.linspace(0, 1, count)) * (count - 1), 0)


def exponentials(s):
    return np.exp(-np.outer(np.exp(s), np.geomspace(3e-7, 5, 20)))


# Each of these is not verified without the part of the method, or of the verifier, that its name gives.
AWKWARD = {
    "a finer mesh where ripples crowd": minimax_fit(
        chebyshevs(30), lambda t: np.sin(600 * t * t) * (1 + t), (-1, 1)
    ),
    "multipliers from a cold solve": minimax_fit(hats(5), lambda t: np.sin(6 * t), (0, 1)),
    "climbs from the active points": problems.load("antenna:side=4,continuum=true"),
    "units from envelopes": minimax_fit(exponentials, lambda s: np.exp(-s), (0, np.log(1e6))),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_an_awkward_fit_is_verified(name):
    answer = harness.solve(AWKWARD[name])
    assert answer.verified, answer.message
    # The basis of exponentials is nearly singular, and on some CPUs HiGHS fails on its dual form.
    on_mesh = harness.solve(AWKWARD[name].on_mesh(12 if "climbs" in name else 1000), method="highs-simplex")
    assert on_mesh.result.objective >= answer.objective - 1e-7


def test_a_fit_with_huge_terms_achieves_the_error_that_it_claims():
    answer = harness.solve("phase-noise:taps=100,rate=300,continuum=true")
    assert answer.verified
    assert answer.violation < 2e-8 * -answer.objective


def test_a_narrow_band_does_not_crowd_out_the_first_rows_of_a_wide_one():
    problem = problems.load("lowpass:taps=301,passband=0.03,stopband=0.05,continuum=true")
    assert unverified(problem).trace[0].minor_cycles < 7 * problem.m  # an even sample takes 12 m pivots


def test_progress_tells_a_stall_from_noise():
    def after(*rounds):
        progress = Progress()
        for y, share, excess in rounds:
            progress.note(Query(np.array([y]), share), Findings([], 0.0, excess))
        return progress.has_stalled(), progress.is_good_enough()

    assert after((1, 1e-9, 100), (2, 1e-9, 90)) == (False, False)
    assert after((1, 1e-9, 100), (1, 1e-9, 100)) == (True, False)  # the cuts were ignored
    assert after((1, 1e-9, 3), (1, 1e-9, 3)) == (True, True)
    assert after((1, 4e-15, 100), (2, 4e-15, 10)) == (False, False)  # it is still falling
    assert after((1, 4e-15, 12), (2, 4e-15, 10)) == (False, True)


@pytest.mark.parametrize("exponent", [-30, 30])
def test_the_units_of_a_variable_do_not_matter(exponent):
    problem, minimum = in_other_units(
        PUBLISHED["abs10"], 10.0 ** (exponent * (np.arange(12) % 3)), np.ones_like
    )
    answer = harness.solve(problem)
    assert answer.verified
    assert -answer.objective == pytest.approx(minimum, rel=2e-8)


def test_a_degenerate_vertex_gets_multipliers_for_the_true_objective():
    problem = fit_on(np.transpose, lambda u, v: u**2 * v**3, 4, [(0, 1), (0, 2 * np.pi)])
    answer = harness.solve(problem)
    assert answer.verified
    assert -answer.objective == pytest.approx(np.pi**3 / 32, rel=2e-8)  # the product of the one-axis errors


@pytest.mark.parametrize("tol", [1e-3, 1e-11])
def test_the_tolerance_sets_the_accuracy(tol):
    answer = harness.solve(SemiInfinite([3, 4.1], [CIRCLE]), tol=tol)
    assert answer.verified
    assert answer.objective == pytest.approx(np.hypot(3, 4.1), rel=tol)
    assert (answer.result.iterations < 6) == (tol == 1e-3)


def test_cold_solves_take_over_from_a_tableau_that_gives_up(monkeypatch):
    def give_up(*_):
        raise GaveUp("planted")

    monkeypatch.setattr(Tableau, "go_on_with", give_up)
    problem, minimum = PUBLISHED["fejer30"]
    result = unverified(problem)
    assert -result.objective == pytest.approx(minimum, rel=2e-8)
    assert [row.kind for row in result.trace[:8]] == ["warm", "cold"] * PATIENCE.most_tableaus + ["cold"] * 2
    assert "planted" in result.trace[0].note


def test_rounds_that_get_nowhere_end_as_an_error(tune):
    """On a ball the violation does not halve in every round, which is all the patience that there is here."""
    tune(PATIENCE, idle_rounds=0)
    result = unverified(CLOSED_FORMS["ball4"].problem)
    assert result.status == "numerical_error"
    assert "stopped falling" in result.message
    assert result.trace[-1].kind == "cold"


# ------------------------------------------------------------------------------------------ no optimum


def test_a_conflict_between_the_first_points_is_found_and_proved():
    """The line y0 + y1 = sqrt(2) + 1e-6 just misses the circle."""
    answer = harness.solve(SemiInfinite([1, 0], [CIRCLE], A=[[-1], [-1]], c=[-(2**0.5) - 1e-6]))
    assert (answer.status, answer.verified) == ("infeasible", True)
    assert answer.result.iterations > 1
    assert answer.active_points[0] == pytest.approx(np.pi / 4, abs=2e-3)


@pytest.mark.parametrize(
    "problem",
    [
        SemiInfinite([-1, 0.3], [ForAll(tangents, (-1, 1))]),
        SemiInfinite([1, 0], [ForAll(lambda t: (columns(0, np.cos(t)), 1), (0, 4))]),  # y0 appears nowhere
        SemiInfinite(
            [-1, 0], [ForAll(tangents, (-1, 1))], A=[[0, 0], [1, -1]], c=[2, -2]
        ),  # with an equation
        SemiInfinite([1, 1, -1], [ForAll(lambda t: (columns(*t.T, 1.5), np.sin(9 * t[:, 0])), SQUARE)]),
        SemiInfinite([-1], [ForAll(lambda i: (1.0 + i[:, None], -1), range(10**6))]),
    ],
)
def test_an_unbounded_problem_has_a_ray_and_a_point(problem):
    answer = harness.solve(problem)
    assert (answer.status, answer.verified) == ("unbounded", True)
    assert answer.result.iterations <= 6
    mesh = problem.on_mesh(500)
    assert (mesh.A.T @ answer.result.certificate <= 1e-15).all()
    assert (mesh.A.T @ answer.result.y <= mesh.c + 1e-9).all()
    assert mesh.b @ answer.result.certificate > 0


@pytest.mark.parametrize("seed", range(3))
def test_a_ray_and_a_point_are_taken_from_deep_inside(seed):
    """On the boundary of a round cone, they would take dozens of rounds. Here y3 = 2 is an equation."""
    b = np.append(np.random.default_rng(seed).normal(size=3) * [1, 1, 0.3] + [0, 0, 1], 0)
    cone = ForAll(lambda t: (columns(np.cos(t), np.sin(t), -1, 0), np.sin(5 * t)), (0, 2 * np.pi))
    answer = harness.solve(SemiInfinite(b, [cone], A=[[0, 0]] * 3 + [[1, -1]], c=[2, -2]))
    assert (answer.status, answer.verified, answer.result.iterations) == ("unbounded", True, 2)


@pytest.mark.usefixtures("few_kept")
@pytest.mark.parametrize(("last", "status"), [(1, "optimal"), (-1, "infeasible")])
def test_a_range_of_zero_rows(last, status):
    zeros = ForAll(lambda i: (np.zeros((len(i), 2)), np.where(i == 5003, last, 1)), range(10_000))
    answer = harness.solve(SemiInfinite([1, 0], [zeros, CIRCLE]))
    assert (answer.status, answer.verified) == (status, True)


def test_a_ray_without_a_feasible_point_is_infeasible():
    """Nothing bounds y0, but y1 must be at least 1 and at most 0 near t = 0.4."""

    def notch(t):
        return columns(0 * t, 1), 2 * np.minimum(((t - 0.4) / 1e-3) ** 2, 1)

    answer = harness.solve(SemiInfinite([1, 0], [ForAll(notch, (0, 1))], A=[[0], [-1]], c=[-1]))
    assert (answer.status, answer.verified) == ("infeasible", True)
    assert [row.phase for row in answer.result.trace][:2] == [2, 1]


def test_without_an_objective_the_point_is_well_inside():
    answer = harness.solve(at_least([0, 0, 0], chebyshevs(2), np.exp, (-1, 1)))
    assert (answer.status, answer.verified, answer.violation) == ("optimal", True, 0)
    assert answer.result.iterations == 1


# ------------------------------------------------------------------------------------------ a stopped solve


def test_a_stopped_solve_says_what_it_has():
    answer = harness.solve(SemiInfinite([3, 4], [CIRCLE]), max_iterations=2)
    y = answer.result.y
    assert (answer.status, answer.verified, answer.variables) == ("iteration_limit", False, None)
    assert answer.violation == pytest.approx(np.linalg.norm(y) - 1, rel=1e-3)
    assert answer.result.objective == y @ [3, 4] > 5
    assert (
        f"at most {y @ [3, 4]:.9g}, at a point that violates a constraint by {answer.violation:.2g}"
        in answer.message
    )
    assert tangents(answer.active_points[0])[0].T @ answer.active_multipliers[0] == pytest.approx([3, 4])


def test_the_time_limit_ends_a_pass():
    answer = harness.solve("stream:n=1e14", time_limit=0.5)
    assert answer.status == "time_limit"
    assert "has not been searched" in answer.message or "no bound on the optimum yet" in answer.message


def test_another_method_does_not_pass_the_work_to_auto():
    answer = harness.solve(SemiInfinite([3, 4], [CIRCLE]), method="highs")
    assert (answer.status, answer.verified) == ("not_applicable", False)
    assert "on_mesh" in answer.message


# ------------------------------------------------------------------------------------------ ranges


def stored(b, G, c):
    """The LP as a range, and the count of the reads of each of its rows."""
    reads = np.zeros(len(c), int)

    def rows(numbers):
        np.add.at(reads, numbers, 1)
        return G[numbers], c[numbers]

    return SemiInfinite(b, [ForAll(rows, range(len(c)))]), reads


@pytest.fixture
def few_kept(tune):
    """A range keeps only 100m rows, so that a short one needs passes."""
    tune(SEARCHES, kept_entries=1)


@pytest.mark.usefixtures("few_kept")
@pytest.mark.parametrize("seed", range(16))
def test_a_range_agrees_with_highs(seed):
    rng = np.random.default_rng(seed)
    m = 2 + seed % 3
    G = rng.standard_normal((4000, m)) + (seed % 4 == 1) * 5
    c = rng.uniform(-0.02 if seed % 4 == 2 else 0.5, 1, 4000)
    if seed % 4 == 3:  # only a few rows bound the first variable, and the sample has none of them
        G[:, 0] *= rng.random(4000) < 0.002
    b = rng.standard_normal(m)
    status, optimum = reference(problems.Problem(G.T, b, c))
    units = 10.0 ** rng.integers(-6, 7, m)
    problem, reads = stored(b * units, G * units, c)
    answer = harness.solve(problem)
    assert (answer.status, answer.verified) == (status, True)
    if status == "optimal":
        assert answer.objective == pytest.approx(optimum, rel=1e-8)
        assert reads.mean() < 5


@pytest.mark.usefixtures("few_kept")
def test_a_pass_is_repeated_if_y_moves_past_the_rows_that_it_kept():
    """The first y violates many rows y0 <= 1 or so. Only then does y1 grow, to meet one row of its own."""
    G = np.tile([[1.0, 1.0], [0.0, -1.0]], (5000, 1))
    c = np.tile([100.0, 0.0], 5000)
    problem, reads = stored([2, 1], G, c)
    unverified(problem)
    unsampled = np.flatnonzero(reads == 1)
    G[unsampled[:300]], c[unsampled[:300]] = [1, 0], np.linspace(1, 2, 300)
    G[unsampled[300]], c[unsampled[300]] = [0, 1], 50
    assert unverified(problem).y == pytest.approx([1, 50])


def test_a_long_range_is_read_once_and_never_held():
    stream = problems.load("stream:m=5,n=6e6")
    units = np.array([1e-6, 1, 1, 1, 1e6])
    counts = []

    def rows(numbers):
        counts.append(len(numbers))
        G, c = stream.constraints[0].function(numbers)
        return G * units, c

    unverified(problems.load("stream:n=100"))  # so that no kernel is loaded below
    tracemalloc.start()
    result = unverified(SemiInfinite(stream.b * units, [ForAll(rows, range(stream.n))]))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert result.status == "optimal"
    assert stream.n < sum(counts) < 1.05 * stream.n
    assert peak < 8 * stream.m * stream.n / 4


def test_ranges_and_boxes_go_together():
    """The circle, the line y1 <= 0.8 at one row of many, and y0 <= 5 on a square."""
    needle = ForAll(lambda i: (columns(0 * i, 1), np.where(i == 777_777, 0.8, 2)), range(10**6))
    slack = ForAll(lambda t: (columns(1 + 0 * t[:, 0], 0), 5), SQUARE)
    answer = harness.solve(SemiInfinite([1, 3], [needle, slack, CIRCLE]))
    assert answer.verified
    assert answer.variables == pytest.approx([0.6, 0.8])
    assert [len(points) > 0 for points in answer.active_points] == [True, False, True]
    assert answer.active_points[0].tolist() == [777_777]
