"""Each rule picks what its definition says, and works with every method that has a working set."""

import numpy as np
import pytest
from support import load, solve, verdict

from lpbase.size import Size
from solvers.convex import solve_geometric
from solvers.registry import METHODS
from solvers.rules.registry import RULES, choose_rules
from solvers.rules.selection import Selector


def select(rule, s, size=2, x=None, **structure):
    """Return the working set for slacks s, with m = 1. `structure` may hold `grids` and `keep`."""
    s = np.array(s, float).ravel()
    selector = Selector(choose_rules(rule), Size.parse(size), 1, len(s), **structure)
    x = np.ones(len(s)) if x is None else np.array(x, float)
    return list(selector.select(s, x))


@pytest.mark.parametrize(
    ("rule", "size", "expected"),
    [
        ("most-active", 2, [1, 3]),
        ("most-active:epsilon=1.5", 3, [1]),
        ("largest-x", 2, [0, 5]),
        ("largest-ratio", 2, [1, 5]),
        ("adaptive-slack:base=1,eta=3.5", 6, [1, 3, 4]),
        ("adaptive-slack:base=1,eta=3.5", 2, [1, 3]),
        ("adaptive-ratio:base=1,eta=1.5", 6, [1, 5]),
        ("grid:count=3", 1, [0, 1, 2, 4]),
        ("smooth", 1, [0, 1, 3]),
        ("threshold", 3, [1, 3, 4]),
        ("most-active:count=1+local-minima", 5, [1, 3]),
    ],
)
def test_a_rule_picks_what_its_definition_says(rule, size, expected):
    assert select(rule, [9, 1, 8, 2, 3, 7], size, x=[5, 1, 1, 1, 1, 20]) == expected


@pytest.mark.parametrize(("measure", "count"), [(np.inf, 400), (1.0, 400), (1e-4, 40), (1e-8, 4)])
def test_cooling_follows_the_fourth_root_of_the_stopping_measure(measure, count):
    selector = Selector(choose_rules("most-active:count=1+cooled-random:count=400"), Size.parse(1), 1, 10**6)
    Q = selector.select(np.arange(1e6), np.ones(10**6), measure)
    drawn = len(Q) - 1  # all but the one most active
    assert drawn == pytest.approx(count, abs=1)


def counts_under_the_level(rule, measures):
    """Return the size of each working set at the size 64 and the slacks 1, ..., 100, which is the level."""
    selector = Selector(choose_rules(rule), Size.parse(64), 1, 100)
    return [len(selector.select(np.arange(1.0, 101), np.ones(100), measure)) for measure in measures]


@pytest.mark.parametrize(
    ("rule", "measures", "levels"),
    [
        # Progress counts from the last halving, and a large gain still halves the level only once.
        ("threshold", [np.inf, 10, 5, 4, 20, 1.7, 1.5, 1e-6, 1e-6], [64, 64, 64, 32, 32, 32, 16, 8, 8]),
        ("threshold", [10, 4], [64, 32]),
        ("threshold:shrink=0.25,progress=0.9", [np.inf, 10, 9.5, 8, 7], [64, 64, 64, 16, 4]),
        # A second phase forgets both the level and the measure of the first.
        ("threshold", [np.inf, 1, 0.1, 0.01, np.inf, 50, 20], [64, 64, 32, 16, 64, 64, 32]),
        # The level falls under every slack, which leaves the one most active constraint.
        ("threshold:shrink=0.001", [1, 0.1], [64, 1]),
        # Each part has its own level, and the union has the higher.
        ("threshold:shrink=0.25+threshold", [1, 0.1, 0.01], [64, 32, 16]),
        ("threshold:progress=0.9+threshold", [1, 0.8, 0.3], [64, 64, 32]),
    ],
)
def test_the_threshold_falls_with_the_stopping_measure(rule, measures, levels):
    assert counts_under_the_level(rule, measures) == levels


def test_the_threshold_stays_while_the_slacks_move_and_belongs_to_one_solve():
    s = np.arange(1.0, 101)
    first, second = (Selector(choose_rules("threshold"), Size.parse(10), 1, 100) for _ in range(2))
    assert len(first.select(s, s, 1.0)) == 10
    assert len(second.select(5 * s, s, 1.0)) == 10
    assert len(first.select(s / 4, s, 1.0)) == 40
    assert len(first.select(s / 4, s)) == 10  # Without a measure, it takes the most active.


def test_the_threshold_solves_a_shuffled_sampled_problem_on_which_the_most_active_stall():
    problem = load("lowpass:taps=21,points=3000,shuffle=true")
    assert solve(problem, "rmpc-reg", rule="most-active", max_iterations=80).status == "iteration_limit"
    assert verdict(problem, solve(problem, "rmpc-reg", rule="threshold", max_iterations=80)).verified


def test_the_threshold_serves_the_convex_method():
    program = load("geometric:m=10,n=300")
    assert verdict(program, solve_geometric(program.C, program.d, program.y0, rule="threshold")).verified


def test_random_rows_are_drawn_anew():
    selector = Selector(choose_rules("random"), Size.parse(50), 1, 10**4)
    first, second = (set(selector.select(np.arange(1e4), np.ones(10**4))) for _ in range(2))
    most_active = set(range(50))
    assert most_active <= first & second
    assert len(first & second) < 55  # they share little else
    assert len(first) > 95


@pytest.mark.parametrize("rule", ["local-minima", "smooth"])
def test_a_local_minimum_counts_only_below_a_share_of_the_largest_slack(rule):
    s = [9, 1, 10, 4, 8, 6, 7]
    # Row 0 is left out, because it is the one grid row that `smooth` adds.
    chosen = [set(select(f"{rule}{below}", s, 1)) - {0} for below in (":below=0.3", "", ":below=0.7")]
    assert chosen == [{1}, {1, 3}, {1, 3, 5}]


def test_kept_rows_are_always_there():
    assert select("most-active", [9, 1, 8, 2], 1, keep=[0]) == [0, 1]


def test_local_minima_do_not_look_across_the_seam_of_two_blocks():
    s = [5, 4, 3, 2, 6, 9]
    assert select("local-minima:below=1", s, 1) == [3]
    assert select("local-minima:below=1", s, 1, grids=[np.arange(3), np.arange(3, 6)]) == [2, 3]


@pytest.mark.parametrize("shape", [(9, 11), (5, 6, 7)])
def test_local_minima_on_a_mesh_agree_with_scipy(shape):
    from scipy.ndimage import minimum_filter

    s = np.random.default_rng(0).random(shape)
    expected = np.flatnonzero(s == minimum_filter(s, 3, mode="nearest"))
    mesh = np.arange(s.size).reshape(shape)
    assert select("local-minima:below=1,along=grid", s, 1, grids=[mesh]) == list(expected)


@pytest.mark.parametrize("rule", [entry.name for entry in RULES])
@pytest.mark.parametrize("method", [e.name for e in METHODS if e.item.working_set and e.item.linear])
def test_every_rule_serves_every_method(method, rule):
    problem = load("random:m=6,n=200")
    assert verdict(problem, solve(problem, method, rule=rule, size="8m")).verified


@pytest.mark.parametrize(
    ("size", "count"), [("600", 600), ("3m", 30), ("5%", 50), ("n", 1000), ("9999", 1000)]
)
def test_a_size_becomes_a_count_of_at_most_n(size, count):
    assert Size.parse(size).count(10, 1000) == count
