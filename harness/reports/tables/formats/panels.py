"""Split a table that is too wide into panels, which stand one below the other."""

from collections.abc import Iterator, Sequence


def panels(widths: Sequence[float], keys: int, room: float) -> Iterator[list[int]]:
    """Yield the columns of each panel, given the width of each column and the room across the page.

    Every panel repeats the first `keys` columns, and takes at least one other even if that does not fit.
    """
    keys_width = sum(widths[:keys])
    panel = list(range(keys))
    used = keys_width
    for column in range(keys, len(widths)):
        if used + widths[column] > room and len(panel) > keys:
            yield panel
            panel = list(range(keys))
            used = keys_width
        panel.append(column)
        used += widths[column]
    yield panel
