"""Reads and writes a run's header, run.json, which says what was run, where and when."""

import json
import os
from pathlib import Path
from typing import Any

from harness.store.schema import FORMAT_VERSION, HEADER
from lpbase.errors import InputError


def replace_file(path: Path, data: bytes) -> None:
    """Replace a file's content in one step, so that a reader sees the old or the new, even after a crash."""
    draft = path.with_name(f".{path.name}.new")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_header(folder: Path, header: dict[str, Any]) -> None:
    """Store the header of the run in `folder`, in place of any that it has."""
    text = json.dumps(header, indent=1) + "\n"
    replace_file(folder / HEADER, text.encode())


def read_header(folder: Path) -> dict[str, Any]:
    """Return the header of the run in `folder`.

    Raises InputError if there is no run, if its header is damaged, or if it has a later format.
    """
    path = folder / HEADER
    try:
        header = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        cause = f"it has no {HEADER}" if folder.exists() else "there is no such folder"
        raise InputError(f"{folder} is not a stored run: {cause}") from None
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}") from None

    version = header.get("format_version") if isinstance(header, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{folder} has format version {version}; it needs a later release of lp-harness")
    if version != FORMAT_VERSION or not _has_plan_and_environment(header):
        raise InputError(f"{path} is damaged: it lacks its format version, plan or environment")
    return dict(header)


def _has_plan_and_environment(header: dict[str, Any]) -> bool:
    return isinstance(header.get("plan"), dict) and isinstance(header.get("environment"), dict)
