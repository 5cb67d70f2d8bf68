"""Real processes that hang, crash and are killed."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from support import FAULTS, TINY, command, refused, row_count, spawn, wait_for

import harness

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits")
KEY = ["problem", "seed", "method", "rule", "size", "repeat"]
SLOW = ["run", "--plugin", FAULTS, "--problem", "logged", "--seeds", 8, "--out", "r"]


def methods(*names):
    return [word for name in names for word in ("--method", name)]


def run(*flags):
    done = spawn("run", "--plugin", FAULTS, "--problem", TINY, "--out", "r", *flags)
    assert done.returncode == 0, done.stderr
    return harness.load_run("r")


def start(*arguments):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    # A shell's background job ignores SIGINT, and its children would inherit that.
    return subprocess.Popen(command(*arguments), preexec_fn=lambda: signal.signal(2, signal.SIG_DFL), **quiet)


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_each_misbehaviour_gets_its_row_and_the_sweep_goes_on():
    expected = {
        "raises": ("crashed", "RuntimeError: =1+1 second line"),
        "exits": ("crashed", "SystemExit"),
        "segfaults": ("crashed", "SIGSEGV"),
        "hangs": ("time_limit", "killed"),
        "dawdles:seconds=1.2": ("time_limit", "after the limit"),
        "lies": ("optimal", "not verified"),
        "tampers": ("optimal", "not verified"),
        "mumbles": ("crashed", "solvers.Result"),
    }
    rows = run(
        *methods(*expected, "chatters", "auto"), "--problem", "broken", "--time-limit", 1, "--repeats", 2
    )
    unbuilt, rows = rows[rows["problem"] == "broken"], rows[rows["problem"] == TINY]
    for method, (status, message) in expected.items():
        own = rows[rows["method"] == method]
        assert list(own["status"]) == [status] * (1 if status == "time_limit" else 2)
        assert message in own["message"].iloc[0]
        assert own["seconds"].isna().all()
    assert list(rows["method"][rows["verified"]]) == ["chatters", "auto"] * 2
    assert list(unbuilt["message"].str.contains("no such instance")) == [True] * 20
    assert all(map(gone, map(int, Path("pids").read_text().split())))
    assert spawn("report", "r").returncode == 0


def test_memory_is_limited_and_each_peak_is_its_own():
    rows = run(
        *methods("hogs:mib=100", "auto", "hogs:mib=600,seconds=60", "hogs:mib=330", "highs"),
        "--memory-limit",
        "300M",
    )
    assert list(rows["status"]) == ["optimal", "optimal", "memory_limit", "memory_limit", "optimal"]
    assert rows["peak_bytes"][0] == pytest.approx(100 << 20, rel=0.1)
    assert rows["peak_bytes"][1] < 10 << 20


def test_no_worker_outlives_a_killed_command_and_a_second_writer_is_refused():
    arguments = ["run", "--plugin", FAULTS, "--problem", TINY, "--method", "hangs", "--out", "r"]
    with start(*arguments) as driver:
        try:
            wait_for(lambda: Path("pids").exists() and Path("pids").read_text().endswith("\n"))
            family = [child.pid for child in psutil.Process(driver.pid).children(recursive=True)]
            refused(spawn(*arguments, "--resume"), "another process")
        finally:
            driver.kill()
    assert len(family) >= 2
    wait_for(lambda: all(map(gone, family)), 10)


@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_a_stopped_run_resumes_with_just_the_rest(stop):
    with start(*SLOW, *methods("dawdles", "auto")) as driver:
        wait_for(lambda: row_count("r") >= 5)
        driver.send_signal(getattr(signal, stop))
        said = driver.communicate()[1]
    if stop == "SIGINT":
        assert driver.returncode == 130
        assert "--resume" in said
        assert "Traceback" not in said
    kept = Path("r/measurements.csv").read_text()
    Path("r/measurements.csv").write_text(kept + "logged,logged,4,60,7,au")
    finished = harness.load_run("r").groupby("seed").size()
    assert 5 <= finished.sum() < 16
    Path("built").unlink()
    assert spawn(*SLOW, *methods("auto", "dawdles"), "--resume").returncode == 0
    rows = harness.load_run("r")
    assert len(rows) == len(rows.drop_duplicates(KEY)) == 16
    assert Path("r/measurements.csv").read_text().startswith(kept)
    assert not set(map(int, Path("built").read_text().split())) & set(finished.index[finished == 2])


def test_a_full_disk_loses_nothing():
    import resource

    def shrink():
        resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000))

    done = spawn(
        "run", "--problem", TINY, "--method", "highs", "--repeats", 60, "--out", "r", preexec_fn=shrink
    )
    assert done.returncode == 2
    assert "--resume" in done.stderr
    assert 0 < len(harness.load_run("r")) < 60
    assert spawn("run", "--resume", "--out", "r").returncode == 0
    assert list(harness.load_run("r")["repeat"]) == list(range(60))


def test_resuming_under_other_conditions_is_refused_unless_forced():
    shutil.copy(FAULTS, "mine.py")
    spawn("run", "--plugin", "mine.py", "--problem", TINY, "--method", "auto", "--out", "r")
    resume = ["run", "--resume", "--out", "r"]
    refused(spawn(*resume, "--threads", 2, "--seeds", 2), "threads is 2, not 1", "adds 1 cells")
    header = json.loads(Path("r/run.json").read_text())
    header["environment"]["code"] = "older"
    Path("r/run.json").write_text(json.dumps(header))
    Path("mine.py").write_text("")
    refused(
        spawn(*resume, env=os.environ | {"LP_HARNESS_HOST": "other"}), "code is", "mine.py", "host is other"
    )
    assert "resumed by force" in " ".join(spawn(*resume, "--seeds", 2, "--force").stdout.split())
    assert row_count("r") == 2


def test_failed_cells_can_be_retried():
    first = run(*methods("moody", "auto"))
    Path("mood").touch()
    assert spawn("run", "--retry-failed", "--out", "r").returncode == 0
    rows = harness.load_run("r")
    assert (list(rows["method"]), rows["verified"].all()) == (["auto", "moody"], True)
    assert rows["seconds"][0] == first["seconds"][1]
    assert "not today" in Path("r/superseded.csv").read_text()
