"""The families of problems by name, and `load`, which turns a spec or a path into an instance."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, overload

from lpbase.convex import ConvexProgram
from lpbase.errors import InputError
from lpbase.kinds import Kind
from lpbase.limits import check_memory, check_order
from lpbase.parameters import parameters_of
from lpbase.registry import Choice, Definition, Registry
from problems.files.reading import has_known_suffix, read
from problems.problem import Problem
from problems.semi_infinite.problem import SemiInfinite
from problems.variants import Variant

F = TypeVar("F", bound=Callable[..., Any])

_VARIANT_PARAMETERS = parameters_of(Variant)
_BYTES_PER_DOUBLE = 8
# An estimate of memory is capped at this many doubles, because an absurd spec could overflow a float.
_MAX_ESTIMATE = 1e30


class Footprint(NamedTuple):
    """How large an instance will be, as estimated from its parameters before it is built."""

    m: int  # the number of variables
    doubles: float  # the memory that it needs, in units of 8 bytes: m n for a dense A


def continuum_footprint(m: int) -> Footprint:
    """Return the footprint of a semi-infinite LP. It stores no rows, and a solve checks its own meshes."""
    return Footprint(m, m * m)


@dataclass(frozen=True)
class Family:
    """A generator of instances.

    Attributes
    ----------
    build : callable
        Takes the family's own parameters as keywords, and returns the instance.
    footprint : callable or None
        Takes all the parameters as keywords, and returns a Footprint. It raises an InputError if they do not
        fit together. This lets a plan refuse a bad spec before anything is built.
    kind : Kind
        The kind of problem that it builds.
    variant_keys : tuple of str
        The parameters that go to `Variant`, and not to `build`.
    """

    build: Callable[..., Any]
    footprint: Callable[..., Footprint] | None
    kind: Kind
    variant_keys: tuple[str, ...]

    @property
    def linear(self) -> bool:
        """Whether the instances are LPs."""
        return self.kind is Kind.LINEAR


FAMILIES: Registry[Family] = Registry("problem", newer_names=("random-qp", "stream", "svm"))


def sized_family(
    name: str, footprint: Callable[..., Footprint], kind: Kind = Kind.LINEAR
) -> Callable[[F], F]:
    """Return a decorator that registers a family whose size is checked before an instance is built."""

    def register(build: F) -> F:
        _register(name, build, footprint, kind)
        return build

    return register


@overload
def family(name: str) -> Callable[[F], F]: ...
@overload
def family(name: F) -> F: ...
def family(name: Any) -> Any:
    """Register a function that returns a `Problem` or a `SemiInfinite` as a family of problems.

    Use it as a decorator: `@problems.family("name")`, or bare, `@problems.family`, to take the function's
    name. The family can then be named wherever a built-in one can.

    The function's parameters become those of the spec. Each value is parsed by the parameter's annotation, or
    else by the type of its default. If there is a parameter named `seed`, a run sweeps over it. The family
    also gets the parameters `shuffle`, `rescale`, `order`, `mapped` and `mesh`, unless it has its own of
    those names. The first line of the function's docstring is what `python -m harness list problems` prints.

    Parameters
    ----------
    name : str or callable
        The family's name, made of letters, digits, `-`, `_` and `.`, and beginning with a letter or `_`.
        When the decorator is used bare, this is the function itself.

    Returns
    -------
    callable
        A decorator that registers a function and returns it unchanged. When used bare, the function itself.

    Raises
    ------
    ValueError
        If the name is not valid, is `all`, or is taken. A script or notebook may redefine its own family.

    Examples
    --------
    >>> import numpy as np
    >>> import problems
    >>> @problems.family("example-polygon")
    ... def polygon(n: int = 1000):
    ...     "Tangents of the unit circle."
    ...     angle = np.linspace(0, 2 * np.pi, n, endpoint=False)
    ...     A = np.array([np.cos(angle), np.sin(angle)])
    ...     return problems.Problem(A, b=[1, 2], c=np.ones(n), y0=[0, 0])
    >>> problems.load("example-polygon:n=12").A.shape
    (2, 12)
    """
    if callable(name):
        return family(name.__name__)(name)

    def register(build: F) -> F:
        _register(name, build, definition=Definition(family, {}, build))
        return build

    return register


def _register(
    name: str,
    build: Callable[..., Any],
    footprint: Callable[..., Footprint] | None = None,
    kind: Kind = Kind.LINEAR,
    definition: Definition | None = None,
) -> None:
    """Add a family to FAMILIES. A family of LPs also gets those parameters of `Variant` that it lacks."""
    own = parameters_of(build)
    shared = {}
    if kind is Kind.LINEAR:
        shared = {key: parameter for key, parameter in _VARIANT_PARAMETERS.items() if key not in own}
    item = Family(build, footprint, kind, variant_keys=tuple(shared))
    FAMILIES.add(name, build.__doc__, own | shared, item, definition)


def is_path(spec: str) -> bool:
    """Return whether `spec` names a file or folder. A family's name wins: write ./random for such a file."""
    name = spec.partition(":")[0].strip()
    if name in FAMILIES:
        return False
    return os.path.exists(spec) or "/" in spec or os.sep in spec or has_known_suffix(Path(spec))


