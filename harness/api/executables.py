"""`executable`: a program as a method."""

import os
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from harness.api.shadowing import refuse_shadowed_packages

F = TypeVar("F", bound=Callable[..., Any])


def executable(
    name: str,
    command: str | Sequence[str | os.PathLike[str]],
    *,
    file_format: str = "mps",
    form: str = "dual",
    version: str | Sequence[str | os.PathLike[str]] | None = None,
    exit_codes: Sequence[int] = (0,),
) -> Callable[[F], F]:
    """Register a program as a peer. Use this as the decorator of the function that parses its output.

    For each solve, the harness writes the LP to a file off the clock, runs the command without a shell under
    the limits of time and memory, and calls the parser with the program's `Output`. docs/peers.md has a
    worked example.

    Parameters
    ----------
    name : str
        The method's name, as for `solvers.method`.
    command : str or list of str
        The program and its arguments. A string is split into words as a shell would split it. Within each
        word, `{problem}` becomes the path of the LP's file, and `{solution}` a path that the program may
        write to. `{tol}`, `{threads}` and `{time_limit}` become the run's settings. The last is in whole
        seconds, rounded up.
    file_format : str, default "mps"
        The format of the LP's file: "mps", "lp", "npz" or "mat", as `problems.save` writes them.
    form : str, default "dual"
        The LP that the file holds. With "dual" it is the standard form, with a column for each y and a row
        for each constraint. With "primal" it is: minimise c'x subject to Ax = b and x >= 0.
    version : str or list of str, optional
        A command whose first line of output gives the program's version, which reports then state.
    exit_codes : list of int, default (0,)
        The exit statuses after which the parser is called. Any other is an error.

    Returns
    -------
    function
        The decorator. It returns the parser unchanged.

    Raises
    ------
    ValueError
        If the name is not valid or is taken, the command lacks `{problem}`, or an argument is not valid.

    Notes
    -----
    The parser returns a `solvers.Result` in the terms of the standard form, as a plug-in's method does. An
    optimum needs only `y`. If the status is `infeasible` or `unbounded` and there is no certificate, the
    program is run on up to two auxiliary LPs, which decide between the two and supply the proof.

    The time is that of the whole process. If the result gives `seconds`, that is used instead.

    Any further parameter of the parser is an option of the method's spec, and is also a placeholder in the
    command.

    Examples
    --------
    This program solves an LP in one variable, all of whose constraints bound it from above.

    >>> import sys
    >>> import harness
    >>> import problems
    >>> import solvers
    >>> program = "import sys, numpy; lp = numpy.load(sys.argv[1]); print(min(lp['c'] / lp['A'][0]))"
    >>> @harness.executable("example-ratio", [sys.executable, "-c", program, "{problem}"], file_format="npz")
    ... def ratio(output):
    ...     return solvers.Result("optimal", y=[float(output.stdout)])
    >>> answer = harness.solve(problems.Problem(A=[[1, 2]], b=[1], c=[4, 6]), "example-ratio")
    >>> answer.verified, answer.objective
    (True, 3.0)
    """
    refuse_shadowed_packages()
    from harness.executables.command import as_words
    from harness.executables.method import Executable
    from lpbase.registry import Definition

    words = as_words(command)
    version_words = None if version is None else as_words(version)
    # A worker repeats the registration with these, if a script made it.
    keywords = {
        "command": words,
        "file_format": file_format,
        "form": form,
        "version": version_words,
        "exit_codes": tuple(exit_codes),
    }

    def register(parser: F) -> F:
        program = Executable(words, parser, file_format, form, version_words, tuple(exit_codes))
        program.register(name, Definition(executable, keywords, parser))
        return parser

    return register
