"""The families, and loading a problem by its spec or path."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, overload

from lpbase.errors import InputError
from lpbase.limits import check_memory, check_order
from lpbase.parameters import parameters_of
from lpbase.registry import Choice, Definition, Registry
from problems.files.reading import has_known_suffix, read
from problems.problem import GeometricProgram, Problem
from problems.variants import Variant

F = TypeVar("F", bound=Callable[..., Any])
_VARIANT = parameters_of(Variant)


@dataclass(frozen=True)
class Family:
    build: Callable[..., Any]
    size: Callable[[Any], tuple[int, float]] | None  # m and the stored entries of A, from the parameters
    linear: bool
    variant_keys: tuple[str, ...]


FAMILIES: Registry[Family] = Registry("problem")


def sized_family(
    name: str, size: Callable[[Any], tuple[int, float]] | None, linear: bool = True
) -> Callable[[F], F]:
    """Register a generator. `size` lets a plan refuse bad parameters before anything is built."""

    def register(build: F) -> F:
        own = parameters_of(build)
        shared = {key: p for key, p in _VARIANT.items() if linear and key not in own}
        item = Family(build, size, linear, tuple(shared))
        FAMILIES.add(name, build.__doc__, own | shared, item, None if size else Definition(family, {}, build))
        return build

    return register


@overload
def family(name: str) -> Callable[[F], F]: ...
@overload
def family(name: F) -> F: ...
def family(name: Any) -> Any:
    """Register a function that returns a Problem. Its parameters become the spec's; `seed` is swept."""
    return sized_family(name.__name__, None)(name) if callable(name) else sized_family(name, None)


def is_path(spec: str) -> bool:
    """Whether `spec` names a file or folder. A family's name wins: write ./random for such a file."""
    if spec.partition(":")[0].strip() in FAMILIES:
        return False
    return os.path.exists(spec) or "/" in spec or os.sep in spec or has_known_suffix(Path(spec))


def choose(spec: str) -> Choice[Family]:
    """Look a family up and check its parameters, without building the instance."""
    choice = FAMILIES.choose(spec)
    if choice.entry.item.size:
        try:
            m, entries = choice.entry.item.size(SimpleNamespace(**choice.values))
            check_order(m)
            check_memory("the instance", 8 * min(entries, 1e30))
        except InputError as error:
            raise InputError(f"problem {spec!r}: {error}") from None
    return choice


def load(spec: str | os.PathLike[str], **parameters: Any) -> Problem | GeometricProgram:
    """The instance that a spec such as `tube:k=10` or a file's path names. Keywords override the spec's."""
    if not isinstance(spec, str) or is_path(spec):
        if parameters:
            raise InputError(f"{spec} is a file, so it takes no parameters")
        return read(Path(spec))
    choice = FAMILIES.choose(spec)
    for key, value in parameters.items():
        choice = choice.changed(key, value)
    choice = choose(choice.spec() if parameters else spec)
    values = choice.values
    variant = Variant(**{key: values.pop(key) for key in choice.entry.item.variant_keys})
    problem = choice.entry.item.build(**values)
    if isinstance(problem, GeometricProgram):
        return problem
    if not isinstance(problem, Problem):
        raise InputError(f"problem {spec!r} must return a problems.Problem, not {type(problem).__name__}")
    return variant.apply(problem)
