"""Commits of a researcher's own repository, measured in turns. No test here depends on a measured time."""

import math
import os
import runpy
import shutil
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest
from support import TINY, cli, refused, spawn
from tracked import ONCE, PLUGIN, InventedPair, commit, git, graphs, night

import harness
from harness.planning.expansion import Request, make_plan
from harness.store.header import read_header, write_header
from harness.tracking.baseline import Baseline, Origin, cells_of
from harness.tracking.changes import Outcome
from harness.tracking.paired import bisection, gate, sampling
from harness.tracking.paired.repository import WORKING_TREE, Repository
from harness.tracking.paired.tally import Tally, Timing


@pytest.fixture(autouse=True)
def _installed(monkeypatch, tmp_path):
    """The researcher's package is found as an editable install would be: by an entry of the path."""
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "lib"), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")


def test_a_regression_alarms_until_it_is_accepted():
    refused(cli("nightly"), "git repository")
    commit("First")
    assert night()[0] == 0
    commit("Worse", ["rmpc", "mine"], ITERATIONS=20)
    status, said = night()
    assert status == 1
    assert "mine iterations 10 20" in said.partition("Regressions")[2]
    assert "(Worse)" in said
    assert "The time was decided for 0 of 1 cells" in said
    assert cli("nightly", "--accept").returncode == 0
    assert night()[0] == 0
    assert [[values[0] for values in graph] for graph in graphs("iterations")] == [[10, 20]]


def test_a_baseline_of_the_first_release_is_paired_and_a_second_suite_erases_nothing():
    commit("First")
    night()
    # The first release wrote neither of these files.
    Path("results/nightly/accepted.json").unlink()
    for folder in Path("results/nightly").glob("night-*"):
        (folder / "night.json").unlink()
    commit("Worse", ITERATIONS=20)
    status, said = night()
    assert status == 1
    assert "measured in turns" in said

    Path("t.toml").write_text(f'problems = ["{TINY}"]\nmethods = ["dpr"]\n')
    status, said = night("t.toml")
    assert status == 0
    assert "None of 0" not in said
    assert "missing" not in said
    ((first, second),) = graphs("iterations")
    assert first == [10, None]
    assert second[0] == 20
    assert second[1] > 0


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
    assert done.returncode == (0 if "SLEEP" in change else 1)  # one pair cannot decide a time
    refused(cli("compare", "--commits", "HEAD", "nowhere"), "no commit 'nowhere'")
    refused(cli("compare", "a", "b", "--suite", "s.toml"), "--commits")


def test_the_first_slow_commit_is_named_and_only_for_its_cells(monkeypatch):
    class SlowedBySettings(InventedPair):
        """Every solve takes a second, and that of `rmpc` also the SLEEP in the commit's settings."""

        def times(self, tally):
            if tally.cell.entrant.method != "rmpc":
                return [1, 1]
            settings = [(tree / "lib/own/settings.py").read_text() for tree in self.trees]
            return [1 + float(text.partition("SLEEP = ")[2]) for text in settings]

    monkeypatch.setattr(gate, "Pair", SlowedBySettings)
    for number in range(7):
        commit(f"Change {number}", ["rmpc", "dpr"], SLEEP=0.1 if number >= 4 else 0.0)
    repository = Repository()
    comparer = gate.CommitComparer(repository, make_plan(Request("s.toml")))
    old = repository.find("HEAD~6")
    found = comparer.compare(old, repository.head, comparer.cells, budget=1e9)
    assert [(r.verdict, round(r.value, 6)) for r in found.ratios.values()] == [("slower", 1.1), ("same", 1)]
    assert [(change.before.text, change.after.text) for change in found.worse] == [("1.00", "1.10")]

    bisection.add_first_bad_commits(comparer, old, repository.head, found, budget=1e9)
    (named,) = found.first_bad_commits.values()
    assert named == repository.describe("HEAD~2")
    bisection.add_first_bad_commits(comparer, old, repository.head, found, budget=0)
    (named,) = found.first_bad_commits.values()
    assert "one of the 6 commits" in named


@pytest.mark.parametrize(
    ("in_between", "words"), [({"ERROR": 1}, "one of the 2 commits"), ({"ITERATIONS": 20}, "(Slower)")]
)
def test_a_commit_with_another_fault_is_not_blamed_for_a_slowdown(monkeypatch, in_between, words):
    class AsTheSettingsSay(InventedPair):
        def settings(self):
            return [runpy.run_path(tree / "lib/own/settings.py") for tree in self.trees]

        def times(self, tally):
            return [1 + side["SLEEP"] for side in self.settings()]

        def sample(self, tally):
            super().sample(tally)
            tally.outcomes = [
                Outcome("wrong" * side["ERROR"], side["ITERATIONS"]) for side in self.settings()
            ]

    monkeypatch.setattr(gate, "Pair", AsTheSettingsSay)
    commit("First", ["rmpc"])
    commit("In between", ["rmpc"], **in_between)
    commit("Slower", ["rmpc"], SLEEP=0.5)
    said = " ".join(cli("compare", "--commits", "HEAD~2", "HEAD", "--suite", "s.toml").stdout.split())
    assert words in said.partition("First bad")[2]


