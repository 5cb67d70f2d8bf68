"""The `export` command: write problems to files that other programs read."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from harness.cli.flags import parse_vary
from harness.commands.exporting import carry_out, plan_exports
from harness.planning.expansion import Request
from harness.reports.tables.formats.text import printable
from harness.reports.words import short_list
from lpbase.errors import InputError


def export_command(options: Namespace) -> int:
    """Write each instance to a new file and print its path, and return the exit status."""
    if not options.problems and not options.suite:
        raise InputError("give a problem or --suite; see python -m harness export --help")
    flags: dict[str, Any] = {"problems": options.problems, "seeds": options.seeds}
    flags["vary"] = parse_vary(options.vary)
    request = Request(options.suite, {key: value for key, value in flags.items() if value}, options.plugins)

    exports, notices = plan_exports(request, options.out, options.format)
    _print_notices(notices)
    paths_by_notice: dict[str, list[Path]] = {}
    for path, own_notices in carry_out(exports):
        print(printable(str(path)), flush=True)
        for notice in own_notices:
            paths_by_notice.setdefault(notice, []).append(path)
    _print_notices(
        [f"{short_list(map(str, paths), 2)}: {notice}" for notice, paths in paths_by_notice.items()]
    )
    return 0


def _print_notices(notices: list[str]) -> None:
    for notice in notices:
        print(f"notice: {printable(notice)}", file=sys.stderr)
