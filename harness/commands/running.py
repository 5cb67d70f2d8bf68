"""From a request to a stored run: which plan, in which folder, and whether it is new, resumed or extended."""

import os
import shlex
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

from harness.execution.runner import ExecutionOptions, execute, fresh_folder, refuse_used
from harness.planning import values
from harness.planning.expansion import Request, make_plan
from harness.planning.extension import extended
from harness.planning.keys import checked_flags
from harness.planning.overrides import union
from harness.planning.plan import Plan
from harness.planning.shipping import SHIPPED_PREFIX, ship
from harness.store.header import read_header
from harness.store.schema import HEADER, MEASUREMENTS
from lpbase.errors import InputError

_AnyPath: TypeAlias = str | os.PathLike[str]

# Where a run is stored, and looked for, if no folder is named.
_DEFAULT_PARENT = Path("results", "runs")


@dataclass(frozen=True)
class RunOptions:
    """How a user wants a run carried out, as `harness.run` describes it.

    `prepare` turns these into the runner's `ExecutionOptions`, in which nothing is left open.
    """

    out: _AnyPath | None = None
    jobs: int | None = None
    scheduler: str | None = None
    resume: bool = False
    force: bool = False
    retry_failed: bool = False
    extend: bool = False


@dataclass(frozen=True)
class PreparedRun:
    """A run that has been checked and planned, and of which nothing has been solved or written yet."""

    request: Request
    plan: Plan
    folder: Path
    execution: ExecutionOptions
    folder_is_new: bool


def prepare(request: Request, options: RunOptions) -> PreparedRun:
    """Check a request and plan it, choose the run's folder, and print the plan's notices."""
    resume = options.resume or options.retry_failed or options.extend
    if options.force and not resume:
        raise InputError("--force goes with --resume or --extend; a finished run is never overwritten")
    if options.jobs and options.scheduler:
        raise InputError("--jobs is for one machine; on a cluster, each worker runs one job")
    if options.extend and not options.out:
        raise InputError("--extend needs --out, the folder of the run to add to")

    folder = Path(options.out) if options.out else None
    jobs = options.jobs
    if resume:
        if folder is None:
            folder = _latest_run(request.suite)
        names_its_plan = request.suite or "problems" in request.flags
        if options.extend or not names_its_plan:
            header = read_header(folder)
            combine = extended if options.extend else _completed_from
            request = combine(Request(**header["request"]), request)
            if jobs is None:
                jobs = header["jobs"]
        elif (folder / HEADER).exists():
            request = replace(request, added=read_header(folder)["request"].get("added", {}))

    plan = make_plan(request)
    if folder is None:
        folder = fresh_folder(_DEFAULT_PARENT, plan.name)
    for notice in plan.notices:
        print(f"notice: {notice}", file=sys.stderr)
    execution = ExecutionOptions(
        jobs=jobs or 1,
        scheduler=options.scheduler,
        resume=resume,
        force=options.force,
        retry_failed=options.retry_failed,
        extend=options.extend,
    )
    return PreparedRun(request, plan, folder, execution, folder_is_new=not folder.exists())


def carry_out(run: PreparedRun) -> None:
    """Solve and store a prepared run. If it is cut short, the error gets a note on how to resume it."""
    try:
        execute(run.request, run.plan, run.folder, run.execution)
    except InputError:
        if run.folder_is_new:
            _remove_if_unused(run.folder)
        raise
    except (KeyboardInterrupt, OSError) as error:
        if (run.folder / MEASUREMENTS).exists():
            command = ["python", "-m", "harness", "run", "--resume", "--out", str(run.folder)]
            if run.execution.scheduler:
                command += ["--scheduler", run.execution.scheduler]
            error.add_note(f"the finished rows are kept; continue with: {shlex.join(command)}")
        raise


def _remove_if_unused(folder: Path) -> None:
    """Remove the folder of a run that never began, which holds at most a lock and a script's definitions."""
    with suppress(OSError):
        paths = list(folder.iterdir())
        if all(path.name == ".lock" or path.name.startswith(SHIPPED_PREFIX) for path in paths):
            for path in paths:
                path.unlink()
            folder.rmdir()


def run_from_script(
    suite: _AnyPath | None,
    flags: dict[str, Any],
    plugins: _AnyPath | Sequence[_AnyPath] | None,
    options: RunOptions,
) -> Path:
    """Do the work of `harness.run`, and return the run's folder.

    Unlike the command line's, these values have not been checked yet. The script may also have registered
    methods, rules or families of its own, which must be sent to the workers.
    """
    if options.jobs is not None:
        options = replace(options, jobs=values.threads(options.jobs))
    given_flags = {key: value for key, value in flags.items() if value is not None}
    request = Request(os.fspath(suite) if suite else None, checked_flags(given_flags), _as_paths(plugins))
    run = prepare(request, options)

    if not run.execution.resume:
        refuse_used(run.folder)  # before `ship` writes into it
    all_plugins = union(run.plan.plugins, ship(run.plan, run.folder))
    run.plan.plugins = all_plugins
    run.request.plugins = all_plugins  # which is stored, so that --resume loads them too

    carry_out(replace(run, execution=replace(run.execution, command="harness.run(...)")))
    return run.folder


def _as_paths(given: _AnyPath | Sequence[_AnyPath] | None) -> list[str]:
    """Return None, one path or several as a list of strings."""
    if given is None:
        return []
    if isinstance(given, str | os.PathLike):
        return [os.fspath(given)]
    return [os.fspath(path) for path in given]


def _completed_from(stored: Request, new: Request) -> Request:
    """Return the request of a stored run, with any flags and plug-ins that were given on resuming it."""
    return Request(stored.suite, stored.flags | new.flags, new.plugins or stored.plugins, stored.added)


def _latest_run(suite: str | None) -> Path:
    """Return the folder of the latest run, of `suite` if that is given. Unfinished runs come first."""
    candidates = []
    for path in _DEFAULT_PARENT.glob(f"*/{HEADER}"):
        header = read_header(path.parent)
        if suite in (None, header["request"]["suite"]):
            is_unfinished = not header["finished"]
            candidates.append((is_unfinished, header["started"], path.parent))
    if not candidates:
        raise InputError(f"there is no run to resume in {_DEFAULT_PARENT}; name its folder with --out")
    _, _, folder = max(candidates)
    return folder
