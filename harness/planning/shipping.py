"""Methods, rules and families that a script or notebook defines, as plug-in files for the workers."""

import base64
import hashlib
import sys
from pathlib import Path
from typing import Any

import cloudpickle

from harness.planning.plan import Plan
from harness.planning.plugins import mark_loaded
from lpbase.errors import InputError, one_line
from lpbase.registry import PLUGIN_MODULE, Definition, Entry
from problems.registry import FAMILIES
from solvers.registry import METHODS
from solvers.rules.registry import choose_rules

_TEMPLATE = """# What the script that started this run had defined.
import base64, pickle, sys

sys.path += {paths!r}
for name, (decorator, options, function) in pickle.loads(base64.b64decode({data!r})).items():
    decorator(name[1], **options)(function)
"""


def _definitions(plan: Plan) -> dict[tuple[str, str], Definition]:
    """Those that the plan uses, by kind and name."""
    entrants = {entrant for experiment in plan.experiments for entrant in experiment.entrants}
    families = {i.source for experiment in plan.experiments for i in experiment.instances if not i.checksum}
    entries: dict[str, list[Entry[Any]]] = {
        "method": [METHODS.choose(entrant.method).entry for entrant in entrants],
        "rule": [
            choice.entry for entrant in entrants if entrant.rule for choice in choose_rules(entrant.rule)
        ],
        "family": [FAMILIES.choose(spec).entry for spec in families],
    }
    found = {(kind, e.name): e.definition for kind, own in entries.items() for e in own if e.definition}
    return {
        key: found[key]
        for key in sorted(found)
        if not found[key].module.startswith(("problems.", "solvers."))
    }


def ship(plan: Plan, folder: Path) -> list[str]:
    """The further plug-ins that the plan needs. A new one is kept with the run, so that it can be resumed."""
    definitions = _definitions(plan)
    in_files = {key: d for key, d in definitions.items() if d.module.startswith(PLUGIN_MODULE)}
    given = {Path(file).resolve() for file in plan.plugins}
    files = sorted({str(sys.modules[d.module].__file__) for d in in_files.values()})
    files = [file for file in files if Path(file) not in given]
    if not (rest := {key: tuple(d) for key, d in definitions.items() if key not in in_files}):
        return files
    try:
        data = base64.b64encode(cloudpickle.dumps(rest))
    except Exception as error:
        names = ", ".join(name for _, name in rest)
        raise InputError(
            f"{names} cannot be sent to a worker ({one_line(error)}); use a plug-in file"
        ) from None
    path = folder / f".defined-{hashlib.sha256(data).hexdigest()[:12]}.py"
    folder.mkdir(parents=True, exist_ok=True)
    paths = [str(Path(entry).resolve()) for entry in sys.path]
    path.write_text(_TEMPLATE.format(paths=paths, data=data), encoding="utf-8")
    mark_loaded(path)
    return [*files, str(path)]
