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
    A, y = wrap(problem.A), np.ones(problem.m)
    with use_threads(threads):
        start = perf_counter()
        A.distances(y, problem.c)
        return perf_counter() - start


def row(name):
    p = problems.load(name)
    ways = (p.A, 1), (np.ascontiguousarray(p.A), 1), (p.A, 2)
    turns = [
        [solvers.solve(A, p.b, p.c, threads=threads).seconds for A, threads in ways]
        + [sweep_seconds(p, threads) for threads in (1, 2)]
        for _ in range(TURNS)
    ]
    plain, in_c, on_two, *sweeps = map(median, zip(*turns, strict=True))
    rates = (f"{p.A.nbytes / seconds / 1e9:.0f}" for seconds in sweeps)
    return " | ".join([name, f"{in_c / plain:.2f}", f"{plain / on_two:.2f}", *rates])


if __name__ == "__main__":
    for name in ("random", "chebyshev", "gps-filter", "phase-noise", "predictor", "antenna"):
        print(f"| {row(name)} |", flush=True)
