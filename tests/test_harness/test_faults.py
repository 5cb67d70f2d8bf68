"""Real processes that hang, crash and are killed."""

import json
import os
import shutil
import signal
import sys
from pathlib import Path

import psutil
import pytest
from support import FAULTS, TINY, gone, refused, row_count, spawn, start, wait_for

import harness

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits")
KEY = ["problem", "seed", "method", "rule", "size", "repeat"]
SLOW = ["run", "--plugin", FAULTS, "--problem", "logged", "--seeds", 8, "--out", "r"]


def methods(*names):
    """Return a --method flag for each name."""
    return [word for name in names for word in ("--method", name)]


def run(*flags):
    """Run the tiny problem with the faulty plug-in, and return the stored rows."""
    done = spawn("run", "--plugin", FAULTS, "--problem", TINY, "--out", "r", *flags)
    assert done.returncode == 0, done.stderr
    return harness.load_run("r")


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
    unbuilt = rows[rows["problem"] == "broken"]
    rows = rows[rows["problem"] == TINY]
    for method, (status, message) in expected.items():
        own = rows[rows["method"] == method]
        repeats = 1 if status == "time_limit" else 2  # a time-out is not repeated
        assert list(own["status"]) == [status] * repeats
        assert message in own["message"].iloc[0]
        assert own["seconds"].isna().all()
    assert list(rows["method"][rows["verified"]]) == ["chatters", "auto"] * 2
    assert list(unbuilt["message"].str.contains("no such instance")) == [True] * 20
    hung_worker_and_its_child = [int(pid) for pid in Path("pids").read_text().split()]
    assert all(gone(pid) for pid in hung_worker_and_its_child)
    assert spawn("report", "r").returncode == 0


def test_memory_is_limited_and_each_peak_is_its_own():
    rows = run(
        *methods("hogs:mib=100", "auto", "hogs:mib=600,seconds=60", "hogs:mib=330", "highs"),
        "--memory-limit",
        "300M",
    )
    assert list(rows["status"]) == ["optimal", "optimal", "memory_limit", "memory_limit", "optimal"]
    assert rows["peak_bytes"][0] == pytest.approx(100 * 2**20, rel=0.1)
    assert rows["peak_bytes"][1] < 10 * 2**20


def test_the_memory_of_child_processes_counts():
    within = ["delegates:mib=150", "delegates:mib=150,fork=true", "delegates:mib=1,fork=true"]
    beyond = ["delegates:mib=330", "delegates:mib=330,fork=true"]
    rows = run(*methods(*within, *beyond), "--memory-limit", "200M")
    assert list(rows["status"]) == ["optimal"] * 3 + ["memory_limit"] * 2
    assert list(rows["peak_bytes"][:3] / 2**20) == pytest.approx([150, 150, 1], abs=15)


def test_no_worker_outlives_a_killed_command_and_a_second_writer_is_refused():
    arguments = ["run", "--plugin", FAULTS, "--problem", TINY, "--method", "hangs", "--out", "r"]
    with start(*arguments) as driver:
        try:
            wait_for(lambda: Path("pids").exists() and Path("pids").read_text().endswith("\n"))
            descendants = [child.pid for child in psutil.Process(driver.pid).children(recursive=True)]
            refused(spawn(*arguments, "--resume"), "another process")
        finally:
            driver.kill()
    assert len(descendants) >= 2
    wait_for(lambda: all(gone(pid) for pid in descendants), 10)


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

    # Add half a row, as a kill in the middle of a write would leave.
    kept = Path("r/measurements.csv").read_text()
    Path("r/measurements.csv").write_text(kept + "logged,logged,4,60,7,au")
    rows_by_seed = harness.load_run("r").groupby("seed").size()
    assert 5 <= rows_by_seed.sum() < 16

    # Resume, with the methods in another order. No finished instance may be built again.
    Path("built").unlink()
    assert spawn(*SLOW, *methods("auto", "dawdles"), "--resume").returncode == 0
    rows = harness.load_run("r")
    assert len(rows) == len(rows.drop_duplicates(KEY)) == 16
    assert Path("r/measurements.csv").read_text().startswith(kept)
    built_on_resuming = {int(seed) for seed in Path("built").read_text().split()}
    finished_before = set(rows_by_seed.index[rows_by_seed == 2])
    assert built_on_resuming.isdisjoint(finished_before)


def test_a_full_disk_loses_nothing():
    import resource

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000))

    arguments = ["run", "--problem", TINY, "--method", "highs", "--repeats", 60, "--out", "r"]
    done = spawn(*arguments, preexec_fn=limit_file_size)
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

    # Now change the code, the plug-in and the host.
    header = json.loads(Path("r/run.json").read_text())
    header["environment"]["code"] = "older"
    Path("r/run.json").write_text(json.dumps(header))
    Path("mine.py").write_text("")
    on_another_host = spawn(*resume, env=os.environ | {"LP_HARNESS_HOST": "other"})
    refused(on_another_host, "code is", "mine.py", "host is other")

    forced = spawn(*resume, "--seeds", 2, "--force")
    assert "resumed by force" in " ".join(forced.stdout.split())
    assert row_count("r") == 2


def test_failed_cells_can_be_retried():
    first = run(*methods("moody", "auto"))
    Path("mood").touch()
    assert spawn("run", "--retry-failed", "--out", "r").returncode == 0
    rows = harness.load_run("r")
    assert list(rows["method"]) == ["auto", "moody"]
    assert rows["verified"].all()
    assert rows["seconds"][0] == first["seconds"][1]  # auto was not solved again
    assert "not today" in Path("r/superseded.csv").read_text()
