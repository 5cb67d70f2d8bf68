"""The entries under COLUMNS, which make up most of a large MPS file.

Reading them one line at a time in Python is slow. So the parser first offers each chunk of that section to
`Entries.add_plain_lines`, which reads it with a few operations on whole arrays. That takes only *plain*
lines: a column's name, then one or two pairs of a declared row and a finite number, and nothing else. It
declines a chunk that has any other line. The parser then reads that chunk line by line, and reports any
fault.
"""

from array import array
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpbase.arrays import Array, Index

# A chunk is declined if it has the quote of a marker, a character that can start a comment, or one of
# ASCII's four separator characters.
_NOT_PLAIN = "'*$#!/\\;\x1c\x1d\x1e\x1f"
# A plain line has one of these numbers of words: with one entry, or with two.
_PLAIN_WORD_COUNTS = (3, 5)


class EntryArrays(NamedTuple):
    """The row, the column, the value and the line number of each entry."""

    row: NDArray[np.int32]
    column: NDArray[np.int32]
    value: Array
    line: NDArray[np.int32]


class Entries:
    """The entries that have been read so far, whether singly or in chunks."""

    def __init__(self) -> None:
        self._chunks: list[EntryArrays] = []
        # Those that were added singly are in typed arrays, which take far less memory than lists.
        self._rows = array("q")
        self._columns = array("q")
        self._values = array("d")
        self._lines = array("q")

    def add(self, row: int, column: int, value: float, line: int) -> None:
        """Add one entry."""
        self._rows.append(row)
        self._columns.append(column)
        self._values.append(value)
        self._lines.append(line)

    def add_plain_lines(
        self, text: str, first_line: int, rows: dict[str, int], columns: dict[str, int]
    ) -> bool:
        """Add the entries of a chunk and return True, or change nothing and return False if it is not plain.

        Parameters
        ----------
        text : str
            Whole lines, each with its newline.
        first_line : int
            The number of the first of them in the file.
        rows, columns : dict of str to int
            The number of each row and column by name. New columns are added to `columns`.
        """
        if not text.isascii() or any(mark in text for mark in _NOT_PLAIN):
            return False
        word_list = text.split()
        word_counts = _words_per_line(text, len(word_list))
        if word_counts is None or not np.isin(word_counts, _PLAIN_WORD_COUNTS).all():
            return False

        # Find each entry's line, and where its column's name and its row's name are among the words.
        line = np.repeat(np.arange(len(word_counts)), word_counts // 2)
        is_second_on_line = np.diff(line, prepend=-1) == 0
        first_word_of_line = word_counts.cumsum() - word_counts
        column_at = first_word_of_line[line]
        row_at = column_at + np.where(is_second_on_line, 3, 1)

        words = np.array(word_list, object)
        row_names = words[row_at].tolist()
        numbers = words[row_at + 1].tolist()
        try:
            row = np.fromiter(map(rows.__getitem__, row_names), np.int32, len(line))
            value = np.fromiter(map(float, numbers), float, len(line))
        except (KeyError, ValueError):
            return False
        has_underscore = "_" in text and "_" in "".join(numbers)  # Python would read 1_0 as 10
        if has_underscore or not np.isfinite(value).all():
            return False

        column = _column_numbers(words[column_at], columns)
        self._chunks.append(EntryArrays(row, column, value, (first_line + line).astype(np.int32)))
        return True

    def take_all(self) -> EntryArrays:
        """Return all the entries, in no set order. Call it only once, since it frees the chunks' memory."""
        added_singly = EntryArrays(
            row=np.array(self._rows, np.int32),
            column=np.array(self._columns, np.int32),
            value=np.array(self._values, float),
            line=np.array(self._lines, np.int32),
        )
        parts = [added_singly, *self._chunks]
        self._chunks = []
        return EntryArrays(
            row=np.concatenate([part.row for part in parts]),
            column=np.concatenate([part.column for part in parts]),
            value=np.concatenate([part.value for part in parts]),
            line=np.concatenate([part.line for part in parts]),
        )


def _words_per_line(text: str, word_count: int) -> Index | None:
    """Return the number of words on each line of an ASCII text, or None unless they add up to `word_count`.

    Here every control character counts as a blank, which it does not for `str.split`.
    """
    characters = np.frombuffer(f" {text}".encode(), np.uint8)  # the blank lets a word start the text
    is_blank = characters <= ord(" ")
    word_starts = np.flatnonzero(is_blank[:-1] & ~is_blank[1:])
    newlines = np.flatnonzero(characters == ord("\n"))
    words_before_newline = np.searchsorted(word_starts, newlines)
    if len(word_starts) != word_count or words_before_newline[-1] != word_count:
        return None
    return np.diff(words_before_newline, prepend=0)


def _column_numbers(names: NDArray[np.object_], columns: dict[str, int]) -> NDArray[np.int32]:
    """Return the number of the column that each name stands for, and add the new ones to `columns`.

    A column's entries usually follow one another, so each run of equal names is looked up only once.
    """
    starts_run = np.append(True, names[1:] != names[:-1])
    number_of_run = [columns.setdefault(name, len(columns)) for name in names[starts_run].tolist()]
    run: Index = starts_run.cumsum() - 1
    return np.array(number_of_run, np.int32)[run]
