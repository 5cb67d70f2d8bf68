"""Registries of named things, which are looked up by a spec: `name` or `name:key=value,key=value`.

There are three registries: the families of problems, the methods and the rules. A `Registry` holds an `Entry`
for each name. Looking up a spec gives a `Choice`, which is the entry together with the spec's checked values.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, TypeVar

from lpbase.errors import InputError, unknown
from lpbase.parameters import REQUIRED, Parameter, spell

T = TypeVar("T")

# A plug-in's file is run as a module whose name is this prefix followed by a number.
PLUGIN_MODULE = "lp_harness_plugin_"


class Definition(NamedTuple):
    """How a function was registered, so that another process can do the same.

    The call that repeats it is `decorator(name, **options)(function)`.
    """

    decorator: Callable[..., Any]
    options: dict[str, Any]
    function: Callable[..., Any]

    @property
    def module(self) -> str:
        """The name of the module that defined the function."""
        return str(getattr(self.function, "__module__", ""))


@dataclass(frozen=True)
class Entry(Generic[T]):
    """One registered family, method or rule."""

    name: str
    summary: str  # the first line of its docstring, which `list` prints
    parameters: dict[str, Parameter]
    item: T  # the Family, Method or Rule itself
    definition: Definition | None = None  # present if it came from a public decorator
    is_open: bool = False  # whether a spec may also give parameters that it does not declare, as text

    @property
    def is_built_in(self) -> bool:
        """Whether it comes with this package. Our rules have definitions too, from the public decorator."""
        return self.definition is None or self.definition.module.startswith(("problems.", "solvers."))

    def with_parameters_of(self, pairs: str) -> "Entry[T]":
        """Return an open entry with a parameter for each key in `key=value,key=value`, in sorted order."""
        keys = sorted(pair.partition("=")[0].strip() for pair in pairs.split(","))
        undeclared = {key: Parameter(key, str, None) for key in keys if key and key not in self.parameters}
        return replace(self, parameters=self.parameters | undeclared)

    def defaults(self) -> dict[str, Any]:
        """Return the default of each parameter."""
        return {name: parameter.default for name, parameter in self.parameters.items()}


@dataclass(frozen=True)
class Choice(Generic[T]):
    """An entry, with the values that a spec gave to some of its parameters."""

    entry: Entry[T]
    given: dict[str, Any]

    @property
    def values(self) -> dict[str, Any]:
        """The value of every parameter: the given one, or else the default."""
        return self.entry.defaults() | self.given

    def changed(self, key: str, value: Any) -> "Choice[T]":
        """Return a copy in which the parameter `key` has this value, checked as if a spec had given it."""
        if key not in self.entry.parameters:
            raise unknown("parameter", key, self.entry.parameters)
        checked = self.entry.parameters[key].convert(spell(value))
        return Choice(self.entry, self.given | {key: checked})

    def spec(self, without: str = "") -> str:
        """Return the canonical spec, which lists the given values in the order of their declaration.

        The parameter named by `without` is left out.
        """
        keys = [key for key in self.entry.parameters if key in self.given and key != without]
        if not keys:
            return self.entry.name
        pairs = ",".join(f"{key}={spell(self.given[key])}" for key in keys)
        return f"{self.entry.name}:{pairs}"


class Registry(Generic[T]):
    """The entries of one kind, in the order in which they were added. Errors call each of them a `kind`.

    `newer_names` are the built-in names that the first release did not have. A user's plug-in may have had
    one of them before we did, and must go on working, so it takes the place of ours.
    """

    def __init__(self, kind: str, newer_names: tuple[str, ...] = ()) -> None:
        self.kind = kind
        self._newer_names = newer_names
        self._entries: dict[str, Entry[T]] = {}

    def add(
        self,
        name: str,
        doc: str | None,
        parameters: dict[str, Parameter],
        item: T,
        definition: Definition | None = None,
        is_open: bool = False,
    ) -> None:
        """Register `item` under `name`, with the first line of `doc` as its summary."""
        if not _is_valid_name(name):
            raise InputError(f"{name!r} cannot name a {self.kind}: use letters, digits, '-', '_' and '.'")
        if name in self._entries and not self._may_replace(self._entries[name], definition):
            raise InputError(f"there is a {self.kind} named {name!r} already")
        summary = doc.strip().split("\n")[0] if doc else ""
        self._entries[name] = Entry(name, summary, parameters, item, definition, is_open)

    def _may_replace(self, old: Entry[T], new: Definition | None) -> bool:
        """Return whether a new definition may take the name of an old entry.

        One of the user's may replace another from the same module, as when a notebook's cell is run again. A
        plug-in's file runs only once, so a second definition there is a mistake.
        """
        if new is None:
            return False
        if old.is_built_in:
            return old.name in self._newer_names
        assert old.definition is not None
        return old.definition.module == new.module and not new.module.startswith(PLUGIN_MODULE)

    def __iter__(self) -> Iterator[Entry[T]]:
        return iter(self._entries.values())

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    def choose(self, spec: str) -> Choice[T]:
        """Return the entry that `spec` names with its checked values, or raise an InputError."""
        if not isinstance(spec, str):
            raise InputError(f"a {self.kind} is named by a string, not by {spec!r}")
        name, _, pairs = spec.partition(":")
        name = name.strip()
        if name not in self._entries:
            raise unknown(self.kind, name, self._entries)
        entry = self._entries[name]
        if entry.is_open:
            entry = entry.with_parameters_of(pairs)
        try:
            given = _parse_pairs(pairs.strip(), entry.parameters)
        except InputError as error:
            raise InputError(f"{self.kind} {spec!r}: {error}") from None
        return Choice(entry, given)


def _is_valid_name(name: object) -> bool:
    """Return whether a spec could hold this name. `all` is reserved, as in `--method all`."""
    if not isinstance(name, str) or name == "all":
        return False
    return re.fullmatch(r"[A-Za-z_][\w.-]*", name) is not None


def _parse_pairs(text: str, parameters: dict[str, Parameter]) -> dict[str, Any]:
    """Return the checked values in `key=value,key=value`, which must cover every required parameter."""
    given: dict[str, Any] = {}
    for pair in text.split(","):
        if not pair.strip():
            continue
        key, equals, value = pair.partition("=")
        key = key.strip()
        if not equals:
            raise InputError(f"expected key=value, not {pair!r}")
        if key not in parameters:
            raise unknown("parameter", key, parameters)
        if key in given:
            raise InputError(f"{key} is given twice")
        given[key] = parameters[key].convert(value.strip())
    for key, parameter in parameters.items():
        if parameter.default is REQUIRED and key not in given:
            raise InputError(f"{key} needs a value")
    return given
