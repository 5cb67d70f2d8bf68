"""Posing a semi-infinite LP, its meshes, and the built-in ones."""

import math
import pickle
import re

import numpy as np
import pytest
import scipy.sparse as sp
from continua import PUBLISHED, SQUARE, columns, powers

import harness
import problems
from problems import ForAll, SemiInfinite, minimax_fit
from problems.filters import antenna


def ones(t):
    return np.ones((len(t), 1))


def at_most_one(t):
    return ones(t), 1.0


BAND = ForAll(at_most_one, (0, 1))


@pytest.mark.parametrize(
    ("pose", "cause"),
    [
        (lambda: ForAll((0, 1), at_most_one), "a function and then a domain"),
        (lambda: ForAll(at_most_one, (1, 0)), "low end above"),
        (lambda: ForAll(at_most_one, (0, np.inf)), "must be finite"),
        (lambda: ForAll(at_most_one, (0, 1, 2)), "(low, high)"),
        (lambda: ForAll(at_most_one, "ab"), "(low, high)"),
        (lambda: ForAll(at_most_one, [(0, 1)] * 4), "4 dimensions"),
        (lambda: ForAll(at_most_one, range(0)), "empty"),
        (lambda: ForAll(at_most_one, range(10**30)), "too large"),
        (lambda: ForAll(at_most_one, range(5), points=9), "a range takes no"),
        (lambda: ForAll(at_most_one, SQUARE, points=[9]), "one for each axis"),
        (lambda: ForAll(at_most_one, (0, 1), points=2), "at least 3"),
        (lambda: SemiInfinite([], [BAND]), "b is empty"),
        (lambda: SemiInfinite([np.nan], [BAND]), "b[0] is nan"),
        (lambda: SemiInfinite([1], []), "no ForAll"),
        (lambda: SemiInfinite([1], [at_most_one]), "constraints[0] must be a ForAll"),
        (lambda: SemiInfinite([1], [BAND], A=[[1]]), "both A and c"),
        (lambda: SemiInfinite([1], [BAND], A=[[1], [1]], c=[1]), "A is 2 x 1"),
        (lambda: SemiInfinite([1], [BAND], A=[[np.inf]], c=[1]), "A[0, 0] is inf"),
        (lambda: SemiInfinite([1], [BAND]).on_mesh(1), "at least 2 points"),
        (lambda: SemiInfinite([1], [ForAll(at_most_one, [(0, 1)] * 3)]).on_mesh(10**5), "GiB"),
        (lambda: minimax_fit(np.cos, 0, (0, 1)), "a row for each"),
        (lambda: minimax_fit(lambda t: 1j * ones(t), 0, (0, 1)), "real numbers"),
        (lambda: minimax_fit(ones, [0, 1], (0, 1)), "target has 2 entries"),
        (lambda: minimax_fit(ones, "a", (0, 1)), "functions or real numbers"),
        (lambda: minimax_fit(ones, 0, []), "bands is empty"),
        (lambda: minimax_fit(ones, 0, (0, 1), -1), "weight is negative"),
        (
            lambda: minimax_fit(ones, 0, (0, 1), lambda t: 0.5 - t).on_mesh(3),
            "bands[0] at t = 1.0: the weight is neg",
        ),
        (
            lambda: minimax_fit(ones, [0, lambda t: np.ma.sqrt(t)], [(0, 1), (-1, 0)]).on_mesh(3),
            "bands[1] at t = -1.0: the target is not",
        ),
        (lambda: minimax_fit(ones, lambda t: math.exp([t]), (0, 1)).on_mesh(3), "must take an array"),
        (lambda: SemiInfinite([1], [ForAll(ones, (0, 1), name="mask")]).on_mesh(3), "mask, given 3 points"),
        (lambda: problems.load("random:mesh=9"), "mesh is for a semi-infinite LP"),
        (lambda: problems.load("stream:shuffle=true"), "give a mesh"),
        (lambda: problems.save(problems.load("stream"), "p.mps"), "put it on a mesh"),
    ],
)
def test_bad_input_names_its_cause(pose, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        pose()


def raises_above(t):
    if (t > 0.7).any():
        raise ZeroDivisionError("too far")
    return at_most_one(t)


@pytest.mark.parametrize(
    ("function", "domain", "message"),
    [
        (raises_above, (0, 1), r"at t = 0\.70\d+ raised ZeroDivisionError: too far \(test_semi_infinite.py"),
        (lambda t: (ones(t), math.sin(float(*t))), (0, 1), r"from t = 0\.0 to .*must take an array"),
        (lambda t: (ones(t), np.log(t)), (0, 1), r"at t = 0\.0: c is -inf"),
        (lambda t: (1 / (2 - t[:, :1]), 1), [(0, 2), (3, 4)], r"at t = \(2\.0, 3\.0\): column 0 of G is inf"),
        (lambda i: (ones(i), np.where(i == 654_321, np.nan, 1)), range(10**6), r"at t = 654321: c is nan"),
        (lambda t: (ones(t), np.ma.sqrt(t - 0.5)), (0, 1), r"at t = 0\.0: c is nan"),
        (lambda t: (ones(t).T, 1), (0, 1), r"from t = 0\.0 to 1\.0: G has shape \(1, \d+\)"),
        (lambda t: (ones(t), ones(t)), (0, 1), r"c has shape \(\d+, 1\)"),
        (lambda t: (1j * ones(t), 1), (0, 1), "G must hold real numbers"),
        (ones, (0, 1), r"must return the pair \(G, c\)"),
    ],
)
def test_a_faulty_function_is_named_with_its_point(function, domain, message):
    with pytest.raises(ValueError, match=rf"constraints\[1\].*{message}"):
        harness.solve(SemiInfinite([1], [BAND, ForAll(function, domain)]))


@pytest.mark.parametrize("domain", [(0.1, 0.3), [(0.1, 0.3)], [(0.1, 0.3), (0.2, 0.2)], range(50, 9, -4)])
def test_the_function_gets_only_points_of_its_domain_in_their_shape(domain):
    seen = []

    def function(t):
        seen.append(t.copy())
        c = 1 + t.reshape(len(t), -1)[:, 0]
        t[...] = -1  # which must do no harm
        return sp.csr_array(ones(t)), c

    answer = harness.solve(SemiInfinite([1], [ForAll(function, domain)]))
    points = np.concatenate(seen)
    assert answer.verified
    assert answer.objective == pytest.approx(1 + points.min())
    if isinstance(domain, range):
        assert set(points.tolist()) == set(domain)
        assert points.dtype.kind == "i"
    else:
        assert points.shape[1:] == np.shape(domain)[:-1]
        assert np.array_equal(np.array([points.min(axis=0), points.max(axis=0)]).T, domain)


def test_points_never_make_the_mesh_coarser():
    shapes = [
        SemiInfinite([1], [ForAll(at_most_one, (0, 1), points=n)]).bands[0].mesh_shape
        for n in (None, 9, 10**5)
    ]
    assert shapes[0] == shapes[1] < shapes[2] == (10**5,)


def test_a_mesh_has_the_rows_of_each_band_and_their_grids():
    bands = [
        ForAll(lambda t: (columns(t, 1), t + 5), (0, 1)),
        ForAll(lambda t: (t, 6), [(1, 3), (10, 30)]),
        ForAll(lambda i: (columns(i, 0), 7), range(100, 201)),
        ForAll(lambda i: (columns(0, i), 8), range(2)),
    ]
    problem = SemiInfinite([1, 2], bands, A=sp.csc_array([[4], [5]]), c=[9])
    mesh = problem.on_mesh(3)
    interval, square, long_range, short_range = mesh.grids
    assert mesh.A[:, interval].tolist() == [[0, 0.5, 1], [1, 1, 1]]
    assert mesh.c[interval].tolist() == [5, 5.5, 6]
    assert mesh.A[:, square].tolist() == [[[1] * 3, [2] * 3, [3] * 3], [[10, 20, 30]] * 3]
    assert mesh.A[0, long_range].tolist() == [100, 150, 200]
    assert mesh.A[1, short_range].tolist() == [0, 1]
    assert (mesh.A[:, -1].tolist(), mesh.c[-1], mesh.n) == ([4, 5], 9, 18)
    assert mesh.continuum is problem
    assert problem.shape == (2, math.inf)
    assert SemiInfinite([1, 2], bands[2:], A=[[4], [5]], c=[9]).shape == (2, 104)


@pytest.mark.parametrize(("name", "has_start"), [("sipow1", True), ("abs10", True), ("tfi2", False)])
def test_the_start_of_a_mesh_is_strictly_feasible(name, has_start):
    mesh = PUBLISHED[name].problem.on_mesh(50)
    assert (mesh.y0 is not None) == has_start
    assert not has_start or (mesh.A.T @ mesh.y0 < mesh.c).all()


def test_a_fit_takes_weights_and_further_constraints():
    """The best constant for 0 and 1 with the weights 1 and 3 is 3/4, unless it is held lower."""
    fit = {"basis": powers(0), "target": [0, np.ones_like], "bands": [(0, 1), (2, 3)], "weights": [1, 3]}
    assert harness.solve(minimax_fit(**fit)).variables == pytest.approx([0.75, 0.75])
    below_t = ForAll(lambda t: (columns(1 + 0 * t, 0), t), (0.5, 1))
    assert harness.solve(minimax_fit(**fit, constraints=[below_t])).variables == pytest.approx([0.5, 1.5])
    assert harness.solve(minimax_fit(**fit, A=[[1], [0]], c=[0.25])).variables == pytest.approx([0.25, 2.25])


# Each design on a coarse mesh, with the parameters of a finer one.
MESHES = {
    "lowpass:taps=12,points=300": {"points": 30000},
    "lowpass:taps=13,points=300": {"points": 30000},
    "polynomial:m=8,n=100": {"n": 20000},
    "gps-filter:points=1000": {"points": 40000},
    "gps-filter:taps=65,points=1000": {"points": 40000},
    "phase-noise:taps=12,points=200,rate=30": {"points": 20000},
    "predictor:taps=5,points=100,angles=8": {"points": 3000, "angles": 100},
    "antenna:side=2,points=14,angles=6": {"points": 120, "angles": 30},
}


@pytest.mark.parametrize("spec", MESHES)
def test_the_meshes_of_a_design_tend_to_its_continuum(spec):
    coarse = harness.solve(spec)
    fine = harness.solve(problems.load(spec, **MESHES[spec]))
    exact = harness.solve(pickle.loads(pickle.dumps(problems.load(spec, continuum=True))))
    assert exact.verified
    assert 0 < fine.objective - exact.objective < (coarse.objective - exact.objective) / 5
    assert 0 < fine.violation < coarse.violation / 5


def test_chebyshev_keeps_its_modes_and_its_box_on_the_continuum():
    own = problems.load("chebyshev:p=40,q=6")
    sampled = problems.load("chebyshev:p=40,q=6,continuum=true,mesh=40")
    assert np.abs(own.A - sampled.A).max() < 1e-13
    assert np.abs(own.c - sampled.c).max() < 1e-13


def test_the_antennas_regions_are_the_directions_of_its_mesh(monkeypatch):
    seen = []
    steering = antenna._steering_matrix
    monkeypatch.setattr(
        antenna, "_steering_matrix", lambda elements, u: seen.append(u) or steering(elements, u)
    )
    share, turn = np.random.default_rng(0).random((2, 20000))
    for band in problems.load("antenna:side=2,continuum=true").bands:
        band.rows(band.box.at_shares(columns(share, turn, 0)))
    u = np.concatenate(seen)
    for centre in ([-0.5, 0], [0, -0.5]):
        distance = np.linalg.norm(u - centre, axis=1)
        assert not ((distance > 0.2) & (distance < 0.44)).any()
    assert np.linalg.norm(u, axis=1).max() <= 1
    mesh = antenna.directions(25)
    assert max(np.abs(u - point).max(axis=1).min() for point in mesh.u[mesh.constrained]) < 0.025


def test_a_row_of_the_stream_depends_on_its_number_and_the_seed_alone():
    (band,), (other,) = (problems.load("stream", seed=seed).bands for seed in (0, 1))
    G, c = band.rows(np.arange(20000))
    assert np.array_equal(band.rows(np.array([19999, 7])).G, G[[19999, 7]])
    assert not np.isin(other.rows(np.arange(100)).G, G).any()
    assert np.abs(np.cov(G.T) - np.eye(5) / 3).max() < 0.01  # as for independent entries on [-1, 1]
    assert (c == 1).all()
