"""Commits of a researcher's own repository, measured in turns. No test here depends on a measured time."""

import json
import math
import os
import shutil
import subprocess
import threading
from pathlib import Path

import pytest
from support import TINY, cli, refused, spawn

import harness
from harness.planning.expansion import Request, make_plan
from harness.store.header import read_header, write_header
from harness.tracking.baseline import Accepted, Baseline, cells_of
from harness.tracking.paired import bisection, gate, sampling
from harness.tracking.paired.repository import Repository

PLUGIN = """
import time
import numpy as np
import solvers
from own import settings

@solvers.method("mine")
def mine(A, b, c):
    result = solvers.solve(A, b, c)
    result.iterations = settings.ITERATIONS
    result.y += np.ones(settings.ENTRIES).min() * settings.ERROR
    if settings.SLEEP:
        time.sleep(settings.SLEEP)
    return result
"""
ONCE = ("--plugin", "mine.py", "--budget", "0.001")


def git(*arguments):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    return subprocess.run(["git", *identity, *arguments], check=True, capture_output=True, text=True).stdout


def commit(subject, methods=("mine",), **changes):
    """Its package is found as an editable install would be: by an entry of the path."""
    settings = {"ITERATIONS": 10, "ENTRIES": 1, "ERROR": 0, "SLEEP": 0} | changes
    Path("lib/own").mkdir(parents=True, exist_ok=True)
    Path("lib/own/__init__.py").touch()
    Path("lib/own/settings.py").write_text("".join(f"{key} = {value}\n" for key, value in settings.items()))
    Path("mine.py").write_text(PLUGIN)
    Path("s.toml").write_text(f'problems = ["{TINY}"]\nmethods = {list(methods)}\n')
    git("init", "-b", "trunk")
    git("add", "mine.py", "s.toml", "lib")
    git("commit", "--allow-empty", "-m", subject)


@pytest.fixture(autouse=True)
def _installed(monkeypatch, tmp_path):
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "lib"), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")


def night(suite="s.toml"):
    pytest.importorskip("asv")
    done = spawn("nightly", "--suite", suite, *ONCE, stdin=subprocess.DEVNULL)
    return done.returncode, " ".join((done.stdout + done.stderr).split())


def graphs(series):
    files = Path("results/html/graphs").rglob(f"*track_{series}.json")
    return [[values for _, values in json.loads(g.read_text())] for g in files if "summary" not in g.parts]


def test_a_regression_alarms_every_night_until_it_is_accepted():
    refused(cli("nightly"), "git repository")
    commit("First")
    assert night()[0] == 0
    commit("Worse", ["rmpc", "mine"], ITERATIONS=20)
    for status, said in (night(), night()):
        assert status == 1
        assert "mine iterations 10 20" in said.partition("Regressions")[2]
        assert "(Worse)" in said
        assert "Too noisy to decide" in said
    assert cli("nightly", "--accept").returncode == 0
    assert night()[0] == 0
    assert [[values[0] for values in graph] for graph in graphs("iterations")] == [[10, 20]]


def test_a_baseline_of_the_first_release_is_paired_and_a_second_suite_erases_nothing():
    commit("First")
    night()
    for added in (
        "accepted.json",
        *(f"{p.name}/night.json" for p in Path("results/nightly").glob("night-*")),
    ):
        Path("results/nightly", added).unlink()
    commit("Worse", ITERATIONS=20)
    status, said = night()
    assert (status, "measured in turns" in said) == (1, True)
    Path("t.toml").write_text(f'problems = ["{TINY}"]\nmethods = ["dpr"]\n')
    status, said = night("t.toml")
    assert (status, "None of 0" in said, "missing" in said) == (0, False, False)
    ((first, second),) = graphs("iterations")
    assert (first, second[0], second[1] > 0) == ([10, None], 20, True)


def test_stored_rows_stand_in_for_a_commit_that_cannot_be_run():
    commit("First")
    night()
    shutil.rmtree(".git")
    commit("Another history", ITERATIONS=20)
    status, said = night()
    assert status == 1
    assert "compared with stored times" in said
    assert "no longer in the repository" in said


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"ENTRIES": 5_000_000}, "| memory |"),
        ({"ERROR": 1}, "| wrong answer |"),
        ({"SLEEP": 0.001}, "| wall |"),
    ],
)
def test_two_commits_are_compared_whatever_the_working_tree_holds(change, words):
    commit("First")
    commit("Second", **change)
    commit("Third")
    done = spawn(
        "compare", "--commits", "HEAD~2", "HEAD~", "--suite", "s.toml", *ONCE, "--format", "markdown"
    )
    assert words in done.stdout, done.stderr
    assert done.returncode == ("SLEEP" not in change)
    refused(cli("compare", "--commits", "HEAD", "nowhere"), "no commit 'nowhere'")
    refused(cli("compare", "a", "b", "--suite", "s.toml"), "--commits")


