"""An exported LP is the same LP, for us and for other programs."""

import gzip
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SMALL, TINY, cli, load, program, refused

import harness
import problems
from harness.verification import model_of
from problems.convert.forms import standard_form
from problems.model import Model
from problems.registry import FAMILIES

FORMATS = ["mps", "lp", "npz", "mat"]
SPECS = [
    *SMALL,
    "polynomial:m=5,n=100",
    "stream:mesh=50",
    "quantile:n=60",
    "quantile:n=60,slacks=pair",
    "cvar:assets=4,n=80",
    "cvar:assets=4,n=80,shuffle=true,rescale=2",
    "random:m=3,n=40,rescale=15,order=C,mapped=true",
]
INF = np.inf


def dense(A):
    return A.toarray() if sp.issparse(A) else np.asarray(A)


def assert_same_arrays(one, other):
    assert np.array_equal(dense(one.A), dense(other.A))
    assert np.array_equal(one.b, other.b)
    assert np.array_equal(one.c, other.c)


def optimum_by_highs(path, _notices):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    optimum = highs.getObjectiveValue()
    highspy.Highs.resetGlobalScheduler(True)
    return optimum


def optimum_by_glpk(path, notices):
    """Return the optimum that glpsol finds with its defaults, and with any flags that a notice advises."""
    flags = [*re.findall(r"--\w+", " ".join(notices)), "--lp" if path.endswith(".lp") else "--freemps"]
    done = subprocess.run([program("glpsol"), *flags, path, "--write", "solution"], capture_output=True)
    assert done.returncode == 0, done.stdout
    return float(re.search(r"(?m)^s bas \d+ \d+ f f (\S+)", Path("solution").read_text())[1])


def test_every_lp_family_is_tried():
    built_in = {entry.name for entry in FAMILIES if entry.item.linear and entry.definition is None}
    assert {spec.partition(":")[0] for spec in SPECS} == built_in


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("suffix", FORMATS)
def test_a_family_comes_back_entry_for_entry(spec, suffix):
    problem = load(spec)
    problems.save(problem, f"p.{suffix}")
    back = problems.load(f"p.{suffix}")
    assert_same_arrays(back, problem)
    assert back.notices == []
    if problem.soft and "shuffle" not in spec:
        assert_same_arrays(back.soft, problem.soft)
    if suffix in ("npz", "mat") and problem.y0 is not None:
        assert np.array_equal(back.y0, problem.y0)


@pytest.mark.parametrize("spec", [spec for spec in SPECS if "rescale" not in spec])
@pytest.mark.parametrize("optimum_by", [optimum_by_highs, optimum_by_glpk])
def test_other_programs_find_the_same_optimum(spec, optimum_by):
    problem = load(spec)
    optimum = harness.solve(problem).objective
    lp_notices = problems.save(problem, "p.lp")
    notices = problems.save(problem, "p.mps")
    sign = -1 if model_of(problem).maximise else 1
    assert any("negated" in notice for notice in notices) == (sign == -1)
    assert optimum_by("p.lp", lp_notices) == pytest.approx(optimum, rel=1e-6, abs=1e-7)
    assert optimum_by("p.mps", notices) == pytest.approx(sign * optimum, rel=1e-6, abs=1e-7)


def general_lp(seed):
    """Return an LP with an optimum, a constant, awkward names, and every kind of row and of bound."""
    rng = np.random.default_rng(seed)
    names = ["RHS", "e5", "inflow", "a b", "x[1]", "v3", "größe", "st", "constant"]
    count = len(names)
    R = rng.normal(size=(14, count)) * (rng.random((14, count)) < 0.6)
    R[5] = 0
    R[:, 8] = 0
    point = rng.normal(size=count)

    def bounds_around(values):
        kinds = [(INF, INF), (0, 0), (INF, 1), (1, INF), (1, 1), (1, 1)]
        gaps = np.array([kinds[k % 6] for k in range(len(values))]) * rng.random((len(values), 2))
        return values - gaps[:, 0], values + gaps[:, 1]

    row_lower, row_upper = bounds_around(R @ point)
    lower, upper = bounds_around(point)
    weights = np.isfinite(row_lower) * rng.random(14) - np.isfinite(row_upper) * rng.random(14)
    sign = -1 if seed % 2 else 1
    model = Model(sign * weights @ R, sp.csr_array(R), row_lower, row_upper, lower, upper, names)
    return standard_form(replace(model, maximise=sign == -1, constant=rng.normal()))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("suffix", FORMATS)
def test_a_general_lp_keeps_its_optimum_for_every_reader(seed, suffix):
    problem = general_lp(seed)
    optimum = harness.solve(problem).objective
    if problem.origin.model.maximise and suffix != "lp":
        optimum = -optimum
    path = f"p.{suffix}"
    problems.save(problem, path)
    answer = harness.solve(path)
    assert answer.objective == pytest.approx(optimum, rel=1e-9)
    if suffix in ("mps", "lp"):
        assert answer.names[5] == "v3"
        assert ("x[1]" in answer.names) == (suffix == "mps")
        assert optimum_by_highs(path, []) == pytest.approx(optimum, rel=1e-7)
        assert optimum_by_glpk(path, []) == pytest.approx(optimum, rel=1e-7)


@pytest.mark.parametrize(("suffix", "stated"), [("mps", "LO bound x 0.0"), ("lp", "0.0 <= x")])
def test_a_lower_bound_of_zero_is_stated_under_a_negative_upper_one(suffix, stated):
    one = np.ones(1)
    model = Model(-one, np.ones((1, 1)), -INF * one, one, 0 * one, -one, ["x"])
    problems.save(standard_form(model), f"p.{suffix}")
    assert problems.load(f"p.{suffix}").origin.model.lower.tolist() == [0]
    assert stated in Path(f"p.{suffix}").read_text()  # Our reader keeps the default, but not all do.


