"""`vary`: replacing a spec by one for each combination of the values of its varied parameters.

With vary = {n = [10, 20], rmpc.theta = [0.5]}, `random:m=3` becomes `random:m=3,n=10` and
`random:m=3,n=20`, `rmpc` becomes `rmpc:theta=0.5`, and `highs` stays as it is. A key of `vary` is the name
of a parameter, alone or after that of the family, method or rule that owns it. The key `size` is special:
its values replace the sizes of the working set. So are `tol` and `threads`, unless a family or a rule has
such a parameter. They are conditions under which every entrant runs (see `harness.store.conditions`).
"""

import math
from dataclasses import replace
from itertools import product
from typing import Any, TypeAlias

from harness.planning.keys import ExperimentKeys
from harness.planning.values import NUMBERS
from harness.store.conditions import CONDITIONS
from lpbase.errors import InputError, unknown
from lpbase.limits import MAX_SOLVES
from lpbase.parameters import spell
from lpbase.registry import Choice
from problems.registry import FAMILIES, is_path
from solvers.registry import METHODS
from solvers.rules.registry import choose_rules

Vary: TypeAlias = dict[str, list[str]]
# A value for each varied condition, such as {"tol": "0.0001"}.
Conditions: TypeAlias = dict[str, str]
# For each key that `vary` could have, the name of its owner among the "problems", "methods" and "rules".
_Owners: TypeAlias = dict[str, dict[str, str]]


class Variation:
    """Applies `vary` to the experiments of one plan.

    A key need apply to only one experiment, so a mistyped key cannot be told until all have been seen.
    Call `apply` for each experiment, and then `refuse_unknown_keys`.
    """

    def __init__(self) -> None:
        self._given_keys: set[str] = set()
        self._valid_keys: set[str] = set(CONDITIONS)

    def apply(self, keys: ExperimentKeys) -> tuple[ExperimentKeys, list[Conditions]]:
        """Return an experiment's keys, and each combination of the conditions that it varies.

        In those keys the specs are spread out, and `vary` is narrowed to what applied.
        """
        if not keys.vary:
            return keys, [{}]
        vary = dict(keys.vary)
        sizes = vary.pop("size", keys.sizes)
        owners: _Owners = {}
        problems = _spread_specs("problems", keys.problems, vary, owners)
        methods = _spread_specs("methods", keys.methods, vary, owners)
        rules = _spread_specs("rules", keys.rules, vary, owners)
        _refuse_ambiguous_keys(vary, owners)

        self._given_keys |= vary.keys()
        self._valid_keys |= owners.keys()
        applied = {key: values for key, values in vary.items() if key in owners or key in CONDITIONS}
        spread = replace(keys, problems=problems, methods=methods, rules=rules, sizes=sizes, vary=applied)
        return spread, _combinations_of_conditions(vary, owners)

    def refuse_unknown_keys(self) -> None:
        """Raise InputError if a key of `vary` applied to none of the experiments."""
        unused = sorted(self._given_keys - self._valid_keys)
        if unused:
            raise InputError(f"vary names an {unknown('parameter', unused[0], sorted(self._valid_keys))}")


def _combinations_of_conditions(vary: Vary, owners: _Owners) -> list[Conditions]:
    """Return each combination of the conditions in `vary`. Without any, there is one empty combination."""
    values_by_key = {}
    for key in CONDITIONS:
        if key in vary and key not in owners:
            try:
                values_by_key[key] = [spell(NUMBERS[key](value)) for value in vary[key]]
            except InputError as error:
                raise InputError(f"{key} {error}") from None
    return [dict(zip(values_by_key, values, strict=True)) for values in product(*values_by_key.values())]


def _spread_specs(kind: str, specs: list[str], vary: Vary, owners: _Owners) -> list[str]:
    """Return the specs of one kind spread over `vary`, and add the keys of their parameters to `owners`."""
    spread = []
    for spec in specs:
        choices = _parse(kind, spec)
        if not choices:
            spread.append(spec)
            continue
        variants_of_each = [_variants(choice, vary) for choice in choices]
        spread += ["+".join(combination) for combination in product(*variants_of_each)]
        for choice in choices:
            for key in _parameter_by_key(choice):
                owners.setdefault(key, {})[kind] = choice.entry.name
    return spread


def _parse(kind: str, spec: str) -> list[Choice[Any]]:
    """Return what a spec names: a family, a method, or the rules that + joins. A path or "all" has none."""
    if kind == "problems":
        return [] if is_path(spec) else [FAMILIES.choose(spec)]
    if spec == "all":
        return []
    if kind == "methods":
        return [METHODS.choose(spec)]
    return choose_rules(spec)


def _parameter_by_key(choice: Choice[Any]) -> dict[str, str]:
    """Return each parameter under both the keys that name it, such as "theta" and "rmpc.theta"."""
    by_key = {}
    for parameter in choice.entry.parameters:
        by_key[parameter] = parameter
        by_key[f"{choice.entry.name}.{parameter}"] = parameter
    return by_key


def _variants(choice: Choice[Any], vary: Vary) -> list[str]:
    """Return a spec for each combination of the values that `vary` gives to this choice's parameters."""
    parameter_by_key = _parameter_by_key(choice)
    varied = {parameter_by_key[key]: values for key, values in vary.items() if key in parameter_by_key}
    if math.prod(len(values) for values in varied.values()) > MAX_SOLVES:
        raise InputError(f"they make over {MAX_SOLVES:,} combinations")
    variants = [choice]
    for parameter, values in varied.items():
        variants = [variant.changed(parameter, value) for variant in variants for value in values]
    return [variant.spec() for variant in variants]


def _refuse_ambiguous_keys(vary: Vary, owners: _Owners) -> None:
    """Raise InputError if a key has owners of two kinds, such as a family and a method."""
    for key in vary:
        names = list(owners.get(key, {}).values())
        if len(names) > 1:
            alternatives = " or ".join(f"{name}.{key}" for name in names)
            raise InputError(f"{key} could be {alternatives}; say which")
