"""Runs git, and passes on its own reason when it fails."""

import os
import subprocess
from pathlib import Path

from lpbase.errors import InputError


class GitError(InputError):
    """A git command has failed, or git could not be started. `reason` is what was said, if anything."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"git failed: {reason or 'it gave no reason'}")
        self.reason = reason


def git(folder: Path, *arguments: str, stdin: str = "", index: Path | None = None) -> str:
    """Return the output of a git command, without its last line break.

    Parameters
    ----------
    folder
        Where the command runs.
    arguments
        What follows `git` on the command line.
    stdin
        The command's input.
    index
        An index file to use in place of the repository's own.

    Raises
    ------
    GitError
        If the command fails. The message quotes what git said.
    """
    variables = dict(os.environ)
    if index is not None:
        variables["GIT_INDEX_FILE"] = str(index)
    try:
        done = subprocess.run(
            ["git", *arguments], cwd=folder, env=variables, input=os.fsencode(stdin), capture_output=True
        )
    except OSError as error:
        raise GitError(f"it cannot be started ({error.strerror})") from None
    if done.returncode != 0:
        raise GitError(" ".join(done.stderr.decode(errors="replace").split()))
    return os.fsdecode(done.stdout).removesuffix("\n")  # any file name survives being passed back to git
