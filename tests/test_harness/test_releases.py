"""What each release stored opens whole in today's code. tests/data/releases/README.md describes the files."""

import csv
import json
import runpy
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from support import ROOT, cli, refused, spawn
from tracked import published

import harness
from harness.store.reader import open_run

FIXTURES = ROOT / "tests" / "data" / "releases"
RELEASES = sorted(path.parent.name for path in FIXTURES.glob("*/run"))
CELLS = [("random: m=4, n=60", "rmpc, most-active 3m"), ("random: m=4, n=60", "highs")]
recorder = SimpleNamespace(**runpy.run_path(str(FIXTURES / "record.py")))


def assert_opens_whole(folder, original):
    """Check that every field of the run `original`, as its release wrote it, is read from `folder`."""
    written = list(csv.DictReader((original / "measurements.csv").read_text().splitlines()))
    rows = harness.load_run(folder).to_dict("records")
    assert len(rows) == len(written) == 4
    for row, fields in zip(rows, written, strict=True):
        for column, text in fields.items():
            if isinstance(row[column], str | bool):
                assert str(row[column]) == text
            else:
                assert row[column] == pytest.approx(float(text or "nan"), rel=1e-15, abs=0, nan_ok=True)


@pytest.mark.parametrize("release", RELEASES)
def test_every_run_of_a_release_opens_whole(release):
    shutil.copytree(FIXTURES / release, "results")
    folders = [header.parent for header in Path("results").rglob("run.json")]
    assert len(folders) == 4  # a plain run, two nights and the baseline
    for folder in folders:
        assert_opens_whole(folder, original=folder)
    (details,) = open_run("results/run").details.values()
    assert details["trace"] == json.loads(Path("results/run/traces.jsonl").read_text())["trace"]
    assert cli("table", "results/run").returncode == 0
    assert "of 2 compared cells" in cli("compare", "results/nightly/baseline", "results/run").stdout


def stored_series(release, benchmark):
    """Return the line of each cell that a release filed in asv's history, under the cell's names of today."""
    files = (FIXTURES / release).glob("asv/*/*-existing-*.json")
    results = sorted((json.loads(file.read_text()) for file in files), key=lambda result: result["date"])
    by_commit = [result["results"][f"cells.Cells.track_{benchmark}"][0] for result in results]
    return dict(zip(CELLS, map(list, zip(*by_commit, strict=True)), strict=True))


@pytest.mark.parametrize("release", RELEASES)
def test_the_history_of_a_release_is_continued(release, monkeypatch):
    # Restore the history with its repository, as though this machine and interpreter had made it.
    asv_machine = pytest.importorskip("asv.machine").Machine
    shutil.copytree(FIXTURES / release, "results")
    shutil.copy(FIXTURES / "suite.toml", ".")
    commits = [recorder.commit(".", day) for day in (1, 2, 3)]
    recorder.replace_interpreter(Path("results"), recorder.INTERPRETER, sys.executable)
    monkeypatch.setenv("LP_HARNESS_HOST", recorder.HOST)
    cpu = json.loads(Path("results/asv", recorder.HOST, "machine.json").read_text())["cpu"]
    description = asv_machine.get_defaults() | {"cpu": cpu}
    monkeypatch.setattr(asv_machine, "get_defaults", lambda: description)

    done = cli("nightly", "--suite", "suite.toml", "--budget", "0.001")

    assert done.returncode == 0, done.stdout + done.stderr
    assert f"pair 1 against {commits[0][:10]}: 2 cells" in done.stderr
    assert "No regression was confirmed. The time was decided for 0 of 2 cells" in done.stdout
    accepted = json.loads(Path("results/nightly/accepted.json").read_text())
    assert [origin[0] for _, origin in accepted] == [commits[0]] * 2
    for header in (FIXTURES / release).glob("nightly/*/run.json"):
        assert_opens_whole(Path("results/nightly", header.parent.name), original=header.parent)
    for benchmark in ("time", "iterations", "peak_memory", "failures"):
        lines = published(benchmark)
        assert {cell: line[:-1] for cell, line in lines.items()} == stored_series(release, benchmark)
        assert None not in [line[-1] for line in lines.values()]


OLD_PLUGIN = """
import numpy as np, problems, solvers

@problems.family
def svm(n: int = 7):
    return problems.Problem(np.ones((1, n)), [1], np.arange(1, n + 1))

@solvers.rule
def threshold(state):
    return np.arange(5)

@solvers.method
def clarkson(A, b, c, select):
    return solvers.Result("optimal", y=[1], iterations=len(select(c)))
"""


def test_a_plugin_keeps_a_name_that_a_built_in_has_taken_since():
    Path("old.py").write_text(OLD_PLUGIN)
    cell = ["--problem", "svm", "--method", "clarkson", "--rule", "threshold"]
    done = spawn("run", "--plugin", "old.py", *cell, "--out", "r")
    assert done.returncode == 0, done.stderr
    (row,) = harness.load_run("r").drop_duplicates("method").to_dict("records")
    assert (row["n"], row["iterations"], row["verified"]) == (7, 5, True)

    Path("taken.py").write_text(OLD_PLUGIN.replace("clarkson", "rmpc"))
    refused(spawn("list", "methods", "--plugin", "taken.py"), "'rmpc' already")
