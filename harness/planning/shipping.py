"""Getting the methods, rules and families that a script or notebook has registered to the workers.

A worker is a fresh process, which learns of users' definitions only by loading plug-in files. So:

- a definition that came from a plug-in file reaches it by that file;
- any other is pickled by cloudpickle into a new, hidden plug-in file in the run's folder. The file stays
  there, so that the run can be resumed without the script.
"""

import base64
import functools
import hashlib
import io
import sys
from pathlib import Path
from typing import Any, TypeAlias

import cloudpickle

from harness.planning.plan import Plan
from harness.planning.plugins import mark_loaded
from lpbase.errors import InputError, one_line
from lpbase.registry import PLUGIN_MODULE, Definition, Entry
from problems.registry import FAMILIES
from solvers.registry import METHODS
from solvers.rules.registry import choose_rules

# Definitions by their kind ("family", "method" or "rule") and their name.
_Definitions: TypeAlias = dict[tuple[str, str], Definition]

# The name of the hidden plug-in file starts with this.
SHIPPED_PREFIX = ".defined-"
# The hidden plug-in file. It extends the path so that it can import whatever the script could.
_TEMPLATE = """# What the script that started this run had defined.
import base64, pickle, sys

sys.path += {paths!r}
try:
    definitions = pickle.loads(base64.b64decode({data!r}))
except Exception as error:
    advice = "put the definitions in a plug-in file, and name it in `plugins`"
    raise ValueError(f"what the script defined cannot be rebuilt here ({{error!r}}); {{advice}}") from None
for name, (decorator, options, function) in definitions.items():
    decorator(name[1], **options)(function)
"""


def ship(plan: Plan, folder: Path) -> list[str]:
    """Return the plug-in files that the workers need besides `plan.plugins`. One may be new in `folder`."""
    source_files = set()
    from_script: _Definitions = {}
    for key, definition in _users_definitions(plan).items():
        if definition.module.startswith(PLUGIN_MODULE):
            source_files.add(str(sys.modules[definition.module].__file__))
        else:
            from_script[key] = definition

    listed_already = {Path(file).resolve() for file in plan.plugins}
    files = [file for file in sorted(source_files) if Path(file) not in listed_already]
    if from_script:
        files.append(str(_write_plugin(from_script, folder)))
    return files


def _users_definitions(plan: Plan) -> _Definitions:
    """Return the definitions that the plan uses and that are not built in, sorted by kind and name."""
    definitions = {}
    for kind, entries in _used_entries(plan).items():
        for entry in entries:
            if entry.definition and not entry.is_built_in:
                definitions[kind, entry.name] = entry.definition
    return {key: definitions[key] for key in sorted(definitions)}


def _used_entries(plan: Plan) -> dict[str, list[Entry[Any]]]:
    """Return the registry's entry for each method, rule and family of the plan, by kind."""
    entrants = {entrant for experiment in plan.experiments for entrant in experiment.entrants}
    instances = {instance for experiment in plan.experiments for instance in experiment.instances}
    rule_specs = {entrant.rule for entrant in entrants if entrant.rule}
    return {
        "method": [METHODS.choose(entrant.solver).entry for entrant in entrants],
        "rule": [choice.entry for spec in rule_specs for choice in choose_rules(spec)],
        "family": [FAMILIES.choose(instance.source).entry for instance in instances if not instance.is_file],
    }


def _write_plugin(definitions: _Definitions, folder: Path) -> Path:
    """Write a plug-in file that registers these definitions, and return its path."""
    as_plain_tuples = {key: tuple(definition) for key, definition in definitions.items()}
    try:
        data = base64.b64encode(_pickled(as_plain_tuples))
    except Exception as error:
        names = ", ".join(name for _, name in definitions)
        message = (
            f"the script's {names} cannot all be sent to a worker ({one_line(error)}); use a plug-in file"
        )
        raise InputError(message) from None
    digest = hashlib.sha256(data).hexdigest()[:12]
    path = folder / f"{SHIPPED_PREFIX}{digest}.py"
    search_path = [str(Path(entry).resolve()) for entry in sys.path]
    folder.mkdir(parents=True, exist_ok=True)
    path.write_text(_TEMPLATE.format(paths=search_path, data=data), encoding="utf-8")
    mark_loaded(path)
    return path


def _pickled(value: object) -> bytes:
    file = io.BytesIO()
    _Pickler(file).dump(value)
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Also sends what a script has put under the caches of `functools`, each with an empty cache.

    cloudpickle would send only the name of a cached function, and a worker has no script to look it up in.
    It cannot send a cached property at all, which before Python 3.12 holds a lock.
    """

    def reducer_override(self, value: Any) -> Any:
        """Return how to rebuild a value, as `pickle` asks."""
        if isinstance(value, functools.cached_property):
            return type(value), (value.func,), {"attrname": value.attrname}
        if not isinstance(value, functools._lru_cache_wrapper) or _is_importable(value):
            return super().reducer_override(value)

        # A local function is pickled whole, so the stored file does not depend on a name of ours.
        def with_cache(function: Any, parameters: dict[str, Any]) -> Any:
            return functools.lru_cache(**parameters)(function)

        return with_cache, (value.__wrapped__, value.cache_parameters())


def _is_importable(function: Any) -> bool:
    """Return whether another process could import this function by its name."""
    name = getattr(function, "__qualname__", "<unnamed>")  # a lambda and a local function have "<" too
    return bool(function.__module__ != "__main__" and "<" not in name)
