"""The `run` and `solve` commands, the runs that they store, and the keywords of `harness.run`."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, TINY, cli, load, refused, spawn

import harness
from harness.execution.isolation import memory
from harness.store.reader import open_run
from solvers.registry import METHODS
from solvers.rules.registry import RULES

# The first columns of every run, whose names and order must not change.
FIXED_COLUMNS = """problem family m n seed method rule size repeat status verified objective iterations
seconds peak_bytes working_set_mean working_set_max kernel_steps primal_residual dual_violation gap threads
host message"""


def test_smoke_verifies_every_method_and_rule_and_is_never_overwritten():
    done = spawn("run", "--suite", "smoke", "--out", "r")
    rows = harness.load_run("r")
    assert done.returncode == 0
    assert max(map(len, done.stdout.splitlines())) <= 80
    assert done.stdout.endswith("Stored in r\n")
    assert "\x1b" not in done.stdout + done.stderr  # no terminal codes in a pipe
    assert rows["verified"].all()
    assert set(rows["method"]) == {
        entry.name for entry in METHODS if entry.item.stands_alone and not entry.item.missing()
    }
    assert set(rows["rule"]) == {"", *(entry.name for entry in RULES)}
    assert list(rows.columns[:24]) == FIXED_COLUMNS.split()
    before = Path("r/measurements.csv").read_bytes()
    refused(cli("run", "--suite", "smoke", "--out", "r"), "already")
    assert Path("r/measurements.csv").read_bytes() == before


def test_jobs_give_the_same_rows_and_are_flagged():
    def results(jobs, folder):
        cli("run", "--problem", TINY, "--seeds", 4, "--jobs", jobs, "--out", folder)
        return harness.load_run(folder).sort_values(["seed", "method"])[["objective", "iterations"]]

    assert np.array_equal(results(1, "serial"), results(2, "parallel"))
    assert "side by side" in cli("table", "parallel", "--format", "markdown").stdout
    assert "side by side" not in cli("table", "serial", "--format", "markdown").stdout


def test_a_file_is_stored_in_its_own_terms_and_a_change_is_noticed():
    for name, bound in (("old", 1), ("new", 2)):
        Path("=m.lp").write_text(f"Maximize\n 5 x + 7\nSubject To\n x <= {bound}\nEnd\n")
        cli("run", "--problem", "=m.lp", "--out", name)
    assert list(harness.load_run("old")["objective"]) == pytest.approx([12, 12])
    first_row = Path("old/measurements.csv").read_text().splitlines()[1]
    assert not first_row.startswith("=")  # which a spreadsheet would take for a formula
    assert "file changed" in cli("compare", "old", "new").stdout


def test_a_run_of_format_1_opens_whole():
    shutil.copytree(ROOT / "tests" / "data" / "run-v1", "r")
    run = open_run("r")
    written = list(csv.DictReader(Path("r/measurements.csv").read_text().splitlines()))
    assert len(run.rows) == len(written) == 8
    assert list(run.rows["objective"]) == pytest.approx([float(r["objective"]) for r in written], rel=1e-15)
    assert len(run.details) == 2
    assert cli("table", "r").returncode == 0
    assert cli("report", "r").returncode == 0
    assert cli("compare", "r", "r").returncode == 0


def test_a_damaged_or_later_run_is_refused():
    shutil.copytree(ROOT / "tests" / "data" / "run-v1", "r")
    refused(cli("table", "nowhere"), "no such folder")
    Path("r/measurements.csv").write_text("a,b\n1,2\n")
    refused(cli("table", "r"), "measurements.csv", "problem")
    Path("r/run.json").write_text(json.dumps({"format_version": 99}))
    refused(cli("table", "r"), "later release")


def test_solve_saves_a_design_and_overwrites_nothing():
    spec = "lowpass:taps=11,points=200"
    found = json.loads(cli("solve", spec, "--json", "--save", "taps.csv").stdout)
    expected = load(spec).design(np.array(list(found["variables"].values()))).values
    assert np.loadtxt("taps.csv", delimiter=",", skiprows=1)[:, 1] == pytest.approx(expected)
    refused(cli("solve", spec, "--save", "taps.csv"), "taps.csv")


def test_help_imports_no_numerical_library(monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")  # lists every import on the standard error
    done = spawn("--help")
    assert "examples" in done.stdout
    assert "argparse" in done.stderr
    assert "numpy" not in done.stderr


def test_peak_memory_is_sampled_where_the_kernel_keeps_no_mark(monkeypatch):
    monkeypatch.setattr(memory, "_reset_high_water_mark", lambda: False)
    with memory.Peak() as peak:
        np.sort(np.random.default_rng(0).random(10_000_000))
    assert peak.highest - peak.before > 60e6


@pytest.mark.parametrize("function", [harness.run, harness.table, harness.figure])
def test_a_mistyped_keyword_is_a_value_error_that_suggests_the_right_one(function):
    with pytest.raises(ValueError, match="'methds'; did you mean methods"):
        function("smoke", methds="auto")


def test_run_takes_keywords_as_a_suite_file_may_spell_them():
    with pytest.raises(ValueError, match="positive number of seconds"):
        harness.run(problems=TINY, colour=None, **{"Time-Limit": -1})
    with pytest.raises(ValueError, match="'seeds' is given twice"):
        harness.run(problems=TINY, seeds=1, Seeds=2)
