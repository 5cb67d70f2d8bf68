"""Carries out a plan into a run folder. `run`, `nightly` and asv all measure through this."""

import shlex
import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Any

from harness.execution import resumption
from harness.execution.cluster.client import Cluster
from harness.execution.dispatch import Dispatcher, Lane
from harness.execution.environment import environment
from harness.execution.isolation.supervisor import Supervisor
from harness.execution.progress import Progress
from harness.planning.expansion import Request
from harness.planning.plan import Job, Plan
from harness.store.header import read_header, write_header
from harness.store.schema import FORMAT_VERSION, HEADER
from harness.store.writer import Writer
from lpbase.errors import InputError
from problems.files.reading import read


@dataclass(frozen=True)
class How:
    jobs: int = 1
    scheduler: str | None = None
    resume: bool = False
    force: bool = False
    retry_failed: bool = False
    command: str = ""  # for the record, if it is not the command line


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def fresh_folder(parent: Path, name: str) -> Path:
    stem = f"{name}-{datetime.now(UTC):%Y%m%d-%H%M%S}"
    return next(path for i in count(1) if not (path := parent / (stem if i == 1 else f"{stem}-{i}")).exists())


def check_files(jobs: Iterable[Job]) -> None:
    """Read each file now, so that a bad one is refused before anything runs and its notices are seen."""
    for instance in dict.fromkeys(job.instance for job in jobs if job.instance.checksum):
        path = Path(instance.problem)
        for notice in read(path if path.exists() else Path(instance.source)).notices:
            print(f"notice: {instance.problem}: {notice}", file=sys.stderr)


def execute(request: Request, plan: Plan, folder: Path, how: How) -> None:
    if how.scheduler:  # rounds would spread the cells of an instance over hosts
        plan = replace(plan, settings=replace(plan.settings, rounds=1))
    if not how.resume:
        refuse_used(folder)
    check_files(plan.jobs() if how.retry_failed else resumption.Remainder(plan, folder))
    with ExitStack() as stack:
        cluster = stack.enter_context(closing(Cluster(how.scheduler, plan))) if how.scheduler else None
        writer = stack.enter_context(Writer(folder))
        header: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "command": how.command or shlex.join(["python", "-m", "harness", *sys.argv[1:]]),
            "started": _now(),
            "finished": None,
            "environment": environment(plan.plugins),
            "jobs": how.jobs,
            "cluster": cluster.machines if cluster else None,
            "forced": [],
            "request": asdict(request),
            "plan": plan.stored(),
        }
        if how.resume and (folder / HEADER).exists():
            header = _continued(read_header(folder), header, how.force)
        else:
            refuse_used(folder)
        if how.retry_failed:
            writer.normalise()
            writer.supersede(resumption.failed)
        remainder = resumption.Remainder(plan, folder)
        total = sum(len(job.cells) for job in remainder)
        if not total and header["finished"]:
            return
        writer.normalise()
        write_header(folder, header | {"finished": None})
        writer.begin()
        with Progress(total) as progress:
            lanes = cluster.new_lanes if cluster else _local_lanes(plan, how.jobs)
            Dispatcher(writer, lanes, progress.advance).run(iter(remainder))
        if cluster:
            header["cluster"] = (header["cluster"] or {}) | cluster.machines
        write_header(folder, header | {"finished": _now()})


def refuse_used(folder: Path) -> None:
    if (folder / HEADER).exists():
        raise InputError(f"{folder} holds a run already; add --resume to continue it, or give another --out")
    if folder.exists() and (not folder.is_dir() or any(p.name[0] != "." for p in folder.iterdir())):
        raise InputError(f"{folder} exists and is not an empty folder; give another --out")


def _continued(old: dict[str, Any], new: dict[str, Any], force: bool) -> dict[str, Any]:
    if not (changes := resumption.changes(old, new)):
        return old
    if not force:
        raise InputError(f"cannot resume, since {'; '.join(changes)}. --force resumes all the same")
    kept = {key: old[key] for key in ("command", "started")}
    return new | kept | {"forced": [*old["forced"], *changes]}


def _local_lanes(plan: Plan, jobs: int) -> Callable[[], list[Lane]]:
    plugins = [str(Path(path).resolve()) for path in plan.plugins]
    batches: list[list[Lane]] = [[Supervisor(plan.settings, plugins, jobs) for _ in range(jobs)]]
    return lambda: batches.pop() if batches else []
