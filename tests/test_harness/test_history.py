"""asv's history: the names of its cells, its paired series, and asv's own commands."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, TINY, cli, invent, refused
from tracked import InventedPair, commit, git, published

from harness.tracking import nightly
from harness.tracking.benchmarks import upgrade
from harness.tracking.benchmarks.names import parameters_of
from harness.tracking.changes import Outcome
from harness.tracking.history.levels import Levels, State, level_for
from harness.tracking.history.writer import History
from harness.tracking.paired import decision, gate
from harness.tracking.paired.repository import Repository
from harness.tracking.series import cell_name

asv_results = pytest.importorskip("asv.results")

RMPC = parameters_of(f"{TINY} #0 rmpc most-active 3m")
DPR = parameters_of(f"{TINY} #0 dpr")


@pytest.mark.parametrize(
    ("cell", "problem", "method"),
    [
        (("random:m=4,n=60", 0, "rmpc", "most-active", "3m"), "random: m=4, n=60", "rmpc, most-active 3m"),
        (("tube", 2, "dpr:bound=10", "", ""), "tube, seed 2", "dpr: bound=10"),
        (("tube", 0, "a", "grid:count=2m+b", "5%"), "tube", "a, grid: count=2m+b 5%"),
        (("models/net lib/a #1 b.mps", 0, "highs", "", ""), "a #1 b.mps in models/net lib", "highs"),
        (("/a.lp", 0, "highs", "", ""), "a.lp in /", "highs"),
        (("C:/a,b.lp", 0, "highs", "", ""), "a,b.lp in C:", "highs"),
    ],
)
def test_the_names_that_identify_a_series_stay_as_they_are(cell, problem, method):
    assert parameters_of(cell_name(cell)) == (problem, method)


# The conversion of a history with the single parameter `cell`.


def old_result_file(cells):
    """Write a result file with every column that asv may store for a cell, and return its path."""
    numbers = [float(number) for number in range(len(cells))]
    params = [[repr(cell) for cell in cells]]
    content = {"commit_hash": "c" * 40, "env_name": "e", "date": 1, "params": {"machine": "m"}, "python": "3"}
    content |= {"requirements": {}, "version": 2}
    content["result_columns"] = ["result", "params", "version", "stats_q_25", "samples"]
    content["results"] = {
        "cells.Cells.track_time": [numbers, params, "1", numbers, [[number] for number in numbers]],
        "cells.Cells.track_failures": [None, params, "1"],  # as after a failed build
        "own.track_size": [numbers, params, "1"],
    }
    path = Path("asv/m/cccccccc-e.json")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(content))
    return path


SOME_CELLS = st.tuples(
    st.sampled_from(["tube", "tube:k=2", "it's/é #2 x.mps", "x.mps", "./tube"]),
    st.integers(0, 2),
    st.sampled_from([("a", "", ""), ("a:b=1,c=2", "", ""), ("a", "grid", "2m"), ("a", "grid", "n")]),
).map(lambda parts: cell_name((parts[0], parts[1], *parts[2])))


@given(st.lists(SOME_CELLS, min_size=1, unique=True))
def test_asv_finds_every_converted_value_under_its_new_names(cells):
    path = old_result_file(cells)
    users_own = json.loads(path.read_text())["results"]["own.track_size"]
    upgrade.upgrade(Path("asv"))

    result = asv_results.Results.load(str(path))
    name = "cells.Cells.track_time"
    for number, cell in enumerate(cells):
        params = [[repr(value)] for value in parameters_of(cell)]
        assert result.get_result_value(name, params) == [number]
        assert result.get_result_stats(name, params) == [{"q_25": number}]
        assert result.get_result_samples(name, params) == [[number]]
    values = result.get_result_value(name, result.get_result_params(name))
    assert np.isfinite(values).sum() == len(cells)
    assert json.loads(path.read_text())["results"]["own.track_size"] == users_own

    converted = path.read_bytes()
    upgrade.upgrade(Path("asv"))
    assert path.read_bytes() == converted


# The paired series.


@pytest.mark.parametrize(
    ("ratios", "latest", "level"),
    [
        ([0.96, 0.97, 0.95, 0.96], 2.0, 2.0),  # same
        ([1.29, 1.30, 1.31, 1.30], 2.0, 2.6),  # slower
        ([0.50, 0.50, 0.50, 0.50], 2.0, 1.0),  # faster
        ([1.29, 1.30, 1.31, 1.30], 2.5, 2.5),  # still as slow as on the last night
        ([1.20, 1.30, 1.40, 1.30], 2.4, 2.4),  # the same, by the interval alone
        ([1.29, 1.30, 1.31, 1.30], 2.3, 2.6),  # slower again
        ([1.01, 1.01, 1.01, 1.01], 2.11, 2.0),  # a small slowdown was reverted
        ([1.04, 1.04, 1.04, 1.04], 2.11, 2.11),  # it was not
        ([1.7], 2.0, 3.4),  # likely slower
        ([1.02], 2.0, 2.0),  # undecided, but at a known level
        ([1.15], 2.0, None),
        ([0.7, 1.2, 2.0], 2.0, None),
    ],
)
def test_a_level_moves_only_with_a_change(ratios, latest, level):
    """The accepted commit's level is 2."""
    ratio = decision.decide(np.log(ratios), 1, "CPU")
    expected = None if level is None else pytest.approx(level, rel=1e-3)
    assert level_for(ratio, accepted_level=2.0, known=[latest]) == expected


