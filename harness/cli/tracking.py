"""`compare` and `nightly`."""

from argparse import Namespace
from pathlib import Path

from harness.cli.reading import print_text, print_wrapped
from harness.reports.cells import gather
from harness.reports.sections import verdict
from harness.reports.tables.formats import markdown
from harness.store.reader import open_run
from harness.tracking import stored, summary
from harness.tracking.changes import Comparison
from lpbase.errors import InputError

_BUDGET = 240.0


def _show(found: Comparison, form: str = "text") -> int:
    if form == "markdown":
        parts = [
            *map(markdown.escape, summary.conclusion(found)[::-1]),
            *map(markdown.render, summary.tables(found)),
        ]
        print("\n\n".join(part.strip() for part in parts))
    else:
        print_text(summary.tables(found))
        print_wrapped(summary.conclusion(found))
    return 1 if found.worse else 0


def _between_commits(options: Namespace) -> Comparison:
    # These import the solvers, which a comparison of stored runs can do without.
    from harness.planning.expansion import Request, make_plan
    from harness.tracking.paired.bisection import culprits
    from harness.tracking.paired.gate import Gate
    from harness.tracking.paired.repository import Repository

    repository, budget = Repository(), options.budget or _BUDGET
    old, new = map(repository.find, (options.old, options.new))
    if not (old and new):
        raise InputError(f"the repository has no commit {options.new if old else options.old!r}")
    gate = Gate(repository, make_plan(Request(options.suite or "nightly", {}, options.plugins)))
    found = gate.compare(old, new, gate.cells, budget)
    found.added = list(found.unpaired)
    found.warnings += [f"the old commit cannot run a cell: {reason}" for reason in found.unpaired.values()]
    if not found.compared:
        raise InputError(found.warnings[0])
    found.culprits = culprits(gate, old, new, found, budget)
    return found


def compare_command(options: Namespace) -> int:
    if options.commits:
        return _show(_between_commits(options), options.format)
    if options.suite or options.plugins or options.budget:
        raise InputError("--suite, --plugin and --budget go with --commits")
    found = stored.compare(open_run(options.old), open_run(options.new))
    stored.require_overlap(found)
    return _show(found, options.format)


def nightly_command(options: Namespace) -> int:
    from harness.planning.expansion import Request
    from harness.tracking.nightly import Nightly

    nightly = Nightly(Path(options.results))
    if options.accept:
        print(f"{nightly.accept_latest(options.suite)} is now the baseline")
        return 0
    night = nightly.run(Request(options.suite or "nightly", {}, options.plugins), options.budget or _BUDGET)
    print(verdict(gather([open_run(night.run)])))
    print(f"Stored in {night.run}; asv's site is in {nightly.results / 'html'}\n")
    if nightly.repository.is_dirty():
        print("Warning: the code has uncommitted changes, and was filed under the last commit.")
    if night.found is None:
        print("This first night is the baseline.")
        return 0
    status = _show(night.found)
    print_wrapped(night.steps)
    if status:
        print("The baseline stays until `python -m harness nightly --accept`.")
    return status
