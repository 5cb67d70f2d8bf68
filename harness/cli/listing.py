"""`list`."""

import textwrap
from argparse import Namespace
from typing import Any

from harness.planning.plugins import load_plugins
from harness.planning.suite import load_suite, shipped
from lpbase.parameters import REQUIRED, spell
from lpbase.registry import Entry


def _item(name: str, *paragraphs: str) -> None:
    lead = f"{name:<15} "
    for paragraph in filter(None, paragraphs):
        print(
            textwrap.fill(
                paragraph, 80, initial_indent=lead, subsequent_indent=" " * 16, break_on_hyphens=False
            )
        )
        lead = " " * 16


def _options(entry: Entry[Any], without: tuple[str, ...] = ()) -> str:
    shown = {key: value for key, value in entry.defaults().items() if key not in without}
    return " ".join(
        key if value in (None, REQUIRED) else f"{key}={spell(value)}" for key, value in shown.items()
    )


def list_command(options: Namespace) -> int:
    if options.kind == "suites":
        for suite in map(load_suite, shipped()):
            _item(suite.name, f"{suite.description} Takes about {suite.duration}.")
        return 0
    from problems.registry import FAMILIES
    from solvers.registry import METHODS
    from solvers.rules.registry import RULES

    load_plugins(options.plugins)
    if options.kind == "problems":
        for family in FAMILIES:
            _item(family.name, family.summary or "A plug-in.", _options(family, family.item.variant_keys))
        print("\nEvery LP family also takes shuffle=false rescale=0 order=F mapped=false.")
        print("A path to an .mps, .lp, .npz or .mat file is a problem too.")
    elif options.kind == "methods":
        for method in METHODS:
            summary = (method.summary or "A plug-in.") + " Takes a rule and a size." * method.item.working_set
            _item(method.name, summary, _options(method), method.item.missing())
    else:
        for rule in RULES:
            _item(rule.name, rule.summary or "A plug-in.", _options(rule))
        print("\nRules combine with +, as in most-active+grid:count=2m+local-minima.")
    return 0
