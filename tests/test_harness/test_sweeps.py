"""A sweep over methods, rules and sizes: its axes, its speed-ups, its one screen and its findings."""

import re
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, TIMED_OUT, TINY, cli, csv_rows, experiment_of, invent, refused

import harness
from harness.planning.expansion import Request, make_plan
from harness.reports.cells import gather
from harness.reports.cells.methods import BUILT_IN
from harness.reports.sections import sections
from harness.store.reader import open_run
from solvers.registry import METHODS
from solvers.rules.registry import RULES

REFERENCE = ROOT / "results" / "reference" / "degeneracy"
# By method, rule and size, these are the times on p and on q. None is a time-out.
TIMES = {
    ("rmpc", "most-active", "5m"): (2, 2),
    ("rmpc", "most-active", "2m"): (4, 4),
    ("rmpc", "grid", "5m"): (8, 8),
    ("rmpc", "grid", "2m"): (0.001, None),
    ("rpdas", "most-active", "5m"): (None, 1),
    ("rpdas", "most-active", "2m"): (None, 1),
    ("rpdas", "grid", "5m"): (1, None),
    ("rpdas", "grid", "2m"): (None, None),
    ("highs", "", ""): (8, 8),
}


def stored(cells, **keys):
    return invent("r", cells, plan=experiment_of(cells, **keys))


def sections_of(run):
    return sections(gather([open_run(run)]))


@pytest.fixture
def sweep():
    cells = [
        {"problem": problem, "method": method, "rule": rule, "size": size, "setup_seconds": len(rule)}
        | ({"seconds": t} if t else TIMED_OUT)
        for (method, rule, size), seconds in TIMES.items()
        for problem, t in zip("pq", seconds, strict=True)
    ]
    return stored(cells)


def test_rule_and_size_are_axes_and_a_filter_does_not_move_the_baseline(sweep):
    matrix = [sweep, "--down", "rule", "--across", "size", "--method", "rmpc", "--problem", "q"]
    assert csv_rows(*matrix, "--metric", "speedup") == [
        ["rule", "size = 2m", "size = 5m"],
        ["most-active", "2", "4"],
        ["grid", "time-out", "1"],
    ]
    assert csv_rows(*matrix, "--metric", "speedup", "--baseline", "rmpc most-active 2m")[1][1:] == ["1", "2"]
    assert csv_rows(*matrix, "--metric", "setup_seconds")[2] == ["grid", "time-out", "4"]
    assert (
        "| most-active | 2.00 | **4.00** |"
        in cli("table", *matrix, "--metric", "speedup", "--format", "markdown").stdout
    )
    refused(cli("table", *matrix, "--baseline", "highs"), "--baseline does not apply")
    refused(cli("table", *matrix, "--metric", "speedup", "--baseline", "rmpc"), "could be")


@pytest.mark.parametrize("down", ["rule", "size", "method", "problem", "method,rule", "problem,method"])
@pytest.mark.parametrize("across", [None, "rule", "size", "n"])
def test_every_choice_of_axes_shows_every_result_once(sweep, down, across):
    if across and across in down:
        refused(cli("table", sweep, "--down", down, "--across", across), "both")
        return
    _, *body = csv_rows(sweep, "--down", down, *(["--across", across] if across else []))
    shown = [field for row in body for field in row if re.fullmatch(r"[\d.]+|time-out", field)]
    assert sorted(shown) == sorted(f"{t:g}" if t else "time-out" for pair in TIMES.values() for t in pair)


def test_a_sweep_is_a_matrix_and_a_heat_map_with_its_failures(sweep):
    (section,) = sections_of(sweep)
    _, on_p, on_q, others = section.tables
    assert on_p.headings == ["method", "size", "most-active", "grid"]
    assert [entry.text for entry in on_q.rows[0]] == ["rmpc", "2m", "4.00", "time-out"]
    assert [entry.text for entry in others.rows[0]] == ["highs", "8.00", "8.00"]

    heat_map = section.charts()[1]
    assert heat_map.points.fillna(0).values.tolist()[:2] == [
        ["rmpc, 2m", "most-active", "", pytest.approx(2)],
        ["rmpc, 2m", "grid", "time-out", 0],
    ]
    assert "cross" in heat_map.caption
    assert cli("report", sweep, "--out", "site").returncode == 0
    assert Path("site/figures/results-heat-map-2.csv").read_text().count("time-out") == 3


def test_a_methods_best_has_solved_everything_and_a_failure_drags_its_median_down(sweep):
    (section,) = sections_of(sweep)
    assert [[entry.text for entry in row] for row in section.one_screen.rows] == [
        ["rMPC*", "rmpc", "7/8", "most-active 5m", "4.00", "1.50"],
        ["HiGHS", "highs", "2/2", "", "1.00", ""],
        ["rPDAS", "rpdas", "3/8", "", "fails", ""],
    ]
    assert "optimistic" in section.one_screen.small_print()
    assert "rPDAS failed on 5 of its 8 cells and rMPC* failed on 1 of its 8 cells." in section.findings


