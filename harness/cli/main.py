"""Running one command, and turning what goes wrong into one line of text and an exit status."""

import gc
import importlib
import io
import os
import signal
import sys

from harness.cli import parser
from lpbase.errors import InputError
from lpbase.startup import collector_paused

# The module of `harness.cli` that holds each command.
_MODULE_OF_COMMAND = {
    "run": "run",
    "list": "listing",
    "solve": "solve",
    "export": "export",
    "table": "reading",
    "figure": "reading",
    "report": "reading",
    "compare": "tracking",
    "nightly": "tracking",
}

# The exit status for bad input, and for a lack of disk space or memory.
_EXIT_ERROR = 2
# The exit status after Ctrl-C. Shells report 128 plus the number of the signal, here SIGINT.
_EXIT_INTERRUPTED = 130
# The exit status when the output is no longer read, likewise for SIGPIPE.
_EXIT_BROKEN_PIPE = 141


def main(arguments: list[str] | None = None) -> int:
    """Run the command in `arguments`, or else that of this process, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # escape what the terminal cannot encode
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # stop on SIGTERM as on Ctrl-C
    try:
        return _run_command(arguments)
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python's flush at exit must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _EXIT_BROKEN_PIPE
    except KeyboardInterrupt as interrupt:
        _print_failure("interrupted", interrupt)
        return _EXIT_INTERRUPTED
    except InputError as error:
        _print_failure(f"error: {error}", error)
        return _EXIT_ERROR
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _print_failure(f"error: {place}{error.strerror or error}", error)
        return _EXIT_ERROR
    except MemoryError as error:
        _print_failure("error: out of memory", error)
        return _EXIT_ERROR


def _run_command(arguments: list[str] | None) -> int:
    """Parse the arguments, import the chosen command's module and call the command."""
    options = parser.build().parse_args(arguments)
    if options.command == "solve" and arguments is None:  # only a process that is ours may be forked
        from harness.cli.guard import GUARD  # too slow an import for every command

        GUARD.start()
    with collector_paused():
        module = importlib.import_module(f"harness.cli.{_MODULE_OF_COMMAND[options.command]}")
        if arguments is None:
            # The process is ours, so it may end without the garbage collector searching all the modules.
            gc.freeze()
    command = getattr(module, f"{options.command}_command")
    status: int = command(options)
    sys.stdout.flush()  # so that a broken pipe shows here, and not at exit
    return status


def _print_failure(message: str, error: BaseException) -> None:
    """Print the message and the error's notes, such as how to resume, as one line."""
    notes = getattr(error, "__notes__", [])
    text = "; ".join([message, *notes])
    print(" ".join(text.splitlines()), file=sys.stderr)
