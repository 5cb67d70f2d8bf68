"""Named things, looked up by a spec: `name` or `name:key=value,key=value`."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from lpbase.errors import InputError, unknown
from lpbase.parameters import REQUIRED, Parameter, spell

T = TypeVar("T")


PLUGIN_MODULE = "lp_harness_plugin_"  # and a number: the name under which a plug-in's file is run


class Definition(NamedTuple):
    """So that another process can register a user's function: decorator(name, **options)(function)."""

    decorator: Callable[..., Any]
    options: dict[str, Any]
    function: Callable[..., Any]

    @property
    def module(self) -> str:
        return str(getattr(self.function, "__module__", ""))


def _is_run_again(old: Definition | None, new: Definition | None) -> bool:
    """As a notebook's cell may be. A plug-in's file runs once, so there a second definition is a slip."""
    return bool(old and new and old.module == new.module and not new.module.startswith(PLUGIN_MODULE))


@dataclass(frozen=True)
class Entry(Generic[T]):
    name: str
    summary: str
    parameters: dict[str, Parameter]
    item: T
    definition: Definition | None = None  # if it came from a public decorator

    def defaults(self) -> dict[str, Any]:
        return {name: p.default for name, p in self.parameters.items()}


@dataclass(frozen=True)
class Choice(Generic[T]):
    """An entry, and the values that a spec gave."""

    entry: Entry[T]
    given: dict[str, Any]

    @property
    def values(self) -> dict[str, Any]:
        return self.entry.defaults() | self.given

    def changed(self, key: str, value: Any) -> "Choice[T]":
        if key not in self.entry.parameters:
            raise unknown("parameter", key, self.entry.parameters)
        return Choice(self.entry, self.given | {key: self.entry.parameters[key].convert(spell(value))})

    def spec(self, without: str = "") -> str:
        """One spelling for each choice: the given values, in the order of their declaration."""
        keys = [key for key in self.entry.parameters if key in self.given and key != without]
        pairs = ",".join(f"{key}={spell(self.given[key])}" for key in keys)
        return f"{self.entry.name}:{pairs}" if pairs else self.entry.name


class Registry(Generic[T]):
    def __init__(self, kind: str) -> None:
        self.kind = kind
        self._entries: dict[str, Entry[T]] = {}

    def add(
        self,
        name: str,
        doc: str | None,
        parameters: dict[str, Parameter],
        item: T,
        definition: Definition | None = None,
    ) -> None:
        """Register `item`; the first line of `doc` is its summary."""
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_][\w.-]*", name) or name == "all":
            raise InputError(f"{name!r} cannot name a {self.kind}: use letters, digits, '-', '_' and '.'")
        if name in self._entries and not _is_run_again(self._entries[name].definition, definition):
            raise InputError(f"there is a {self.kind} named {name!r} already")
        self._entries[name] = Entry(name, (doc or "").strip().split("\n")[0], parameters, item, definition)

    def __iter__(self) -> Iterator[Entry[T]]:
        return iter(self._entries.values())

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    def choose(self, spec: str) -> Choice[T]:
        if not isinstance(spec, str):
            raise InputError(f"a {self.kind} is named by a string, not by {spec!r}")
        name, _, rest = (part.strip() for part in spec.partition(":"))
        if name not in self._entries:
            raise unknown(self.kind, name, self._entries)
        entry = self._entries[name]
        try:
            return Choice(entry, _read_pairs(rest, entry.parameters))
        except InputError as error:
            raise InputError(f"{self.kind} {spec!r}: {error}") from None


def _read_pairs(text: str, parameters: dict[str, Parameter]) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for pair in filter(str.strip, text.split(",")):
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(f"expected key=value, not {pair!r}")
        if key not in parameters:
            raise unknown("parameter", key, parameters)
        if key in given:
            raise InputError(f"{key} is given twice")
        given[key] = parameters[key].convert(value)
    for key, parameter in parameters.items():
        if parameter.default is REQUIRED and key not in given:
            raise InputError(f"{key} needs a value")
    return given