def test_a_run_of_a_sweep_ends_on_a_row_for_each_method():
    methods = ["--method", "rmpc", "--method", "rmpc-reg", "--method", "highs"]
    shown = cli("run", "--problem", TINY, *methods, "--rule", "all", "--size", "2m,5m").stdout
    matrix, last_screen = shown.split("Each method at its best")
    assert re.search(r"rmpc-reg +5m( +[\d.]+\*?){3}", matrix)
    assert re.search(r"Regularized rMPC\*† +rmpc-reg +22/22 +[a-z-]+ [25]m", last_screen)


def test_a_speed_up_has_one_value_in_every_table_and_finding():
    rng = np.random.default_rng(0)
    cells = [
        {"method": method, "seed": seed, "seconds": scale * rng.uniform(0.001, 0.05)}
        for seed in range(5)
        for method, scale in (("rmpc", 1), ("highs", 9))
    ]
    run = invent("r", cells, plan=experiment_of(cells) | {"overview": True})
    means = harness.load_run(run).groupby("method")["seconds"].agg(lambda t: np.prod(t + 0.01) ** 0.2 - 0.01)
    expected = means["highs"] / means["rmpc"]

    overview, results = sections_of(run)
    assert overview.tables[0].rows[0][-1].value == pytest.approx(expected)
    assert results.tables[1].rows[0][4].value == pytest.approx(expected)
    assert float(csv_rows(run, "--columns", "speedup")[1][2]) == pytest.approx(expected)
    assert harness.figure(run, y="speedup").axes[0].lines[0].get_ydata()[0] == pytest.approx(expected)
    for section in (overview, results):
        assert section.findings[0].startswith(f"rMPC* is the fastest, {expected:.3g} times faster than HiGHS")


def test_a_varied_tolerance_is_compared_only_with_its_like():
    times = {"rmpc:tol=0.01": 1, "rmpc:tol=1e-08": 4, "highs:tol=0.01": 3, "highs:tol=1e-08": 20}
    cells = [{"method": method, "seconds": t} for method, t in times.items()]
    run = stored(cells, vary={"tol": ["0.01", "1e-8"]})
    assert csv_rows(run, "--down", "tol", "--metric", "speedup")[1:] == [
        ["0.01", "3", "1"],
        ["1e-08", "5", "1"],
    ]
    pinned = csv_rows(run, "--down", "tol", "--metric", "speedup", "--baseline", "rmpc:tol=1e-08")
    assert [row[1] for row in pinned] == ["rmpc", "4", "1"]
    assert "| 1e-08 | **4.00** | 20.0 |" in harness.table(run, "markdown")
    assert (
        sections_of(run)[0].findings[1]
        == "At tol = 1e-08: rMPC* is the fastest, 5.00 times faster than HiGHS."
    )
    assert "at most 0.1 or 1e-07" in harness.table(run, "latex")


@pytest.mark.parametrize(
    "view", ["instances", "methods", "sizes", "speed", "printed", "scaling", "kernel-steps"]
)
def test_the_findings_are_about_the_subject_and_its_peer(view):
    times = {"mine": 2, "rmpc": 1, "highs": 3, "glpk": 10}
    cells = [{"problem": p, "method": method, "seconds": t} for p in "pq" for method, t in times.items()]
    run = stored(cells, subject="mine", peers=["glpk"], view=view)
    findings = " ".join(sections_of(run)[0].findings)
    assert findings.startswith("mine is")
    assert "glpk" in findings
    assert "5.00" in findings
    assert csv_rows(run, "--layout", "summary")[1][:5] == ["mine", "2", "2", "2", "5"]


def test_a_finding_owns_up_to_a_loss_and_to_failures():
    cells = [
        {"problem": "p", "method": "mine", "seconds": 10},
        {"problem": "q", "method": "mine"} | TIMED_OUT,
        *({"problem": problem, "method": "glpk", "seconds": 2.5} for problem in "pq"),
    ]
    assert sections_of(stored(cells, subject="mine", peers=["glpk"]))[0].findings == [
        "mine is 4.00 times slower than glpk, in mean time over 2 instances. mine solved 1 of 2 instances. "
        "Each failure counts as the time limit, 10 s."
    ]


def test_a_method_that_failed_does_not_lead_one_that_solved_everything():
    cells = [
        {"problem": f"p{i}", "method": m, "seconds": t} for i in range(9) for m, t in (("a", 0.01), ("b", 1))
    ]
    cells[0] |= TIMED_OUT
    (finding,) = sections_of(stored(cells))[0].findings
    assert finding.startswith("b is the fastest of those with the fewest failures, ")
    assert "times slower than a" in finding
    assert "a solved 8 of 9 instances." in finding


