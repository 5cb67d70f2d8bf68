"""The `run` command: turn its flags into a request, carry that out, and print the results."""

import textwrap
from argparse import Namespace
from typing import Any

from harness.cli.flags import parse_vary
from harness.cli.reading import print_text, print_wrapped
from harness.commands.running import PreparedRun, RunOptions, carry_out, prepare
from harness.execution.runner import check_files
from harness.planning.expansion import Request
from harness.planning.plan import Experiment, Plan
from harness.planning.values import NUMBERS
from harness.reports.cells import Data, gather
from harness.reports.reasons import reasons_for_failures
from harness.reports.sections import sections, sections_in_brief, verdict
from harness.reports.tables.table import Table
from harness.reports.views.section import Section
from harness.store.reader import open_run
from harness.store.schema import LOG

# The flags whose parsed values are already those of the suite key with the same name.
_SUITE_FLAGS = ("problems", "methods", "rules", "sizes", "subject", "peers", *NUMBERS)
# A table that is printed at the end of a run is cut after this many rows.
_MAX_TABLE_ROWS = 150


def run_command(options: Namespace) -> int:
    """Solve and store a run, or with --dry-run only show its plan, and return the exit status."""
    request = Request(options.suite, _flags(options), options.plugins)
    run_options = RunOptions(
        out=options.out,
        jobs=options.jobs,
        scheduler=options.scheduler,
        resume=options.resume,
        force=options.force,
        retry_failed=options.retry_failed,
        extend=options.extend,
    )
    run = prepare(request, run_options)
    if options.dry_run:
        check_files(run.plan.jobs())
        _print_plan(run.plan)
    else:
        carry_out(run)
        _print_results(run)
    return 0


def _flags(options: Namespace) -> dict[str, Any]:
    """Return the flags that were given, under the keys of a suite file."""
    flags = {key: getattr(options, key) for key in _SUITE_FLAGS if getattr(options, key) is not None}
    if options.vary:
        flags["vary"] = parse_vary(options.vary)
    if options.names:
        flags["names"] = dict(options.names)
    return flags


def _print_results(run: PreparedRun) -> None:
    """Print the tables and the findings of a finished run, and where it is stored."""
    data = gather([open_run(run.folder)])
    shown = sections_in_brief(data) if run.plan.overview else sections(data)
    all_tables = [table for section in shown for table in section.tables]
    tables = [table for section in shown for table in _tables_to_print(section, run.plan.overview)]
    print_text(tables, max_rows=_MAX_TABLE_ROWS)
    _print_findings(data, shown, is_partial=run.plan.overview)
    print(f"\nStored in {run.folder}")
    if (run.folder / LOG).exists():
        print(f"Tracebacks and what the methods printed are in {run.folder / LOG}")
    if run.plan.overview or len(tables) < len(all_tables):
        print("The table and report commands show each experiment in full.")


def _tables_to_print(section: Section, is_brief: bool) -> list[Table]:
    """Return a section's tables. A sweep ends with its summary, after its matrices if they are short."""
    if section.one_screen is None:
        return section.tables
    details = [table for table in section.tables if table is not section.one_screen]
    if is_brief or sum(len(table.rows) for table in details) > _MAX_TABLE_ROWS:
        return [section.one_screen]
    return [*details, section.one_screen]


def _print_findings(data: Data, shown: list[Section], is_partial: bool) -> None:
    """Print how many solves were verified, why the others were not, and each section's findings."""
    lines = [f"In all the experiments together: {verdict(data)}" if is_partial else verdict(data)]
    lines += reasons_for_failures(data)
    for section in shown:
        lead = f"{section.title}: " if len(shown) > 1 else ""
        lines += [lead + finding for finding in section.sentences()]
    print("Findings\n")
    print_wrapped(lines, "- ")


def _print_plan(plan: Plan) -> None:
    """Print what each experiment would solve, and the totals."""
    for experiment in plan.experiments:
        _print_experiment(experiment)
    solves = sum(len(job.cells) for job in plan.jobs())
    instances = {job.instance for job in plan.jobs()}
    print(f"{solves} solves of {len(instances)} instances; nothing was run")


def _print_experiment(experiment: Experiment) -> None:
    instances = experiment.instances
    entrants = experiment.entrants
    print(experiment.title or "Experiment")
    print(f"  {len(instances)} instances x {len(entrants)} entrants x {experiment.repeats} repeats")
    _print_distinct("problems", [instance.problem for instance in instances])
    _print_distinct("methods", [entrant.method for entrant in entrants])
    _print_distinct("rules", [entrant.rule for entrant in entrants])
    _print_distinct("sizes", [entrant.size for entrant in entrants])
    _print_distinct("limit", [f"{experiment.time_limit:g} s"])


def _print_distinct(heading: str, items: list[str]) -> None:
    """Print a heading and the distinct items that are not empty, if there are any."""
    distinct = dict.fromkeys(item for item in items if item)
    if not distinct:
        return
    indent = f"  {heading:<10}"
    wrapper = textwrap.TextWrapper(
        width=80,
        initial_indent=indent,
        subsequent_indent=" " * len(indent),
        break_on_hyphens=False,
        break_long_words=False,
    )
    print(wrapper.fill("  ".join(distinct)))
