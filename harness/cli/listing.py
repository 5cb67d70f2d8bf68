"""The `list` command: the suites, problems, methods or rules, each with its summary and its parameters.

The registries are imported inside the functions that need them, since they load Numba and the suites do not.
"""

import textwrap
from argparse import Namespace
from typing import Any

from harness.planning.plugins import load_plugins
from harness.planning.suite import built_in_suites, load_suite
from lpbase.parameters import REQUIRED, spell
from lpbase.registry import Entry

# The width of the listing, in characters.
_WIDTH = 80
# The characters that are set aside for the name at the start of each item.
_NAME_WIDTH = 15


def list_command(options: Namespace) -> int:
    """Print all there is of one kind, and return the exit status."""
    if options.kind == "suites":
        _list_suites()
    elif options.kind == "problems":
        _list_problems(options.plugins)
    elif options.kind == "methods":
        _list_methods(options.plugins)
    else:
        _list_rules(options.plugins)
    return 0


def _list_suites() -> None:
    for name in built_in_suites():
        suite = load_suite(name)
        _print_item(suite.name, [f"{suite.description} Takes about {suite.duration}."])


def _list_problems(plugins: list[str]) -> None:
    from problems.registry import FAMILIES

    load_plugins(plugins)
    for family in FAMILIES:
        _print_item(family.name, [_summary(family), _parameters(family, without=family.item.variant_keys)])
    print("\nEvery LP family also takes shuffle=false rescale=0 order=F mapped=false.")
    print("A semi-infinite LP takes mesh=N, which puts it on N points along each axis.")
    print("A path to an .mps, .lp, .npz or .mat file is a problem too.")


def _list_methods(plugins: list[str]) -> None:
    from solvers.registry import METHODS

    load_plugins(plugins)
    for method in METHODS:
        summary = _summary(method)
        if method.item.working_set:
            summary += " Takes a rule and a size."
        _print_item(method.name, [summary, _parameters(method), method.item.missing()])


def _list_rules(plugins: list[str]) -> None:
    from solvers.rules.registry import RULES

    load_plugins(plugins)
    for rule in RULES:
        _print_item(rule.name, [_summary(rule), _parameters(rule)])
    print("\nRules combine with +, as in most-active+grid:count=2m+local-minima.")


def _summary(entry: Entry[Any]) -> str:
    """Return the first line of an entry's docstring, which only a plug-in can lack."""
    return entry.summary or "A plug-in."


def _parameters(entry: Entry[Any], without: tuple[str, ...] = ()) -> str:
    """Return an entry's parameters as key=default, or as the key alone where there is no default to show."""
    words = []
    for key, default in entry.defaults().items():
        if key in without:
            continue
        if default in (None, REQUIRED):
            words.append(key)
        else:
            words.append(f"{key}={spell(default)}")
    return " ".join(words)


def _print_item(name: str, paragraphs: list[str]) -> None:
    """Print a name, and beside it those of the paragraphs that are not empty."""
    indent = " " * (_NAME_WIDTH + 1)
    wrapper = textwrap.TextWrapper(_WIDTH, subsequent_indent=indent, break_on_hyphens=False)
    wrapper.initial_indent = name.ljust(_NAME_WIDTH) + " "
    for paragraph in paragraphs:
        if paragraph:
            print(wrapper.fill(paragraph))
            wrapper.initial_indent = indent