def test_a_sweep_says_how_the_speed_up_differs_between_problems():
    cells = [
        {
            "problem": problem,
            "method": "rmpc",
            "rule": rule,
            "size": size,
            "seconds": 1 + 3 * (rule == "grid") + (size == "5m"),
        }
        for problem in "pq"
        for rule in ("smooth", "grid")
        for size in ("2m", "5m")
    ]
    cells += [
        {"problem": "p", "method": "highs", "seconds": 30},
        {"problem": "q", "method": "highs", "seconds": 0.5},
    ]
    finding = sections_of(stored(cells))[0].findings[0]
    assert finding.startswith("rMPC* with 2m constraints by the rule smooth is the fastest")
    assert finding.endswith("Its speed-up over HiGHS ranges from 0.500 on q to 30.0 on p.")


def test_a_subject_that_is_named_without_options_is_all_its_variants():
    (experiment,) = make_plan(
        Request(
            flags={
                "problems": [TINY],
                "methods": ["rmpc", "highs"],
                "subject": "rmpc",
                "vary": {"theta": ["0.1", "0.5"]},
            }
        )
    ).experiments
    times = {"rmpc:theta=0.1": 8, "rmpc:theta=0.5": 1, "highs": 2}
    cells = [{"method": method, "seconds": t} for method, t in times.items()]
    roles = {key: experiment.stored()[key] for key in ("subject", "subject_variants", "peers")}
    assert sections_of(stored(cells, **roles))[0].findings == [
        "rMPC* (θ = 0.5) is 2.00 times faster than HiGHS. "
        "That is the best of its 2 variants, so it is optimistic."
    ]


def test_a_baseline_may_fix_the_threads_and_follow_the_tolerance():
    times = {"0.01,threads=1": 2, "0.01,threads=2": 1, "1e-08,threads=1": 12, "1e-08,threads=2": 4}
    run = invent("r", [{"method": f"rmpc:tol={rest}", "seconds": t} for rest, t in times.items()])
    matrix = [run, "--down", "tol", "--across", "threads", "--metric", "speedup", "--baseline"]
    assert csv_rows(*matrix, "rmpc:threads=1")[1:] == [["0.01", "1", "2"], ["1e-08", "1", "3"]]
    assert csv_rows(*matrix, "rmpc:tol=1e-8")[1:] == [["0.01", "6", "4"], ["1e-08", "1", "1"]]


@pytest.mark.parametrize(
    "rules",
    [
        ["grid:count=2m", "grid:count=3m"],
        ["most-active", "most-active:count=2m"],
        ["adaptive-slack:eta=2", "smooth"],
    ],
)
def test_every_result_of_an_odd_sweep_is_shown(rules):
    choices = [
        (p, rule, size)
        for p in "pq"
        for rule in rules
        for size in ("2m", "3m")
        if p == "p" or rule == rules[1]
    ]
    cells = [
        {"problem": problem, "method": "rmpc", "rule": rule, "size": size, "seconds": 100 + k}
        for k, (problem, rule, size) in enumerate(choices)
    ]
    shown = harness.table(stored(cells, vary={"count": [], "eta": []}))
    assert all(str(cell["seconds"]) in shown for cell in cells)


def test_a_sweep_can_be_combined_with_a_study(sweep):
    cells = [{"method": f"mpc:beta={k}", "rule": "grid", "size": "2m", "seconds": 70 + k} for k in (1, 2)]
    study = invent("s", cells, plan=experiment_of(cells, vary={"beta": []}))
    assert "72.0" in harness.table([sweep, study])


def test_the_report_takes_a_baseline(sweep):
    assert cli("report", sweep, "--baseline", "rmpc most-active 2m", "--out", "site").returncode == 0
    summary = Path("site/tables/results-summary.csv").read_text().splitlines()
    assert summary[1:3] == ["rMPC*,rmpc,7/8,most-active 5m,2,0.75", "HiGHS,highs,2/2,,0.5,"]
    refused(cli("report", sweep, "--baseline", "hihgs", "--out", "other"), "highs")
    assert not Path("other").exists()


def test_reports_know_every_built_in_method():
    assert set(BUILT_IN) == {entry.name for entry in METHODS if not entry.item.plugin}


def test_the_main_job_sweeps_every_method_and_rule_and_its_reference_shows_failures():
    sweep = next(
        each for each in make_plan(Request("degeneracy")).experiments if each.title.startswith("Every")
    )
    runnable = {
        entry.name
        for entry in METHODS
        if entry.item.stands_alone and entry.item.linear and not entry.item.missing()
    }
    assert set(sweep.methods()) == runnable | {"rmpc:remedy=none,rescue=false"}
    swept = {(entrant.rule, entrant.size) for entrant in sweep.entrants if entrant.method == "rmpc-taw"}
    assert swept == {(rule.name, size) for rule in RULES for size in ("2m", "3m", "5m")}

    rows = harness.load_run(REFERENCE).query("problem == 'tube:k=10' and not verified")
    assert {"rmpc-taw", "rmpc:remedy=none,rescue=false"} <= set(rows["method"])
