"""What tables and their statistics say, mostly on invented runs, and which stored runs can be read."""

import csv
import io
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import ROOT, TINY, cli, invent, refused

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


def rows(*arguments):
    """Return the rows of a table as CSV, headings first."""
    return list(csv.reader(io.StringIO(cli("table", *arguments, "--format", "csv").stdout)))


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


def test_latex_has_readable_names_a_label_and_one_caption_however_long_or_wide():
    rule = {"rule": "most-active+grid", "size": "3m"}
    entrants = [{"method": "rdpr:bound=18.6667"} | rule, {"method": "rmpc", "rule": "smooth", "size": "3m"}]
    entrants += [{"method": f"highs:presolve={i}"} for i in range(20)]
    cells = [{"problem": f"random:n={n}", "n": n, "seconds": 1.0} | e for n in range(70) for e in entrants]
    run = invent("r", cells)
    for layout in ("instances", "methods"):
        shown = harness.table(run, "latex", layout=layout, names={"rmpc": "Ours & co"})
        after_comments = shown.split("\n", 2)[2]
        body = " ".join(after_comments.replace(r"\\", " ").split())
        assert body.count(r"\caption") == 1
        assert body.count(r"\label{tab:results-by-") == 1
        assert "continued" in body
        assert "random & 2 & 69" in body.replace(r"\phantom{0}", "")
        assert r"Ours \& co" in body
        assert "HiGHS" in body
        assert "bound" not in body
    assert r"\cmidrule" in body
    assert "rDPR, 3m most active + grid" in harness.table(run, "latex", methods=["rdpr", "rmpc"])
    assert "rDPR, bound = 18.6667" in shown
    assert rows(run)[1][:2] == ["random:n=0", "rdpr:bound=18.6667 most-active+grid 3m"]


def test_two_methods_never_share_a_name(run):
    shown = harness.table(run, "latex", layout="methods", names={"a": "X", "b": "X"})
    assert "{[}a{]}" in shown
    assert "time-out" in shown


def test_a_method_keeps_its_colour_and_marker_when_others_are_left_out():
    cells = [{"problem": f"p:n={n}", "n": n, "method": m, "seconds": n} for n in (1, 9) for m in "abc"]
    run = invent("r", cells)
    third = harness.figure(run).axes[0].lines[2]
    alone = harness.figure(run, methods="c").axes[0].lines[0]
    assert (third.get_color(), third.get_marker()) == (alone.get_color(), alone.get_marker())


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
