"""The parameters that a spec can set, read from the signature of a function or dataclass.

A parameter's annotation says how its text is parsed and which values are allowed. Given

    def tube(m: Count = 50, radius: Positive = 10.0): ...

the spec `tube:m=8` passes the integer 8, and `tube:m=0` is refused with "m must be at least 1".
The types that are parsed are int, float, bool, Literal, Size and UpperCase, and any of them `| None`. A
parameter of any other type receives its text unchanged.
"""

import inspect
import math
import types
import typing
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NewType, TypeAlias

from lpbase.errors import InputError
from lpbase.size import Size


@dataclass(frozen=True)
class Valid:
    """A condition on a number, to be attached to its type with `Annotated`."""

    test: Callable[[float], bool]
    wording: str  # completes the error message "<name> must be ..."


Count: TypeAlias = Annotated[int, Valid(lambda v: v >= 1, "at least 1")]
Several: TypeAlias = Annotated[int, Valid(lambda v: v >= 2, "at least 2")]
Natural: TypeAlias = Annotated[int, Valid(lambda v: v >= 0, "at least 0")]
Positive: TypeAlias = Annotated[float, Valid(lambda v: 0 < v < math.inf, "positive and finite")]
PositiveOrInf: TypeAlias = Annotated[float, Valid(lambda v: v > 0, "positive")]
NonNegative: TypeAlias = Annotated[float, Valid(lambda v: 0 <= v < math.inf, "finite and at least 0")]
Fraction: TypeAlias = Annotated[float, Valid(lambda v: 0 < v < 1, "strictly between 0 and 1")]
Share: TypeAlias = Annotated[float, Valid(lambda v: 0 < v <= 1, "above 0 and at most 1")]
# Text that is read in capitals, so that two spellings of a name give one spec.
UpperCase = NewType("UpperCase", str)

# The default of a parameter that has none, and that every spec must therefore give.
REQUIRED = inspect.Parameter.empty

_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    """One parameter of a family, method or rule."""

    name: str
    annotation: Any
    default: Any  # or REQUIRED

    def convert(self, text: str) -> Any:
        """Return the value that `text` stands for, or raise an InputError that says what is wanted."""
        base_type, conditions = _unwrap(self.annotation)
        value = self._parse(base_type, text)
        for condition in conditions:
            if not condition.test(value):
                raise self._error(condition.wording, text)
        return value

    def _parse(self, base_type: Any, text: str) -> Any:
        if base_type is Size:
            return Size.parse(text)
        if base_type is bool:
            return self._parse_choice(text, _BOOLEANS, "true or false")
        if typing.get_origin(base_type) is Literal:
            choices = {str(choice).lower(): choice for choice in typing.get_args(base_type)}
            return self._parse_choice(text, choices, "one of " + ", ".join(choices))
        if base_type is int:
            return self._parse_integer(text)
        if base_type is float:
            return self._parse_number(text, "a number")
        if base_type is UpperCase:
            return text.upper()
        return text

    def _parse_choice(self, text: str, choices: dict[str, Any], wanted: str) -> Any:
        if text.lower() not in choices:
            raise self._error(wanted, text)
        return choices[text.lower()]

    def _parse_number(self, text: str, wanted: str) -> float:
        try:
            number = float(text)
        except ValueError:
            raise self._error(wanted, text) from None
        if math.isnan(number):
            raise self._error(wanted, text)
        return number

    def _parse_integer(self, text: str) -> int:
        """Return the integer, which may also be written as a float, such as 1e6."""
        wanted = "a whole number"
        number = self._parse_number(text, wanted)
        if not number.is_integer():
            raise self._error(wanted, text)
        if text.isdecimal():
            return int(text)  # exact, even with more digits than a float holds
        return int(number)

    def _error(self, wanted: str, text: str) -> InputError:
        return InputError(f"{self.name} must be {wanted}, not {text!r}")


def _unwrap(annotation: Any) -> tuple[Any, list[Valid]]:
    """Return the type within `T | None` or `Annotated[T, ...]`, and the conditions attached to it."""
    if typing.get_origin(annotation) in (typing.Union, types.UnionType):
        annotation = next(member for member in typing.get_args(annotation) if member is not type(None))
    if typing.get_origin(annotation) is not Annotated:
        return annotation, []
    base_type, *metadata = typing.get_args(annotation)
    return base_type, [item for item in metadata if isinstance(item, Valid)]


def spell(value: Any) -> str:
    """Return a value as a spec writes it: short, but such that `Parameter.convert` gets the same one back."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        text = f"{value:g}"
        if float(text) != value:
            text = repr(float(value))
        return text.replace("e+", "e")
    return str(value)


def parameters_of(function: Callable[..., Any], skip: int = 0) -> dict[str, Parameter]:
    """Return the parameters of `function` by name, leaving out the first `skip`, `*args` and `**kwargs`.

    A parameter without an annotation has the type of its default.
    """
    signature = inspect.signature(function, eval_str=True)
    parameters = {}
    for declared in list(signature.parameters.values())[skip:]:
        if declared.kind in (declared.VAR_KEYWORD, declared.VAR_POSITIONAL):
            continue
        annotation = declared.annotation
        if annotation is declared.empty:
            annotation = type(declared.default)
        parameters[declared.name] = Parameter(declared.name, annotation, declared.default)
    return parameters
