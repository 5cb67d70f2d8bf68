import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import TINY, cli, invent, refused, spawn

from harness.tracking import series

STEADY = 0.1 * np.array([1.0, 1.02, 0.98, 1.05, 1.01, 0.99, 1.3])


@pytest.mark.parametrize(
    ("change", "word"),
    [
        ({}, None),
        ({"seconds": 1.3 * STEADY}, "time"),
        ({"seconds": 0.5 * STEADY}, None),
        ({"seconds": 1.5 * STEADY, "calibration": 0.0015}, None),
        ({"seconds": 2.0 * STEADY, "calibration": 0.0015}, "time"),
        ({"seconds": STEADY * [1, 2, 3, 1, 2, 2, 1.5]}, None),
        ({"seconds": 0.13}, None),
        ({"seconds": 0.3}, "time"),
        ({"iterations": 21}, None),
        ({"iterations": 24, "seconds": 0.5 * STEADY}, "iterations"),
        ({"verified": False}, "verification"),
    ],
)
def test_the_gate(change, word):
    cell = {"problem": "suspect", "seconds": STEADY}
    done = cli("compare", invent("old", [cell]), invent("new", [cell | change]))
    assert done.returncode == bool(word)
    assert ("Regressions" in done.stdout and word in done.stdout) == bool(word)


def test_added_and_missing_cells_are_reported():
    old, new = (invent(name, [{"seconds": 1.0}, {"seconds": 1.0, "method": name}]) for name in ("old", "new"))
    done = cli("compare", old, new)
    assert done.returncode == 0
    assert [line.split() for line in done.stdout.splitlines() if line.startswith(("  new", "  old"))] == [
        ["new", "added"],
        ["old", "missing"],
    ]
    refused(cli("compare", old, invent("other", [{"seconds": 1.0, "problem": "q"}])), "in common")


def test_plain_asv_measures_through_the_runner(monkeypatch):
    Path("s.toml").write_text(f'problems = ["{TINY}"]\nmethods = ["rmpc", "shortcut-dpr"]\n')
    monkeypatch.setenv(series.SUITE, "s.toml")
    values = series.measure()
    assert list(values) == series.tracked() == [f"{TINY} #0 rmpc most-active 3m", f"{TINY} #0 shortcut-dpr"]
    assert [sorted(v) for v in values.values()] == [
        ["failures", "iterations", "peak_bytes", "seconds"],
        ["failures"],
    ]


def commit(iterations, methods):
    Path("mine.py").write_text(
        "import solvers\n@solvers.method('mine')\ndef mine(A, b, c):\n"
        f"    result = solvers.solve(A, b, c)\n    result.iterations = {iterations}\n    return result\n"
    )
    Path("s.toml").write_text(f'problems = ["{TINY}"]\nmethods = {methods}\n')
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (
        ["init", "-b", "trunk"],
        ["add", "mine.py", "s.toml"],
        [*identity, "commit", "-m", "Change"],
    ):
        subprocess.run(["git", *arguments], check=True, capture_output=True)


def test_a_regression_alarms_every_night_until_it_is_accepted():
    pytest.importorskip("asv")

    def night():
        return spawn("nightly", "--suite", "s.toml", "--plugin", "mine.py", stdin=subprocess.DEVNULL)

    refused(night(), "git repository")
    commit(10, ["mine"])
    assert night().returncode == 0
    commit(20, ["rmpc", "mine"])
    for done in (night(), night()):
        assert done.returncode == 1
        assert "mine" in done.stdout.partition("Regressions")[2]
    assert cli("nightly", "--accept").returncode == 0
    assert night().returncode == 0
    graphs = [
        g for g in Path("results/html/graphs").rglob("*track_iterations.json") if "summary" not in g.parts
    ]
    assert [[values[1] for _, values in json.loads(graph.read_text())] for graph in graphs] == [[10, 20]]
