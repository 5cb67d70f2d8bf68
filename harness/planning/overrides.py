"""How the flags of a request change an experiment of a suite.

A flag replaces the suite's value, and the suite's value replaces the default. There are three exceptions:

- `vary` is merged with the suite's, parameter by parameter.
- A method's bare name stands for the experiment's own specs of that method, if it has any.
- A problem that the suite has, by its spec or its bare name, narrows the suite. It stays in the experiments
  that have it, and is not added to the others.

What `run --extend` has added replaces nothing. It is appended to the lists of every experiment.
"""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from harness.planning.keys import EXPERIMENT_SCHEMA, ExperimentKeys
from harness.planning.suite import WrittenExperiment
from harness.store.conditions import without_conditions
from lpbase.errors import InputError
from lpbase.specs import bare_method, with_solver_in_capitals
from problems.registry import FAMILIES, is_path
from solvers.rules.registry import DEFAULT_RULE, DEFAULT_SIZE

# The value of each key that neither the suite nor a flag gives. `problems` must be given.
_DEFAULTS: dict[str, Any] = {
    "title": "",
    "view": "instances",
    "methods": ["auto", "highs"],
    "rules": [DEFAULT_RULE],
    "sizes": [DEFAULT_SIZE],
    "seeds": 1,
    "repeats": 1,
    "time_limit": 300.0,
    "max_iterations": None,
    "vary": {},
    "subject": "",
    "peers": [],
    "printed": [],
}
# These are the lists that `run --extend` can add to. It can also add seeds, and values of `vary`.
EXTENDABLE_LISTS = ("problems", "methods", "rules", "sizes")


def apply_flags(
    written: WrittenExperiment, flags: dict[str, Any], suite_problems: list[str]
) -> ExperimentKeys:
    """Return the keys of an experiment under the flags. `suite_problems` are those of all its suite."""
    own = _DEFAULTS | written.keys
    keys = own | {key: value for key, value in flags.items() if key in EXPERIMENT_SCHEMA}
    keys["vary"] = own["vary"] | flags.get("vary", {})
    if "methods" in flags:
        keys["methods"] = _chosen_methods(flags["methods"], own["methods"])
    if "problems" in flags:
        keys["problems"] = _chosen_problems(flags["problems"], written, suite_problems)
    elif "problems" in own:
        keys["problems"] = [_locate(spec, written.folder) for spec in own["problems"]]
    else:
        raise InputError("key 'problems' is missing")
    return ExperimentKeys(**keys)


def apply_additions(keys: ExperimentKeys, added: dict[str, Any]) -> ExperimentKeys:
    """Return the keys of an experiment with what `run --extend` has added to them."""
    added_values = dict(added.get("vary", {}))
    # `--size 5m` and `--vary size=5m` add the same thing.
    added_sizes = union(added.get("sizes", []), added_values.pop("size", []))
    added_lists = added | {"sizes": added_sizes}
    if "size" in keys.vary:  # Varied sizes replace the list of sizes, so they must grow too.
        added_values["size"] = added_sizes

    lists: dict[str, Any] = {}
    for key in EXTENDABLE_LISTS:
        lists[key] = union(getattr(keys, key), added_lists.get(key, []))
    vary = dict(keys.vary)
    for parameter, values in added_values.items():
        vary[parameter] = union(vary.get(parameter, []), values)
    return replace(keys, **lists, vary=vary, seeds=max(keys.seeds, added.get("seeds", 1)))


def union(first: list[str], second: list[str]) -> list[str]:
    """Return the distinct items of two lists, in their order."""
    return list(dict.fromkeys([*first, *second]))


def bare_name(spec: str) -> str:
    """Return a spec without its parameters."""
    return spec.partition(":")[0]


def matching_specs(wanted: str, specs: list[str]) -> list[str]:
    """Return those of the specs that are `wanted`, under any conditions, or have it as their bare name."""
    wanted = with_solver_in_capitals(wanted)
    return [
        spec
        for spec in specs
        if wanted in (spec, without_conditions(spec), bare_name(spec), bare_method(spec))
    ]


def _chosen_methods(asked: list[str], own: list[str]) -> list[str]:
    """Return the methods that were asked for, each replaced by the experiment's own specs that match it."""
    methods = []
    for wanted in asked:
        matches = matching_specs(wanted, own)
        if matches:
            methods += matches
        else:
            methods.append(wanted)
    return methods


def _chosen_problems(asked: list[str], written: WrittenExperiment, suite_problems: list[str]) -> list[str]:
    """Return those of the problems that were asked for that this experiment is to solve."""
    chosen = []
    for wanted in asked:
        if matching_specs(wanted, suite_problems):
            matches = matching_specs(wanted, written.keys.get("problems", []))
            chosen += [_locate(spec, written.folder) for spec in matches]
        else:
            chosen.append(wanted)
    return chosen


def _locate(problem: str, suite_folder: Path) -> str:
    """Return a problem of a suite as it is if it is a spec, and relative to the suite if it is a path."""
    if suite_folder == Path():
        return problem
    path = os.path.join(suite_folder, problem)
    # `is_path` looks in the working folder, so it misses a plain name that exists only beside the suite.
    is_beside_suite = bare_name(problem) not in FAMILIES and os.path.exists(path)
    if is_path(problem) or is_beside_suite:
        return path
    return problem
