"""An executable's command line, and one timed run of it. No shell is ever involved."""

import difflib
import os
import re
import shlex
import subprocess
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from time import perf_counter
from typing import NamedTuple, TypeAlias

from harness.executables.output import read_text
from lpbase.errors import InputError, unknown
from lpbase.processes import kill_with_descendants, thread_variables

Command: TypeAlias = str | Sequence[str | os.PathLike[str]]

# A word in braces, such as {problem}.
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
# An unknown word in braces is taken for a slip if it is this similar to a placeholder, on difflib's scale.
_SIMILARITY_OF_A_SLIP = 0.8

# The comparison of two commits sets this. It takes a path in the repository to that file in one commit.
in_commit: Callable[[str], Path] | None = None


class Run(NamedTuple):
    """How one run of a command ended."""

    exit_code: int  # It is minus the number of the signal, if one killed the program.
    seconds: float  # by the wall clock
    was_killed: bool  # by us, for taking too long
    stdout: str
    stderr: str


def as_words(command: Command) -> list[str]:
    """Return a command as its program and arguments. A string is split as a shell would, and no more."""
    try:
        words = shlex.split(command) if isinstance(command, str) else [os.fspath(word) for word in command]
    except (TypeError, ValueError) as error:
        raise InputError(f"a command is a string or a list of strings, not {command!r} ({error})") from None
    if not words:
        raise InputError("the command is empty")
    return words


def refuse_misspelt(words: list[str], placeholders: list[str]) -> None:
    """Raise InputError for a word in braces that is nearly a placeholder. Others may be the program's own."""
    for name in _PLACEHOLDER.findall(" ".join(words)):
        similar = difflib.get_close_matches(name, placeholders, cutoff=_SIMILARITY_OF_A_SLIP)
        if similar and name not in placeholders:
            raise unknown("placeholder", name, placeholders)


def located(words: list[str]) -> list[str]:
    """Return the words with each file of the repository taken from the commit that is measured, if any is."""
    if in_commit is None:
        return words
    changed = []
    for position, word in enumerate(words):
        is_found_on_path = position == 0 and os.sep not in word
        if os.path.isfile(word) and not is_found_on_path:
            committed = in_commit(word)
            if committed != Path(word).resolve() and committed.is_file():
                word = str(committed)
        changed.append(word)
    return changed


def filled_in(words: list[str], values: dict[str, str]) -> list[str]:
    """Return the words with each {name} replaced by its value. Other braces stay, and no word is split."""

    def value_of(placeholder: re.Match[str]) -> str:
        return values.get(placeholder[1], placeholder[0])

    return [_PLACEHOLDER.sub(value_of, word) for word in words]


def run(words: list[str], folder: Path, threads: int, most_seconds: float) -> Run:
    """Run a command in the user's working folder, and kill it and all it has started after `most_seconds`.

    What it prints goes to files in `folder`, so that it never waits for us to read a pipe.
    """
    was_killed = threading.Event()
    environment = os.environ | thread_variables(threads)
    with (folder / "stdout").open("wb") as stdout, (folder / "stderr").open("wb") as stderr:
        start = perf_counter()
        process = subprocess.Popen(
            words, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, env=environment
        )

    def kill() -> None:
        was_killed.set()
        kill_with_descendants(process.pid)

    # A wait with a time-out would poll, and so add up to 50 ms to the time.
    timer = threading.Timer(min(most_seconds, threading.TIMEOUT_MAX), kill)
    try:
        timer.start()
        process.wait()
        seconds = perf_counter() - start
    finally:
        timer.cancel()
        if process.poll() is None:  # as after Ctrl-C
            kill()
            process.wait()
    printed = [read_text(folder / name) for name in ("stdout", "stderr")]
    return Run(process.returncode, seconds, was_killed.is_set(), *printed)
