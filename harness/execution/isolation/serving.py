"""A worker's side of the conversation with `process.Process`.

A request is one line of JSON: a list of the name of a method and its arguments. The reply is one line too:
what the method returned or, if it raised, {"failure": status, "message": text}.

This file imports nothing of ours, since the comparison of two commits runs it beside the code of either.
"""

import json
import os
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any

# Written to the standard error after each request, to mark the end of what was printed during it.
END_OF_OUTPUT = b"\0end\0\n"
# The message of a failure is cut after this many characters.
_MAX_MESSAGE_LENGTH = 1000

# The file descriptors of the standard input and output.
_STDIN = 0
_STDOUT = 1


def serve(worker: object, describe: Callable[[BaseException], str]) -> None:
    """Answer requests by calling the methods of `worker`, until the standard input is closed.

    `describe` turns an exception into the message of a failure.
    """
    # A solver may read or print, even from native code. So the conversation moves to descriptors of its own,
    # the standard input becomes empty, and the standard output joins the standard error.
    requests = os.fdopen(os.dup(_STDIN))
    replies = os.fdopen(os.dup(_STDOUT), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), _STDIN)
    os.dup2(sys.stderr.fileno(), _STDOUT)
    output = os.dup(_STDOUT)

    for line in requests:
        name, *arguments = json.loads(line)
        reply = _reply(getattr(worker, name), arguments, describe)
        with suppress(OSError, ValueError):  # a solver may have closed them
            sys.stdout.flush()
            sys.stderr.flush()
        os.write(output, END_OF_OUTPUT)
        print(reply, file=replies, flush=True)


def _reply(method: Callable[..., Any], arguments: list[Any], describe: Callable[[BaseException], str]) -> str:
    """Call a method and return its reply as JSON. If it raises, print the traceback and return a failure."""
    try:
        return json.dumps(method(*arguments), default=lambda numpy_scalar: numpy_scalar.item())
    except BaseException as error:  # a plug-in may even call sys.exit
        traceback.print_exc()
        status = "memory_limit" if isinstance(error, MemoryError) else "crashed"
        return json.dumps({"failure": status, "message": describe(error)[:_MAX_MESSAGE_LENGTH]})
