"""Prints the tables of linprog.md. Run it with one BLAS thread and nothing else running. R is optional."""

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

SEED = 7

# For each model, a function from the number of observations to the arguments of `linprog`.
MODELS = {
    "quantile, u - v": lambda n: statistics.quantile_arguments(
        *statistics.observations(10, n, SEED), 0.5, "split"
    ),
    "quantile, pair": lambda n: statistics.quantile_arguments(
        *statistics.observations(10, n, SEED), 0.5, "pair"
    ),
    "CVaR": lambda n: statistics.cvar_arguments(20, n, 0.95, SEED),
}

# Fits the data in a file three times, and prints the median time and the loss.
R_SCRIPT = """suppressMessages(library(quantreg))
a <- commandArgs(TRUE); n <- as.integer(a[2]); m <- as.integer(a[3])
d <- matrix(readBin(a[1], "double", n * (m + 1)), n); X <- d[, 1:m]; y <- d[, m + 1]
t <- sapply(1:3, function(i) system.time(f <<- suppressWarnings(rq.fit.pfn(X, y, 0.5)))[["elapsed"]])
cat(median(t), format(sum(abs(y - X %*% f$coefficients)) / 2, digits = 15))"""


def timed(function, *arguments, repeats=1, **keywords):
    """Return the median time of a call, and its result."""
    seconds = []
    for _ in range(repeats):
        start = perf_counter()
        found = function(*arguments, **keywords)
        seconds.append(perf_counter() - start)
    return median(seconds), found


def print_row(*fields):
    """Print one row of a Markdown table."""
    texts = [f"{field:.3g}" if isinstance(field, float) else str(field) for field in fields]
    print(f"| {' | '.join(texts)} |", flush=True)


def against_scipy():
    """Time our `linprog` and SciPy's on each model."""
    for name, arguments_for in MODELS.items():
        largest_for_scipy = 30_000 if name == "CVaR" else 10_000  # beyond this it would take minutes
        for n in (10_000, 30_000, 100_000, 1_000_000):
            arguments = arguments_for(n)
            seconds, found = timed(harness.linprog, repeats=3 if n < 1e6 else 1, **arguments)
            assert found.success
            if n > largest_for_scipy:
                print_row(name, f"{n:,}", seconds, "", "")
                continue
            theirs, other = timed(scipy.optimize.linprog, **arguments)
            assert np.isclose(other.fun, found.fun, rtol=1e-7)
            print_row(name, f"{n:,}", seconds, theirs, theirs / seconds)


def against_quantreg(folder):
    """Time median regression by `auto` and by R's quantreg."""
    script = folder / "fit.R"
    script.write_text(R_SCRIPT)
    data = folder / "data"
    for n, m in ((100_000, 10), (100_000, 50), (1_000_000, 10)):
        X, y = statistics.observations(m, n, SEED)
        np.column_stack([X, y]).T.tofile(data)
        output = subprocess.check_output(["Rscript", script, data, str(n), str(m)], text=True)
        theirs, loss = map(float, output.split())

        soft = problems.load("quantile", m=m, n=n, seed=SEED).soft
        results = [solvers.solve(soft.A, soft.b, soft.c, upper=soft.upper) for _ in range(3)]
        assert np.isclose(soft.origin.objective(results[0].objective), loss, rtol=1e-7)
        seconds = median(result.seconds for result in results)
        print_row(f"{n:,} x {m}", seconds, theirs, theirs / seconds)


def reading(folder):
    """Time our MPS reader and that of HiGHS on a large dense file."""
    m, n = 50, 52_000
    rows = problems.load("random", m=m, n=n).A.T
    starts = np.arange(n, dtype=np.int32) * m
    columns = np.tile(np.arange(m, dtype=np.int32), n)
    highs = highspy.Highs()
    highs.silent()
    highs.addVars(m, np.full(m, -np.inf), np.full(m, np.inf))
    highs.addRows(n, np.full(n, -np.inf), np.ones(n), rows.size, starts, columns, rows.ravel())
    path = folder / "dense.mps"
    highs.writeModel(str(path))

    ours, _ = timed(problems.load, str(path), repeats=3)
    theirs, _ = timed(highs.readModel, str(path), repeats=3)
    print_row(f"{path.stat().st_size / 1e6:.0f} MB", ours, theirs)


if __name__ == "__main__":
    harness.linprog(**MODELS["CVaR"](1000))  # to warm up
    with tempfile.TemporaryDirectory() as scratch:
        reading(Path(scratch))
        if shutil.which("Rscript"):
            against_quantreg(Path(scratch))
    against_scipy()
