"""run.json: reading it, and replacing a file in one step."""

import json
import os
from pathlib import Path
from typing import Any

from harness.store.schema import FORMAT_VERSION, HEADER
from lpbase.errors import InputError


def replace_file(path: Path, data: bytes) -> None:
    """A reader sees the old content or the new, whatever happens in between."""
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
    replace_file(folder / HEADER, (json.dumps(header, indent=1) + "\n").encode())


def read_header(folder: Path) -> dict[str, Any]:
    try:
        header = json.loads((folder / HEADER).read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        cause = f"it has no {HEADER}" if folder.exists() else "there is no such folder"
        raise InputError(f"{folder} is not a stored run: {cause}") from None
    except ValueError as error:
        raise InputError(f"{folder / HEADER} is damaged: {error}") from None
    version = header.get("format_version") if isinstance(header, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{folder} has format version {version}; it needs a later release of lp-harness")
    if version != FORMAT_VERSION or not all(isinstance(header.get(k), dict) for k in ("plan", "environment")):
        raise InputError(f"{folder / HEADER} is damaged: it lacks its format version, plan or environment")
    return dict(header)