@pytest.fixture
def night(monkeypatch):
    """Return a function that runs a night with invented pairs. In those, `rmpc` takes 1 + SLEEP seconds.

    Each night has noise of its own, and every night stores a copy of the same run.
    """
    rng = np.random.default_rng(0)

    class SlowedBySettings(InventedPair):
        def times(self, tally):
            settings = [(tree / "lib/own/settings.py").read_text() for tree in self.trees]
            old, new = (1 + float(text.partition("SLEEP = ")[2]) for text in settings)
            ratio = new / old if tally.cell.entrant.method == "rmpc" else 1
            return [1, ratio * rng.uniform(0.98, 1.02)]

    commit("First", ["rmpc", "dpr"])
    cli("run", "--suite", "s.toml", "--out", "run")
    monkeypatch.setattr(gate, "Pair", SlowedBySettings)
    monkeypatch.setattr(nightly, "execute", lambda *call: shutil.copytree("run", call[2], dirs_exist_ok=True))
    monkeypatch.setattr(History, "add_run", lambda self, run, may_replace: None)  # which saves a start of asv
    return lambda *flags: cli("nightly", "--suite", "s.toml", *flags)


@pytest.fixture
def points(monkeypatch):
    """Keep asv out, and return the points of `rmpc` by their commits' subjects, as the nights add them."""
    added = {}

    def add_points(self, points):
        for hash_, levels in points.items():
            subject = git("log", "-1", "--format=%s", hash_).strip()
            for (_, _, method, _, _), level in levels.items():
                if method == "rmpc":
                    added[subject] = level

    monkeypatch.setattr(History, "add_points", add_points)
    monkeypatch.setattr(History, "publish", lambda self: None)
    return added


def change(subject, sleep):
    commit(subject, ["rmpc", "dpr"], SLEEP=sleep)


def test_asvs_page_of_regressions_names_the_very_commit_among_those_of_a_day(night):
    night()
    for subject, sleep in [("Before", 0), ("Bad", 0.2), ("After", 0.2)]:
        change(subject, sleep)
    assert night().returncode == 1

    lines = published("paired_time")
    slow = pytest.approx(1.2, abs=0.02)
    assert lines == {RMPC: [1, 1, slow, slow], DPR: [1, 1, 1, 1]}
    hashes = json.loads(Path("results/html/index.json").read_text())["revision_to_hash"]
    (regression,) = json.loads(Path("results/html/regressions.json").read_text())["regressions"]
    name, *_, ((start_of_range, revision, _, _),) = regression
    assert name == f"cells.Cells.track_paired_time{RMPC}"
    assert start_of_range is None
    assert hashes[str(revision)] == git("rev-parse", "HEAD~1").strip()


