"""Programs as peers: the manual's wrapper of glpsol, and small programs that misbehave."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, TINY, gone, load, program, reference, refused, spawn, start, wait_for

import harness
import problems

MANUAL = (ROOT / "docs" / "peers.md").read_text(encoding="utf-8")

# A program for the tests. Its first argument says what it does.
SOLVER = """
import json, os, subprocess, sys, time
action, problem, *others = sys.argv[1:]
if action == "fail":
    sys.exit("no licence for " + os.path.basename(problem))
import numpy as np
lp = np.load(problem)
if lp["A"].shape != (3, 200):  # which is the warm-up
    if action == "hang":
        child = subprocess.Popen(["sleep", "600"])
        open("pids", "w").write(f"{os.getpid()} {child.pid} {problem}\\n")
        time.sleep(600)
    if action == "hog":
        held = b"x" * (400 << 20)
        time.sleep(600)
from scipy.optimize import linprog
y = linprog(-lp["b"], lp["A"].T, lp["c"], bounds=(None, None)).x
print(json.dumps({"y": y.tolist(), "told": [*others, os.environ["OMP_NUM_THREADS"]]}))
"""
PLUGIN = """
import json, sys
import harness, solvers

WORDS = [sys.executable, "solver.py", "{action}", "{problem}", "{tol} {threads} {time_limit}", "{text} {x}"]

@harness.executable("mine", WORDS, file_format="npz", version=[sys.executable, "--version"])
def mine(output, action="solve", text="", seconds=0.0):
    printed = json.loads(output.stdout)
    return solvers.Result("optimal", printed["y"], message="|".join(printed["told"]), seconds=seconds)

@harness.executable("absent", "no-such-solver {problem}")
def absent(output):
    return solvers.Result("optimal")
"""


@pytest.fixture
def mine(monkeypatch):
    """Write the program and its plug-in, and return the flags that load it. Temporary files go to tmp/."""
    Path("solver.py").write_text(SOLVER)
    Path("mine.py").write_text(PLUGIN)
    Path("tmp").mkdir()
    monkeypatch.setenv("TMPDIR", os.path.abspath("tmp"))
    return ["--plugin", "mine.py"]


@pytest.fixture
def glpsol():
    """Write the manual's files, and return the flags that load its plug-in."""
    program("glpsol")
    for code, name in re.findall(r"(?ms)^```\w+\n(# (\w+\.\w+)\n.*?)^```", MANUAL):
        Path(name).write_text(code)
    return ["--plugin", "glpk.py"]


def test_the_worked_example_has_our_methods_glop_and_glpsol_in_one_table(glpsol):
    pytest.importorskip("ortools")
    run, table = (spawn(*shlex.split(line)[3:]) for line in re.findall(r"(?m)^python -m .*", MANUAL))
    assert run.returncode == table.returncode == 0, run.stderr + table.stderr

    rows = harness.load_run("results/runs/peers")
    assert len(rows) == 36
    assert rows["verified"].all()
    for spec, own in rows.groupby("problem"):
        assert list(own["objective"]) == pytest.approx([reference(load(spec))[1]] * 12, rel=1e-6)
    is_peer = rows["method"].isin(["cvxpy:solver=GLOP", "glpsol"])
    assert list(rows["iterations"].isna()) == list(is_peer)
    assert (rows["setup_seconds"][is_peer] > 0).all()

    assert re.search(r"auto.*rMPC.*GLOP.*glpsol.*\\\\", table.stdout)
    for sentence in (
        "The software of GLOP was ortools ",
        "The software of glpsol was GLPSOL",
        "GLOP was timed around CVXPY's call",
        "glpsol was timed as a whole process",
        "The other methods were timed by the wall clock",
    ):
        assert sentence in table.stdout


def test_glpsol_proves_that_an_lp_has_no_optimum_and_solves_a_converted_one(glpsol):
    A = [[1, -1, 1], [0, 0, -1]]
    problems.save(problems.Problem(A, [1, 1], [1, -2, 1]), "infeasible.mps")
    problems.save(problems.Problem(A, [1, 1], [1, 2, 1]), "unbounded.mps")
    problems.save(problems.from_linprog([-1, -2, 1], [[1, 1, 1]], [4], bounds=(0, 3)), "wide.mps")
    spawn("run", *glpsol, "--problem", ".", "--method", "glpsol", "--out", "r")
    rows = harness.load_run("r")
    assert list(rows["status"]) == ["infeasible", "unbounded", "optimal"]
    assert rows["verified"].all()
    assert rows["objective"][2] == pytest.approx(-7)


