"""What tables and their statistics say, mostly on invented runs, and which stored runs can be read."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import ROOT, TIMED_OUT, TINY, cli, invent, refused
from support import csv_rows as rows

import harness
from harness.reports.cells import gather
from harness.reports.figures import general as figures
from harness.reports.sections import sections
from harness.reports.statistics import speed_up
from harness.reports.tables.table import number
from harness.store.reader import open_run
from harness.store.schema import COLUMNS, KEY


@pytest.fixture
def run():
    """Two problems and three methods. On p, `liar` gives a false optimum, and on q, `b` runs out of time."""
    return invent(
        "r",
        [
            {"problem": "p", "method": "a", "seconds": [1, 2, 9]},
            {"problem": "p", "method": "b", "seconds": 8},
            {"problem": "p", "method": "liar", "seconds": 0.001, "verified": False},
            {"problem": "q", "method": "a", "seconds": 0.5},
            {"problem": "q", "method": "b", "seconds": np.nan, "verified": False, "status": "time_limit"},
            {"problem": "q", "method": "liar", "seconds": 0.25},
        ],
    )


def test_a_failure_is_shown_and_never_timed_or_bold(run):
    assert rows(run, "--layout", "methods")[1:] == [
        ["p", "2", "8", "wrong"],
        ["q", "0.5", "time-out", "0.25"],
    ]
    shown = cli("table", run, "--layout", "methods", "--format", "markdown").stdout
    assert "| p | **2.00** | 8.00 | wrong |" in shown
    assert "Some CPU (here); 1 thread; tolerance 1e-08; time limit 10 s" in shown


def test_one_bad_repeat_or_seed_fails_the_entry():
    cells = [
        {"seconds": 1.0},
        {"seconds": 1.0, "seed": 1, "verified": False},
        {"seconds": 2.0, "method": "b"},
    ]
    assert rows(invent("r", cells), "--layout", "methods")[1] == ["p", "wrong 1/2", "2"]


def test_the_summary_charges_failures_at_the_limit(run):
    table = {row[0]: row[1:5] for row in rows(run, "--baseline", "b", "--shift", 1)}
    # With a shift of 1, the mean of two times is sqrt((t1 + 1) (t2 + 1)) - 1. The time limit is 10.
    a = np.sqrt(3 * 1.5) - 1
    b = np.sqrt(9 * 11) - 1
    assert list(map(float, table["a"])) == pytest.approx([2, 2, a, b / a])
    assert list(map(float, table["liar"]))[:3] == pytest.approx([1, 2, np.sqrt(11 * 1.25) - 1])


def test_the_summary_charges_every_failure_alike_whatever_its_limit():
    cells = [{"problem": "p", "method": method, "seconds": 1} for method in "abc"]
    cells += [
        {"problem": "q", "method": "a", "time_limit": 10.0} | TIMED_OUT,
        {"problem": "q", "method": "b", "time_limit": 30.0} | TIMED_OUT,
        {"problem": "q", "method": "c", "time_limit": 30.0, "seconds": 24},
    ]
    run = invent("r", cells)
    means = [float(row[3]) for row in rows(run, "--shift", 1)[1:4]]
    assert means == pytest.approx([np.sqrt(2 * 31) - 1, np.sqrt(2 * 31) - 1, np.sqrt(2 * 25) - 1])
    assert "counts as 30 s, the longest time limit, though some had 10 s" in harness.table(run, "latex")


def test_the_summary_has_the_virtual_best_and_the_mean_where_all_solved():
    times = {"highs": (8, 3, 15), "a": (1, 8, None), "b": (3, 0.5, 3), "never": (None, None, None)}
    cells = [
        {"problem": problem, "method": method, "time_limit": 99.0} | ({"seconds": t} if t else TIMED_OUT)
        for method, seconds in times.items()
        for problem, t in zip("pqr", seconds, strict=True)
    ]
    headings, *body = rows(invent("r", cells), "--shift", 1)
    table = {row[0]: dict(zip(headings, row, strict=True)) for row in body}
    assert float(table["a"]["all solved (s)"]) == pytest.approx(np.sqrt(2 * 9) - 1)
    assert float(table["highs"]["all solved (s)"]) == pytest.approx(np.sqrt(9 * 4) - 1)
    best = table["virtual best"]
    best_mean = np.cbrt(2 * 1.5 * 4) - 1
    assert (best["solved"], best["of"]) == ("3", "3")
    assert float(best["mean (s)"]) == pytest.approx(best_mean)
    assert float(best["speed-up"]) == pytest.approx((np.cbrt(9 * 4 * 16) - 1) / best_mean)
    assert table["never"]["mean (s)"] == ""


@pytest.mark.filterwarnings("error")
def test_a_run_without_repeats_or_answers_gives_no_warning():
    cells = [{"problem": p, "method": m} | TIMED_OUT for p in "pq" for m in "ab"]
    for run in (invent("none", cells), invent("some", [*cells, {"method": "c", "seconds": 1}])):
        assert "virtual best" in harness.table(run)


def test_pivots_are_marked_and_are_no_rivals_of_interior_point_iterations():
    counts = {"rmpc": 20, "mpc": 30, "highs": 5, "rps": 9, "mine": 2}
    run = invent("r", [{"method": method, "iterations": n, "seconds": 1} for method, n in counts.items()])
    shown = harness.table(run, "markdown", layout="methods", metric="iterations")
    assert "| p | **20** | 30 | **5** p | 9 p | 2 u |" in shown
    assert "p: pivots" in shown
    one_kind = harness.table(run, "markdown", layout="methods", metric="iterations", methods=["highs", "rps"])
    assert "| p | **5** | 9 |" in one_kind


def test_digits_round_times_and_intervals_but_not_counts():
    cells = [
        {"seed": seed, "method": m, "seconds": t * (seed + 1)}
        for seed in range(3)
        for m, t in (("a", 0.123456), ("b", 1))
    ]
    run = invent("r", cells, iterations=123)
    assert "| p | a | **0.24691** | 123 |" in cli("table", run, "--format", "markdown", "--digits", 5).stdout
    assert "| b | 3 | 3 | 2 | 0.1 | 0.1 to 0.1 | 2 |" in harness.table(run, "markdown", digits=1)
    assert rows(run, "--digits", 2)[1][2:] == ["0.25", "123"]
    refused(cli("table", run, "--digits", 0), "--digits")
    with pytest.raises(ValueError, match="at most 17"):
        harness.table(run, digits=40)


@pytest.mark.parametrize("count", [100, 400])
def test_the_interval_has_the_width_that_theory_gives(count):
    logs = np.random.default_rng(0).normal(0, 0.5, count)
    ratio, low, high = speed_up(3 * np.exp(logs), np.ones(count), 1e-9)
    assert low < ratio < high
    assert np.log(high / low) == pytest.approx(2 * 1.96 * logs.std() / np.sqrt(count), rel=0.1)


def test_a_profile_never_counts_a_false_optimum(run):
    curves = figures.profile(gather([open_run(run)]), "x")[0].points.groupby("series")["y"]
    assert curves.first().to_dict() == {"a": 0.5, "b": 0.0, "liar": 0.5}
    assert curves.last().to_dict() == {"a": 1.0, "b": 0.5, "liar": 0.5}


def test_rows_and_columns_can_be_chosen(run):
    assert rows(run, "--problem", "p", "--method", "[ab]", "--columns", "n,seconds")[1:] == [
        ["p", "a", "100", "2"],
        ["p", "b", "100", "8"],
    ]
    refused(cli("table", run, "--metric", "secs"), "seconds")
    refused(cli("table", run, "--method", "lair"), "liar")


@pytest.mark.parametrize("other", [{"host": "there"}, {"threads": 2}, {"time_limit": 99.0}])
def test_runs_under_other_conditions_are_flagged_and_kept_apart(other):
    runs = invent("one", [{"seconds": 1.0}]), invent("two", [{"seconds": 3.0}], **other)
    assert rows(*runs, "--layout", "methods") == [["problem", "a [one]", "a [two]"], ["p", "1", "3"]]
    assert "the runs differ in" in cli("table", *runs, "--format", "latex").stdout


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.012345, "0.0123"), (9.996, "10.0"), (1234.5, "1234"), (2.5e-7, "2.50e-07"), (0.0, "0")],
)
def test_significant_figures(value, text):
    assert number(value).text == text


def test_times_within_the_noise_are_marked_alike_and_none_is_called_fastest():
    run = invent("r", [{"method": m, "seconds": [t] * 3} for m, t in (("a", 1.0), ("b", 1.03), ("c", 1.2))])
    assert "| p | **1.00** | **1.03** | 1.20 |" in harness.table(run, "markdown", layout="methods")
    (finding,) = sections(gather([open_run(run)]))[0].findings
    assert finding.startswith("a and b are level")


def test_an_unbounded_lp_and_a_notice_show_and_are_stored():
    Path("u.lp").write_text("Maximize\n x\nSubject To\n x - y <= 1\nGenerals\n y\nEnd\n")
    harness.run(problems=["u.lp", TINY], methods="auto", out="r")
    assert "relaxed" in harness.load_run("r")["notices"][0]
    assert [row[-1] for row in rows("r")] == ["status", "unbounded", "optimal"]
    for layout in ("instances", "methods", "summary"):
        shown = harness.table("r", "latex", layout=layout)
        assert "unbounded" in shown
        assert "relaxed" in shown


def test_two_methods_never_share_a_name(run):
    shown = harness.table(run, "latex", layout="methods", names={"a": "X", "b": "X"})
    assert "{[}a{]}" in shown
    assert "time-out" in shown


def test_one_instance_makes_no_profile():
    cells = [{"problem": "p:n=1", "n": 1, "method": method, "seconds": 1} for method in "abc"]
    assert not figures.profile(gather([open_run(invent("one", cells))]), "x")


def resaved(change):
    """Copy a stored run to the folder r, with the bytes that `change` makes of its measurements."""
    shutil.rmtree("r", ignore_errors=True)
    shutil.copytree(ROOT / "tests" / "data" / "run-v1", "r")
    table = pd.read_csv("r/measurements.csv")
    Path("r/measurements.csv").write_bytes(change(table))


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t.to_csv(index=False).rstrip().replace("True", "TRUE").encode(),
        lambda t: t.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n").encode("utf-8-sig"),
        lambda t: t.to_csv(index=False, sep="\t", lineterminator="\r").encode("utf-16"),
        lambda t: b"sep=,\r\n" + t.to_csv(index=False, lineterminator="\r\n").encode(),
        lambda t: b'"sep=|"\n' + t.to_csv(index=False, sep="|").encode(),
        lambda t: t.to_csv(index=False, sep=";").replace(";", "; ").encode(),
        lambda t: t.assign(status=t["status"].str.title()).to_csv(index=False).encode(),
        lambda t: t.rename(columns=str.upper).to_csv(index=False).encode(),
        lambda t: t.rename(columns=str.title).to_csv(index=False, sep=";").encode(),
    ],
)
def test_a_run_that_a_spreadsheet_saved_opens_whole(change):
    resaved(change)
    assert harness.load_run("r").equals(harness.load_run(ROOT / "tests" / "data" / "run-v1"))


@pytest.mark.parametrize("column", ["seconds", "iterations", "seed", "verified", "status"])
@pytest.mark.parametrize("word", ["#DIV/0!", "n/a", "NaN"])
def test_a_word_in_place_of_a_value_is_refused_with_its_row_and_column(word, column):
    def spoil(table):
        table = table.astype(object)
        table.loc[1, column] = word
        return table.to_csv(index=False).encode()

    resaved(spoil)
    refused(cli("table", "r"), "row 2 ", repr(column), word)


@pytest.mark.parametrize("column", list(COLUMNS))
def test_a_removed_column_is_done_without_or_named(column):
    resaved(lambda table: table.drop(columns=column, errors="ignore").to_csv(index=False).encode())
    for done in (cli("table", "r"), cli("table", "r", "--format", "latex"), cli("compare", "r", "r")):
        if column in (*KEY, "status", "verified", "seconds"):
            refused(done, f"no column {column!r}")
        else:
            assert done.returncode == 0


def test_an_unfinished_run_of_the_first_release_takes_new_rows():
    harness.run(problems=TINY, methods="auto", repeats=3, out="r")
    table = pd.read_csv("r/measurements.csv").drop(columns=["notices", "blas"])
    table[:1].to_csv("r/measurements.csv", index=False)
    assert list(harness.load_run(harness.run(out="r", resume=True))["repeat"]) == [0, 1, 2]
