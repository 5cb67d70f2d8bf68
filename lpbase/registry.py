"""Named things, looked up by a spec: `name` or `name:key=value,key=value`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from lpbase.errors import InputError, unknown
from lpbase.parameters import REQUIRED, Parameter, spell

T = TypeVar("T")


@dataclass(frozen=True)
class Entry(Generic[T]):
    name: str
    summary: str
    parameters: dict[str, Parameter]
    item: T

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

    def spec(self, without: str = "") -> str:
        """One spelling for each choice: the given values, in the order of their declaration."""
        keys = [key for key in self.entry.parameters if key in self.given and key != without]
        pairs = ",".join(f"{key}={spell(self.given[key])}" for key in keys)
        return f"{self.entry.name}:{pairs}" if pairs else self.entry.name


class Registry(Generic[T]):
    def __init__(self, kind: str) -> None:
        self.kind = kind
        self._entries: dict[str, Entry[T]] = {}

    def add(self, name: str, doc: str | None, parameters: dict[str, Parameter], item: T) -> None:
        """Register `item`; the first line of `doc` is its summary."""
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_][\w.-]*", name) or name == "all":
            raise InputError(f"{name!r} cannot name a {self.kind}: use letters, digits, '-', '_' and '.'")
        if name in self._entries:
            raise InputError(f"there is a {self.kind} named {name!r} already")
        self._entries[name] = Entry(name, (doc or "").strip().split("\n")[0], parameters, item)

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
