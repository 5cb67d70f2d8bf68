"""Which instances are exported, and to which files."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import problems
from harness.planning.expansion import Request, instances_of
from harness.planning.plan import Instance
from lpbase.errors import InputError, describe_with_location
from problems import Problem, SemiInfinite
from problems.files.reading import COMPRESSION_SUFFIXES, FORMAT_SUFFIXES, has_known_suffix
from problems.files.writing.saving import check_new_file
from problems.registry import FAMILIES

# The name of a file is cut to this many characters, before its suffixes.
_LONGEST_STEM = 150
# The format of the files in a folder, unless one is asked for.
_DEFAULT_FORMAT = "mps"


class Export(NamedTuple):
    """An instance, and the file that it goes to."""

    instance: Instance
    path: Path


def plan_exports(request: Request, given_out: str, file_format: str | None) -> tuple[list[Export], list[str]]:
    """Return a file for each LP of the request, and notices. Every name is checked, and nothing is written.

    `given_out` is a folder for files in `file_format` if it is one, ends in a slash or has no suffix.
    """
    all_instances, notices = instances_of(request)
    instances = [instance for instance in all_instances if _is_lp(instance)]
    if not instances:
        raise InputError("a quadratic or a geometric program is not an LP, so no LP file can hold it")
    left_out = dict.fromkeys(instance.problem for instance in all_instances if not _is_lp(instance))
    notices += [f"{problem} is left out, since it is not an LP" for problem in left_out]

    out = Path(given_out)
    is_folder = out.is_dir() or given_out.endswith(("/", os.sep)) or not out.suffix
    if len(instances) > 1 and not has_known_suffix(out):
        is_folder = True
    if is_folder:
        exports = _in_folder(instances, out, _suffix(file_format or _DEFAULT_FORMAT))
    elif len(instances) > 1:
        raise InputError(f"there are {len(instances)} instances, so --out must name a folder, and not {out}")
    elif file_format:
        raise InputError(f"--format is for a folder; the name {out} gives the format of that file")
    else:
        exports = [Export(instances[0], out)]
    for export in exports:
        check_new_file(export.path)
    for folder in exports[0].path.parents:
        if folder.is_file():
            raise InputError(f"{folder} is a file, and so cannot be the folder of {exports[0].path.name}")
    return exports, notices


def carry_out(exports: list[Export]) -> Iterator[tuple[Path, list[str]]]:
    """Write each file in turn, and yield its path with the notices of reading and of writing its LP."""
    for instance, path in exports:
        problem = _built(instance)
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            notices = problems.save(problem, path)
        except InputError as error:
            raise InputError(f"{instance.problem}: {error}") from None
        yield path, [*problem.notices, *notices]


def _is_lp(instance: Instance) -> bool:
    return instance.is_file or FAMILIES.choose(instance.source).entry.item.linear


def _built(instance: Instance) -> Problem:
    """Return an instance's LP. An exception in a user's family becomes an InputError with its line."""
    try:
        problem = problems.load(instance.source)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{instance.problem}: {describe_with_location(error)}") from None
    if isinstance(problem, SemiInfinite):
        raise InputError(
            f"{instance.problem} is semi-infinite, so no file can hold it; add mesh=N to its spec"
        )
    if not isinstance(problem, Problem):
        raise InputError(f"{instance.problem} is not an LP, so no LP file can hold it")
    return problem


def _suffix(file_format: str) -> str:
    """Return the end of a file's name for a format such as "mps.gz", or raise InputError."""
    suffix = "." + file_format.lower().removeprefix(".")
    valid = [base + compression for base in FORMAT_SUFFIXES for compression in ("", *COMPRESSION_SUFFIXES)]
    if suffix not in valid:
        raise InputError(f"--format {file_format}: give mps, lp, npz or mat, which .gz or .bz2 may follow")
    return suffix


def _in_folder(instances: list[Instance], folder: Path, suffix: str) -> list[Export]:
    """Return a file in the folder for each instance. A name that is taken by another gets a number."""
    exports = []
    taken = set()
    for instance in instances:
        stem = _stem(instance)
        name = stem
        number = 1
        while name.lower() in taken:  # some file systems ignore case
            number += 1
            name = f"{stem}-{number}"
        taken.add(name.lower())
        exports.append(Export(instance, folder / f"{name}{suffix}"))
    return exports


def _stem(instance: Instance) -> str:
    """Return a file's name without its suffixes, or a spec in the form "tube_k=5_seed=0"."""
    if not instance.is_file:
        return re.sub(r"[^\w=.+-]", "_", instance.source)[:_LONGEST_STEM]
    name = Path(Path(instance.source).name)
    while has_known_suffix(name):
        name = Path(name.stem)
    return name.name
