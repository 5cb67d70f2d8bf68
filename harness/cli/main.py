"""Runs a command, and turns bad input into one line and status 2."""

import gc
import importlib
import io
import os
import signal
import sys

from harness.cli import parser
from lpbase.errors import InputError
from lpbase.startup import collector_paused

_MODULES = {"list": "listing"} | dict.fromkeys(("table", "figure", "report"), "reading")
_MODULES |= dict.fromkeys(("compare", "nightly"), "tracking")


def main(arguments: list[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        options = parser.build().parse_args(arguments)
        with collector_paused():
            module = importlib.import_module(f"harness.cli.{_MODULES.get(options.command, options.command)}")
            if arguments is None:  # the process is ours, and can end without a search of all modules
                gc.freeze()
        status: int = getattr(module, f"{options.command}_command")(options)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt as interrupt:
        return _fail("interrupted", interrupt, 130)
    except InputError as error:
        return _fail(f"error: {error}", error)
    except OSError as error:
        return _fail(
            f"error: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}", error
        )
    except MemoryError as error:
        return _fail("error: out of memory", error)


def _fail(message: str, error: BaseException, status: int = 2) -> int:
    print(" ".join("; ".join([message, *getattr(error, "__notes__", [])]).splitlines()), file=sys.stderr)
    return status
