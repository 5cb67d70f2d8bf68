"""The gate on stored times, lasting steps, the paired gate's statistics, and what keeps times comparable."""

import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from support import TINY, cli, invent, refused

from harness.execution.isolation.process import Process
from harness.store.header import read_header, write_header
from harness.tracking import nights, series
from harness.tracking.paired import decision
from solvers.linalg.kernels import compiled

# The times of seven repeats, of which one was disturbed.
STEADY = 0.1 * np.array([1.0, 1.02, 0.98, 1.05, 1.01, 0.99, 1.3])


@pytest.mark.parametrize(
    ("change", "regression"),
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
        ({"peak_bytes": 53e6}, None),
        ({"peak_bytes": 60e6}, "memory"),
        ({"verified": False}, "verification"),
    ],
)
def test_the_gate_on_stored_times(change, regression):
    """`change` is what differs in the new run, and `regression` the quantity that must be reported."""
    cell = {"problem": "suspect", "seconds": STEADY, "peak_bytes": 50e6}
    done = cli("compare", invent("old", [cell]), invent("new", [cell | change]))
    if regression is None:
        assert done.returncode == 0
        assert "Regressions" not in done.stdout
    else:
        assert done.returncode == 1
        assert "Regressions" in done.stdout
        assert regression in done.stdout


def test_added_and_missing_cells_are_reported():
    old = invent("old", [{"seconds": 1.0}, {"seconds": 1.0, "method": "old"}])
    new = invent("new", [{"seconds": 1.0}, {"seconds": 1.0, "method": "new"}])
    done = cli("compare", old, new)
    assert done.returncode == 0
    rows = [line.split() for line in done.stdout.splitlines() if line.startswith(("  new", "  old"))]
    assert rows == [["new", "added"], ["old", "missing"]]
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


def history(times, **changes):
    """Store nights of one cell, and return their steps. The environment has `changes` from the sixth on."""
    Path("n").mkdir()
    for i, seconds in enumerate(times):
        folder = invent(f"n/night-{i:02}", [{"seconds": seconds}])
        header = read_header(Path(folder))
        header["environment"]["packages"] = {"numpy": "2.1"}
        if i >= 5:
            header["environment"] |= changes
        write_header(Path(folder), header)
    return nights.lasting_steps(Path("n"))


@pytest.mark.parametrize(
    ("later", "changes", "words"),
    [
        ([1.2] * 3, {"packages": {"numpy": "2.2"}}, "20% every night since night-05 (numpy is 2.2, not 2.1)"),
        ([1.2] * 3, {"cpu": "Other"}, "cpu is Other, not Some CPU"),
        ([1.5] * 3, {}, "no package or CPU changed"),
        ([1.2] * 3, {}, None),
        ([1.5] * 2, {"cpu": "Other"}, None),
        ([1.5, 1.0, 1.5, 1.5], {"cpu": "Other"}, None),
    ],
)
def test_a_lasting_step_is_reported_with_what_changed(later, changes, words):
    steps = history([1.0, 1.02, 0.98, 1.01, 1.0, *later], **changes)
    if words is None:
        assert steps == []
    else:
        (step,) = steps
        assert words in step


def first_verdict(log_ratios):
    """Return the verdict on one cell among 40, adding one pair at a time as the gate does."""
    for pairs in range(1, len(log_ratios) + 1):
        verdict = decision.decide(log_ratios[:pairs], 40, "CPU").verdict
        if verdict != "too noisy":
            return verdict
    return "too noisy"


def nights_decided(ratio, scatter, count):
    """Count the verdicts of so many nights on a cell with this true ratio and heavy-tailed noise."""
    rng = np.random.default_rng(0)
    verdicts = Counter()
    for _ in range(count):
        noise = scatter * rng.standard_t(5, decision.MAX_PAIRS)
        verdicts[first_verdict(np.log(ratio) + noise)] += 1
    return verdicts


@pytest.mark.parametrize("scatter", [0.003, 0.03])
def test_the_decision_tells_a_tenth_from_nothing(scatter):
    assert set(nights_decided(1.0, scatter, 1000)) == {"same"}
    assert nights_decided(1.1, scatter, 100)["slower"] >= 97
    assert nights_decided(1 / 1.1, scatter, 100)["faster"] >= 97


def test_noise_is_called_noise_and_the_interval_covers_the_truth():
    assert set(nights_decided(1.0, 0.3, 100)) <= {"too noisy", "same"}
    samples = np.random.default_rng(0).normal(0, 0.03, (1000, 10))
    ratios = [decision.decide(logs, 1, "CPU") for logs in samples]
    assert np.mean([ratio.low < 1 < ratio.high for ratio in ratios]) == pytest.approx(0.95, abs=0.025)


def test_the_workers_allocator_and_threads_override_the_environment(monkeypatch):
    monkeypatch.setenv("MALLOC_TRIM_THRESHOLD_", "65536")
    process = Process(3, ["-c", "import json, os; input(); print(json.dumps(dict(os.environ))); input()"])
    seen = process.ask([], 60)
    process.close()
    assert (seen["MALLOC_TRIM_THRESHOLD_"], seen["VECLIB_MAXIMUM_THREADS"]) == (str(1 << 30), "3")


def test_a_kernel_is_compiled_anew_after_a_change_elsewhere_or_a_damaged_cache():
    Path("kern.py").write_text(
        "import os\nfrom solvers.linalg.kernels.compiled import kernel, prepare\nK = int(os.environ['K'])\n"
        "@kernel('float')\ndef f(x):\n    return K * x\n"
        "prepare()\nprint(f(1.0), len(f.stats.cache_hits))\n"
    )

    def run(factor):
        done = subprocess.run(
            [sys.executable, "kern.py"], env=os.environ | {"K": factor}, capture_output=True
        )
        said = done.stdout.decode().strip()
        assert done.stderr.count(b"is compiling") == said.endswith(" 0"), done.stderr
        return said

    assert [run("1"), run("1"), run("2")] == ["1.0 0", "1.0 1", "2.0 0"]
    for cached in Path("__pycache__").glob("*.nb?"):
        cached.write_bytes(b"")
    assert run("2") == "2.0 0"


def test_compile_options_are_part_of_a_kernels_cache_key():
    assert compiled._fingerprint(history, {"fastmath": False}) != compiled._fingerprint(
        history, {"fastmath": True}
    )
