"""The verifier on the continuum, the error between a mesh's points, and both in commands and reports."""

import io
import json
import os
import pty
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from continua import CLOSED_FORMS, PUBLISHED, SQUARE, chebyshevs, columns, highest
from support import cli, command, spawn

import harness
import problems
from harness.execution.isolation.error_curve import error_curve
from harness.reports.cells import gather
from harness.reports.sections import sections
from harness.store.reader import open_run
from harness.tracking.paired.probe import Probe
from harness.verification.continuum.judgement import verify_semi_infinite
from harness.verification.continuum.search import FINER
from problems import ForAll, SemiInfinite, minimax_fit
from solvers.auto.semi_infinite.settings import SEARCHES


def verdict(problem, status, points, y=None, x=None, certificate=None):
    y, x, certificate = (
        None if vector is None else np.array(vector, float) for vector in (y, x, certificate)
    )
    return verify_semi_infinite(problem, status, y, x, certificate, [np.array(own) for own in points], 1e-8)


def spike(centre, width, height):
    """A function of 1 - t^2, whose maximum is at 0, with a spike that reaches 1 + height."""

    def function(t):
        offset = (t - centre).reshape(len(t), -1)
        squares = (t**2).reshape(len(t), -1).sum(axis=1)
        return np.maximum(1 - squares, 1 + height - ((offset / width) ** 2).sum(axis=1))

    return function


