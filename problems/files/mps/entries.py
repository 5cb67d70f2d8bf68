"""The entries under COLUMNS, which are most of a file. Plain lines are read many at a time."""

from array import array
from typing import Any

import numpy as np

from lpbase.arrays import Array

Block = tuple[Any, Any, Array, Any]  # the row, column, value and line of each entry


class Entries:
    def __init__(self) -> None:
        self._blocks: list[Block] = []
        self._single = array("q"), array("q"), array("d"), array("q")

    def add(self, row: int, column: int, value: float, line: int) -> None:
        rows, columns, values, lines = self._single
        rows.append(row)
        columns.append(column)
        values.append(value)
        lines.append(line)

    def add_lines(self, text: str, first: int, rows: dict[str, int], columns: dict[str, int]) -> bool:
        """False, with nothing changed, unless each line is a column, and one or two rows with numbers."""
        if not text.isascii() or any(mark in text for mark in "'*$#!/\\;\x1c\x1d\x1e\x1f"):
            return False
        characters = np.frombuffer(f" {text}".encode(), np.uint8)
        blank, words = characters <= 32, text.split()
        starts = np.flatnonzero(blank[:-1] & ~blank[1:])
        ends = np.searchsorted(starts, np.flatnonzero(characters == 10))  # each line's, in words
        counts = np.diff(ends, prepend=0)
        if len(starts) != len(words) or ends[-1] != len(words) or not np.isin(counts, (3, 5)).all():
            return False
        line = np.repeat(np.arange(len(counts)), counts // 2)
        name = (ends - counts)[line]
        row = name + 1 + 2 * (np.diff(line, prepend=-1) == 0)
        every = np.array(words, object)
        numbers = every[row + 1].tolist()
        try:
            found = np.fromiter(map(rows.__getitem__, every[row].tolist()), np.int32, len(row))
            values = np.fromiter(map(float, numbers), float, len(row))
        except (KeyError, ValueError):
            return False
        if not np.isfinite(values).all() or ("_" in text and "_" in "".join(numbers)):
            return False
        names = every[name]
        is_new = np.append(True, names[1:] != names[:-1])
        numbered = np.array(
            [columns.setdefault(own, len(columns)) for own in names[is_new].tolist()], np.int32
        )
        self._blocks.append((found, numbered[is_new.cumsum() - 1], values, (first + line).astype(np.int32)))
        return True

    def arrays(self) -> Block:
        kinds = (np.int32, np.int32, float, np.int32)
        single = [np.array(values, kind) for values, kind in zip(self._single, kinds, strict=True)]
        row, column, value, line = map(np.concatenate, zip(single, *self._blocks, strict=True))
        self._blocks = []
        return row, column, value, line
