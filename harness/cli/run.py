"""`run`."""

import shlex
import sys
import textwrap
from argparse import Namespace
from pathlib import Path

from harness.cli.reading import print_findings, print_text
from harness.execution.runner import How, check_files, execute, fresh_folder
from harness.planning.expansion import Request, make_plan
from harness.planning.plan import Plan
from harness.planning.values import NUMBERS
from harness.reports.cells import gather
from harness.reports.sections import sections
from harness.reports.views.overview import overview
from harness.store.header import read_header
from harness.store.reader import open_run
from harness.store.schema import HEADER, MEASUREMENTS
from lpbase.errors import InputError

_RUNS = Path("results", "runs")


def run_command(options: Namespace) -> int:
    resume = options.resume or options.retry_failed
    if options.force and not resume:
        raise InputError("--force goes with --resume; a finished run is never overwritten")
    if options.jobs and options.scheduler:
        raise InputError("--jobs is for one machine; on a cluster, each worker runs one job")
    given = {key: getattr(options, key) for key in ("problems", "methods", "rules", "sizes", *NUMBERS)}
    request = Request(options.suite, {k: v for k, v in given.items() if v is not None}, options.plugins)
    folder = Path(options.out) if options.out else _latest(options.suite) if resume else None
    jobs = options.jobs or 1
    if resume and folder and not (request.suite or "problems" in request.flags):
        header = read_header(folder)
        stored = Request(**header["request"])
        request = Request(stored.suite, stored.flags | request.flags, request.plugins or stored.plugins)
        jobs = options.jobs or header["jobs"]
    plan = make_plan(request)
    for notice in plan.notices:
        print(f"notice: {notice}", file=sys.stderr)
    if options.dry_run:
        check_files(plan.jobs())
        _show(plan)
        return 0
    folder = folder or fresh_folder(_RUNS, plan.name)
    try:
        execute(
            request, plan, folder, How(jobs, options.scheduler, resume, options.force, options.retry_failed)
        )
    except (KeyboardInterrupt, OSError) as error:
        if (folder / MEASUREMENTS).exists():
            cluster = ["--scheduler", options.scheduler] if options.scheduler else []
            command = shlex.join(
                ["python", "-m", "harness", "run", "--resume", "--out", str(folder), *cluster]
            )
            error.add_note(f"the finished rows are kept; continue with: {command}")
        raise
    data = gather([open_run(folder)])
    parts = [overview(data)] if plan.overview else sections(data)
    print_text([table for section in parts for table in section.tables], longest=150)
    print_findings(data, parts)
    print(f"\nStored in {folder}")
    if plan.overview:
        print("The table and report commands show each experiment in full.")
    return 0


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


def _show(plan: Plan) -> None:
    for e in plan.experiments:
        counts = f"{len(e.instances)} instances x {len(e.entrants)} entrants x {e.repeats} repeats"
        print(f"{e.title or 'Experiment'}\n  {counts}")
        lists = {
            "problems": [instance.problem for instance in e.instances],
            **{
                f"{key}s": [getattr(entrant, key) for entrant in e.entrants]
                for key in ("method", "rule", "size")
            },
            "limit": [f"{e.time_limit:g} s"],
        }
        for name, items in lists.items():
            if text := "  ".join(dict.fromkeys(filter(None, items))):
                indents = {"initial_indent": f"  {name:<10}", "subsequent_indent": " " * 12}
                print(textwrap.fill(text, 80, break_on_hyphens=False, break_long_words=False, **indents))  # type: ignore[arg-type]
    solves, instances = sum(len(job.cells) for job in plan.jobs()), {job.instance for job in plan.jobs()}
    print(f"{solves} solves of {len(instances)} instances; nothing was run")
