"""`run`."""

import textwrap
from argparse import Namespace

from harness.cli.reading import print_findings, print_text
from harness.commands.running import Launch
from harness.execution.runner import How, check_files
from harness.planning.expansion import Request
from harness.planning.plan import Plan
from harness.planning.values import NUMBERS
from harness.reports.cells import gather
from harness.reports.sections import sections
from harness.reports.views.overview import overview
from harness.store.reader import open_run
from harness.store.schema import LOG
from lpbase.errors import InputError

_FLAGS = ("problems", "methods", "rules", "sizes", "subject", "peers", *NUMBERS)


def _varied(texts: list[str]) -> dict[str, list[str]]:
    found = {}
    for text in texts:
        key, _, listed = (part.strip() for part in text.partition("="))
        values = [value.strip() for value in listed.split(",")]
        if not (key and all(values)) or key in found:
            raise InputError(f"--vary {text}: give each parameter once, with its values, as in n=1000,10000")
        found[key] = values
    return found


def run_command(options: Namespace) -> int:
    given = {key: getattr(options, key) for key in _FLAGS}
    given |= {"vary": _varied(options.vary) or None, "names": dict(options.names) or None}
    request = Request(options.suite, {k: v for k, v in given.items() if v is not None}, options.plugins)
    how = How(options.jobs or 0, options.scheduler, options.resume, options.force, options.retry_failed)
    launch = Launch(request, options.out, how)
    if options.dry_run:
        check_files(launch.plan.jobs())
        _show(launch.plan)
        return 0
    data = gather([open_run(launch.go())])
    parts = [overview(data)] if launch.plan.overview else sections(data)
    print_text([table for section in parts for table in section.tables], longest=150)
    print_findings(data, parts)
    print(f"\nStored in {launch.folder}")
    if (launch.folder / LOG).exists():
        print(f"Tracebacks and what the methods printed are in {launch.folder / LOG}")
    if launch.plan.overview:
        print("The table and report commands show each experiment in full.")
    return 0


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
