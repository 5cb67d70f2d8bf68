"""A program as a peer: write the LP to a file, run a command, and have the user's parser read its output.

This needs both the file writers of `problems` and the registry of `solvers`, which is why it is in `harness`.

    method.py    the method that `harness.executable` registers: start here
    command.py   the command line, and one timed run of it
    output.py    what the parser is given
    scratch.py   the temporary folder of a solve
"""
