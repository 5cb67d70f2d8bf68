"""From a request to a stored run."""

import os
import shlex
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from harness.execution.runner import How, execute, fresh_folder, refuse_used
from harness.planning import values
from harness.planning.expansion import Request, make_plan
from harness.planning.plan import Plan
from harness.planning.shipping import ship
from harness.planning.suite import checked_flags
from harness.store.header import read_header
from harness.store.schema import HEADER, MEASUREMENTS
from lpbase.errors import InputError

_RUNS = Path("results", "runs")


class Launch:
    """A request that has been checked and planned. `jobs` = 0 is one, or as many as a resumed run had."""

    def __init__(self, request: Request, out: str | os.PathLike[str] | None, how: How) -> None:
        resume = how.resume or how.retry_failed
        if how.force and not resume:
            raise InputError("--force goes with --resume; a finished run is never overwritten")
        if how.jobs and how.scheduler:
            raise InputError("--jobs is for one machine; on a cluster, each worker runs one job")
        folder, jobs = Path(out) if out else None, how.jobs
        if resume:
            folder = folder or _latest(request.suite)
        if resume and folder and not (request.suite or "problems" in request.flags):
            header = read_header(folder)
            stored = Request(**header["request"])
            request = Request(stored.suite, stored.flags | request.flags, request.plugins or stored.plugins)
            jobs = jobs or header["jobs"]
        self.request, self.how = request, replace(how, resume=resume, jobs=jobs or 1)
        self.plan: Plan = make_plan(request)
        self.folder = folder or fresh_folder(_RUNS, self.plan.name)
        for notice in self.plan.notices:
            print(f"notice: {notice}", file=sys.stderr)

    def go(self) -> Path:
        try:
            execute(self.request, self.plan, self.folder, self.how)
        except (KeyboardInterrupt, OSError) as error:
            if (self.folder / MEASUREMENTS).exists():
                cluster = ["--scheduler", self.how.scheduler] if self.how.scheduler else []
                command = ["python", "-m", "harness", "run", "--resume", "--out", str(self.folder), *cluster]
                error.add_note(f"the finished rows are kept; continue with: {shlex.join(command)}")
            raise
        return self.folder


def _latest(suite: str | None) -> Path:
    """The latest run, an unfinished one before any other."""
    headers = {path.parent: read_header(path.parent) for path in _RUNS.glob(f"*/{HEADER}")}
    runs = [
        (not h["finished"], h["started"], f)
        for f, h in headers.items()
        if suite in (None, h["request"]["suite"])
    ]
    if not runs:
        raise InputError(f"there is no run to resume in {_RUNS}; name its folder with --out")
    return max(runs)[2]


def run(
    suite: str | os.PathLike[str] | None, out: str | os.PathLike[str] | None, keywords: dict[str, Any]
) -> Path:
    flags = {key: value for key, value in keywords.items() if value is not None}
    plugins = flags.pop("plugins", [])
    files = [os.fspath(file) for file in ([plugins] if isinstance(plugins, str | os.PathLike) else plugins)]
    ways = {key: flags.pop(key) for key in ("scheduler", "resume", "force", "retry_failed") if key in flags}
    how = How(values.threads(flags.pop("jobs")) if "jobs" in flags else 0, command="harness.run(...)", **ways)
    launch = Launch(Request(os.fspath(suite) if suite else None, checked_flags(flags), files), out, how)
    if not launch.how.resume:
        refuse_used(launch.folder)
    launch.request.plugins = launch.plan.plugins = [*launch.plan.plugins, *ship(launch.plan, launch.folder)]
    return launch.go()
