"""`vary`: one spec for each combination of the values of its parameters."""

from collections.abc import Callable
from itertools import product
from math import prod
from typing import Any

from lpbase.errors import InputError, unknown
from lpbase.limits import MAX_CELLS
from lpbase.registry import Choice
from problems.registry import FAMILIES, is_path
from solvers.registry import METHODS
from solvers.rules.registry import choose_rules

Vary = dict[str, list[str]]
_KINDS: dict[str, Callable[[str], list[Choice[Any]]]] = {
    "problems": lambda spec: [] if is_path(spec) else [FAMILIES.choose(spec)],
    "methods": lambda spec: [] if spec == "all" else [METHODS.choose(spec)],
    "rules": lambda spec: [] if spec == "all" else choose_rules(spec),
}


def _keys(choice: Choice[Any]) -> dict[str, str]:
    """Each way to name a parameter, and that parameter."""
    return {key: p for p in choice.entry.parameters for key in (p, f"{choice.entry.name}.{p}")}


def _spread(choice: Choice[Any], vary: Vary) -> list[str]:
    own = {_keys(choice)[key]: values for key, values in vary.items() if key in _keys(choice)}
    if prod(map(len, own.values())) > MAX_CELLS:
        raise InputError(f"they make over {MAX_CELLS:,} combinations")
    choices = [choice]
    for parameter, values in own.items():
        choices = [one.changed(parameter, value) for one in choices for value in values]
    return [one.spec() for one in choices]


class Variation:
    """Over the experiments of a plan, since a key need apply to only one of them."""

    def __init__(self) -> None:
        self._wanted: set[str] = set()
        self._known: set[str] = set()

    def apply(self, keys: dict[str, Any]) -> dict[str, Any]:
        """An experiment's keys with its lists spread out, and `vary` narrowed to what applied."""
        vary: Vary = dict(keys["vary"])
        if not vary:
            return keys
        keys = keys | {"sizes": vary.pop("size", keys["sizes"])}
        owners: dict[str, dict[str, str]] = {}
        for kind, choose in _KINDS.items():
            spread: list[str] = []
            for spec in keys[kind]:
                choices = choose(spec)
                parts = product(*(_spread(choice, vary) for choice in choices))
                spread += map("+".join, parts) if choices else [spec]
                for choice in choices:
                    for key in _keys(choice):
                        owners.setdefault(key, {})[kind] = choice.entry.name
            keys[kind] = spread
        for key in vary:
            if len(names := list(owners.get(key, {}).values())) > 1:
                raise InputError(
                    f"{key} could be {' or '.join(f'{name}.{key}' for name in names)}; say which"
                )
        self._wanted |= vary.keys()
        self._known |= owners.keys()
        return keys | {"vary": {key: values for key, values in vary.items() if key in owners}}

    def check(self) -> None:
        if stray := sorted(self._wanted - self._known):
            raise InputError(f"vary names an {unknown('parameter', stray[0], sorted(self._known))}")
