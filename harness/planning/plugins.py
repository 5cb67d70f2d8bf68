"""Users' methods, rules and families, from files and from installed packages."""

import functools
import importlib.metadata
import importlib.util
import sys
from collections.abc import Iterable
from importlib.machinery import SourceFileLoader
from pathlib import Path

from lpbase.errors import InputError, with_place
from lpbase.registry import PLUGIN_MODULE

GROUP = "lp_harness.plugins"
_loaded: set[Path] = set()


def load_plugins(files: Iterable[str]) -> None:
    """Import each once; its decorators do the registering."""
    _load_installed()
    for file in files:
        path = Path(file).resolve()
        if not path.is_file():
            raise InputError(f"plug-in {file}: there is no such file")
        if path not in _loaded:
            try:
                _load_file(path)
            except (Exception, SystemExit) as error:
                raise InputError(f"plug-in {file}: {with_place(error)}") from None
            _loaded.add(path)


def mark_loaded(path: Path) -> None:
    """Note that this process has the file's definitions already."""
    _loaded.add(path.resolve())


def _load_file(path: Path) -> None:
    loader = SourceFileLoader(f"{PLUGIN_MODULE}{len(_loaded)}", str(path))
    spec = importlib.util.spec_from_loader(loader.name, loader)
    assert spec is not None
    module = sys.modules[loader.name] = importlib.util.module_from_spec(spec)
    module.__file__ = str(path)
    sys.path.append(str(path.parent))  # for the modules beside it
    # Not from cached bytecode, which misses an edit made within the same second.
    exec(loader.source_to_code(path.read_bytes(), str(path)), vars(module))


@functools.cache
def _load_installed() -> None:
    for point in importlib.metadata.entry_points(group=GROUP):
        try:
            point.load()
        except (Exception, SystemExit) as error:
            raise InputError(f"installed plug-in {point.name}: {with_place(error)}") from None
