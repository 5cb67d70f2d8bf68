"""Prints the table of benchmarks.md on C order and a second thread. Run it with nothing else running."""

from statistics import median
from time import perf_counter

import numpy as np

import problems
import solvers
from solvers.linalg.matrix import wrap
from solvers.linalg.threads import use_threads

TURNS = 11


def sweep_seconds(problem, threads):
    """Return the time of one sweep over the problem's A."""
    A = wrap(problem.A)
    y = np.ones(problem.m)
    with use_threads(threads):
        start = perf_counter()
        A.distances(y, problem.c)
        return perf_counter() - start


def row(name):
    """Return the table's row for one problem. Each turn takes all five measurements once."""
    problem = problems.load(name)
    in_c_order = np.ascontiguousarray(problem.A)

    def solve_seconds(A, threads):
        return solvers.solve(A, problem.b, problem.c, threads=threads).seconds

    turns = [
        (
            solve_seconds(problem.A, 1),
            solve_seconds(in_c_order, 1),
            solve_seconds(problem.A, 2),
            sweep_seconds(problem, 1),
            sweep_seconds(problem, 2),
        )
        for _ in range(TURNS)
    ]
    plain, in_c, on_two_threads, *sweeps = map(median, zip(*turns, strict=True))
    rates = [f"{problem.A.nbytes / seconds / 1e9:.0f}" for seconds in sweeps]
    return " | ".join([name, f"{in_c / plain:.2f}", f"{plain / on_two_threads:.2f}", *rates])


if __name__ == "__main__":
    for name in ("random", "chebyshev", "gps-filter", "phase-noise", "predictor", "antenna"):
        print(f"| {row(name)} |", flush=True)
