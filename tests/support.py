"""What several test files share."""

import contextlib
import functools
import io
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from scipy.optimize import linprog

import problems
import solvers
from harness.cli.main import main
from harness.store.header import write_header
from harness.store.writer import csv_lines
from harness.verification import verify

ROOT = Path(__file__).parents[1]
FAULTS = str(ROOT / "tests" / "data" / "faults.py")
TINY = "random:m=4,n=60"

load = functools.cache(problems.load)


def solve(problem, method="auto", **options):
    structure = {"y0": problem.y0, "grids": problem.grids, "keep": problem.keep}
    return solvers.solve(problem.A, problem.b, problem.c, method=method, **(structure | options))


def verdict(problem, result):
    return verify(problem, result.status, result.y, result.x, result.certificate, 1e-8)


def reference(problem):
    """The status and optimum according to SciPy's own build of HiGHS."""
    rest = {"A_ub": problem.A.T, "b_ub": problem.c, "bounds": (None, None), "options": {"presolve": False}}
    if linprog(np.zeros(problem.m), **rest).status == 2:
        return "infeasible", None
    found = linprog(-problem.b, **rest)
    return ("optimal", -found.fun) if found.status == 0 else ("unbounded", None)


def cli(*arguments):
    """A command in this process. Use `spawn` if it loads a plug-in, which would stay registered."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([str(argument) for argument in arguments])
    return SimpleNamespace(returncode=status, stdout=out.getvalue(), stderr=err.getvalue())


def command(*arguments):
    return [sys.executable, "-m", "harness", *map(str, arguments)]


def spawn(*arguments, **options):
    return subprocess.run(command(*arguments), capture_output=True, text=True, timeout=300, **options)


def refused(done, *words):
    assert done.returncode == 2, done.stdout + done.stderr
    assert len(done.stderr.strip().splitlines()) == 1, done.stderr
    for word in words:
        assert word in done.stderr


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def row_count(folder):
    path = Path(folder, "measurements.csv")
    return path.read_text().count("\n") - 1 if path.exists() else 0


def invent(folder, cells, **shared):
    """A stored run of made-up rows. In a cell, `seconds` may be a list with one value for each repeat."""
    rows = []
    for cell in cells:
        row = {"problem": "p", "family": "p", "m": 2, "n": 100, "seed": 0, "method": "a", "status": "optimal"}
        row |= {
            "verified": True,
            "iterations": 20,
            "threads": 1,
            "host": "here",
            "time_limit": 10.0,
            "jobs": 1,
        }
        row |= {"calibration": 0.001} | shared | cell
        rows += [
            row | {"repeat": i, "seconds": float(t)} for i, t in enumerate(np.atleast_1d(row["seconds"]))
        ]
    Path(folder).mkdir()
    header = {
        "format_version": 1,
        "finished": "yes",
        "environment": {"cpu": "Some CPU", "host": rows[0]["host"]},
    }
    write_header(Path(folder), header | {"plan": {"name": "invented", "tol": 1e-8, "experiments": []}})
    Path(folder, "measurements.csv").write_bytes(csv_lines(rows, heading=True))
    return folder
