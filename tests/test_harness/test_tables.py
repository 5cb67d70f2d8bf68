import csv
import io

import numpy as np
import pytest
from support import cli, invent, refused

from harness.reports import figures
from harness.reports.cells import gather
from harness.reports.summary import speed_up
from harness.reports.table import number
from harness.store.reader import open_run


@pytest.fixture
def run():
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
    a, b = np.sqrt(3 * 1.5) - 1, np.sqrt(9 * 11) - 1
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