def test_a_peak_between_the_solvers_points_is_rejected():
    seen = []
    harness.solve(highest(lambda t: seen.append(t) or 1 - t**2, (-1, 1)), max_iterations=1)
    mesh = np.sort(seen[0])
    centre = mesh[len(mesh) // 3 :][:2].mean()
    function = spike(centre, width=2e-5, height=1e-5)

    answer = harness.solve(highest(function, (-1, 1)))
    assert (answer.status, answer.verified) == ("optimal", False)
    assert answer.violation == pytest.approx(1e-5, rel=1e-3)
    assert "more `points`" in answer.message

    answer = harness.solve(highest(function, (-1, 1), points=200_000))
    assert answer.verified
    assert answer.active_points[0] == pytest.approx([centre])


@pytest.mark.parametrize(
    ("centre", "width", "domain"),
    [
        (0.3, 1e-5, (-1, 1)),
        (1 - 1e-9, 1e-9, (-1, 1)),
        ([0.3, -1], [1e-2, 3e-3], SQUARE),
        ([0.3, 0.6, -0.2], 0.05, [(-1, 1)] * 3),
    ],
)
def test_a_planted_optimum_must_clear_every_peak(centre, width, domain):
    origin = np.zeros((1, *np.shape(centre)))
    for height, is_feasible in ((1e-6, False), (-1e-6, True)):
        problem = highest(spike(np.array(centre), np.array(width), height), domain)
        assert verdict(problem, "optimal", [origin], y=[1], x=[1]).verified == is_feasible


@pytest.mark.parametrize("name", ["kink", "cone", "slanted_kink", "curved_ridge"])
def test_the_verifier_finds_the_top_of_an_awkward_peak(name):
    problem, top = CLOSED_FORMS[name]
    found = verdict(
        problem, "optimal", [problem.bands[0].box.at_shares(np.zeros((0, 1)))], y=[top - 1e-6], x=[]
    )
    assert found.violation == pytest.approx(1e-6, rel=1e-2)


def test_the_verifiers_mesh_is_finer_than_any_of_the_solvers():
    assert FINER[1] > SEARCHES.most_refinement


def test_one_violated_row_of_a_range_is_found_among_many_that_hardly_are():
    def rows(i):
        is_small = i == 654_321
        return np.where(is_small, 1e-9, 1.0)[:, None], np.where(is_small, 0.9e-9, 1 - 1e-9 * (i > 0))

    problem = SemiInfinite([1], [ForAll(rows, range(10**6))])
    assert not verdict(problem, "optimal", [[0]], y=[1], x=[1]).verified
    assert verdict(problem, "optimal", [[654_321]], y=[0.9], x=[1e9]).verified


def test_a_small_error_must_have_its_own_digits():
    """This violation is 1e-9 of the terms, which an ordinary LP may have, but 1e-6 of the fit's error."""
    problem = minimax_fit(chebyshevs(0), lambda t: 1 + 1e-3 * np.cos(t), (-1, np.pi))
    for miss, passes in ((2e-3, False), (2e-5, True)):
        top = 1e-3 * np.cos(miss)
        y = [1 + (top - 1e-3) / 2, (top + 1e-3) / 2]
        assert verdict(problem, "optimal", [[np.pi], [miss]], y=y, x=[0.5, 0.5]).verified == passes


def test_a_band_without_multipliers_must_leave_the_objective_its_digits_too():
    def band(sign, c):
        return ForAll(lambda t: (columns(sign + 0 * t, -1), c), (0, 1))

    for miss, passes in ((2e-9, False), (0, True)):
        problem = SemiInfinite([0, -1], [band(1, 1 - 1e-6), band(-1, -1 - 1e-6), band(1, 1 - 1e-6 - miss)])
        assert verdict(problem, "optimal", [[0.5], [0.5], []], y=[1, 1e-6], x=[0.5, 0.5]).verified == passes


def test_a_variable_that_should_be_zero_may_have_the_rounding_of_the_others():
    bands = [ForAll(lambda t: (columns(1, t), 1), (0, 1)), ForAll(lambda t: (columns(0, -1 - t), 0), (0, 1))]
    problem = SemiInfinite([1, -1], bands)
    assert verdict(problem, "optimal", [[0.0], [0.0]], y=[1, -1e-17], x=[1, 1]).verified
    assert not verdict(problem, "optimal", [[0.0], [0.0]], y=[1, -1e-6], x=[1, 1]).verified


def test_a_small_row_is_judged_although_it_is_no_peak():
    """The largest violation is near t = 1, and harmless. But at t = 0 the row says y <= 0.47."""
    band = ForAll(lambda t: (np.exp(27 * (t - 1))[:, None], np.exp(27 * (t - 1)) - 1e-12 * (1 + t)), (0, 1))
    assert not verdict(SemiInfinite([1], [band]), "optimal", [[1.0]], y=[1 - 2e-12], x=[1]).verified


def test_huge_rows_nearby_excuse_no_violation():
    problem = CLOSED_FORMS["steep_walls"].problem
    assert not verdict(problem, "optimal", [[]], y=[5], x=[1]).verified


def test_a_row_of_noise_proves_no_bound():
    """In floating point 1 - cos(t) is 10% too large at this t. The optimum is 1.9."""
    t = 2.0**-26 * 0.95
    y = t**2 / (1 - np.cos(t))
    assert not verdict(CLOSED_FORMS["cancelling"].problem, "optimal", [[t]], y=[y], x=[y / t**2, 0]).verified


@pytest.mark.parametrize(
    "problem",
    [
        highest(lambda t: -(np.abs(t - 0.3) ** 0.1) - 1, (-1, 1), points=10**5),
        highest(
            lambda t: (
                -1
                - 300 * np.abs(t[:, 1:] - [0.13, -0.34] * t[:, :1] + [0.1, 0.2]).sum(axis=1)
                - (t[:, 0] - 0.48) ** 2
            ),
            [(-1, 1)] * 3,
        ),
    ],
    ids=["cusp", "kinked valley"],
)
def test_a_top_that_is_hard_to_reach_is_right_or_not_verified(problem):
    answer = harness.solve(problem)
    assert not answer.verified or answer.objective == pytest.approx(1, rel=1e-7)


def test_a_second_peak_in_the_same_cell_is_found():
    """The two peaks are 2e-7 apart, in a mesh of spacing 3e-6. The claim clears only the wider."""
    for centre in (0.3, 0.41, 0.77):
        problem = highest(
            lambda t, c=centre: np.maximum(1 - np.abs(t - c), 1.001 - 2e4 * np.abs(t - c - 2e-7)), (-1, 1)
        )
        assert not verdict(problem, "optimal", [[centre]], y=[1], x=[1]).verified


@pytest.mark.parametrize(
    ("claim", "reason"),
    [
        ({"points": [[1.0]], "y": [3], "x": [1]}, "gap"),
        ({"points": [[1.0]], "y": [np.e], "x": [0.5]}, "residual"),
        ({"points": [[1.1]], "y": [np.exp(1.1)], "x": [1]}, "outside its domain"),
        ({"points": [[1.0]], "y": [np.nan], "x": [1]}, "not finite"),
        ({"points": [[1.0]], "y": [np.e], "x": [1, 0]}, "missing"),
    ],
)
def test_a_feasible_point_needs_multipliers_that_prove_it(claim, reason):
    assert reason in verdict(CLOSED_FORMS["boundary"].problem, "optimal", **claim).reason


def test_a_row_beyond_a_range_proves_nothing():
    problem = SemiInfinite([1], [ForAll(lambda i: (np.ones((len(i), 1)), 10.0 - i), range(0, 6, 2))])
    assert verdict(problem, "optimal", [[4]], y=[6], x=[1]).verified
    assert not verdict(problem, "optimal", [[5]], y=[5], x=[1]).verified


def test_a_false_ray_or_certificate_is_rejected():
    bounded = CLOSED_FORMS["unbounded_mesh"].problem
    assert "blocks the ray" in verdict(bounded, "unbounded", [[]], y=[0], certificate=[1]).reason
    assert not verdict(bounded, "infeasible", [[0.4]], certificate=[1]).verified
    above = SemiInfinite([1], highest(spike(0.3, 1e-4, 1e-3), (-1, 1)).constraints)
    assert verdict(above, "unbounded", [[]], y=[2], certificate=[1]).verified
    assert "starts from" in verdict(above, "unbounded", [[]], y=[1], certificate=[1]).reason


def test_a_huge_right_hand_side_does_not_loosen_the_check():
    """On most of the interval c stands in for infinity. The row y1 <= 0 is violated by a thousandth."""
    band = ForAll(lambda t: (columns(1 + 0 * t, 1), 1 + 1e15 * t**4), (0, 1))
    problem = SemiInfinite([1, 1], [band], A=[[0], [1]], c=[0])
    assert verdict(problem, "optimal", [[0.0]], y=[1, 0], x=[1, 0]).verified
    assert not verdict(problem, "optimal", [[0.0]], y=[0.999, 0.001], x=[1, 0]).verified


# ------------------------------------------------------------------------------------------ meshes


def test_the_error_between_the_points_of_a_polygon():
    """A regular polygon of 10 sides around the unit circle has its corners at 1 / cos(pi / 10)."""
    answer = harness.solve(PUBLISHED["sipow1"].problem.on_mesh(11), method="rmpc")
    assert answer.violation == pytest.approx(1 / np.cos(np.pi / 10) - 1, rel=1e-3)
    assert np.isnan(harness.solve("random:m=3,n=30").violation)


def test_the_error_of_a_design_is_that_of_its_taps():
    problem = problems.load("lowpass:taps=21,points=100")
    answer = harness.solve(problem)
    taps = problem.design(answer.variables).values
    errors = [
        np.abs(np.abs(np.polyval(taps, np.exp(1j * np.pi * np.linspace(*band, 10**5)))) - gain).max()
        for band, gain in (((0, 0.2), 1), ((0.26, 1), 0))
    ]
    assert answer.violation == pytest.approx(max(errors) + answer.objective, rel=1e-3)


def test_the_points_needed_are_those_of_the_printed_bounds():
    """The circle has R2 = 1 on a length of 2 pi. The kink has no R2, and R1 = 7 on a length of 1."""
    circle = harness.solve(PUBLISHED["sipow1"].problem)
    assert circle.points_needed(1e-6) == pytest.approx(np.pi * 1e3, abs=2)
    assert harness.solve(circle.continuum.on_mesh(circle.points_needed(1e-6))).violation < 1e-6
    assert harness.solve(CLOSED_FORMS["kink"].problem).points_needed(1e-3) == pytest.approx(3500, abs=2)
    assert harness.solve(CLOSED_FORMS["root"].problem).points_needed(1e-3) is None
    assert harness.solve("stream:n=100").points_needed(1e-3) is None
    with pytest.raises(ValueError, match="positive"):
        circle.points_needed(0)


# ------------------------------------------------------------------------------------------ commands


def test_solve_prints_the_active_points_and_saves_the_taps():
    done = cli("solve", "lowpass:taps=11,continuum=true", "--json", "--save", "taps.csv")
    report = json.loads(done.stdout)
    assert (report["verified"], report["n"]) == (True, None)
    assert 0 <= report["violation"] < 1e-8
    assert sum(len(band["points"]) for band in report["active_points"]) == 7
    assert sum(sum(band["multipliers"]) for band in report["active_points"]) == pytest.approx(1)
    assert len(Path("taps.csv").read_text().splitlines()) == 12


def test_solve_prints_the_error_of_a_mesh():
    answer = harness.solve("lowpass:taps=11,points=200")
    printed = cli("solve", "lowpass:taps=11,points=200").stdout
    assert f"violation        {answer.violation:.1e}" in printed
    assert f"points needed    {answer.points_needed(-1e-7 * answer.objective):,} in each band" in printed
    assert "points needed" not in cli("solve", "random:m=3,n=30").stdout


def test_each_pass_is_shown_as_a_line_or_as_a_bar():
    assert cli("solve", "stream:m=2,n=1e6").stderr.count("over 1,000,000 rows: 100%") == 2
    terminal, other_end = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run(
        command("solve", "stream:m=2,n=1e6"), stderr=other_end, stdout=subprocess.DEVNULL, env=environment
    )
    shown = os.read(terminal, 1 << 16).decode()
    os.close(terminal)
    os.close(other_end)
    assert "pass 1 over 1,000,000 rows" in shown
    assert "━" in shown


def test_export_asks_for_a_mesh():
    assert "add mesh=N" in cli("export", "stream", "--out", "p.npz").stderr
    assert cli("export", "stream:mesh=40", "--out", "p.npz").returncode == 0
    assert problems.load("p.npz").shape == (5, 40)


def test_the_two_sides_of_a_fit_on_a_box_have_their_own_titles():
    problem = PUBLISHED["square"].problem
    plot = error_curve(problem, np.zeros(problem.m), [np.zeros((0, 2))] * 2)
    assert [panel["title"] for panel in plot["panels"]] == [f"bands[0], as constraints[{k}]" for k in (0, 1)]


def test_the_paired_gate_can_time_an_exchange():
    probe = Probe()
    probe.choose({"method": "auto"}, needs_copy=False, takes_bounds=True)
    problem, minimum = PUBLISHED["oet1"]
    assert -probe._solve(problem).objective == pytest.approx(minimum)


PLUGIN = '''
import numpy as np
import problems

@problems.family
def bowl(n: int = 3):
    """A polynomial for exp(t), and a bound on a square that never binds."""
    idle = problems.ForAll(lambda t: (np.ones((len(t), n + 1)), 9 + t[:, 0]), [(0, 1), (0, 1)])
    return problems.minimax_fit(lambda t: np.vander(t, n), np.exp, (0, 1), constraints=[idle])
'''
SUITE = """
view = "accuracy"
problems = ["bowl:mesh=4", "bowl:mesh=50", "bowl"]
methods = ["auto", "highs"]
"""


def test_a_plugins_problem_in_a_suite_with_its_table_and_figures():
    Path("bowl.py").write_text(PLUGIN)
    Path("bowl.toml").write_text(SUITE)
    done = spawn("run", "--suite", "bowl.toml", "--plugin", "bowl.py", "--out", "r")
    assert "5 of 6 cells (a method on an instance) verified, 1 not applicable" in done.stdout
    rows = harness.load_run("r").query("method == 'auto'")
    assert rows["n"].fillna(0).tolist() == [24, 2600, 0]
    coarse, fine, exact = rows["violation"]
    assert coarse > 30 * fine > 1e4 * exact
    error = -rows["objective"].iloc[2]
    assert (-rows["objective"] <= error).all()
    assert (rows["violation"] - rows["objective"] >= error).all()  # (5.4)

    (section,) = sections(gather([open_run(Path("r"))]))
    (table,) = section.tables
    assert [row[1].text for row in table.rows] == ["24", "24", "2600", "2600", "continuum", "continuum"]
    assert table.rows[0][-1].value == pytest.approx(coarse / -rows["objective"].iloc[0])
    assert "of 2,600 constraints" in section.prose()
    accuracy, curve = section.charts()
    assert accuracy.points["series"].value_counts().to_dict() == {
        "auto on meshes": 2,
        "highs on meshes": 2,
        "auto on the continuum": 1,
    }
    dots = curve.points.query("series == 'active points'").sort_values("x")
    assert dots["y"].tolist() == pytest.approx([error, -error, error, -error], rel=1e-5)
    assert curve.points["y"].abs().max() == pytest.approx(error, rel=1e-5)
    assert [panel.ylabel for panel in curve.panels()] == ["weighted error", "largest violation"]

    assert "violation" in cli("table", "r", "--layout", "instances").stdout
    assert "infinite" in cli("table", "r", "--layout", "instances", "--format", "latex").stdout
    # HiGHS cannot be given the continuum, which is no reason to be faster than it.
    on_meshes = harness.table("r", layout="summary", problems=["bowl:mesh=4", "bowl:mesh=50"], format="csv")
    on_all = harness.table("r", layout="summary", format="csv")
    speed_ups = [pd.read_csv(io.StringIO(text))["speed-up"][0] for text in (on_meshes, on_all)]
    assert speed_ups[0] == speed_ups[1]
    assert cli("report", "r").returncode == 0
    assert Path("r/report/figures/error-curve-bowl.png").exists()
