"""The error that bad input raises, and one-line messages for any exception."""

import difflib
import sysconfig
import traceback
from collections.abc import Iterable
from pathlib import Path

# At most this many names are suggested for a mistyped one.
_MAX_SUGGESTIONS = 3
# A suggested name must be at least this similar to the mistyped one, on difflib's scale from 0 to 1.
_MIN_SIMILARITY = 0.55
# A message is cut to this many characters before the user's file and line are added to it.
_MAX_MESSAGE_LENGTH = 800


class InputError(ValueError):
    """The error for bad input. Its message is one line that names the cause."""


def unknown(kind: str, name: str, valid: Iterable[str]) -> InputError:
    """Return the error for a mistyped name of some `kind`, such as "method".

    The message suggests the most similar of the `valid` names. If none is similar, it lists them all.
    """
    names = list(valid)
    similar = difflib.get_close_matches(name.lower(), names, n=_MAX_SUGGESTIONS, cutoff=_MIN_SIMILARITY)
    if similar:
        hint = f"did you mean {' or '.join(similar)}?"
    elif names:
        hint = f"valid: {', '.join(names)}"
    else:
        hint = "it takes none"
    return InputError(f"unknown {kind} {name!r}; {hint}")


def one_line(error: BaseException) -> str:
    """Return an exception's message on one line, for a stored row or the terminal.

    The name of its type comes first, unless it is an InputError.
    """
    text = " ".join(str(error).split())
    if isinstance(error, InputError):
        return text
    return f"{type(error).__name__}: {text}"


def describe_with_location(error: BaseException) -> str:
    """Return `one_line(error)`, followed by the innermost file and line of the user's code that led to it."""
    libraries = _library_folders()
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        path = Path(frame.filename)
        is_source = path.is_absolute() or path.exists() or frame.filename.startswith("<ipython")
        is_library = any(path.is_relative_to(folder) for folder in libraries)
        if is_source and not is_library:
            return f"{one_line(error)[:_MAX_MESSAGE_LENGTH]} ({path.name}, line {frame.lineno})"
    return one_line(error)


def _library_folders() -> list[Path]:
    """Return the folders of code that is not the user's: ours, Python's, and installed packages."""
    root = Path(__file__).parents[1]
    ours = [root / package for package in ("harness", "lpbase", "problems", "solvers")]
    installed = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]
    return ours + installed