def test_a_short_budget_goes_to_the_cells_that_seem_slower(monkeypatch):
    clock = SimpleNamespace(seconds=0)

    class Noisy(InventedPair):
        """Each sample takes a second. Only `rmpc` is slower, and `dpr` could never be decided."""

        def times(self, tally):
            clock.seconds += 1
            mean, scatter = (1.1, 0.04) if tally.cell.entrant.method == "rmpc" else (0.98, 0.3)
            cycle = [mean * (1 + scatter), mean / (1 + scatter), mean]
            return [1, cycle[len(tally.pairs) % 3]]

    monkeypatch.setattr(gate, "Pair", Noisy)
    monkeypatch.setattr(gate, "monotonic", lambda: clock.seconds)
    commit("First", ["rmpc", *(f"dpr:bound={k}" for k in range(10, 15))])
    comparer = gate.CommitComparer(Repository(), make_plan(Request("s.toml")))
    found = comparer.compare(WORKING_TREE, WORKING_TREE, comparer.cells, budget=40)
    assert [method for _, _, method, _, _ in found.regressed()] == ["rmpc"]


@pytest.mark.parametrize(
    ("seconds", "waited", "together"),
    [(0.001, False, False), (0.5, False, True), (0.5, True, False), (50, False, False)],
)
def test_only_long_solves_that_never_wait_share_their_core_at_once(monkeypatch, seconds, waited, together):
    both_sides = threading.Barrier(2, timeout=60)
    simultaneous_solves = []

    def answer(self, side, request, allowed):
        """Stand in for the probes. The new side is slower by a tenth."""
        if request[0] != "time":
            return {"fault": "", "peak_bytes": 1}
        if threading.current_thread() is not threading.main_thread():
            simultaneous_solves.append(both_sides.wait())
        slowdown = 1.1**side
        return Timing(seconds * slowdown, wall_seconds=slowdown, timed_share=1, waited=waited)._asdict()

    monkeypatch.setattr(sampling, "Process", lambda *_: None)
    monkeypatch.setattr(sampling.Pair, "_ask", answer)
    commit("First", ["rmpc"])
    plan = make_plan(Request("s.toml"))
    ((instance, cell),) = gate.CommitComparer(Repository(), plan).cells.values()
    tally = Tally(instance, cell)
    for turn in range(2):
        simultaneous_solves.clear()
        sampling.Pair(Repository(), [Path()] * 2, plan, turn).sample(tally)
    assert bool(simultaneous_solves) == (together and hasattr(os, "sched_getaffinity"))
    assert tally.log_ratios() == pytest.approx([math.log(1.1)] * 2)


def test_no_baseline_or_series_mixes_two_cpus(monkeypatch):
    machine = pytest.importorskip("asv.machine").Machine
    from harness.tracking.history.writer import History

    commit("First", ["rmpc"])
    baseline = Baseline(Path("n"), commit_of=str)
    history = History(Path("results"), Repository())
    defaults = machine.get_defaults()
    for cpu in ("Slow", "Fast"):
        cli("run", "--suite", "s.toml", "--out", cpu)
        header = read_header(Path(cpu))
        write_header(Path(cpu), header | {"environment": header["environment"] | {"cpu": cpu}})
        baseline.fill(Path(cpu), cells_of(Path(cpu)))
        monkeypatch.setattr(machine, "get_defaults", lambda cpu=cpu: defaults | {"cpu": cpu})
        history.add_run(Path(cpu))
    history.publish()
    assert len(graphs("time")) == 2
    for cpu, folder in (("Slow", "n/baseline"), ("Fast", "n/baseline-fast")):
        assert harness.load_run(folder).equals(harness.load_run(cpu))
    baseline.accept(Path("Fast"), cells_of(Path("Fast")), Origin("", "s", {}))
    assert not cells_of(Path("n/baseline"))


def test_each_commit_runs_its_own_script_of_an_executable():
    commit("First", ["script"])
    Path("mine.py").write_text(
        "import harness, solvers\n"
        "@harness.executable('script', 'sh run.sh {problem}')\n"
        "def script(output):\n"
        "    return solvers.Result('optimal', [float(output.stdout)] + [0] * (output.m - 1))\n"
    )
    Path("one.lp").write_text("Maximize\n o: y\nSubject To\n a: y <= 2\n b: y <= 3\nEnd\n")
    Path("s.toml").write_text('problems = ["one.lp"]\nmethods = ["script"]\n')
    for answer in (2, 1):
        Path("run.sh").write_text(f"echo {answer}\n")
        git("add", "mine.py", "s.toml", "run.sh")
        git("commit", "-m", f"Answer {answer}")
    done = spawn("compare", "--commits", "HEAD~1", "HEAD", "--suite", "s.toml", *ONCE)
    assert done.returncode == 1, done.stdout + done.stderr
    assert "wrong answer" in done.stdout


def test_iterations_that_the_old_commit_did_not_report_are_no_regression():
    commit("First")
    Path("mine.py").write_text(PLUGIN.replace("return result", "return solvers.Result('optimal', result.y)"))
    git("commit", "--all", "-m", "Report no iterations")
    commit("Report them")
    done = spawn("compare", "--commits", "HEAD~1", "HEAD", "--suite", "s.toml", *ONCE)
    assert done.returncode == 0, done.stdout + done.stderr
