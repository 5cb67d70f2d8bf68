"""Prints the tables of semi-infinite.md. It needs pm-remez. Run it with nothing else running."""

import resource
import sys
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np
import pm_remez

import harness
import problems

# The taps of each filter, and the width of its transition band in units of pi. The last is a crude one.
FILTERS = ((101, 0.06), (301, 0.02), (1001, 0.006), (301, 0.01))
PASSBAND = 0.2
DESIGNS = ("lowpass", "polynomial", "chebyshev", "gps-filter", "phase-noise", "predictor", "antenna")
TURNS = 21


def timed(function):
    """Return what the function returns, and its time."""
    start = perf_counter()
    returned = function()
    return returned, perf_counter() - start


def filter_row(taps, width):
    """Return the row of one filter. Each turn solves it in all three ways."""
    stopband = PASSBAND + width
    family = problems.load("lowpass", taps=taps, passband=PASSBAND, stopband=stopband, continuum=True)
    k = np.arange(taps // 2 + 1)
    bands = [(0, PASSBAND * np.pi), (stopband * np.pi, np.pi)]
    by_hand = problems.minimax_fit(lambda w: np.cos(np.outer(w, k)), [1, 0], bands)

    turns = []
    for _ in range(TURNS):
        answer, verified_seconds = timed(lambda: harness.solve(family))
        from_cosines = harness.solve(by_hand)
        remez, remez_seconds = timed(lambda: pm_remez.remez(taps, [0, PASSBAND, stopband, 1], [1, 0], fs=2))
        assert answer.verified
        assert from_cosines.verified
        turns.append((remez_seconds, answer.result.seconds, from_cosines.result.seconds, verified_seconds))
    theirs, ours, cosines, verified = (1000 * median(seconds) for seconds in zip(*turns, strict=True))
    difference = abs(-answer.objective / remez.weighted_error - 1)
    return (
        f"| {taps:,} | {width} | {-answer.objective:.9f} | {difference:.0e} | {theirs:.3g} | {ours:.3g} "
        f"| {ours / theirs:.1f} | {cosines / theirs:.1f} | {verified:,.0f} |"
    )


def design_row(name):
    """Return the row of one design, on its default mesh and on the continuum."""
    on_mesh = harness.solve(name)
    answers = [harness.solve(f"{name}:continuum=true") for _ in range(3)]
    assert on_mesh.verified
    assert all(answer.verified for answer in answers)
    seconds = median(answer.result.seconds for answer in answers)
    return (
        f"| `{name}` | {-on_mesh.objective:.5g} | {on_mesh.violation:.1e} | {-answers[0].objective:.8g} "
        f"| {answers[0].result.iterations} | {seconds:.2g} |"
    )


def stream_sentence():
    """Return the time, the memory and the reads for 10^8 rows. Run first, it has the peak to itself."""
    stream = problems.load("stream:m=5,n=1e8")
    (band,) = stream.constraints
    counts = []

    def counted(numbers):
        counts.append(len(numbers))
        return band.function(numbers)

    problem = problems.SemiInfinite(stream.b, [problems.ForAll(counted, band.domain)])
    answer, seconds = timed(lambda: harness.solve(problem))
    assert answer.verified
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return (
        f"solve {answer.result.seconds:.1f} s, verified {seconds:.1f} s, peak of the process {peak:.0f} MiB, "
        f"{sum(counts) / stream.n:.3f} reads of a row"
    )


def known_optima_sentence():
    """Return the worst error and time on the tests' problems with known optima."""
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    import continua

    sentences = []
    for cases in (continua.PUBLISHED, continua.CLOSED_FORMS):
        answers = [(harness.solve(case.problem), case.minimum) for case in cases.values()]
        verified = sum(answer.verified for answer, _ in answers)
        error = max(abs(answer.objective / minimum + 1) for answer, minimum in answers)
        seconds = max(answer.result.seconds for answer, _ in answers)
        sentences.append(
            f"{verified} of {len(cases)} verified, off by {error:.0e} and {seconds:.2g} s at most"
        )
    return "; ".join(sentences)


if __name__ == "__main__":
    print(stream_sentence())
    print(known_optima_sentence())
    for taps, width in FILTERS:
        print(filter_row(taps, width))
    for name in DESIGNS:
        print(design_row(name))
