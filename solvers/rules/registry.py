"""The rules by name, and specs that combine several with `+`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, overload

from lpbase.errors import InputError
from lpbase.parameters import parameters_of
from lpbase.registry import Choice, Definition, Registry
from lpbase.specs import rules_in

F = TypeVar("F", bound=Callable[..., Any])

# A method with a working set uses this rule unless it is given another.
DEFAULT_RULE = "most-active"
# It uses this size unless it is given another.
DEFAULT_SIZE = "3m"


@dataclass(frozen=True)
class Rule:
    """A registered rule."""

    select: Callable[..., Any]  # takes the State and the spec's options, and returns indices of constraints
    extra: bool  # whether it only adds to the constraints that another rule chooses


RULES: Registry[Rule] = Registry("rule", newer_names=("threshold",))


@overload
def rule(name: str, *, extra: bool = False) -> Callable[[F], F]: ...
@overload
def rule(name: F) -> F: ...
def rule(name: Any, *, extra: bool = False) -> Any:
    """Register a function as a rule, which chooses the working set in each iteration.

    Use it as a decorator: `@solvers.rule("name")`, or bare, `@solvers.rule`, to take the function's name.
    Every method that has a working set can then use the rule, alone or joined to others with `+`.

    The function's first argument is a `State`, which has the slacks `s`, the multipliers `x`, and `m`, `n`,
    `size`, `iteration`, `termcrit` and `rng`. Its other parameters become the options of the spec. It returns
    integer indices of constraints, from 0 to n - 1, in any order and with repeats allowed. The first line of
    its docstring is what `python -m harness list rules` prints.

    The working set is the union of what the spec's rules return and the problem's `keep`. If that is empty,
    it is the one constraint of least slack.

    Parameters
    ----------
    name : str or callable
        The rule's name, made of letters, digits, `-`, `_` and `.`, and beginning with a letter or `_`.
        When the decorator is used bare, this is the function itself.
    extra : bool, default False
        Whether the rule only adds constraints to those of another. If a spec names nothing but such rules,
        the `size` most active constraints are taken as well.

    Returns
    -------
    callable
        A decorator that registers a function and returns it unchanged. When used bare, the function itself.

    Raises
    ------
    ValueError
        If the name is not valid, is `all`, or is taken. A script or notebook may redefine its own rule.

    Examples
    --------
    >>> import numpy as np
    >>> import problems
    >>> import solvers
    >>> @solvers.rule("example-near")
    ... def near(state, factor: float = 2.0):
    ...     "Every slack within a factor of the size-th least."
    ...     edge = np.sort(state.s)[state.size - 1]
    ...     return np.flatnonzero(state.s <= factor * edge)
    >>> lp = problems.load("random:m=5,n=200")
    >>> result = solvers.solve(lp.A, lp.b, lp.c, y0=lp.y0, method="rmpc", rule="example-near:factor=1.5")
    >>> print(result.status)
    optimal
    """
    if callable(name):
        return rule(name.__name__)(name)

    def register(select: F) -> F:
        options = parameters_of(select, skip=1)  # the first parameter is the state
        definition = Definition(rule, {"extra": extra}, select)
        RULES.add(name, select.__doc__, options, Rule(select, extra), definition)
        return select

    return register


def choose_rules(spec: str) -> list[Choice[Rule]]:
    """Return the rules that a spec such as `most-active+grid:count=2m` names, with their checked options."""
    if not isinstance(spec, str):
        raise InputError(f"a rule is named by a string, not by {spec!r}")
    return [RULES.choose(part) for part in rules_in(spec)]


def fixed_size(rules: list[Choice[Rule]]) -> str:
    """Return the first `count` that is given to a rule other than an extra one, or "" if there is none.

    Such a count fixes the size of the working set, so it replaces the sweep over sizes.
    """
    for choice in rules:
        if not choice.entry.item.extra and "count" in choice.given:
            return str(choice.given["count"])
    return ""