def test_a_range_stays_one_row_only_if_it_is_exact():
    free = np.full(1, INF)
    lower, upper = np.array([1, -1e16]), np.array([3, 0.5])
    model = Model(np.ones(1), np.ones((2, 1)), lower, upper, -free, free, ["x"])
    problems.save(standard_form(model), "p.mps")
    back = problems.load("p.mps").origin.model
    assert back.row_lower.tolist() == [1, -INF, -1e16]
    assert back.row_upper.tolist() == [3, 0.5, INF]


@settings(max_examples=25)
@given(st.lists(st.floats(-1e19, 1e19).filter(lambda x: x == 0 or abs(x) > 1e-280), min_size=11, max_size=11))
def test_any_doubles_come_back_exactly(tmp_path_factory, numbers):
    problem = problems.Problem(np.reshape(numbers[:6], (2, 3)), numbers[6:8], numbers[8:])
    folder = tmp_path_factory.mktemp("doubles")
    for suffix in FORMATS:
        problems.save(problem, folder / f"p.{suffix}")
        assert_same_arrays(problems.load(folder / f"p.{suffix}"), problem)


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(("compression", "magic"), [("gz", b"\x1f\x8b"), ("BZ2", b"BZh")])
def test_the_name_says_whether_to_compress(suffix, compression, magic):
    path = Path(f"p.{suffix}.{compression}")
    problems.save(load(TINY), path)
    assert path.read_bytes().startswith(magic)
    assert_same_arrays(problems.load(path), load(TINY))


def test_the_same_lp_gives_the_same_bytes():
    problems.save(load(TINY), "a.mps.gz")
    problems.save(load(TINY), "b.mps.gz")
    problems.save(load(TINY), "c.mps")
    assert Path("a.mps.gz").read_bytes() == Path("b.mps.gz").read_bytes()
    assert gzip.decompress(Path("a.mps.gz").read_bytes()) == Path("c.mps").read_bytes()


def test_what_a_format_cannot_hold_is_refused_and_leaves_no_file():
    with pytest.raises(ValueError, match="1e20 or more"):
        problems.save(problems.Problem([[1, 1]], [1], [1e25, 1e30]), "p.mps")
    refused(cli("export", "geometric", "--out", "p.mps"), "not an LP")
    refused(cli("export", TINY, "--out", "p.mps.xz"), "must end in")
    refused(cli("export", TINY, "--seeds", 2, "--out", "p.mps"), "2 instances", "folder")
    refused(cli("export", TINY, "--out", "folder", "--format", "csv"), "mps, lp, npz or mat")
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("suffix", FORMATS)
def test_the_user_learns_that_a_huge_bound_would_come_back_infinite(suffix):
    standard = problems.Problem([[1, 1]], [1], [1, 1e20])
    general = problems.from_linprog([1, 1], A_ub=[[1, 1]], b_ub=[1], bounds=(-1e20, 1))
    for name, problem in (("standard", standard), ("general", general)):
        if suffix in ("npz", "mat"):
            assert "takes as infinite" in problems.save(problem, f"{name}.{suffix}")[0]
        else:
            with pytest.raises(ValueError, match=r"1e20 or more.*make it infinite"):
                problems.save(problem, f"{name}.{suffix}")
            assert list(Path().iterdir()) == []


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_arrays_hold_huge_costs_and_entries_and_infinite_sides(suffix):
    problem = problems.Problem([[1e25, 1]], [1e25], [9.9e19, INF])
    assert problems.save(problem, f"p.{suffix}") == []
    assert_same_arrays(problems.load(f"p.{suffix}"), problem)


def test_a_file_that_we_could_not_read_back_gets_a_notice(monkeypatch):
    monkeypatch.setattr("lpbase.limits.MAX_FILE_BYTES", 2000)
    assert "too large" in problems.save(load(TINY), "p.lp.gz")[0]
    assert problems.save(load(TINY), "p.npz") == []


def test_nothing_is_overwritten_and_a_clash_stops_the_export_before_it_begins():
    Path("all").mkdir()
    Path("all/random_m=4_n=60_seed=1.mps").write_text("mine")
    refused(cli("export", TINY, "--seeds", 2, "--out", "all"), "seed=1.mps exists")
    assert [path.read_text() for path in Path("all").iterdir()] == ["mine"]


def test_a_suite_is_exported_whole_without_its_solvers():
    problems.save(load("tube:m=4,n=30,k=2"), "own.lp.gz")
    Path("s.toml").write_text(
        'problems = ["random:m=3", "own.lp.gz", "geometric"]\nmethods = ["rmpc"]\nseeds = 2\n'
        "vary = { random.n = [20, 30], theta = [0.1, 0.2] }\n"
    )
    done = cli("export", "--suite", "s.toml", "--out", "all", "--format", "npz")
    assert "geometric is left out" in done.stderr
    assert sorted(done.stdout.split()) == sorted(map(str, Path("all").iterdir()))
    assert len(done.stdout.split()) == 5
    assert_same_arrays(problems.load("all/random_m=3_n=30_seed=1.npz"), load("random:m=3,n=30,seed=1"))
    assert_same_arrays(problems.load("all/own.npz"), load("tube:m=4,n=30,k=2"))


@pytest.mark.parametrize("name", ["t.mps", "t.LP", "t.npz", "t.mat", "t.mps.gz", "t.csv.gz"])
def test_solve_does_not_save_a_csv_under_the_name_of_an_lp_file(name):
    refused(cli("solve", TINY, "--save", name), "export")
    assert not Path(name).exists()
