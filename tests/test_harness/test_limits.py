"""Ctrl-C and the time limit stop the `solve` command, whatever the method does."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from support import FAULTS, TINY, command, gone, load, solve, spawn, start, wait_for

import harness

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")
HANGING = ["solve", TINY, "--plugin", FAULTS, "--method", "hangs"]


def hung_processes():
    """Wait until the method `hangs` is in native code, and return the IDs of its process and its child."""
    wait_for(lambda: Path("pids").exists() and Path("pids").read_text().endswith("\n"))
    return [int(pid) for pid in Path("pids").read_text().split()]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_stops_a_solver_in_native_code(stop):
    Path("busy.py").write_text(
        "import ctypes, pathlib, solvers\n"
        "@solvers.method\n"
        "def busy(A, b, c):\n"
        "    lock = ctypes.create_string_buffer(64)\n"
        "    ctypes.PyDLL(None).pthread_mutex_lock(lock)\n"
        "    pathlib.Path('began').touch()\n"
        "    ctypes.PyDLL(None).pthread_mutex_lock(lock)  # which no signal ends\n"
    )
    with start("solve", TINY, "--plugin", "busy.py", "--method", "busy") as solving:
        wait_for(Path("began").exists)
        descendants = psutil.Process(solving.pid).children(recursive=True)
        solving.send_signal(stop)
        assert solving.communicate(timeout=60)[1] == "interrupted\n"
    assert solving.returncode == 130
    wait_for(lambda: all(gone(process.pid) for process in descendants), 10)


def test_a_method_s_children_end_with_an_interrupted_solve():
    with start(*HANGING) as solving:
        processes = hung_processes()
        solving.terminate()
        assert solving.communicate(timeout=60)[1] == "interrupted\n"
    assert solving.returncode == 130
    wait_for(lambda: all(map(gone, processes)), 10)


def test_the_solve_does_not_outlive_a_killed_command():
    with start(*HANGING) as solving:
        solver, its_child = hung_processes()
        solving.kill()
    psutil.Process(its_child).kill()
    wait_for(lambda: gone(solver), 10)


def test_a_method_that_ignores_the_time_limit_is_killed_with_its_children():
    done = spawn(*HANGING, "--time-limit", 0.1, "--json")
    printed = json.loads(done.stdout)
    assert done.returncode == 0
    assert (printed["status"], printed["verified"], printed["seconds"]) == ("time_limit", False, None)
    wait_for(lambda: all(map(gone, hung_processes())), 10)


def test_time_off_the_clock_does_not_count_towards_the_limit():
    done = spawn("solve", TINY, "--plugin", FAULTS, "--method", "prepares:seconds=1.5", "--time-limit", 0.5)
    assert "verified         True" in done.stdout


def test_a_solver_that_dies_is_reported():
    done = subprocess.run(
        command("solve", TINY, "--plugin", FAULTS, "--method", "segfaults"), capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (
        139,
        "error: the solve was killed by a signal: Segmentation fault\n",
    )


def test_an_answer_after_the_limit_is_a_time_out_that_keeps_its_point():
    answer = harness.solve(TINY, "piqp", time_limit=1e-9)
    assert (answer.status, answer.verified) == ("time_limit", False)
    assert "ended as optimal after the limit" in answer.message
    assert answer.result.objective == pytest.approx(harness.solve(TINY).objective, rel=1e-6)


def test_cvxopt_is_stopped_at_the_limit():
    result = solve(load(TINY), "cvxopt", time_limit=1e-9)
    assert (result.status, result.message) == ("time_limit", "stopped at the limit of 1e-09 s")


def test_what_native_code_prints_does_not_spoil_the_json():
    done = spawn("solve", TINY, "--plugin", FAULTS, "--method", "chatters", "--json")
    assert json.loads(done.stdout)["verified"]
