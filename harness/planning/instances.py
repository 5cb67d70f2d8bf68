"""The instances that a problem stands for: a family's, one for each seed, or the files at a path."""

import os
from pathlib import Path

from harness.planning.plan import Instance
from harness.store.schema import FORMULA_STARTS
from lpbase.errors import InputError
from lpbase.registry import Choice
from problems.files.reading import checksum, files_in
from problems.registry import FAMILIES, Family


def generated_instances(choice: Choice[Family], seed_count: int) -> list[Instance]:
    """Return an instance for each of the seeds 0 to `seed_count` - 1.

    There is just one if the family takes no seed, or if the spec gives its own.
    """
    family = choice.entry.name
    problem = choice.spec(without="seed")
    if "seed" not in choice.entry.parameters:
        return [Instance(problem, family, seed=0, source=problem)]
    seeds = [choice.given["seed"]] if "seed" in choice.given else range(seed_count)
    separator = "," if ":" in problem else ":"
    return [Instance(problem, family, seed, f"{problem}{separator}seed={seed}") for seed in seeds]


def file_instances(location: str) -> list[Instance]:
    """Return the instance in a file, or one for each LP file in a folder."""
    try:
        paths = files_in(Path(location)) if os.path.isdir(location) else [Path(location)]
        return [
            Instance(_stored_name(path), "file", 0, os.path.abspath(path), checksum(path)) for path in paths
        ]
    except OSError as error:
        raise InputError(f"{error.filename or location}: {error.strerror}") from None


def _stored_name(path: Path) -> str:
    """Return the name of a file in the `problem` column of a run."""
    name = path.as_posix()
    if not name.isprintable():
        name = name.encode("unicode_escape").decode()  # a stored row is one line of UTF-8
    # A spreadsheet must not take the name for a formula, nor the harness for a family.
    if name.startswith(FORMULA_STARTS) or name in FAMILIES:
        return f"./{name}"
    return name
