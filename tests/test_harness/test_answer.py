"""`harness.solve`, and the package as a guest in someone else's process and folder."""

import json
import multiprocessing
import subprocess
import sys
import threading
from importlib import metadata
from pathlib import Path

import highspy
import numpy as np
import pytest
from support import cli, invent, load, solve, spawn
from threadpoolctl import threadpool_info, threadpool_limits

import harness
import problems
from problems.variants import Variant
from solvers.linalg.threads import use_threads

DIET = "Minimize\n 2 bread + 3 milk\nSubject To\n 4 bread + 2 milk >= 10\n bread + 3 milk >= 5\nEnd\n"


def test_a_file_is_answered_in_its_own_terms():
    Path("diet.lp").write_text(DIET.replace("End", "General\n milk\nEnd"))
    answer = harness.solve(Path("diet.lp"))
    assert (answer.status, answer.verified) == ("optimal", True)
    assert (answer.sense, answer.objective) == ("minimise", 7)
    assert dict(zip(answer.names, answer.variables, strict=True)) == {"bread": 2, "milk": 1}
    assert "relaxed" in answer.notices[0]
    assert answer.result.objective == -7  # the standard form maximises
    assert "sense            minimise" in cli("solve", "diet.lp").stdout


def test_options_reach_the_solver():
    answer = harness.solve("tube:m=10,n=200,k=3", "rmpc-reg", size="4m", max_iterations=2)
    assert (answer.status, answer.verified, answer.variables) == ("iteration_limit", False, None)
    assert [row.working_set for row in answer.result.trace] == [40, 40]
    assert harness.solve("geometric:m=4,n=60", "rpd-convex").verified
    with pytest.raises(ValueError, match="Problem"):
        harness.solve(np.eye(2))


@pytest.mark.parametrize("count", [3, 30])
def test_a_converted_lp_can_be_shuffled_and_rescaled(count):
    rng = np.random.default_rng(0)
    problem = problems.from_linprog(-np.ones(count), rng.random((10, count)), np.ones(10))
    answer = harness.solve(Variant(shuffle=True, rescale=2).apply(problem))
    assert answer.verified
    assert answer.variables == pytest.approx(harness.solve(problem).variables)


def test_a_table_tells_an_inaccurate_answer_from_a_false_status():
    near = {"primal_residual": 1e-9, "dual_violation": 1e-9, "gap": 3e-6}
    cells = [
        near | {"method": "a"},
        near | {"method": "b", "gap": 0.4},
        {"method": "c", "status": "infeasible"},
    ]
    table = cli("table", invent("run", cells, verified=False, seconds=1.0), "--format", "csv").stdout
    assert [line.split(",")[2] for line in table.splitlines()[1:]] == ["inaccurate", "wrong", "wrong"]


def _threaded_objective(_):
    return solve(load("random:m=40,n=30000"), threads=2).objective


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_two_threads_work_in_a_forked_child():
    expected = _threaded_objective(None)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(_threaded_objective, [None]).get(60) == expected


def test_overlapping_solves_give_the_process_its_threads_back():
    def counts():
        return {library["num_threads"] for library in threadpool_info() if "scipy" in library["prefix"]}

    entered, may_leave = threading.Event(), threading.Event()

    def other():
        with use_threads(1):
            entered.set()
            may_leave.wait(30)

    with threadpool_limits(2):
        thread = threading.Thread(target=other)
        with use_threads(1):
            thread.start()
            entered.wait(30)
        assert counts() == {1}
        may_leave.set()
        thread.join()
        assert counts() == {2}


@pytest.mark.parametrize("method", ["highs", "highs-rowgen"])
def test_highs_takes_another_thread_count_before_and_after_us(method):
    for _ in range(2):
        theirs = highspy.Highs()
        theirs.setOptionValue("output_flag", False)
        theirs.setOptionValue("threads", 2)
        theirs.addVar(0, 1)
        assert theirs.run() == highspy.HighsStatus.kOk
        assert harness.solve("random:m=4,n=60", method).verified


def test_the_users_own_modules_do_not_stand_in_for_ours():
    for name in ("problems", "solvers"):
        Path(f"{name}.py").write_text("mine = True\n")
    done = spawn("solve", "random:m=4,n=60", "--json")
    assert json.loads(done.stdout)["verified"]
    script = subprocess.run(
        [sys.executable, "-c", "import harness; harness.solve('tube')"], capture_output=True
    )
    assert b"problems.py hides the package" in script.stderr


def test_the_installed_command_states_its_version():
    command = Path(sys.executable).with_name("lp-harness")
    printed = subprocess.check_output([command, "--version"], text=True)
    assert printed == f"lp-harness {metadata.version('lp-harness')}\n"
