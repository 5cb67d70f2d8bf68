"""The commands `compare` and `nightly`.

Each exits with status 1 if a cell has regressed or, with --strict, if a cell is undecided.
"""

import shlex
import sys
from argparse import Namespace
from pathlib import Path

from harness.cli.reading import print_text, print_wrapped
from harness.reports.cells import gather
from harness.reports.sections import verdict
from harness.reports.tables.formats import markdown
from harness.store.reader import open_run
from harness.tracking import summary
from harness.tracking.changes import Comparison
from harness.tracking.stored.gate import compare, require_overlap
from lpbase.errors import InputError

# This suite is measured unless --suite names another.
_DEFAULT_SUITE = "nightly"
# The paired gate gets so many seconds unless --budget is given.
_DEFAULT_BUDGET = 240.0
# --accept says this of the cells to which the night gave no level in the paired series.
_ACCEPTED_WITHOUT_LEVEL = (
    "Warning: that night did not decide the time of {}. "
    "If it has changed, the paired series will not show the change."
)
# A night says this if its code differs from HEAD.
_UNCOMMITTED_CHANGES = (
    "Warning: the code has uncommitted changes. Its results were filed under the last commit, "
    "unless that had results already. The paired series gets no point."
)


def compare_command(options: Namespace) -> int:
    """Compare two stored runs or two commits, print what has changed, and return the exit status."""
    found = _compare_commits(options) if options.commits else _compare_runs(options)
    if options.format == "markdown":
        _print_as_markdown(found)
    else:
        _print_as_text(found)
    return _exit_status(found, options.strict)


def nightly_command(options: Namespace) -> int:
    """Carry out one night or accept the latest, print the result, and return the exit status."""
    from harness.planning.expansion import Request
    from harness.tracking.nightly import Nightly

    nightly = Nightly(Path(options.results))
    if options.accept:
        accepted, without_level = nightly.accept_latest(options.suite)
        print(f"{accepted} is now the baseline")
        if without_level:
            print_wrapped([_ACCEPTED_WITHOUT_LEVEL.format(summary.name_cells(without_level))])
        return 0

    request = Request(options.suite or _DEFAULT_SUITE, {}, options.plugins)
    night = nightly.run(request, options.budget or _DEFAULT_BUDGET)
    print(verdict(gather([open_run(night.run)])))
    print(f"Stored in {night.run}; asv's site is in {nightly.results / 'html'}\n")
    if night.has_uncommitted_changes:
        print_wrapped([_UNCOMMITTED_CHANGES])
    if night.is_first:
        print("This first night is the baseline.")
    else:
        _print_as_text(night.comparison)
        print_wrapped(night.steps)
    if night.comparison.worse:
        print(f"The baseline stays until `{_command_that_accepts(options)}`.")
    nightly.publish(night)  # comes last, so that a failure of asv cannot hide the verdict
    return _exit_status(night.comparison, options.strict)


def _command_that_accepts(options: Namespace) -> str:
    """Return the command that accepts the night which these options have run."""
    words = ["python", "-m", "harness", "nightly", "--accept"]
    if options.suite:
        words.append(f"--suite={options.suite}")
    if Path(options.results) != Path("results"):
        words.append(f"--results={options.results}")
    return shlex.join(words)


def _exit_status(found: Comparison, is_strict: bool) -> int:
    """Return the exit status for a comparison. If only --strict makes it fail, say so."""
    if found.worse:
        return 1
    if is_strict and found.undecided():
        print(f"--strict fails on the undecided cells: {len(found.undecided())}.", file=sys.stderr)
        return 1
    return 0


def _compare_runs(options: Namespace) -> Comparison:
    """Return the comparison of two stored runs."""
    if options.suite or options.plugins or options.budget or options.strict:
        raise InputError("--suite, --plugin, --budget and --strict go with --commits")
    found = compare(open_run(options.old), open_run(options.new))
    require_overlap(found)
    return found


def _compare_commits(options: Namespace) -> Comparison:
    """Return the paired gate's comparison of two commits, with the first bad commit of each regression."""
    # These import the solvers, which a comparison of stored runs can do without.
    from harness.planning.expansion import Request, make_plan
    from harness.tracking.paired.bisection import add_first_bad_commits
    from harness.tracking.paired.gate import CommitComparer
    from harness.tracking.paired.repository import Repository

    repository = Repository()
    old = repository.find(options.old)
    if not old:
        raise InputError(f"the repository has no commit {options.old!r}")
    new = repository.find(options.new)
    if not new:
        raise InputError(f"the repository has no commit {options.new!r}")

    plan = make_plan(Request(options.suite or _DEFAULT_SUITE, {}, options.plugins))
    budget = options.budget or _DEFAULT_BUDGET
    comparer = CommitComparer(repository, plan)
    found = comparer.compare(old, new, comparer.cells, budget)
    found.added = list(found.unpaired)
    found.warnings += [f"the old commit cannot run a cell: {reason}" for reason in found.unpaired.values()]
    if not found.compared:
        raise InputError(found.warnings[0])
    add_first_bad_commits(comparer, old, new, found, budget)
    return found


def _print_as_text(found: Comparison) -> None:
    print_text(summary.tables(found))
    print_wrapped(summary.conclusion(found))


def _print_as_markdown(found: Comparison) -> None:
    """Print the overall result first, then the other sentences, and the tables last."""
    parts = [markdown.escape(sentence) for sentence in reversed(summary.conclusion(found))]
    parts += [markdown.render(table) for table in summary.tables(found)]
    print("\n\n".join(part.strip() for part in parts))
