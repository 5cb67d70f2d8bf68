"""What several test files share."""

import contextlib
import csv
import functools
import io
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from scipy.optimize import linprog

import problems
import solvers
from harness.cli.main import main
from harness.store.header import write_header
from harness.store.writer import csv_lines
from harness.verification import verify

ROOT = Path(__file__).parents[1]
# The plug-in whose methods and families misbehave.
FAULTS = str(ROOT / "tests" / "data" / "faults.py")
# A problem for the tests in which only the harness matters.
TINY = "random:m=4,n=60"
# A small instance of each family that most methods can solve.
SMALL = [
    "random:m=8,n=300",
    "tube:m=10,n=200,k=3",
    "sparse:m=12,n=300,density=0.15",
    "truss:width=3,height=3",
    "chebyshev:p=200,q=7",
    "regression:p=100,q=4",
    "lowpass:taps=11,points=200",
    "gps-filter:points=600",
    "phase-noise:taps=12,points=200,rate=30",
    "predictor:taps=5,points=100,angles=8",
    "antenna:side=2,points=14,angles=6",
    "transport:sources=5,sinks=8",
    "mdp:states=8,controls=30",
    "mdp:states=20,controls=20,basis=3",
]

# Each instance is built once and shared between tests, so a test must not change it.
load = functools.cache(problems.load)


def solve(problem, method="auto", **options):
    """Return the result of `solvers.solve`, which is given the problem's starting point and structure."""
    structure = {"y0": problem.y0, "grids": problem.grids, "keep": problem.keep}
    return solvers.solve(problem.A, problem.b, problem.c, method=method, **(structure | options))


def verdict(problem, result):
    """Return the verifier's verdict on a result, at the default tolerance."""
    return verify(problem, result.status, result.y, result.x, result.certificate, 1e-8)


def reference(problem):
    """Return the status and the optimum according to SciPy's own build of HiGHS."""
    lp = {"A_ub": problem.A.T, "b_ub": problem.c, "bounds": (None, None), "options": {"presolve": False}}
    without_objective = linprog(np.zeros(problem.m), **lp)
    if without_objective.status == 2:
        return "infeasible", None
    found = linprog(-problem.b, **lp)
    if found.status == 0:
        return "optimal", -found.fun
    return "unbounded", None


def cli(*arguments):
    """Run a command in this process, and return its `returncode`, `stdout` and `stderr`.

    Use `spawn` for a command that loads a plug-in, which would stay registered here.
    """
    out = io.StringIO()
    err = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([str(argument) for argument in arguments])
    return SimpleNamespace(returncode=status, stdout=out.getvalue(), stderr=err.getvalue())


def command(*arguments):
    """Return the command line that runs the harness with these arguments."""
    return [sys.executable, "-m", "harness", *map(str, arguments)]


def spawn(*arguments, **options):
    """Run a command in a new process, and return its `returncode`, `stdout` and `stderr`."""
    return subprocess.run(command(*arguments), capture_output=True, text=True, timeout=300, **options)


def start(*arguments):
    """Start a command without waiting for it, and return its process."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command(*arguments), preexec_fn=heed_ctrl_c, **quiet)


def heed_ctrl_c():
    """Undo what a command may inherit from a background job, which ignores SIGINT and SIGHUP."""
    signal.signal(signal.SIGHUP, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def gone(pid):
    """Return whether a process has ended."""
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def refused(done, *words):
    """Assert that a command ended with status 2 and one line of error, which holds all these words."""
    assert done.returncode == 2, done.stdout + done.stderr
    assert len(done.stderr.strip().splitlines()) == 1, done.stderr
    for word in words:
        assert word in done.stderr


def wait_for(condition, seconds=90):
    """Wait until `condition()` is true, and fail if that takes too long."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def row_count(folder):
    """Return the number of whole rows that a run has stored so far."""
    path = Path(folder, "measurements.csv")
    return path.read_text().count("\n") - 1 if path.exists() else 0


def program(*names):
    """Return the path of the first of these programs that is installed, or skip the test."""
    found = next(filter(None, map(shutil.which, names)), None)
    if not found:
        pytest.skip(f"{names[0]} is not installed")
    return found


def csv_rows(*arguments):
    """Return the rows of a table as CSV, headings first. The arguments are those of the `table` command."""
    done = cli("table", *arguments, "--format", "csv")
    assert done.returncode == 0, done.stderr
    return list(csv.reader(io.StringIO(done.stdout)))


# These columns make an invented cell a time-out.
TIMED_OUT = {"seconds": np.nan, "verified": False, "status": "time_limit"}

# The columns of an invented row that neither its cell nor the keywords of `invent` give.
_INVENTED_ROW = {
    "problem": "p",
    "family": "p",
    "m": 2,
    "n": 100,
    "seed": 0,
    "method": "a",
    "status": "optimal",
    "verified": True,
    "iterations": 20,
    "threads": 1,
    "host": "here",
    "time_limit": 10.0,
    "jobs": 1,
    "calibration": 0.001,
}


def invent(folder, cells, *, plan=None, **shared):
    """Store a finished run of made-up rows in a new folder, and return the folder.

    Each cell is a dictionary of columns, and `shared` gives columns for all of them. `seconds` must be given,
    and may be a list with one value for each repeat. `plan` adds to the stored plan, which is empty.
    """
    rows = []
    for cell in cells:
        row = _INVENTED_ROW | shared | cell
        for repeat, seconds in enumerate(np.atleast_1d(row["seconds"])):
            rows.append(row | {"repeat": repeat, "seconds": float(seconds)})
    header = {
        "format_version": 1,
        "finished": "yes",
        "environment": {"cpu": "Some CPU", "host": rows[0]["host"]},
        "plan": {"name": "invented", "tol": 1e-8, "experiments": []} | (plan or {}),
    }
    Path(folder).mkdir()
    write_header(Path(folder), header)
    Path(folder, "measurements.csv").write_bytes(csv_lines(rows, heading=True))
    return folder


def experiment_of(cells, **keys):
    """Return a stored plan of one experiment that has these invented cells, and these keys of a suite."""
    cells = [_INVENTED_ROW | {"rule": "", "size": ""} | cell for cell in cells]
    instances = {}
    for cell in cells:
        instances.setdefault(cell["problem"], []).append(cell["seed"])
    entrants = [[cell["method"], cell["rule"], cell["size"]] for cell in cells]
    experiment = {
        "title": "",
        "view": "instances",
        "printed": [],
        "instances": instances,
        "entrants": entrants,
    }
    other_solvers = [cell["method"] for cell in cells if cell["method"].startswith(("highs", "piqp"))]
    return {"experiments": [experiment | keys], "peers": other_solvers}
