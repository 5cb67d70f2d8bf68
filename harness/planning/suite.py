"""Suite files. They are TOML data, and nothing in them is ever run."""

import os
import tomllib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from harness.planning.values import NUMBERS, count
from harness.store.schema import VIEWS
from lpbase.errors import InputError, unknown
from lpbase.parameters import spell
from lpbase.text import decode

_SHIPPED = Path(__file__).parent.parent / "suites"
_MAX_BYTES = 1 << 24
RUN_KEYS = ("threads", "tol", "memory_limit", "rounds")


@dataclass
class Part:
    """One experiment as it is written, with the file's defaults filled in."""

    keys: dict[str, Any]
    folder: Path = Path()  # what the paths in it are relative to
    place: str = ""  # for errors


@dataclass
class Suite:
    name: str
    parts: list[Part]
    settings: dict[str, Any] = field(default_factory=dict)
    description: str = ""
    duration: str = ""
    notices: list[str] = field(default_factory=list)
    overview: bool = False
    names: dict[str, str] = field(default_factory=dict)


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"must be a string, not {value!r}")
    return value.strip()


def _specs(value: object) -> list[str]:
    items = value if isinstance(value, list) else [value]
    items = [os.fspath(item) if isinstance(item, os.PathLike) else item for item in items]
    if not items or not all(type(item) in (str, int) and str(item).strip() for item in items):
        raise InputError(f"must be a list of one or more strings, not {value!r}")
    return [str(item).strip() for item in items]


def _view(value: object) -> str:
    if _text(value).lower() not in VIEWS:
        raise InputError(f"names an {unknown('view', _text(value), VIEWS)}")
    return _text(value).lower()


def _figure(value: object) -> float:
    if type(value) not in (int, float):
        raise InputError(f"must be a number, not {value!r}")
    return float(value)  # type: ignore[arg-type]


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"must be true or false, not {value!r}")
    return value


def _tables(value: object) -> list[dict[str, Any]]:
    if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
        raise InputError("must be a list of tables; write [[experiment]] with double brackets")
    return value


def _vary(value: object, owner: str = "") -> dict[str, list[str]]:
    if not isinstance(value, dict):
        raise InputError(f"must be a table such as {{ n = [1000, 10000] }}, not {value!r}")
    found: dict[str, list[str]] = {}
    for key, values in value.items():
        if isinstance(values, dict):  # as TOML reads rmpc.theta
            found |= _vary(values, f"{owner}{key}.")
            continue
        is_single = isinstance(values, str) or not isinstance(values, Iterable)
        found[f"{owner}{key}".strip()] = spelled = [
            spell(v).strip() for v in ([values] if is_single else values)
        ]
        if not spelled or not all(spelled) or any("," in v for v in spelled):
            raise InputError(f"must give {owner}{key} a list of one or more values, not {values!r}")
    return found


def _names(value: object) -> dict[str, str]:
    if not isinstance(value, dict):
        raise InputError(f'must be a table such as {{ mine = "Our method" }}, not {value!r}')
    return {_text(key): _text(text) or _text(key) for key, text in value.items()}


def _version(value: object) -> int:
    if value != 1:
        raise InputError(f"is {value!r}, but this release reads suites of format 1")
    return 1


Schema = dict[str, Callable[[Any], Any]]
_PRINTED: Schema = {
    **dict.fromkeys(("problem", "method", "rule", "size"), _text),
    **dict.fromkeys(("seconds", "iterations", "coarse", "max", "mean"), _figure),
}
_EXPERIMENT: Schema = {
    "title": _text,
    "view": _view,
    **dict.fromkeys(("problems", "methods", "rules", "sizes", "peers"), _specs),
    "vary": _vary,
    "subject": _text,
    **{key: check for key, check in NUMBERS.items() if key not in RUN_KEYS},
    "printed": lambda value: [_checked(row, _PRINTED) for row in _tables(value)],
}
_FILE: Schema = {
    **_EXPERIMENT,
    **NUMBERS,
    **dict.fromkeys(("description", "duration"), _text),
    "rounds": count,
    "overview": _flag,
    "names": _names,
    "format": _version,
    "include": _specs,
    "experiment": _tables,
}


_FLAGS: Schema = {**_EXPERIMENT, **NUMBERS, "names": _names}


def _key_name(written: str, schema: Schema) -> str:
    key = written.strip().lower().replace("-", "_")
    if key in _FILE and key not in schema:
        raise InputError(f"key {written!r} belongs at the top of the file")
    if key not in schema:
        raise unknown("key", written, schema)
    return key


def flag_name(written: str) -> str:
    """Return the usual spelling of a key that a script gave, or raise InputError if there is no such key."""
    return _key_name(written, _FLAGS)


def _checked(table: dict[str, Any], schema: Schema) -> dict[str, Any]:
    values = {}
    for written, value in table.items():
        key = _key_name(written, schema)
        if key in values:
            raise InputError(f"key {key!r} is given twice")
        try:
            values[key] = schema[key](value)
        except InputError as error:
            raise InputError(f"key {written!r} {error}") from None
    return values


def checked_flags(flags: dict[str, Any]) -> dict[str, Any]:
    """The keys of a suite, as a script gives them."""
    given = {key: list(value) if isinstance(value, tuple) else value for key, value in flags.items()}
    return _checked(given, _FLAGS)


def shipped() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.toml"))


def load_suite(name: str, folder: Path = Path(), within: tuple[Path, ...] = ()) -> Suite:
    """A shipped suite by its name, or a file by its path."""
    path = _SHIPPED / f"{name}.toml" if name in shipped() else folder / name
    if not (os.path.exists(path) or path.suffix or len(Path(name).parts) > 1):
        raise unknown("suite", name, shipped())
    try:
        if path.resolve() in within:
            raise InputError("it includes itself")
        return _read(path, f"suite {name}", (*within, path.resolve()))
    except OSError as error:
        raise InputError(f"suite {name}: {error.strerror}") from None
    except (InputError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"suite {name}: {error}") from None


def _read(path: Path, place: str, within: tuple[Path, ...]) -> Suite:
    if path.stat().st_size > _MAX_BYTES:
        raise InputError("the file passes the limit of 16 MiB")
    text, notice = decode(path.read_bytes())
    top = _checked(tomllib.loads(text), _FILE)
    suite = Suite(path.stem, [], {}, top.get("description", ""), top.get("duration", ""))
    suite.overview = top.get("overview", False)
    suite.notices += [f"{place}: {notice}"] if notice else []
    for name in top.get("include", []):
        included = load_suite(name, path.parent, within)
        suite.parts += included.parts
        suite.notices += included.notices
        suite.settings |= included.settings
        suite.names |= included.names
    suite.names |= top.get("names", {})
    suite.settings |= {key: top[key] for key in RUN_KEYS if key in top}
    defaults = {key: value for key, value in top.items() if key in _EXPERIMENT}
    for number, table in enumerate(top.get("experiment", []), 1):
        try:
            keys = defaults | _checked(table, _EXPERIMENT)
        except InputError as error:
            raise InputError(f"experiment {number}: {error}") from None
        suite.parts.append(Part(keys, path.parent, f"{place}: experiment {number}: "))
    if not top.get("experiment") and (defaults or not suite.parts):
        suite.parts.append(Part(defaults, path.parent, f"{place}: "))
    return suite
