"""From a question to its table and figure: vary, scripts, plug-ins and roles."""

import csv
import io
import subprocess
import sys
from pathlib import Path

import pytest
from support import FAULTS, TINY, cli, invent, refused, spawn

import harness
import problems
from harness.planning.expansion import Request, make_plan
from harness.reports.cells import gather
from harness.reports.figures.study import against
from harness.reports.views.section import Topic
from harness.reports.views.study import study as study_view
from harness.store.reader import open_run


def planned(suite=None, **flags):
    """Return the problems and the entrants that a request of one experiment comes to."""
    (experiment,) = make_plan(Request(suite, flags)).experiments
    return [instance.problem for instance in experiment.instances], list(map(" ".join, experiment.entrants))


def test_vary_spreads_problems_methods_and_rules_and_leaves_the_others():
    Path("s.toml").write_text("""problems = ["random:m=3,n=9", "scsd1"]
        methods = ["rmpc", "highs"]
        rules = ["adaptive-ratio"]
        vary = { n = [1e2, 200], rmpc.theta = [0.5], eta = [2, 3] }""")
    assert planned("s.toml", vary={"eta": ["4", "5"]}) == (
        ["random:m=3,n=100", "random:m=3,n=200", "scsd1"],
        ["rmpc:theta=0.5 adaptive-ratio:eta=4 3m", "rmpc:theta=0.5 adaptive-ratio:eta=5 3m", "highs  "],
    )


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--vary", "nn=1,2"], "'nn'"),
        (["--vary", "n"], "n=1000,10000"),
        (["--vary", "n=9,x"], "whole number"),
        (["--vary", "radius=1,2", "--method", "accpm"], "tube.radius or accpm.radius"),
        (["--vary", "tol=1e-4,2"], "tol must lie strictly between 0 and 1"),
        (["--vary", "threads=1,0"], "threads must be a whole number"),
        (["--subject", "rmpc"], "subject or peer 'rmpc'"),
    ],
)
def test_a_bad_study_is_refused(flags, words):
    refused(cli("run", "--problem", "tube", "--dry-run", *flags), words)


# This method fails unless its process was started for the threads that it is told of. It is 1e-5 off.
REPORTS_SETTINGS = """
import os
import solvers

@solvers.method
def mine(A, b, c, tol, threads):
    assert os.environ["OMP_NUM_THREADS"] == str(threads)
    result = solvers.solve(A, b, c)
    return solvers.Result("optimal", result.y * (1 - 1e-5), result.x, form=f"{tol:g} on {threads}")
"""


def test_each_solve_gets_the_varied_tolerance_and_threads_and_is_verified_at_its_own():
    Path("p.py").write_text(REPORTS_SETTINGS)
    study = ["--method", "mine", "--method", "rmpc", "--vary", "tol=1e-3,1e-9", "--vary", "threads=1,2"]
    assert spawn("run", "--plugin", "p.py", "--problem", TINY, *study, "--out", "r").returncode == 0
    rows = harness.load_run("r")
    assert rows[["tol", "threads", "form", "verified"]][:4].values.tolist() == [
        [1e-3, 1, "0.001 on 1", True],
        [1e-3, 2, "0.001 on 2", True],
        [1e-9, 1, "1e-09 on 1", False],
        [1e-9, 2, "1e-09 on 2", False],
    ]
    iterations = rows[4:].groupby("tol")["iterations"].max()
    assert iterations[1e-3] < iterations[1e-9]


def test_load_takes_parameters_as_keywords():
    assert (problems.load("random:n=9,m=5", m=3).A == problems.load("random:m=3,n=9").A).all()
    with pytest.raises(ValueError, match="unknown parameter 'k'"):
        problems.load("random", k=3)


@pytest.fixture
def study():
    """Time is m n (1 + seed) / 1000, and twice that for the second theta."""
    cells = [
        {"problem": f"random:m={m},n={n}", "family": "random", "m": m, "n": n, "seed": seed}
        | {"method": f"rmpc:theta={theta}", "seconds": m * n * (1 + seed) * factor / 1000}
        for m in (5, 40)
        for n in (1000, 100)
        for seed in range(3)
        for theta, factor in ((0.1, 1), (0.5, 2))
    ]
    return invent("r", cells)


def test_other_parameters_make_panels_and_series_and_seeds_a_range(study):
    chart = against(gather([open_run(study)]).readable({}), "n", "seconds")
    assert [panel.extras["title"] for panel in (chart, *chart.below)] == ["random (m = 5)", "random (m = 40)"]
    assert chart.points[["series", "x", "y", "low", "high"]].values.tolist() == [
        ["rMPC*, θ = 0.1", 100, 1, 0.5, 1.5],
        ["rMPC*, θ = 0.1", 1000, 10, 5, 15],
        ["rMPC*, θ = 0.5", 100, 2, 1, 3],
        ["rMPC*, θ = 0.5", 1000, 20, 10, 30],
    ]
    lines = harness.figure(study, x="theta", problems="*m=5,*").axes[0].lines
    assert [line.get_xydata().tolist() for line in lines] == [[[0.1, 10], [0.5, 20]], [[0.1, 1], [0.5, 2]]]
    assert cli("figure", study, "--x", "m", "--y", "iterations", "--out", "f.pdf").returncode == 0
    assert b"/Type3" not in Path("f.pdf").read_bytes()
    refused(cli("figure", study, "--x", "thta"), "theta")
    refused(cli("figure", study, "--out", "f.doc"), ".pdf")


