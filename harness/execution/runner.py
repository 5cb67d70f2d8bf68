"""Carrying out a plan into a run's folder. `run`, `nightly` and asv all measure through `execute`."""

import shlex
import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from harness.execution import resumption
from harness.execution.cluster.client import Cluster
from harness.execution.dispatch import Dispatcher, Slot
from harness.execution.environment import environment
from harness.execution.isolation.by_threads import SupervisorsByThreads
from harness.execution.progress import Progress
from harness.planning.expansion import Request
from harness.planning.plan import Job, Plan
from harness.store.header import read_header, write_header
from harness.store.reader import open_run
from harness.store.schema import FORMAT_VERSION, HEADER
from harness.store.writer import Writer
from lpbase.errors import InputError
from problems.files.reading import read


@dataclass(frozen=True)
class ExecutionOptions:
    """How a plan is carried out.

    Attributes
    ----------
    jobs : int
        The number of instances that are solved side by side on this machine.
    scheduler : str or None
        The address of a Dask scheduler, whose workers then do the solving.
    resume : bool
        Whether the folder may hold a run already, which is then continued.
    force : bool
        Whether it is continued even if its conditions have changed.
    retry_failed : bool
        Whether its failed rows are solved again. This needs `resume`.
    extend : bool
        Whether the plan may have cells that the finished run lacks. This needs `resume`.
    command : str
        What run.json records as the command. If it is empty, that is this process's command line.
    """

    jobs: int = 1
    scheduler: str | None = None
    resume: bool = False
    force: bool = False
    retry_failed: bool = False
    extend: bool = False
    command: str = ""


def execute(request: Request, plan: Plan, folder: Path, execution: ExecutionOptions) -> None:
    """Solve the plan, or what the run in `folder` lacks of it, and store the rows there.

    The folder, the LP files and the cluster are checked before anything is written.
    """
    if execution.scheduler:  # rounds would spread the cells of an instance over hosts
        plan = replace(plan, settings=replace(plan.settings, rounds=1))
    if not execution.resume:
        refuse_used(folder)
    elif (folder / HEADER).exists():
        open_run(folder)  # so that damaged rows are refused now, and not after the solves
    if execution.retry_failed:
        check_files(plan.jobs())
    else:
        check_files(resumption.RemainingJobs(plan, folder))

    with ExitStack() as stack:
        cluster = None
        if execution.scheduler:
            cluster = stack.enter_context(closing(Cluster(execution.scheduler, plan)))
        writer = stack.enter_context(Writer(folder))  # which locks the folder
        header = _new_header(request, plan, execution, cluster)
        if execution.resume and (folder / HEADER).exists():
            continued = resumption.extended_header if execution.extend else resumption.resumed_header
            header = continued(read_header(folder), header, execution.force)
        else:
            refuse_used(folder)  # now under the lock
        if execution.retry_failed:
            writer.normalise()
            writer.supersede(resumption.is_failure)
        try:
            _solve_remaining(plan, writer, header, execution.jobs, cluster)
        except InputError:  # as when no worker can start
            if not execution.resume:
                writer.discard_if_without_rows()
            raise


def _solve_remaining(
    plan: Plan, writer: Writer, header: dict[str, Any], jobs: int, cluster: Cluster | None
) -> None:
    """Solve what the writer's run lacks. run.json says that the run is unfinished until all is stored."""
    remaining = resumption.RemainingJobs(plan, writer.folder)
    total = sum(len(job.cells) for job in remaining)
    if total == 0 and header["finished"]:
        return
    writer.normalise()
    write_header(writer.folder, header | {"finished": None})
    writer.begin()
    with Progress(total) as progress:
        new_slots = cluster.new_slots if cluster else _local_slots(plan, jobs)
        Dispatcher(writer, new_slots, progress).run(iter(remaining))
    if cluster:  # workers may have joined meanwhile
        earlier_machines = header["cluster"] or {}
        header = header | {"cluster": earlier_machines | cluster.machines}
    write_header(writer.folder, header | {"finished": _now()})


def fresh_folder(parent: Path, name: str) -> Path:
    """Return a path that does not exist yet: parent/NAME-TIME, with a number after it if that is taken."""
    stem = f"{name}-{datetime.now(UTC):%Y%m%d-%H%M%S}"
    path = parent / stem
    number = 1
    while path.exists():
        number += 1
        path = parent / f"{stem}-{number}"
    return path


def refuse_used(folder: Path) -> None:
    """Raise InputError unless `folder` is absent or holds only hidden files, such as the lock."""
    if (folder / HEADER).exists():
        raise InputError(f"{folder} holds a run already; add --resume or --extend, or give another --out")
    if not folder.exists():
        return
    if not folder.is_dir() or any(not path.name.startswith(".") for path in folder.iterdir()):
        raise InputError(f"{folder} exists and is not an empty folder; give another --out")


def check_files(jobs: Iterable[Job]) -> None:
    """Read each LP file now, so that a bad one is refused before anything runs, and print its notices."""
    for instance in dict.fromkeys(job.instance for job in jobs if job.instance.is_file):
        path = Path(instance.problem)  # so that an error names the file as the user did
        if not path.exists():
            path = Path(instance.source)
        for notice in read(path).notices:
            print(f"notice: {instance.problem}: {notice}", file=sys.stderr)


def _new_header(
    request: Request, plan: Plan, execution: ExecutionOptions, cluster: Cluster | None
) -> dict[str, Any]:
    """Return the content of run.json for a run that starts now."""
    return {
        "format_version": FORMAT_VERSION,
        "command": execution.command or shlex.join(["python", "-m", "harness", *sys.argv[1:]]),
        "started": _now(),
        "finished": None,
        "environment": environment(plan.plugins),
        "jobs": execution.jobs,
        "cluster": cluster.machines if cluster else None,
        "forced": [],
        "request": asdict(request),
        "plan": plan.stored(),
    }


def _local_slots(plan: Plan, jobs: int) -> Callable[[], list[Slot]]:
    """Return a source of slots for the dispatcher, which gives `jobs` supervisors once, and then none."""
    plugins = [str(Path(path).resolve()) for path in plan.plugins]
    supervisors: list[Slot] = [SupervisorsByThreads(plan.settings, plugins, jobs) for _ in range(jobs)]
    batches = iter([supervisors])
    return lambda: next(batches, [])


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
