"""The error that bad input raises."""

import difflib
import sysconfig
import traceback
from collections.abc import Iterable
from pathlib import Path


class InputError(ValueError):
    """Bad input. The message is one line that names the cause."""


def unknown(kind: str, name: str, valid: Iterable[str]) -> InputError:
    """The error for a mistyped name, with the nearest valid ones."""
    names = list(valid)
    near = difflib.get_close_matches(name.lower(), names, n=3, cutoff=0.55)
    if near:
        return InputError(f"unknown {kind} {name!r}; did you mean {' or '.join(near)}?")
    return InputError(
        f"unknown {kind} {name!r}; " + (f"valid: {', '.join(names)}" if names else "it takes none")
    )


def one_line(error: BaseException) -> str:
    """An exception as a message for a row or the terminal."""
    text = " ".join(str(error).split())
    return text if isinstance(error, InputError) else f"{type(error).__name__}: {text}"


def with_place(error: BaseException) -> str:
    """In one line, with the innermost line of the user's own code that led to it."""
    root = Path(__file__).parents[1]
    others = [root / package for package in ("harness", "lpbase", "problems", "solvers")]
    others += [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        path = Path(frame.filename)
        is_source = path.is_absolute() or path.exists() or frame.filename.startswith("<ipython")
        if is_source and not any(path.is_relative_to(folder) for folder in others):
            return f"{one_line(error)[:800]} ({path.name}, line {frame.lineno})"
    return one_line(error)