def test_n_is_an_axis_whatever_parameter_sets_it():
    cells = [
        {
            "problem": f"chebyshev:p={p},q={q}",
            "family": "chebyshev",
            "m": q + 1,
            "n": 2 * (p + q + 1),
            "seconds": p,
        }
        for q in (3, 7)
        for p in (10, 20)
    ]
    curves = against(gather([open_run(invent("r", cells))]), "n", "seconds").points.groupby("series")["y"]
    assert curves.agg(list).to_dict() == {"chebyshev:q=3": [10, 20], "chebyshev:q=7": [10, 20]}


def test_any_parameters_are_rows_or_columns(study):
    assert list(csv.reader(io.StringIO(harness.table(study, "csv", down="theta,m", across=["n"])))) == [
        ["theta", "m", "n = 1000", "n = 100"],
        ["0.1", "5", "10", "1"],
        ["0.5", "5", "20", "2"],
        ["0.1", "40", "80", "8"],
        ["0.5", "40", "160", "16"],
    ]


def test_a_study_need_not_vary_m_or_n(study):
    data = gather([open_run(study)])
    one_problem = data.where(data.cells["problem"] == "random:m=5,n=100")
    (table,) = study_view(Topic("Study", one_problem, printed=[], varied=["theta"])).tables
    assert [[entry.value for entry in row] for row in table.rows] == [[0.1, 1], [0.5, 2]]


SCRIPT = """
import time
import harness, solvers

for scale in (7, 1):  # as a notebook's cell that is run again
    @solvers.method
    def mine(A, b, c, off_the_clock, steps: int = 1):
        print("hello")
        with off_the_clock():
            time.sleep(0.05)
        result = solvers.solve(A, b, c)
        trace = [{"termcrit": 10.0**-k, "working_set": 5 * scale} for k in range(steps)]
        return solvers.Result("optimal", result.y, result.x, trace=trace)

vary = {"n": [50, 90], "steps": [3], "k": [1]}
harness.run(problems=["tube:m=3"], methods=["auto", "highs", "mine"], vary=vary, view="speed", out="r")
"""


def test_a_script_runs_its_own_method_as_the_subject():
    Path("study.py").write_text(SCRIPT)
    subprocess.run([sys.executable, "study.py"], check=True)
    rows = harness.load_run("r")
    own = rows[rows["method"] == "mine:steps=3"]
    columns = ["n", "vary.n", "k", "steps", "iterations", "working_set_max", "verified"]
    assert own[columns].values.tolist() == [[56, 50, 1, 3, 3, 5, True], [96, 90, 1, 3, 3, 5, True]]
    assert (own["setup_seconds"] >= 0.05).all()
    assert Path("r/output.log").read_text().count("hello") == 2
    assert "| problem | mine:steps=3 (s) |" in harness.table("r", "markdown")
    assert "native model of HiGHS and mine was not timed" in harness.table("r", "latex")
    assert spawn("run", "--resume", "--out", "r").returncode == 0
    assert cli("report", "r").returncode == 0
    assert Path("r/report/figures/results-seconds-by-n.pdf").exists()


CACHING_SCRIPT = """
import functools
import harness, solvers

@functools.cache
def fibonacci(k):
    return k if k < 2 else fibonacci(k - 1) + fibonacci(k - 2)

class Tables:
    @functools.lru_cache(maxsize=2)
    def squared(self, k):
        return k * k * self.one

    @functools.cached_property
    def one(self):
        return 1

@solvers.method
def mine(A, b, c):
    counters = {"number": fibonacci(60) + Tables().squared(3), "size": Tables.squared.cache_info().maxsize}
    return solvers.Result("optimal", solvers.solve(A, b, c).y, counters=counters)

harness.run(problems="random:m=3,n=50", methods="mine", out="r")
"""


def test_a_script_s_method_may_call_cached_functions():
    subprocess.run([sys.executable, "-c", CACHING_SCRIPT], check=True)
    (row,) = harness.load_run("r")[["verified", "number", "own.size"]].values.tolist()
    assert row == [True, 1548008755920 + 9, 2]


def test_a_script_whose_method_cannot_reach_a_worker_is_told_what_to_do_and_leaves_no_folder():
    by_name = "class Named:\n    def __reduce__(self): return 'fibonacci'\nfibonacci = Named()\n"
    script = CACHING_SCRIPT.replace("class Tables:", by_name + "class Tables:")
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    last_line = done.stderr.splitlines()[-1]
    assert "fibonacci" in last_line
    assert "in a plug-in file" in last_line
    assert not Path("r").exists()


def test_a_crash_shows_the_users_line_and_keeps_its_traceback():
    line = Path(FAULTS).read_text().splitlines().index('    raise RuntimeError("=1+1\\nsecond line")') + 1
    place = f"RuntimeError: =1+1 second line (faults.py, line {line})"
    done = spawn("run", "--plugin", FAULTS, "--problem", TINY, "--method", "raises", "--out", "r")
    assert place in " ".join(done.stdout.split())
    assert f"line {line}, in raises" in Path("r/output.log").read_text()
    refused(spawn("solve", TINY, "--plugin", FAULTS, "--method", "raises"), place)


def test_a_slow_first_call_is_no_time_out():
    flags = ["--plugin", FAULTS, "--method", "compiles", "--time-limit", 0.5]
    spawn("run", "--problem", TINY, "--out", "r", *flags)
    assert list(harness.load_run("r")["status"]) == ["optimal"]
    assert "optimal" in spawn("solve", TINY, *flags).stdout


def test_a_plugin_file_may_not_define_a_name_twice():
    Path("p.py").write_text("import solvers\n" + "@solvers.method\ndef mine(A, b, c): pass\n" * 2)
    refused(spawn("list", "methods", "--plugin", "p.py"), "already", "p.py, line 4")
