"""Quadratic programs in the harness: their families, the verdict on them, and a run."""

from dataclasses import replace

import numpy as np
import pytest
from support import cli, experiment_of, invent, load, refused

import harness
import problems
from harness.reports.cells import gather
from harness.reports.sections import sections
from harness.store.reader import open_run
from harness.verification import verify
from lpbase.convex import QuadraticProgram

SPECS = ["svm:m=5,n=300,separation=1", "svm:m=5,n=300,margin=hard", "random-qp:m=5,n=300"]


def verdict(program, y, x):
    return verify(program, "optimal", y, x, None, 1e-8)


@pytest.mark.parametrize("spec", SPECS)
def test_only_the_true_optimum_passes(spec):
    program = load(spec)
    result = harness.solve(program, "piqp").result
    y, x = result.y, result.x
    assert verdict(program, y, x).verified
    assert verdict(program, y, x).objective == pytest.approx(program.objective(y), rel=1e-12)
    for direction in np.random.default_rng(0).standard_normal((5, program.m)):
        assert not verdict(program, y + 1e-4 * direction, x).verified
    assert not verdict(program, y, 1.0001 * x).verified
    assert not verdict(program, y, None).verified
    assert not verdict(program, y * np.nan, x).verified
    assert not verify(program, "infeasible", y, x, np.ones(program.n), 1e-8).verified

    # Each of these is the optimum of a nearby program, so only one condition tells it from the true one.
    nearby = [replace(program, H=1.001 * program.H), replace(program, c=program.c + 1e-4)]
    nearby.append(replace(program, c=program.c - 1e-4))
    if program.upper is not None:
        nearby += [replace(program, upper=factor * program.upper) for factor in (0.999, 1.001)]
    for other in nearby:
        wrong = harness.solve(other, "piqp").result
        assert not verdict(program, wrong.y, wrong.x).verified


@pytest.mark.parametrize("curvature", [1e-5, 1, 1e5])
def test_an_optimum_at_which_the_gradient_vanishes_is_verified(curvature):
    H = curvature * np.array([[2.0, 1], [1, 3]])
    b = np.array([1.0, -2])
    program = QuadraticProgram(H, np.array([[-1.0], [1]]), b, np.ones(1))
    y = np.linalg.solve(H, b)
    assert verdict(program, y * (1 + 1e-10), np.zeros(1)).verified
    assert not verdict(program, y * (1 + 1e-5), np.zeros(1)).verified


def test_the_classes_of_a_hard_margin_are_as_far_apart_as_was_asked():
    answer = harness.solve("svm:m=3,n=5000,margin=hard,separation=0.7", "daqp-rowgen")
    assert 1 / np.linalg.norm(answer.variables[:-1]) == pytest.approx(0.7, rel=0.01)


def test_a_soft_margin_misplaces_the_share_of_the_points_that_its_docstring_gives():
    program = load("svm:m=3,n=20000,penalty=0.5")
    y = harness.solve(program, "rmpc-qp").variables
    assert np.mean(y @ program.A > 0) == pytest.approx(0.023, abs=0.004)
    assert set(program.upper) == {0.5}


def test_the_random_qp_is_the_random_lp_with_a_hessian():
    program, lp = load("random-qp:m=40,n=90,curvature=3,seed=4"), load("random:m=40,n=90,seed=4")
    assert all(np.array_equal(getattr(program, name), getattr(lp, name)) for name in "Abc")
    assert np.linalg.eigvalsh(program.H).min() > 0
    assert program.H.trace() / 40 == pytest.approx(3, rel=0.1)


def test_all_means_the_methods_for_each_kind_of_problem():
    specs = ["svm:m=3,n=40", "geometric:m=3,n=40"]
    done = cli("run", "--problem", specs[0], "--problem", specs[1], "--method", "all", "--out", "r")
    assert done.returncode == 0, done.stderr
    rows = harness.load_run("r")
    assert rows["verified"].all()
    assert rows.groupby("family")["method"].agg(set).to_dict() == {
        "svm": {"rmpc-qp", "highs", "piqp", "clarabel", "daqp-rowgen"},
        "geometric": {"rpd-convex"},
    }
    assert (rows["pass_seconds"][rows["family"] == "svm"] > 0).all()


def test_no_lp_file_takes_a_quadratic_program():
    refused(cli("export", "svm", "--out", "p.mps"), "not an LP")
    with pytest.raises(ValueError, match="a quadratic program is not an LP"):
        problems.save(load(SPECS[0]), "p.mps")


def speed_run(times):
    """Store a run with the view `speed`, from the times of each entrant on the problems p, q and r."""
    cells = []
    for (method, size), seconds in times.items():
        entrant = {"method": method, "rule": "most-active" if size else "", "size": size}
        cells += [
            entrant | {"problem": name, "seconds": own} for name, own in zip("pqr", seconds, strict=True)
        ]
    return invent("r", cells, plan=experiment_of(cells, view="speed"))


def only_section(run):
    (section,) = sections(gather([open_run(run)]))
    return section


def test_the_speed_table_gives_the_gain_from_reduction_beside_the_best_peer():
    run = speed_run({("rmpc-qp", "3m"): [1, 2, 1], ("rmpc-qp", "n"): [4, 32, 1], ("piqp", ""): [3, 1, 1]})
    table = only_section(run).tables[0]
    columns = dict(zip(table.headings, zip(*table.rows, strict=True), strict=True))
    assert [float(entry.text) for entry in columns["gain"]] == [4, 16, 1, 4]
    assert [float(entry.text) for entry in columns["speed-up"][:3]] == [3, 0.5, 1]


def test_the_speed_view_says_where_another_method_wins():
    run = speed_run({("auto", ""): [2, 2, 2], ("clarkson", ""): [1, 1, 3], ("piqp", ""): [4, 0.5, 9]})
    assert (
        "It is faster than auto on 2, than the best peer on 2, and than both on 1."
        in only_section(run).prose()
    )
