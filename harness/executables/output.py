"""What an executable's parser is given."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Output:
    """What a program printed and wrote in one run. The function under `harness.executable` receives one.

    Attributes
    ----------
    stdout, stderr : str
        What it printed on its standard output and its standard error.
    exit_code : int
        Its exit status, which is one of those that `harness.executable` was told to accept.
    solution_path : Path
        The file that `{solution}` stood for. It is deleted once the parser has returned.
    solution : str
        The text of that file, or "" if the program did not write it.
    m, n : int
        The numbers of variables and of constraints of the LP that it was given.

    Examples
    --------
    >>> import sys
    >>> import harness
    >>> import solvers
    >>> @harness.executable("example-echo", [sys.executable, "-c", "print('no idea')", "{problem}"])
    ... def echo(output):
    ...     return solvers.Result("not_applicable", message=f"{output.stdout.strip()} for m = {output.m}")
    >>> harness.solve("random:m=3,n=50", "example-echo").message
    'no idea for m = 3'
    """

    stdout: str
    stderr: str
    exit_code: int
    solution_path: Path
    m: int
    n: int

    @property
    def solution(self) -> str:
        """The text of the file that `{solution}` stood for, or "" if the program did not write it."""
        return read_text(self.solution_path) if self.solution_path.exists() else ""


def read_text(path: Path) -> str:
    """Return a file that a program wrote as text, whatever bytes it holds."""
    return path.read_text(encoding="utf-8", errors="replace")
