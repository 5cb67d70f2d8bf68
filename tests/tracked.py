"""A researcher's git repository with a method of their own, for the tests of nightly tracking."""

import itertools
import json
import math
import subprocess
from ast import literal_eval
from pathlib import Path

import pytest
from support import TINY, spawn

from harness.tracking.changes import Outcome
from harness.tracking.paired.tally import Timing

# The researcher's method. Each commit sets its iterations, memory, error and sleep in a package of their own.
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
# So short a budget gives each cell exactly one pair.
ONCE = ("--plugin", "mine.py", "--budget", "0.001")


def git(*arguments):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    return subprocess.run(["git", *identity, *arguments], check=True, capture_output=True, text=True).stdout


def commit(subject, methods=("mine",), **changes):
    """Commit the plug-in, a suite of these methods, and the plug-in's settings with these changes."""
    settings = {"ITERATIONS": 10, "ENTRIES": 1, "ERROR": 0, "SLEEP": 0} | changes
    Path("lib/own").mkdir(parents=True, exist_ok=True)
    Path("lib/own/__init__.py").touch()
    Path("lib/own/settings.py").write_text("".join(f"{key} = {value}\n" for key, value in settings.items()))
    Path("mine.py").write_text(PLUGIN)
    Path("s.toml").write_text(f'problems = ["{TINY}"]\nmethods = {list(methods)}\n')
    git("init", "-b", "trunk")
    git("add", "mine.py", "s.toml", "lib")
    git("commit", "--allow-empty", "-m", subject)


def night(suite="s.toml"):
    """Run `nightly`, and return its exit status and its output on one line."""
    pytest.importorskip("asv")
    done = spawn("nightly", "--suite", suite, *ONCE, stdin=subprocess.DEVNULL)
    return done.returncode, " ".join((done.stdout + done.stderr).split())


def graphs(series):
    """Return the lines that asv draws for a benchmark. Each has, for each commit, a value for each cell."""
    lines = []
    for file in Path("results/html/graphs").rglob(f"*track_{series}.json"):
        if "summary" not in file.parts:
            lines.append([values for _, values in json.loads(file.read_text())])
    return lines


def published(series):
    """Return the one line that asv draws for each cell of a benchmark, by the cell's problem and method."""
    benchmarks = json.loads(Path("results/html/index.json").read_text())["benchmarks"]
    benchmark = benchmarks[f"cells.Cells.track_{series}"]
    assert benchmark["param_names"] == ["problem", "method"]
    cells = itertools.product(*([literal_eval(text) for text in texts] for texts in benchmark["params"]))
    (graph,) = graphs(series)
    lines = dict(zip(cells, map(list, zip(*graph, strict=True)), strict=True))
    return {cell: line for cell, line in lines.items() if any(value is not None for value in line)}


class InventedPair:
    """Stands in for a pair of processes. A subclass gives the old and the new time of a cell."""

    def __init__(self, repository, trees, plan, turn):
        self.trees = trees

    def start(self):
        pass

    def close(self):
        pass

    def is_alive(self):
        return True

    def sample(self, tally):
        tally.outcomes = [Outcome(), Outcome()]
        tally.memory_measurements = 1
        old, new = (Timing(seconds, math.nan, timed_share=1.0, waited=False) for seconds in self.times(tally))
        tally.pairs.append([[old, old], [new, new]])
