"""What the paired gate says of its cells, above all of the undecided. All times here are invented."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import cli, refused
from tracked import InventedPair, commit

from harness.tracking import summary
from harness.tracking.changes import Comparison, Outcome
from harness.tracking.paired import decision, gate

CELL = ("p", 0, "mine", "", "")


def shown(ratios, cells=3):
    """Return the table's row for a cell whose pairs gave these ratios, and the sentences under the table."""
    found = Comparison(compared=1, ratios={CELL: decision.decide(np.log(ratios), cells, "CPU")})
    (table,) = summary.tables(found)
    row = dict(zip(table.headings, table.rows[0], strict=True))
    return SimpleNamespace(**row), " ".join(summary.conclusion(found))


@given(
    ratio=st.floats(0.7, 1.4),
    scatter=st.sampled_from([0.001, 0.01, 0.04, 3.0]),
    pairs=st.integers(3, 40),
    cells=st.sampled_from([1, 38, 5000]),
)
def test_the_verdict_follows_from_the_bounds_beside_it(ratio, scatter, pairs, cells):
    row, _ = shown(ratio * np.exp(np.random.default_rng(pairs).normal(0, scatter, pairs)), cells)
    value, low, high = row.ratio.value, row.low.value, row.high.value
    if value > 1.05 and low > 1.02:
        expected = ["slower"]
    elif value < 1 / 1.05 and high < 1 / 1.02:
        expected = ["faster"]
    elif 1 / 1.05 <= value <= 1.05 and low > 1 / 1.08 and high < 1.08:
        expected = ["same"]
    else:
        expected = ["too noisy", "likely slower"]
    assert row.verdict.text in expected


def test_a_large_slowdown_is_reported_although_three_pairs_cannot_decide_it():
    ratios = [1.64, 1.74, 1.84]
    row, said = shown(ratios)
    logs = np.log(ratios)
    bounds = stats.t.interval(1 - 2 * 0.01 / 3 / 40, 2, logs.mean(), stats.sem(logs))
    assert [row.low.value, row.high.value] == pytest.approx(np.exp(bounds))
    assert row.verdict.text == "likely slower"
    assert "mine on p (1.74 times as long, with an ordinary 95% interval of 1.51 to 2.01)" in said
    assert said.endswith("decided for 0 of 1 cells, and is likely slower for 1 of the rest.")


@pytest.mark.parametrize(
    ("ratios", "verdict"),
    [
        ([1.7], "likely slower"),
        ([1.2], "too noisy"),
        ([2.5, 1.0], "too noisy"),
        ([0.5], "too noisy"),
        ([1.0, 1.7, 2.5], "too noisy"),
    ],
)
def test_few_pairs_make_a_slowdown_likely_only_if_they_agree(ratios, verdict):
    row, said = shown(ratios)
    assert row.verdict.text == verdict
    assert (row.low.text == "") == (len(ratios) < 3)
    assert "None of" not in said


@pytest.fixture
def compare(monkeypatch):
    """Return a function that compares two commits on three cells. A start takes 2 s, and a sample 1 s."""
    clock = SimpleNamespace(seconds=0)
    monkeypatch.setattr(gate, "monotonic", lambda: clock.seconds)
    commit("First", ["rmpc", "dpr", "highs"])

    def run(scatter, *flags):
        class Noisy(InventedPair):
            def start(self):
                clock.seconds += 2

            def times(self, tally):
                clock.seconds += 1
                return [1, np.exp(scatter * [0, 1, -1][len(tally.pairs) % 3])]

        monkeypatch.setattr(gate, "Pair", Noisy)
        done = cli("compare", "--commits", "HEAD", "HEAD", "--suite", "s.toml", *flags)
        return done.returncode, " ".join((done.stdout + done.stderr).split())

    return run


@pytest.mark.parametrize(("budget", "scatter"), [(0.001, 0.01), (0.001, 0.03), (16, 0.08), (30, 0.12)])
def test_the_advised_budget_decides_what_a_short_one_left(compare, budget, scatter):
    status, said = compare(scatter, "--budget", budget)
    assert status == 0
    assert "No regression was confirmed. The time was decided for 0 of 3 cells." in said
    status, said = compare(scatter, "--budget", budget, "--strict")
    assert status == 1
    assert "--strict fails on the undecided cells: 3." in said

    (advice,) = re.findall(r"--budget (\d+)\.", said)
    status, said = compare(scatter, "--budget", advice, "--strict")
    assert status == 0
    assert "None of 3 compared cells regressed. The time was decided for 3 of 3 cells." in said
    assert "--budget" not in said
    assert compare(scatter, "--budget", int(advice) / 6, "--strict")[0] == 1  # the advice is not lavish


def test_no_budget_is_advised_for_cells_that_have_had_all_their_pairs(compare):
    status, said = compare(0.5, "--budget", 1e6, "--strict")
    assert status == 1
    assert "Too noisy to decide with 40 pairs" in said
    assert "--budget" not in said


@pytest.mark.parametrize(("peaks", "status"), [([20, 15], 0), ([20, 20, 15], 0), ([20, 20, 20], 1)])
def test_a_change_of_memory_is_confirmed_however_short_the_budget(monkeypatch, peaks, status):
    """The old commit's peak is 15 MiB, and `peaks` are those that each pair finds for the new one."""

    class Swelling(InventedPair):
        def times(self, tally):
            return [1, 1]

        def sample(self, tally):
            super().sample(tally)
            tally.outcomes = [Outcome(mebibytes=15), Outcome(mebibytes=peaks[len(tally.pairs) - 1])]
            tally.memory_measurements = len(tally.pairs)

    monkeypatch.setattr(gate, "Pair", Swelling)
    commit("First", ["rmpc"])
    done = cli("compare", "--commits", "HEAD", "HEAD", "--suite", "s.toml", "--budget", "1e-6")
    assert done.returncode == status
    assert done.stderr.count("cells open") == len(peaks)


def test_stored_runs_have_no_undecided_cells_to_be_strict_about():
    refused(cli("compare", "a", "b", "--strict"), "--strict", "--commits")
