"""The check that `problems` and `solvers` are our packages, and not files of the user's."""

import functools
import importlib.util
import sys
from pathlib import Path


def refuse_shadowed_packages() -> None:
    """Raise ImportError if another module would be imported in place of `problems` or `solvers`.

    Python looks in a script's own folder first, so a problems.py beside the script hides our package.
    """
    for name in ("problems", "solvers"):
        spec = getattr(sys.modules.get(name), "__spec__", None)
        if spec is None:
            spec = importlib.util.find_spec(name)
        if spec is not None and spec.origin and not _is_ours(spec.origin):
            raise ImportError(f"{spec.origin} hides the package `{name}` of lp-harness; rename it")


@functools.cache
def _is_ours(file: str) -> bool:
    """Return whether this is the __init__.py of one of our packages. Resolving a path is slow."""
    return Path(file).resolve().parents[1] == Path(__file__).resolve().parents[2]