def test_the_first_slow_commit_is_named_and_only_for_its_cells(monkeypatch):
    class Invented:
        """Takes the time of `rmpc` from the tree's settings."""

        def __init__(self, _, trees, *__):
            self.slowed = [float((t / "lib/own/settings.py").read_text().split()[-1]) for t in trees]

        start = close = is_alive = lambda self: True

        def sample(self, tally):
            times = [1 + extra * (tally.cell.entrant.method == "rmpc") for extra in self.slowed]
            tally.outcomes, tally.weighings = [sampling.Outcome()] * 2, 1
            tally.pairs.append([[{"timed": 1.0, "cpu": seconds}] * 2 for seconds in times])

    monkeypatch.setattr(gate, "Pair", Invented)
    for number in range(7):
        commit(f"Change {number}", ["rmpc", "dpr"], SLEEP=0.1 * (number >= 4))
    repository = Repository()
    paired, old = gate.Gate(repository, make_plan(Request("s.toml"))), repository.find("HEAD~6")
    found = paired.compare(old, repository.head, paired.cells, 1e9)
    assert [(r.verdict, round(r.value, 6)) for r in found.ratios.values()] == [("slower", 1.1), ("same", 1)]
    (named,) = bisection.culprits(paired, old, repository.head, found, 1e9).values()
    assert named == repository.describe("HEAD~2")
    assert "one of the 6 commits" in bisection.culprits(paired, old, repository.head, found, 0).popitem()[1]


def test_a_short_budget_goes_to_the_cells_that_seem_slower(monkeypatch):
    class Noisy:
        """Each sample takes a second. Only `rmpc` is slower, and `dpr` could never be decided."""

        def __init__(self, *_):
            pass

        start = close = is_alive = lambda self: True

        def sample(self, tally):
            clock[0] += 1
            mean, scatter = (1.1, 0.04) if tally.cell.entrant.method == "rmpc" else (0.98, 0.3)
            times = 1, mean * (1 + scatter) ** (1, -1, 0)[len(tally.pairs) % 3]
            tally.outcomes, tally.weighings = [sampling.Outcome()] * 2, 1
            tally.pairs.append([[{"timed": 1.0, "cpu": seconds}] * 2 for seconds in times])

    clock = [0]
    monkeypatch.setattr(gate, "Pair", Noisy)
    monkeypatch.setattr(gate, "monotonic", lambda: clock[0])
    commit("First", ["rmpc", *(f"dpr:bound={k}" for k in range(10, 15))])
    paired = gate.Gate(Repository(), make_plan(Request("s.toml")))
    assert [cell[2] for cell in paired.compare("", "", paired.cells, 40).regressed()] == ["rmpc"]


@pytest.mark.parametrize(
    ("seconds", "waited", "together"),
    [(0.001, False, False), (0.5, False, True), (0.5, True, False), (50, False, False)],
)
def test_only_long_solves_that_never_wait_share_their_core_at_once(monkeypatch, seconds, waited, together):
    def answer(self, side, request, allowed):
        if request[0] == "time" and threading.current_thread() is not threading.main_thread():
            met.append(both.wait())
        return {
            "fault": "",
            "mebibytes": 1,
            "timed": 1,
            "cpu": seconds * 1.1**side,
            "wall": 1.1**side,
            "waited": waited,
        }

    both, met = threading.Barrier(2, timeout=60), []
    monkeypatch.setattr(sampling, "Process", lambda *_: None)
    monkeypatch.setattr(sampling.Pair, "_ask", answer)
    commit("First", ["rmpc"])
    plan = make_plan(Request("s.toml"))
    tally = sampling.Tally(*gate.Gate(Repository(), plan).cells.popitem()[1])
    for turn in range(2):
        met.clear()
        sampling.Pair(Repository(), [Path()] * 2, plan, turn).sample(tally)
    assert bool(met) == (together and hasattr(os, "sched_getaffinity"))
    assert tally.logs() == pytest.approx([math.log(1.1)] * 2)


def test_no_baseline_or_series_mixes_two_cpus(monkeypatch):
    machine = pytest.importorskip("asv.machine").Machine
    from harness.tracking.history import History

    commit("First", ["rmpc"])
    baseline, defaults = Baseline(Path("n"), str), machine.get_defaults()
    for cpu in ("Slow", "Fast"):
        cli("run", "--suite", "s.toml", "--out", cpu)
        header = read_header(Path(cpu))
        write_header(Path(cpu), header | {"environment": header["environment"] | {"cpu": cpu}})
        baseline.fill(Path(cpu), cells_of(Path(cpu)))
        monkeypatch.setattr(machine, "get_defaults", lambda cpu=cpu: defaults | {"cpu": cpu})
        History(Path("results"), Repository()).add(Path(cpu))
    assert len(graphs("time")) == 2
    for cpu, folder in (("Slow", "n/baseline"), ("Fast", "n/baseline-fast")):
        assert harness.load_run(folder).equals(harness.load_run(cpu))
    baseline.accept(Path("Fast"), cells_of(Path("Fast")), Accepted("", "s", {}))
    assert not cells_of(Path("n/baseline"))
