"""Lists and counts as a sentence has them."""

import re
from collections.abc import Iterable


def or_list(values: Iterable[object]) -> str:
    """Return the distinct values as "a or b or c"."""
    texts = (f"{value:g}" if isinstance(value, float) else str(value) for value in values)
    return " or ".join(dict.fromkeys(texts))


def and_list(values: Iterable[str]) -> str:
    """Return the distinct values, of which there must be at least one, as "a, b and c"."""
    *others, last = dict.fromkeys(values)
    return f"{', '.join(others)} and {last}" if others else last


def short_list(values: Iterable[str], most: int = 4) -> str:
    """Return the same as `and_list`, but as "a, b, c and 5 more" if there are more than `most`."""
    distinct = list(dict.fromkeys(values))
    if len(distinct) > most:
        distinct[most - 1 :] = [f"{len(distinct) - most + 1} more"]
    return and_list(distinct)


def with_one_full_stop(text: str) -> str:
    """Return sentences in which one that ends in an abbreviation, such as "row gen.", has no second stop."""
    return re.sub(r"(?<=[A-Za-z])\.\.(?= |$)", ".", text)


def titled(title: str, sentence: str) -> str:
    """Return a caption: the title, if there is one, and then the sentence."""
    return f"{title}. {sentence}" if title else sentence


def counted(count: int, noun: str) -> str:
    """Return a phrase such as "1 instance" or "3 instances"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
