"""What a method does not report is missing, and what it reports of its own is stored and shown."""

import json
from pathlib import Path

import numpy as np
import pytest
from support import TIMED_OUT, TINY, cli, csv_rows, invent, refused, spawn

import harness
from harness.store.reader import open_run
from harness.tracking import series

PLUGIN = """
import numpy as np
import solvers

@solvers.method
def silent(A, b, c):
    return solvers.Result("optimal", solvers.solve(A, b, c).y)

@solvers.method
def presolves(A, b, c):
    found = solvers.solve(A, b, c)
    return solvers.Result("optimal", found.y, found.x, iterations=0)

@solvers.method
def chatty(A, b, c):
    found = solvers.solve(A, b, c)
    trace = [{"mu": np.float32(0.5) ** k, "gap": 7 * k, "stage": "late", "y": found.y} for k in range(1, 6)]
    counters = {"restarts": np.int64(12345), "=cuts_&": 2}
    return solvers.Result("optimal", found.y, found.x, trace=trace, counters=counters)

@solvers.method
def sloppy(A, b, c):
    return solvers.Result("optimal", 0.5 * solvers.solve(A, b, c).y)
"""


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """Return the folder of a run of the plug-in's methods, and what the command printed."""
    folder = tmp_path_factory.mktemp("own")
    (folder / "mine.py").write_text(PLUGIN)
    methods = [f"--method={name}" for name in ("silent", "presolves", "chatty", "sloppy", "rmpc")]
    problem = ["--problem", "random:m=4", "--vary", "n=60,90"]
    done = spawn("run", "--plugin", "mine.py", *problem, *methods, "--out", "r", cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder / "r", " ".join(done.stdout.split())


def first_rows(folder):
    return harness.load_run(folder).drop_duplicates("method").set_index("method")


def test_unreported_counts_are_stored_as_missing_and_a_true_zero_is_kept(ran):
    rows = first_rows(ran[0])
    assert np.isnan(rows["iterations"]["silent"])
    assert list(rows["iterations"][["presolves", "chatty"]]) == [0, 5]
    assert rows.loc["chatty", ["working_set_mean", "kernel_steps", "minor_cycles"]].isna().all()


def test_a_table_and_a_figure_say_who_reported_no_iterations(ran):
    table = harness.table(ran[0], "markdown", metric="iterations", methods=["silent", "chatty"])
    assert "silent reported no iterations" in table
    assert "| chatty | 5 |" in table  # a count without a rival is not the best
    harness.figure(ran[0], y="iterations", out="f.csv")
    assert "silent" not in Path("f.csv").read_text()
    refused(cli("figure", ran[0], "--y", "iterations", "--method", "silent"), "no method here reported")


def test_the_history_has_no_iterations_for_a_method_without_any(ran):
    values = series.values_of_run(ran[0])
    assert "iterations" not in values["random:m=4,n=60 #0 silent"]
    assert values["random:m=4,n=60 #0 presolves"]["iterations"] == 0


def test_an_earlier_release_s_zero_is_missing_in_tables_and_in_the_gate():
    invent("old", [{"method": "mine"}, {"method": "highs"}], iterations=0, seconds=1.0)
    assert [row[-1] for row in csv_rows("old", "--columns", "iterations")[1:]] == ["", "0"]

    invent("new", [{"method": "mine"}], iterations=30, seconds=1.0, clock="call")
    invent("true-zero", [{"method": "mine"}], iterations=0, seconds=1.0, clock="call")
    assert cli("compare", "old", "new").returncode == 0
    assert cli("compare", "true-zero", "new").returncode == 1


def test_own_fields_and_counters_are_stored(ran):
    row = first_rows(ran[0]).loc["chatty"]
    assert row["verified"]
    assert list(row[["mu", "own.gap", "restarts"]]) == [0.03125, 35, 12345]
    assert row["gap"] < 1e-7
    trace = open_run(ran[0]).details["random:m=4,n=60", 0, "chatty", "", "", 0]["trace"]
    assert trace["mu"] == [0.5, 0.25, 0.125, 0.0625, 0.03125]
    assert trace["stage"] == ["late"] * 5
    assert trace["working_set"] == [None] * 5


def test_tables_show_own_numbers(ran):
    chosen = ["--method", "chatty", "--method", "rmpc", "--columns", "mu,own.gap,restarts"]
    headings, chatty, rmpc, *_ = csv_rows(ran[0], *chosen)
    assert headings[2:] == ["mu", "own.gap", "restarts"]
    assert [float(field) for field in chatty[2:]] == [0.03125, 35, 12345]
    assert rmpc[2:] == ["", "", ""]
    assert "12345" in harness.table(ran[0], down="n", across="method", metric="restarts")
    assert r"cuts\_\&" in harness.table(ran[0], "latex", columns="=cuts_&")
    refused(cli("table", ran[0], "--metric", "restart"), "did you mean restarts")


def test_figures_show_own_numbers(ran):
    (curve,) = harness.figure(ran[0], x="iteration", y="mu").axes[0].lines
    assert curve.get_xydata().tolist() == [[k, 0.5**k] for k in range(1, 6)]
    harness.figure(ran[0], x="n", y="restarts", methods="chatty", out="f.csv")
    assert Path("f.csv").read_text().count("12345") >= 2
    refused(cli("figure", ran[0], "--x", "iteration", "--y", "stage"), "field of a trace")
    assert cli("report", ran[0], "--out", "report").returncode == 0
    assert "The value of mu in each iteration" in Path("report/index.html").read_text()


def test_the_terminal_says_who_found_the_multipliers_and_why_an_answer_failed(ran):
    folder, printed = ran
    rows = first_rows(folder)
    assert rows["verified"]["silent"]
    assert "silent gave no multipliers" in rows["notices"]["silent"]
    reason = rows["message"]["sloppy"].removeprefix("not verified: ")
    assert f"sloppy was wrong on random:m=4,n=60 (and 1 more): {reason}" in printed


def test_variants_with_different_forms_or_clocks_are_named_and_a_notice_is_given_once():
    cells = [
        {
            "method": "mine:own=true",
            "clock": "solver",
            "form": "primal form",
            "notices": "relaxed; mine hid x",
        },
        {"method": "mine:own=false", "clock": "process", "form": "dual form", "notices": "relaxed"},
    ]
    latex = harness.table(invent("r", cells, seconds=1.0), "latex")
    assert "mine, own was timed by the solver's own clock" in latex
    assert "mine (no own) solved the dual form" in latex
    assert latex.count("relaxed") == 1


def test_a_method_that_solved_nothing_is_not_the_default_baseline():
    invent("r", [{"method": "a", **TIMED_OUT}, {"method": "b"}, {"method": "c", "seconds": 0.5}], seconds=1.0)
    assert [row[-1] for row in csv_rows("r", "--columns", "speedup")[2:]] == ["1", "2"]


def test_solve_prints_no_iterations_for_a_method_without_any():
    Path("mine.py").write_text(PLUGIN)
    done = spawn("solve", TINY, "--plugin", "mine.py", "--method", "silent", "--json")
    assert json.loads(done.stdout)["iterations"] is None
    assert "gave no multipliers" in done.stderr