def test_the_series_goes_on_through_a_revert_an_acceptance_and_an_improvement(night, points):
    night()
    days = {"Same": 0, "Slow": 0.5, "Still": 0.5, "Reverted": 0, "Slow again": 1, "Accepted": 1}
    days |= {"Undone": 0, "Faster": -0.5, "Kept": -0.5}
    statuses = []
    for subject, sleep in days.items():
        change(subject, sleep)
        statuses.append(night().returncode)
        if subject == "Slow again":
            cli("nightly", "--accept")
    assert statuses == [0, 1, 1, 0, 1, 0, 0, 0, 0]
    assert points == pytest.approx({"First": 1} | {day: 1 + sleep for day, sleep in days.items()}, rel=0.03)
    assert len(set(points.values())) == 4  # between its steps, the line is exactly flat


def test_a_night_with_more_budget_moves_a_likely_step_to_its_commit(night, points):
    night()
    for subject, sleep in [("Before", 0), ("Bad", 0.5), ("After", 0.5)]:
        change(subject, sleep)
    assert "likely slower" in night("--budget", "1e-6").stdout
    slow = points["After"]
    assert night().returncode == 1
    assert points == {"First": 1, "Before": 1, "Bad": slow, "After": slow}


def test_an_improvement_is_not_accepted_while_its_time_seems_slower(night, points, monkeypatch):
    def sample(self, tally):
        InventedPair.sample(self, tally)
        tally.outcomes = [Outcome(iterations=20), Outcome(iterations=10)]

    night()
    monkeypatch.setattr(gate.Pair, "sample", sample)
    change("Fewer but dearer iterations", 0.5)
    assert night("--budget", "1e-6").returncode == 0
    assert night().returncode == 1


def test_accepting_a_night_without_a_level_keeps_the_level_that_was_accepted():
    cell = ("p", 0, "a", "", "")
    Levels(Path()).accept(
        [cell], {cell: 0.5}
    )  # as after a night with uncommitted changes, which is not drawn
    Levels(Path()).accept([cell], {})
    assert Levels(Path()).state(cell).accepted_level == 0.5


def test_the_advised_command_accepts_and_warns_of_a_change_that_the_series_loses(night, points):
    night("--results", "my results")
    change("Slow", 0.5)
    advice = night("--results", "my results").stdout.split("`")[-2]
    change("Undecided", 0.15)
    night("--results", "my results", "--budget", "1e-6")
    said = " ".join(cli(*shlex.split(advice)[3:]).stdout.split())
    assert f"did not decide the time of rmpc most-active 3m on {TINY}." in said


def test_a_baseline_from_another_branch_is_named(night, points):
    git("checkout", "-b", "side")
    change("Faster", -0.5)
    night()
    git("checkout", "trunk")
    assert "(Faster), is not in the history of this branch" in " ".join(night().stdout.split())


def test_strict_fails_on_a_cell_that_neither_gate_could_compare(night, points):
    night()
    shutil.rmtree("results/nightly/baseline")  # as on a new CPU model
    shutil.rmtree(".git")
    change("Another history", 0)
    done = night("--strict")
    assert done.returncode == 1
    assert "no stored times" in done.stdout


def test_uncommitted_changes_are_accepted_as_they_are_and_drawn_once_committed(night, points, monkeypatch):
    replacing = []
    monkeypatch.setattr(History, "add_run", lambda self, run, may_replace: replacing.append(may_replace))
    night()
    Path("lib/own/settings.py").write_text("SLEEP = 1\n")
    Path("new.py").touch()
    git("add", "-N", "new.py")
    done = night()
    assert done.returncode == 1
    assert "gets no point" in " ".join(done.stdout.split())
    cli("nightly", "--accept")
    assert night().returncode == 0
    assert points == {"First": 1}

    git("commit", "--all", "-m", "Committed")
    assert night().returncode == 0
    assert points == {"First": 1, "Committed": pytest.approx(2, rel=0.02)}
    assert replacing == [True, False, False, True]


def test_a_new_cell_that_fails_gets_no_point(night, points):
    measurements = Path("run/measurements.csv")
    measurements.write_text(measurements.read_text().replace("optimal,True", "optimal,False"))
    night()
    assert points == {}


