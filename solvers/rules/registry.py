"""The rules by name, and specs that combine them with `+`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, overload

from lpbase.errors import InputError
from lpbase.parameters import parameters_of
from lpbase.registry import Choice, Definition, Registry
from lpbase.specs import rules_in

F = TypeVar("F", bound=Callable[..., Any])
DEFAULT_RULE, DEFAULT_SIZE = "most-active", "3m"


@dataclass(frozen=True)
class Rule:
    select: Callable[..., Any]
    extra: bool


RULES: Registry[Rule] = Registry("rule")


@overload
def rule(name: str, *, extra: bool = False) -> Callable[[F], F]: ...
@overload
def rule(name: F) -> F: ...
def rule(name: Any, *, extra: bool = False) -> Any:
    """Register function(state, ...) -> indices as a rule; its other parameters are options of the spec.

    `state` has s, x, m, n, size, iteration, termcrit and rng. An `extra` rule only adds constraints: in a
    spec made of extras alone, the `size` most active ones are implied.
    """
    if callable(name):
        return rule(name.__name__)(name)

    def register(select: F) -> F:
        definition = Definition(rule, {"extra": extra}, select)
        RULES.add(name, select.__doc__, parameters_of(select, skip=1), Rule(select, extra), definition)
        return select

    return register


def choose_rules(spec: str) -> list[Choice[Rule]]:
    if not isinstance(spec, str):
        raise InputError(f"a rule is named by a string, not by {spec!r}")
    return [RULES.choose(part) for part in rules_in(spec)]


def fixed_size(rules: list[Choice[Rule]]) -> str:
    """The count that a spec gives its leading rule, which then replaces the sweep over sizes."""
    return next((str(r.given["count"]) for r in rules if not r.entry.item.extra and "count" in r.given), "")
