"""A real Dask scheduler and real workers, on loopback."""

import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest
from support import FAULTS, TINY, command, refused, row_count, spawn, wait_for

import harness

distributed = pytest.importorskip("distributed")
KEY = ["problem", "seed", "method", "rule", "size", "repeat"]
# The columns that may differ between two runs of one plan.
VARYING = ["seconds", "elapsed", "setup_seconds", "pass_seconds", "calibration", "peak_bytes", "host", "jobs"]


class Cluster:
    """A Dask scheduler, and the workers that a test starts for it."""

    def __init__(self):
        self.processes = []
        self.dask("scheduler", "--port=0", "--scheduler-file=scheduler.json")
        file = Path("scheduler.json")
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def dask(self, role, *flags, **options):
        """Start a scheduler or a worker on loopback, and return its process."""
        loopback = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        line = [sys.executable, "-m", f"distributed.cli.dask_{role}", *flags, *loopback]
        self.processes.append(subprocess.Popen(line, stderr=subprocess.DEVNULL, **options))
        return self.processes[-1]

    def workers(self, *hosts, **variables):
        """Start a worker for each host name, in a folder of its own, which lacks the command's files."""
        started = []
        for host in hosts:
            Path(host).mkdir()
            env = os.environ | {"LP_HARNESS_HOST": host} | variables
            started.append(self.dask("worker", self.address, "--no-nanny", "--nthreads=2", cwd=host, env=env))
        with distributed.Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(len(hosts), timeout=90)
        return started


@pytest.fixture
def cluster(_scratch):
    running = Cluster()
    yield running
    for process in running.processes:
        process.kill()
        process.wait()


def test_rows_equal_a_local_runs_although_a_worker_is_killed(cluster):
    victim, _ = cluster.workers("one", "two")
    Path("m.lp").write_text("Maximize\n 5 x + 7\nSubject To\n x <= 1\nEnd\n")
    plan = ["run", "--plugin", FAULTS, "--problem", TINY, "--problem", "m.lp", "--seeds", 4, "--repeats", 2]
    plan += ["--method", "dawdles", "--method", "rmpc", "--method", "raises"]

    # Kill worker "one" as soon as it has delivered a row.
    line = command(*plan, "--scheduler", cluster.address, "--out", "far")
    with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as driver:
        wait_for(lambda: row_count("far") and ",one," in Path("far/measurements.csv").read_text())
        orphans = psutil.Process(victim.pid).children(recursive=True)
        victim.kill()
        assert driver.wait(200) == 0, driver.stderr.read()
    assert not [process for process in orphans if process.is_running() and process.status() != "zombie"]

    # The same plan on this machine gives the same rows, and no instance is split between hosts.
    spawn(*plan, "--out", "near")
    far = harness.load_run("far").sort_values(KEY, ignore_index=True)
    near = harness.load_run("near").sort_values(KEY, ignore_index=True)
    assert len(far) == 30
    pd.testing.assert_frame_equal(far.drop(columns=VARYING), near.drop(columns=VARYING))
    assert (far.groupby(["problem", "seed"])["host"].nunique() == 1).all()


def test_limits_and_isolation_hold_on_a_worker(cluster):
    cluster.workers("one")
    faults = ["--method", "hangs", "--method", "segfaults", "--method", "auto", "--time-limit", 1]
    spawn("run", "--plugin", FAULTS, "--problem", TINY, *faults, "--scheduler", cluster.address, "--out", "r")
    assert list(harness.load_run("r")["status"]) == ["time_limit", "crashed", "optimal"]


def test_a_worker_with_other_packages_is_refused(cluster, tmp_path):
    Path("site/highspy-0.1.dist-info").mkdir(parents=True)
    Path("site/highspy-0.1.dist-info/METADATA").write_text("Name: highspy\nVersion: 0.1\n")
    cluster.workers("one", PYTHONPATH=str(tmp_path / "site"))
    refused(spawn("run", "--problem", TINY, "--scheduler", cluster.address, "--out", "r"), "highspy is 0.1")
    assert not Path("r").exists()


def test_an_unreachable_scheduler_is_a_clear_error():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        refused(spawn("run", "--problem", TINY, "--scheduler", address), "cannot reach", address)
