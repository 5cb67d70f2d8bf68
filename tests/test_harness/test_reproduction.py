"""What the suites of the dissertation rely on."""

from pathlib import Path

import numpy as np
import pytest
from support import TINY, cli, load, solve

import harness
from harness.execution import progress
from harness.reports.cells import gather
from harness.reports.sections import topics
from harness.reports.views import printed
from harness.store.reader import open_run
from problems.filters.predictor import mmse_taps
from solvers.core import monitor
from solvers.linalg.matrix import ByRows


def run(text):
    """Run the suite with this text into the folder r."""
    Path("s.toml").write_text(text)
    return cli("run", "--suite", "s.toml", "--out", "r")


def test_the_overview_is_all_that_a_run_prints_and_says_who_was_helped():
    shown = run("""overview = true
        methods = ["rmpc:remedy=none,rescue=false", "rmpc-reg", "highs"]
        problems = ["tube:m=20,n=600,k=0", "tube:m=20,n=600,k=6"]
        view = "kernel-steps"
        """).stdout
    words = " ".join(shown.split())
    assert len(shown.splitlines()) <= 30
    assert "rMPC* (remedy = none, no rescue) failed on 1 of its 2 cells" in words
    assert "given a strictly feasible starting point" in words
    assert "kernel-like" not in shown
    assert "kernel-like" in cli("table", "r").stdout


def test_a_suites_iteration_limit_makes_a_failure_and_twins_show_what_a_safeguard_does():
    run("""view = "printed"
        max_iterations = 40
        problems = ["tube:m=20,n=600,k=6"]
        methods = ["budas-ss", "rmpc-reg", "rmpc-reg:rescue=false"]
        printed = [{ method = "budas-ss" }, { method = "rmpc-reg", iterations = 100 }]
        """)
    rows = harness.load_run("r").set_index("method")
    assert (rows.loc["budas-ss", "status"], rows.loc["budas-ss", "iterations"]) == ("iteration_limit", 40)
    _view, topic = topics(gather([open_run("r")]))[0]
    table = printed.side_by_side(topic)
    assert [printed.disagreements(row) for _, row in table.iterrows()] == [[], ["iterations"]]
    assert list(table["unguarded"]) == ["", f"{rows.loc['rmpc-reg:rescue=false', 'iterations']:g}"]


def test_an_idle_option_gets_a_notice_before_the_run():
    assert (
        "theta has no effect"
        in cli("run", "--problem", TINY, "--method", "rpdas:theta=0.5", "--dry-run").stderr
    )


def test_the_time_left_is_told_only_once_it_can_be(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr(progress, "monotonic", lambda: now[0])
    bar = progress.Progress(100)
    for seconds in [60] + [1] * 40:  # the first solve compiles
        now[0] += seconds
        bar.advance(1)
    lines = capsys.readouterr().err.splitlines()
    assert ["left" in line for line in lines] == [False] * 4 + [True] * 3
    assert lines[-1].endswith("about 0:01:03 left")


@pytest.mark.parametrize(("rule", "timed"), [("most-active", False), ("cooled-random", True)])
def test_the_traces_measure_is_on_the_clock_only_if_the_method_needs_it(rule, timed, monkeypatch):
    problem = load("random:m=6,n=500")
    now = [0.0]
    times = ByRows.times

    def counted(self, x):
        """Advance the clock by a second for each product with the whole of A, and for nothing else."""
        if self.n == problem.n:
            now[0] += 1
        return times(self, x)

    monkeypatch.setattr(monitor, "perf_counter", lambda: now[0])
    monkeypatch.setattr(ByRows, "times", counted)
    result = solve(problem, "rpdas", rule=rule, max_iterations=5)
    assert result.seconds == (5 if timed else 0)


def test_phase_noise_without_its_redundant_block_has_the_same_optimum():
    spec = "phase-noise:taps=12,points=200,rate=30"
    whole = load(spec)
    less = load(f"{spec},positivity=false")
    assert (whole.n, less.n) == (1000, 800)
    assert harness.solve(less).objective == pytest.approx(harness.solve(whole).objective, rel=1e-7)


def test_the_mmse_predictor_has_the_least_mean_square_error_in_its_band():
    omega = (np.arange(4000) + 0.5) / 4000 * 0.35 * np.pi
    F = np.exp(-1j * np.outer(omega, np.arange(4)))  # F @ taps is the response in the band.
    advance = np.exp(1j * omega)  # This is the response of a perfect predictor.
    fitted = np.linalg.lstsq(np.vstack([F.real, F.imag]), np.append(advance.real, advance.imag))[0]
    assert mmse_taps(4, 0.35) == pytest.approx(fitted, rel=1e-5)


def test_3m_columns_of_a_sparse_problem_lack_far_less_rank_than_m_do():
    problem = load("sparse:density=0.01")
    assert problem.degeneracy == pytest.approx(45, abs=5)
    assert problem.facts["degeneracy_3m"] == pytest.approx(6, abs=3)