def test_a_regression_without_a_tracked_change_points_to_untracked_files(night, points):
    git("rm", "--cached", "lib/own/settings.py")
    git("commit", "-m", "Untrack the settings")
    night()
    copy = Repository().tree(Repository().head)
    shutil.copy("lib/own/settings.py", copy / "lib/own")  # stands for the default that the code falls back on
    Path("lib/own/settings.py").write_text("SLEEP = 1\n")
    assert "no tracked file has changed" in " ".join(night().stdout.split())


def test_a_series_that_starts_late_shows_a_regression_that_stands(night, points):
    night()
    Path("results/nightly/levels.json").unlink()  # the first two releases did not write it
    points.clear()
    change("Slow", 0.5)
    night()
    assert points == {"First": 1, "Slow": pytest.approx(1.5, rel=0.02)}


@pytest.mark.parametrize(
    "text", ["", "[1]", "[{}]", json.dumps([{"cell": []} | State(accepted_level=0)._asdict()])]
)
def test_damaged_levels_are_refused_before_anything_is_measured(text):
    commit("First", ["rmpc"])
    Path("results/nightly").mkdir(parents=True)
    Path("results/nightly/levels.json").write_text(text)
    refused(cli("nightly", "--suite", "s.toml"), "levels.json is damaged")


def test_new_values_for_a_commit_keep_the_old_and_noise_is_no_regression():
    """Of the peaks that grow, only the last passes both of the gate's thresholds."""
    for seconds, peaks in [(0.04, [1e6, 100e6, 5e6, 1e6]), (0.09, [2e6, 108e6, 7e6, 9e6])]:
        commit(f"Take {seconds} s")
        cells = [{"method": method, "peak_bytes": peak} for method, peak in zip("abcd", peaks, strict=True)]
        history = History(Path("results"), Repository())
        history.add_run(Path(invent(f"run-{seconds}", cells, problem="it's (a|b).lp", seconds=seconds)))
    cells = [{"problem": "q", "method": "b"}, {"problem": "it's (a|b).lp", "method": "a"}]
    history.add_run(Path(invent("uncommitted", cells, seconds=1, peak_bytes=1)), may_replace=False)
    history.publish()

    earlier = {("it's (a|b).lp", method): [0.04, 0.09] for method in "abcd"}
    assert published("time") == earlier | {("q", "b"): [None, 1]}
    regressions = json.loads(Path("results/html/regressions.json").read_text())["regressions"]
    assert [name for name, *_ in regressions] == ["cells.Cells.track_peak_memory(\"it's (a|b).lp\", 'd')"]


# asv's own commands.


def test_plain_asv_takes_the_suite_from_the_root_and_keeps_an_old_history(monkeypatch):
    commit("First")
    Path("suites/data").mkdir(parents=True)
    Path("suites/data/one.lp").write_text("Maximize\n o: y\nSubject To\n a: y <= 2\n b: y <= 3\nEnd\n")
    Path("suites/tiny.toml").write_text('problems = ["data/one.lp"]\nmethods = ["highs"]\n')
    shutil.copytree(ROOT / "tests/data/releases/0ef2c59/asv", "results/asv")
    configuration = json.loads((ROOT / "asv.conf.json").read_text())
    configuration |= {"benchmark_dir": str(ROOT / configuration["benchmark_dir"]), "branches": ["trunk"]}
    Path("asv.conf.json").write_text(f"// A comment\n{json.dumps(configuration, indent=4)}")
    monkeypatch.setenv("LP_HARNESS_SUITE", os.path.join("suites", "tiny.toml"))

    for arguments in ("machine --yes --machine here", "run --python=same --set-commit-hash=HEAD -m here -e"):
        done = subprocess.run(
            [sys.executable, "-m", "asv", *arguments.split()], capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr

    failures = {}
    for result in asv_results.iter_results("results/asv"):
        params = result.get_result_params("cells.Cells.track_failures")
        values = result.get_result_value("cells.Cells.track_failures", params)
        failures[result.params["machine"]] = (*params, values)
    assert failures == {
        "here": (["'one.lp in suites/data'"], ["'highs'"], [0]),
        "fixture": (["'random: m=4, n=60'"], ["'rmpc, most-active 3m'", "'highs'"], [0, 0]),
    }
