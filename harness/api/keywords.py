"""Decorators for the keywords that are not in a public function's signature.

Python would raise TypeError for such a keyword. Here it is bad input like any other: the error is a
ValueError, and it suggests the nearest valid name.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


def refuses_unknown_keywords(function: F) -> F:
    """Make `function` raise InputError for a keyword that it does not have."""

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        import inspect

        from lpbase.errors import unknown

        parameters = inspect.signature(function).parameters
        for name in keywords:
            if name not in parameters:
                valid = [each.name for each in parameters.values() if each.kind is each.KEYWORD_ONLY]
                raise unknown("keyword", name, valid)
        return function(*arguments, **keywords)

    return cast(F, checked)


def accepts_suite_spellings(function: F) -> F:
    """Let `function` take the keys of a suite file as such a file may spell them, as in `Time-Limit`.

    A keyword whose value is None counts as not given, whatever its name. Any other keyword that is
    neither in the signature nor a key of a suite raises InputError.
    """

    @functools.wraps(function)
    def respelled(*arguments: Any, **keywords: Any) -> Any:
        import inspect

        from harness.planning.keys import flag_name
        from lpbase.errors import InputError

        parameters = inspect.signature(function).parameters
        given = {}
        for written, value in keywords.items():
            if value is None:
                continue
            name = written if written in parameters else flag_name(written)
            if name in given:
                raise InputError(f"key {name!r} is given twice")
            given[name] = value
        return function(*arguments, **given)

    return cast(F, respelled)
