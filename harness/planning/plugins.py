"""Loading users' methods, rules and families, from files and from installed packages.

To load a plug-in is to run it: its decorators do the registering. The command loads the plug-ins to make
the plan, and each worker loads them again to solve.
"""

import functools
import importlib.metadata
import importlib.util
import sys
from collections.abc import Iterable
from importlib.machinery import SourceFileLoader
from pathlib import Path

from lpbase.errors import InputError, describe_with_location
from lpbase.registry import PLUGIN_MODULE

# An installed package declares a plug-in by an entry point in this group.
ENTRY_POINT_GROUP = "lp_harness.plugins"

# The files whose definitions this process has already.
_loaded: set[Path] = set()


def load_plugins(files: Iterable[str]) -> None:
    """Load the installed plug-ins and these files, each at most once in a process."""
    _load_installed()
    for file in files:
        path = Path(file).resolve()
        if not path.is_file():
            raise InputError(f"plug-in {file}: there is no such file")
        if path in _loaded:
            continue
        try:
            _load_file(path)
        except (Exception, SystemExit) as error:
            raise InputError(f"plug-in {file}: {describe_with_location(error)}") from None
        _loaded.add(path)


def mark_loaded(path: Path) -> None:
    """Note that this process has the file's definitions already, so that it is not run here."""
    _loaded.add(path.resolve())


def _load_file(path: Path) -> None:
    """Run a file as a new module, whose name marks it as a plug-in."""
    module_name = f"{PLUGIN_MODULE}{len(_loaded)}"
    loader = SourceFileLoader(module_name, str(path))
    spec = importlib.util.spec_from_loader(module_name, loader)
    assert spec is not None
    module = importlib.util.module_from_spec(spec)
    module.__file__ = str(path)
    sys.modules[module_name] = module
    sys.path.append(str(path.parent))  # so that it can import the modules beside it
    # An ordinary import would use cached bytecode, which misses an edit made within the same second.
    code = loader.source_to_code(path.read_bytes(), str(path))
    exec(code, vars(module))


@functools.cache
def _load_installed() -> None:
    """Import the plug-ins that installed packages declare. The cache makes later calls do nothing."""
    for entry_point in importlib.metadata.entry_points(group=ENTRY_POINT_GROUP):
        try:
            entry_point.load()
        except (Exception, SystemExit) as error:
            raise InputError(
                f"installed plug-in {entry_point.name}: {describe_with_location(error)}"
            ) from None
