"""Reading suite files. They are TOML data, and nothing in them is ever run."""

import os
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from harness.planning.keys import EXPERIMENT_SCHEMA, FILE_SCHEMA, RUN_KEYS, checked
from lpbase.errors import InputError, unknown
from lpbase.text import decode

# The folder of the suites that come with the package.
_BUILT_IN = Path(__file__).parent.parent / "suites"
# A suite file of more mebibytes than this is refused.
_MAX_MEBIBYTES = 16


@dataclass
class WrittenExperiment:
    """One experiment as a suite file gives it.

    Attributes
    ----------
    keys : dict
        Its own keys, over those at the top of its file. They have been checked, and any may be absent.
    folder : Path
        The folder of its file, which the paths in it are relative to.
    error_prefix : str
        What an error in it starts with, such as "suite grid: experiment 2: ". It is empty without a suite.
    """

    keys: dict[str, Any]
    folder: Path = Path()
    error_prefix: str = ""


@dataclass
class Suite:
    """A suite file, together with those that it includes.

    `settings` holds those of the `RUN_KEYS` that were given, and `notices` what the user should be told
    about reading the files. The other fields after `experiments` are the file's keys of the same names.
    """

    name: str
    experiments: list[WrittenExperiment]
    settings: dict[str, Any] = field(default_factory=dict)
    description: str = ""
    duration: str = ""
    notices: list[str] = field(default_factory=list)
    overview: bool = False
    names: dict[str, str] = field(default_factory=dict)


def built_in_suites() -> list[str]:
    """Return the names of the suites that come with the package."""
    return sorted(path.stem for path in _BUILT_IN.glob("*.toml"))


def load_suite(name: str, folder: Path = Path(), being_read: tuple[Path, ...] = ()) -> Suite:
    """Return a built-in suite by its name, or the suite in a file by its path.

    Parameters
    ----------
    name : str
        The name or the path. A built-in name wins over a file of that name.
    folder : Path
        What a path is relative to.
    being_read : tuple of Path
        The files whose `include` keys have led here, so that a cycle can be refused.
    """
    path = _BUILT_IN / f"{name}.toml" if name in built_in_suites() else folder / name
    looks_like_a_path = bool(path.suffix) or len(Path(name).parts) > 1
    if not os.path.exists(path) and not looks_like_a_path:
        raise unknown("suite", name, built_in_suites())
    error_prefix = f"suite {name}: "
    try:
        if path.resolve() in being_read:
            raise InputError("it includes itself")
        return _read_suite(path, error_prefix, (*being_read, path.resolve()))
    except OSError as error:
        raise InputError(f"{error_prefix}{error.strerror}") from None
    except (InputError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{error_prefix}{error}") from None


def _read_suite(path: Path, error_prefix: str, being_read: tuple[Path, ...]) -> Suite:
    """Return the suite in a file. What it includes comes first, and its own settings and names win."""
    if path.stat().st_size > _MAX_MEBIBYTES * 2**20:
        raise InputError(f"the file passes the limit of {_MAX_MEBIBYTES} MiB")
    text, encoding_notice = decode(path.read_bytes())
    top = checked(tomllib.loads(text), FILE_SCHEMA)

    suite = Suite(
        name=path.stem,
        experiments=[],
        description=top.get("description", ""),
        duration=top.get("duration", ""),
        overview=top.get("overview", False),
    )
    if encoding_notice:
        suite.notices.append(f"{error_prefix}{encoding_notice}")
    for name in top.get("include", []):
        included = load_suite(name, path.parent, being_read)
        suite.experiments += included.experiments
        suite.notices += included.notices
        suite.settings |= included.settings
        suite.names |= included.names
    suite.experiments += _own_experiments(top, path.parent, error_prefix)
    suite.settings |= {key: top[key] for key in RUN_KEYS if key in top}
    suite.names |= top.get("names", {})
    return suite


def _own_experiments(top: dict[str, Any], folder: Path, error_prefix: str) -> list[WrittenExperiment]:
    """Return the experiments that a file defines itself, from the checked keys at its top."""
    defaults = {key: value for key, value in top.items() if key in EXPERIMENT_SCHEMA}
    if not top.get("experiment"):
        # The keys at the top are then the one experiment, unless the file only gathers other suites.
        if "include" in top and not defaults:
            return []
        return [WrittenExperiment(defaults, folder, error_prefix)]

    experiments = []
    for number, table in enumerate(top["experiment"], 1):
        try:
            keys = defaults | checked(table, EXPERIMENT_SCHEMA)
        except InputError as error:
            raise InputError(f"experiment {number}: {error}") from None
        experiments.append(WrittenExperiment(keys, folder, f"{error_prefix}experiment {number}: "))
    return experiments
