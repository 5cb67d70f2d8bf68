"""The temporary folder that holds an executable's files during one solve.

A worker may be killed at any moment, and then cannot remove its files. So it keeps them all under a folder
that its supervisor has named, and removes once the worker is gone.
"""

import os
import tempfile
import uuid

# In a worker, this environment variable names that folder. It is created only when it is needed.
VARIABLE = "LP_HARNESS_SCRATCH"


def new_name() -> str:
    """Return a name for the folder of a new worker."""
    return os.path.join(tempfile.gettempdir(), f"lp-harness-{uuid.uuid4().hex}")


def temporary_folder() -> tempfile.TemporaryDirectory[str]:
    """Return a new temporary folder, which in a worker lies within the worker's own."""
    parent = os.environ.get(VARIABLE)
    if parent:
        os.makedirs(parent, mode=0o700, exist_ok=True)
    return tempfile.TemporaryDirectory(prefix="lp-harness-", dir=parent)