def choose(spec: str) -> Choice[Family]:
    """Return the family that `spec` names, after checking its parameters and size. Nothing is built."""
    choice = FAMILIES.choose(spec)
    estimate = choice.entry.item.footprint
    if estimate is None:
        return choice
    try:
        footprint = estimate(**choice.values)
        check_order(footprint.m)
        check_memory("the instance", _BYTES_PER_DOUBLE * min(footprint.doubles, _MAX_ESTIMATE))
    except InputError as error:
        raise InputError(f"problem {spec!r}: {error}") from None
    return choice


def load(spec: str | os.PathLike[str], **parameters: Any) -> Problem | SemiInfinite | ConvexProgram:
    """Build an instance of a family, or read an LP from a file.

    The same spec always gives the same instance. `python -m harness list problems` shows the families and
    their parameters.

    Parameters
    ----------
    spec : str or path-like
        A spec such as `"tube:m=20,k=5"`, or the path of an MPS, LP, `.npz` or `.mat` file. A family's name
        wins over a file's, so write `"./random"` for a file that is named like a family.
    **parameters
        Values for the family's parameters, which override those in the spec. A file takes none.

    Returns
    -------
    Problem
        The LP in the standard form: maximise b'y subject to A'y <= c. There are two exceptions. A spec
        with `continuum=true`, or a family such as `stream`, gives a `SemiInfinite`. The families `svm`,
        `random-qp` and `geometric` are not LPs. They give a convex program, which `harness.solve` takes.

    Raises
    ------
    ValueError
        If the family or a parameter is unknown, a value is out of range, the instance would be too large, or
        the file cannot be read as an LP.

    Examples
    --------
    >>> import problems
    >>> problem = problems.load("random:m=5,n=100")
    >>> problem.A.shape
    (5, 100)
    >>> problems.load("random:m=5,n=100", n=40, seed=3).A.shape
    (5, 40)
    """
    if not isinstance(spec, str) or is_path(spec):
        if parameters:
            raise InputError(f"{spec} is a file, so it takes no parameters")
        return read(Path(spec))

    choice = choose(_overridden(spec, parameters))
    generator = choice.entry.item
    own = {key: value for key, value in choice.values.items() if key not in generator.variant_keys}
    variant = Variant(**{key: choice.values[key] for key in generator.variant_keys})

    problem = generator.build(**own)
    if isinstance(problem, ConvexProgram):
        return problem
    if not isinstance(problem, Problem | SemiInfinite):
        raise InputError(f"problem {spec!r} must return a problems.Problem, not {type(problem).__name__}")
    try:
        return variant.apply(problem)
    except InputError as error:
        raise InputError(f"problem {spec!r}: {error}") from None


def _overridden(spec: str, parameters: dict[str, Any]) -> str:
    """Return the spec with these values in place of its own."""
    if not parameters:
        return spec
    choice = FAMILIES.choose(spec)
    for key, value in parameters.items():
        choice = choice.changed(key, value)
    return choice.spec()
