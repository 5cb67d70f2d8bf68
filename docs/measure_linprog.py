"""Prints the tables of linprog.md. Run it with one BLAS thread and nothing else running; R is optional."""

import shutil
import subprocess
import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter

import highspy
import numpy as np
import scipy.optimize

import harness
import problems
import solvers
from problems.families import statistics

WRITTEN = {
    "quantile, u - v": lambda n: statistics.quantile_arguments(
        *statistics.observations(10, n, 7), 0.5, "split"
    ),
    "quantile, pair": lambda n: statistics.quantile_arguments(
        *statistics.observations(10, n, 7), 0.5, "pair"
    ),
    "CVaR": lambda n: statistics.cvar_arguments(20, n, 0.95, 7),
}
IN_R = """suppressMessages(library(quantreg))
a <- commandArgs(TRUE); n <- as.integer(a[2]); m <- as.integer(a[3])
d <- matrix(readBin(a[1], "double", n * (m + 1)), n); X <- d[, 1:m]; y <- d[, m + 1]
t <- sapply(1:3, function(i) system.time(f <<- suppressWarnings(rq.fit.pfn(X, y, 0.5)))[["elapsed"]])
cat(median(t), format(sum(abs(y - X %*% f$coefficients)) / 2, digits = 15))"""


def timed(function, *arguments, repeats=1, **keywords):
    seconds = []
    for _ in range(repeats):
        start = perf_counter()
        found = function(*arguments, **keywords)
        seconds.append(perf_counter() - start)
    return median(seconds), found


def row(*fields):
    print(
        "| " + " | ".join(f"{f:.3g}" if isinstance(f, float) else str(f) for f in fields) + " |", flush=True
    )


def against_scipy():
    for name, written in WRITTEN.items():
        for n in (10_000, 30_000, 100_000, 1_000_000):
            arguments = written(n)
            seconds, found = timed(harness.linprog, repeats=3 if n < 1e6 else 1, **arguments)
            assert found.success
            if n > (30_000 if name == "CVaR" else 10_000):  # SciPy would take minutes
                row(name, f"{n:,}", seconds, "", "")
                continue
            theirs, other = timed(scipy.optimize.linprog, **arguments)
            assert np.isclose(other.fun, found.fun, rtol=1e-7)
            row(name, f"{n:,}", seconds, theirs, theirs / seconds)


def against_quantreg(folder):
    for n, m in ((100_000, 10), (100_000, 50), (1_000_000, 10)):
        X, y = statistics.observations(m, n, 7)
        np.column_stack([X, y]).T.tofile(data := folder / "data")
        (folder / "fit.R").write_text(IN_R)
        said = subprocess.check_output(["Rscript", folder / "fit.R", data, str(n), str(m)], text=True)
        theirs, loss = map(float, said.split())
        soft = problems.load("quantile", m=m, n=n, seed=7).soft
        results = [solvers.solve(soft.A, soft.b, soft.c, upper=soft.upper) for _ in range(3)]
        assert np.isclose(soft.origin.objective(results[0].objective), loss, rtol=1e-7)
        seconds = median(result.seconds for result in results)
        row(f"{n:,} x {m}", seconds, theirs, theirs / seconds)


def reading(folder):
    A, highs = problems.load("random:m=50,n=52000").A.T, highspy.Highs()
    highs.silent()
    highs.addVars(50, np.full(50, -np.inf), np.full(50, np.inf))
    starts, index = np.arange(len(A), dtype=np.int32) * 50, np.tile(np.arange(50, dtype=np.int32), len(A))
    highs.addRows(len(A), np.full(len(A), -np.inf), np.ones(len(A)), A.size, starts, index, A.ravel())
    highs.writeModel(str(path := folder / "dense.mps"))
    ours, theirs = (timed(read, str(path), repeats=3)[0] for read in (problems.load, highs.readModel))
    row(f"{path.stat().st_size / 1e6:.0f} MB", ours, theirs)


if __name__ == "__main__":
    harness.linprog(**WRITTEN["CVaR"](1000))
    with tempfile.TemporaryDirectory() as scratch:
        reading(Path(scratch))
        if shutil.which("Rscript"):
            against_quantreg(Path(scratch))
    against_scipy()
