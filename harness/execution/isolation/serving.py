"""A worker's side of the conversation. It imports nothing of ours, so that any commit's code can use it."""

import json
import os
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any

END = b"\0end\0\n"  # of what was printed during one request


def _reply(action: Callable[..., Any], arguments: list[Any], describe: Callable[[BaseException], str]) -> str:
    try:
        return json.dumps(action(*arguments), default=lambda scalar: scalar.item())
    except BaseException as error:  # a plug-in may even call sys.exit
        traceback.print_exc()
        status = "memory_limit" if isinstance(error, MemoryError) else "crashed"
        return json.dumps({"failure": status, "message": describe(error)[:1000]})


def serve(worker: object, describe: Callable[[BaseException], str]) -> None:
    """Each line of JSON names a method of the worker and its arguments, and gets one line back."""
    # A solver may print or read, so the conversation moves to descriptors of its own.
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(sys.stderr.fileno(), 1)
    output = os.dup(1)
    for line in requests:
        name, *arguments = json.loads(line)
        reply = _reply(getattr(worker, name), arguments, describe)
        with suppress(OSError, ValueError):
            sys.stdout.flush()
            sys.stderr.flush()
        os.write(output, END)
        print(reply, file=replies, flush=True)