def test_a_script_may_give_glpsol_the_primal_form_as_an_lp_file():
    program("glpsol")
    script = """
import harness, solvers

@harness.executable("primal", "glpsol --lp {problem} -w {solution}", file_format="lp", form="primal")
def primal(output):
    lines = [line.split() for line in output.solution.splitlines()]
    return solvers.Result("optimal", y=[float(line[4]) for line in lines if line[0] == "i"])

harness.run(problems="random:m=4,n=60", methods="primal", out="r")
"""
    subprocess.run([sys.executable, "-c", script], check=True)
    assert harness.load_run("r")[["verified", "form"]].values.tolist() == [[True, "primal form, LP file"]]


def test_the_program_gets_our_settings_and_the_user_s_text_as_it_is(mine):
    method = "mine:text=$(touch made); 'a b' {tol},seconds=0.05"
    settings = ["--tol", "1e-6", "--threads", 2, "--time-limit", 41.5]
    printed = json.loads(spawn("solve", TINY, *mine, "--method", method, *settings, "--json").stdout)
    assert printed["verified"]
    assert printed["message"] == "1e-06 2 42|$(touch made); 'a b' {tol} {x}|2"
    assert printed["seconds"] == pytest.approx(0.05, abs=0.02)
    assert not Path("made").exists()
    assert list(Path("tmp").iterdir()) == []


def test_a_time_that_cannot_be_in_seconds_is_refused(mine):
    done = spawn("solve", TINY, *mine, "--method", "mine:seconds=900")
    refused(done, "gave 900 seconds, but the whole process took")


def test_a_program_runs_under_the_limits_and_leaves_nothing_behind(mine):
    methods = [f"--method=mine:action={action}" for action in ("hang", "fail")]
    done = spawn("run", *mine, "--problem", TINY, *methods, "--time-limit", 2, "--out", "r")
    spawn("run", *mine, "--problem", TINY, "--method=mine:action=hog", "--memory-limit", "300M", "--out", "s")
    rows = harness.load_run("r")
    assert [*rows["status"], *harness.load_run("s")["status"]] == ["time_limit", "crashed", "memory_limit"]
    assert "exited with status 1: no licence for problem.npz" in " ".join(done.stdout.split())
    assert "no licence" in Path("r/output.log").read_text()
    assert all(gone(int(pid)) for pid in Path("pids").read_text().split()[:2])
    assert list(Path("tmp").iterdir()) == []


@pytest.mark.parametrize(
    ("words", "stop"), [(["solve"], signal.SIGINT), (["run", "--problem"], signal.SIGKILL)]
)
def test_a_stopped_command_leaves_no_program_and_no_file(mine, words, stop):
    with start(*words, TINY, *mine, "--method", "mine:action=hang") as command:
        wait_for(lambda: Path("pids").exists() and Path("pids").read_text().endswith("\n"))
        *pids, problem = Path("pids").read_text().split()
        assert Path(problem).exists()
        command.send_signal(stop)
    wait_for(lambda: all(gone(int(pid)) for pid in pids) and not any(Path("tmp").iterdir()), 20)


def test_a_missing_program_is_refused_before_the_run(mine):
    refused(spawn("run", *mine, "--problem", TINY, "--method", "absent"), "no program 'no-such-solver'")


@pytest.mark.parametrize(
    ("command", "keywords", "words"),
    [
        ("solver lp.mps", {}, "as {problem}"),
        ("solver {problem} {soluton}", {}, "did you mean solution"),
        ("", {}, "empty"),
        ("solver '{problem}", {}, "No closing quotation"),
        ("solver {problem}", {"file_format": "gms"}, "file_format"),
        ("solver {problem}", {"form": "wide"}, "form"),
    ],
)
def test_a_bad_registration_is_refused(command, keywords, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        harness.executable("never", command, **keywords)(lambda output: None)
