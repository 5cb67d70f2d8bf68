"""Solve linear programs, benchmark methods on them, and report the results.

The public functions are:

- `solve` and `linprog`, which solve one problem and verify the answer;
- `cvxpy_solver`, which lets CVXPY do the same;
- `run`, which solves many problems with many methods and stores the measurements in a folder;
- `load_run`, `table` and `figure`, which read such a folder;
- `executable`, which makes a program of your own or of others a method.

They are defined in `harness.api`. Behind them, a benchmark passes through these packages in turn:

    cli, api        take a request from the command line or from Python
    commands        what those two share
    planning        expands the request into a list of solves
    execution       carries the solves out, in processes of their own
    answer          makes one solve, and has `verification` check it
    executables     runs a program as a method
    store           writes and reads the folder of a run
    reports         makes tables and figures of stored runs
    tracking        compares runs or commits, and keeps the nightly history
"""

from harness.api.answers import cvxpy_solver, linprog, solve
from harness.api.executables import executable
from harness.api.reports import figure, table
from harness.api.runs import load_run, run

__all__ = ["cvxpy_solver", "executable", "figure", "linprog", "load_run", "run", "solve", "table"]
