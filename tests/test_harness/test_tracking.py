"""The gate on stored times, lasting steps, the paired gate's statistics, and what keeps times comparable."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from support import TINY, cli, invent, refused

from harness.execution.isolation.process import Process
from harness.planning.expansion import Request, make_plan
from harness.store.header import read_header, write_header
from harness.store.reader import open_run
from harness.store.writer import csv_lines, stored_rows
from harness.tracking import nights, series, summary
from harness.tracking.paired import decision
from harness.tracking.stored import rechecks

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
        ({"seconds": 2.0 * STEADY, "calibration": np.inf}, "time"),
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


def stored_with_calibrations(folder, cells, calibrations):
    """Store invented cells, and give the rows these calibrations in turn."""
    invent(folder, cells)
    rows = [row | {"calibration": c} for row, c in zip(stored_rows(Path(folder)), calibrations, strict=True)]
    Path(folder, "measurements.csv").write_bytes(csv_lines(rows, heading=True))
    return folder


def printed_times(done):
    """Return the numbers of each change of time in the output of `compare --format markdown`."""
    rows = [line.partition("| time |")[2] for line in done.stdout.splitlines() if "| time |" in line]
    return [[float(entry) for entry in row.split("|") if entry.strip()] for row in rows]


@pytest.mark.parametrize(("cells", "repeats"), [(1, 1), (1, 2), (1, 3), (2, 1), (3, 1), (6, 1), (2, 5)])
@pytest.mark.parametrize("factor", [5.6, 1 / 5.6])
def test_no_single_calibration_moves_a_ratio(cells, repeats, factor):
    """The first cell takes 0.0139 s where it took 0.00157 s, and each sample in turn is disturbed."""
    calm = 0.001 * (1 + 0.002 * np.arange(cells * repeats))
    unchanged = [{"problem": f"p{i}", "seconds": [0.005] * repeats} for i in range(1, cells)]
    new = stored_with_calibrations("new", [{"seconds": [0.0139] * repeats}, *unchanged], calm)
    for position in range(len(calm)):
        disturbed = np.where(np.arange(len(calm)) == position, factor * calm, calm)
        old = stored_with_calibrations(
            f"{position}", [{"seconds": [0.00157] * repeats}, *unchanged], disturbed
        )
        done = cli("compare", old, new, "--format", "markdown")
        (numbers,) = printed_times(done)
        assert numbers[:3] == [0.00157, 0.0139, 8.85]
        assert numbers[-1] == pytest.approx(8.85, rel=0.01)
        assert ("too few calibrations" in done.stdout) == (len(calm) < 3)


def test_a_sample_that_several_short_solves_share_counts_once():
    samples = [0.0056, 0.0056, 0.0056, 0.0056, 0.00101, 0.00102, 0.00103]
    old = stored_with_calibrations("old", [{"seconds": [0.002] * 7}], samples)
    new = stored_with_calibrations("new", [{"seconds": [0.008] * 7}], np.linspace(0.001, 0.00105, 7))
    (numbers,) = printed_times(cli("compare", old, new, "--format", "markdown"))
    assert numbers == pytest.approx([0.002, 0.008, 4, 1, 4], rel=0.01)


def test_a_busy_spell_excuses_only_the_cells_that_it_slowed():
    def run(folder, slowdowns, calibrations):
        cells = [{"problem": f"p{i}", "seconds": factor * STEADY} for i, factor in enumerate(slowdowns)]
        return stored_with_calibrations(folder, cells, 0.001 * np.repeat(calibrations, len(STEADY)))

    old = run("old", slowdowns=[1, 1, 1, 1], calibrations=[1, 1, 1, 1])
    new = run("new", slowdowns=[2, 2, 1, 3], calibrations=[1, 2, 1, 1.5])
    assert printed_times(cli("compare", old, new, "--format", "markdown")) == [
        [0.101, 0.202, 2, 1, 2],
        [0.101, 0.303, 3, 1.5, 2],
    ]


def test_a_calibration_that_does_not_follow_the_solves_raises_no_alarm():
    """These are times of unchanged code, on a machine that kept changing between two speeds."""
    old = stored_with_calibrations("old", [{"seconds": [0.032, 0.038, 0.032]}], [0.00136, 0.00121, 0.00076])
    new = stored_with_calibrations("new", [{"seconds": [0.038, 0.037, 0.037]}], [0.00092, 0.00080, 0.00081])
    assert cli("compare", old, new).returncode == 0


def test_a_rechecked_time_shows_the_means_that_its_ratio_comes_from(monkeypatch):
    def measure_again(request, plan, folder, options):
        seconds, calibration = later.pop(0)
        invent(folder, [{"seconds": [seconds] * 5, "calibration": calibration}])

    later = [(0.4, 0.002), (0.8, 0.004)]
    monkeypatch.setattr(rechecks, "execute", measure_again)
    baseline = open_run(invent("old", [{"seconds": [0.1] * 5}]))
    night = Path(invent("night", [{"seconds": [0.2] * 5}]))
    plan = make_plan(Request(flags={"problems": [TINY]}))
    found = rechecks.compare_with_rechecks(baseline, night, [("p", 0, "a", "", "")], Request(), plan)
    (table,) = summary.tables(found)
    assert [entry.text for entry in table.rows[0][3:]] == ["0.100", "0.400", "4.00", "2.00", "2.00"]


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
