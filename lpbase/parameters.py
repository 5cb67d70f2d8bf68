"""Typed parameters, read from the signature of a function or dataclass."""

import inspect
import math
import types
import typing
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeAlias

from lpbase.errors import InputError
from lpbase.size import Size


@dataclass(frozen=True)
class Valid:
    """A condition on a number, and its wording in an error."""

    test: Callable[[float], bool]
    wording: str


Count: TypeAlias = Annotated[int, Valid(lambda v: v >= 1, "at least 1")]
Several: TypeAlias = Annotated[int, Valid(lambda v: v >= 2, "at least 2")]
Natural: TypeAlias = Annotated[int, Valid(lambda v: v >= 0, "at least 0")]
Positive: TypeAlias = Annotated[float, Valid(lambda v: 0 < v < math.inf, "positive and finite")]
PositiveOrInf: TypeAlias = Annotated[float, Valid(lambda v: v > 0, "positive")]
NonNegative: TypeAlias = Annotated[float, Valid(lambda v: 0 <= v < math.inf, "finite and at least 0")]
Fraction: TypeAlias = Annotated[float, Valid(lambda v: 0 < v < 1, "strictly between 0 and 1")]
Share: TypeAlias = Annotated[float, Valid(lambda v: 0 < v <= 1, "above 0 and at most 1")]

REQUIRED = inspect.Parameter.empty
_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Any
    default: Any

    def convert(self, text: str) -> Any:
        """The value that `text` spells, or an InputError that says what is wanted."""
        kind, checks = self.kind, []
        if typing.get_origin(kind) in (typing.Union, types.UnionType):
            kind = next(option for option in typing.get_args(kind) if option is not type(None))
        if typing.get_origin(kind) is Annotated:
            kind, *checks = typing.get_args(kind)
        value = self._parse(kind, text)
        for check in checks:
            if isinstance(check, Valid) and not check.test(value):
                raise self._refuse(check.wording, text)
        return value

    def _parse(self, kind: Any, text: str) -> Any:
        if kind is Size:
            return Size.parse(text)
        if kind is bool or typing.get_origin(kind) is Literal:
            choices = _BOOLEANS if kind is bool else {str(c).lower(): c for c in typing.get_args(kind)}
            if text.lower() not in choices:
                raise self._refuse("true or false" if kind is bool else "one of " + ", ".join(choices), text)
            return choices[text.lower()]
        if kind not in (int, float):
            return text
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if math.isnan(number) or (kind is int and not number.is_integer()):
            raise self._refuse("a whole number" if kind is int else "a number", text)
        return int(text) if kind is int and text.isdecimal() else kind(number)

    def _refuse(self, wanted: str, text: str) -> InputError:
        return InputError(f"{self.name} must be {wanted}, not {text!r}")


def spell(value: Any) -> str:
    """A value as a spec writes it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        short = f"{value:g}"
        return (short if float(short) == value else repr(float(value))).replace("e+", "e")
    return str(value)


def parameters_of(function: Callable[..., Any], skip: int = 0) -> dict[str, Parameter]:
    """The parameters after the first `skip`. One without an annotation has the type of its default."""
    found = {}
    for p in list(inspect.signature(function, eval_str=True).parameters.values())[skip:]:
        if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL):
            kind = type(p.default) if p.annotation is p.empty else p.annotation
            found[p.name] = Parameter(p.name, kind, p.default)
    return found
