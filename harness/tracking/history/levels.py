"""The levels of the paired series, which is flat while a cell's speed is unchanged and steps when it changes.

A cell's level is its time as a multiple of its time when it was first tracked. The paired gate measures only
the ratio of tonight's time to that of the accepted commit, so

    measured level = level of the accepted commit * ratio

When a night is accepted, its commit is the accepted one, and later ratios multiply that night's level.

A ratio has noise of a few percent, in which asv would find steps of its own. So the series keeps to a level
that it knows if the measured level agrees with it. It knows the accepted commit's level and its own latest.
Call a cell changed if it is slower, faster or likely slower. For a changed cell, the series also knows the
level that was accepted before, to which a revert would lead. The measured level agrees with a known level if

    it is within 5% of that level, which is the gate's threshold for a change, or
    the cell is changed, and its ordinary 95% interval holds that level.

Of the levels that agree, the nearest is taken. If none does, a changed cell takes the measured level, and any
other cell has no level that night.
"""

import json
import math
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from harness.store.header import replace_file
from harness.tracking.changes import CellKey, Ratio
from harness.tracking.paired.decision import MIN_PAIRS, NOTABLE_CHANGE
from lpbase.errors import InputError, one_line


class State(NamedTuple):
    """Where one cell's series stands. levels.json stores the fields under these names.

    Attributes
    ----------
    accepted_level
        The level of the cell's accepted commit.
    former_level
        The level that was accepted before that one.
    latest_level
        The level that was last drawn or accepted.
    is_drawn
        Whether the series has a point yet.
    """

    accepted_level: float = 1.0
    former_level: float = 1.0
    latest_level: float = 1.0
    is_drawn: bool = False


class Levels:
    """The state of each cell's series, which is stored in a folder of nights. Changes are written at once."""

    def __init__(self, folder: Path) -> None:
        self._file = folder / "levels.json"
        self._states: dict[CellKey, State] = {}
        if self._file.exists():
            self._load()

    def state(self, cell: CellKey) -> State:
        """Return where a cell's series stands. A new one is at level 1."""
        return self._states.get(cell, State())

    def of_night(
        self, ratios: Mapping[CellKey, Ratio], new_cells: Collection[CellKey]
    ) -> dict[CellKey, float]:
        """Return tonight's level of each cell that has one. `new_cells` had nothing to be compared with."""
        levels = {cell: self.state(cell).latest_level for cell in new_cells}
        for cell, ratio in ratios.items():
            state = self.state(cell)
            known = [state.latest_level, state.former_level] if _is_changed(ratio) else [state.latest_level]
            level = level_for(ratio, state.accepted_level, known)
            if level is not None:
                levels[cell] = level
        return levels

    def mark_as_drawn(self, levels: Mapping[CellKey, float]) -> None:
        """Record that these levels are the latest points of their series."""
        for cell, level in levels.items():
            self._states[cell] = self.state(cell)._replace(latest_level=level, is_drawn=True)
        self._save()

    def accept(self, cells: Collection[CellKey], levels: Mapping[CellKey, float]) -> None:
        """Record that a night with these levels is now the baseline of these cells.

        A cell to which that night gave no level is taken to be at its latest.
        """
        for cell in cells:
            state = self.state(cell)
            level = levels.get(cell, state.latest_level)
            if level != state.accepted_level:
                state = state._replace(former_level=state.accepted_level, accepted_level=level)
            self._states[cell] = state._replace(latest_level=level)
        self._save()

    def _load(self) -> None:
        try:
            for entry in json.loads(self._file.read_bytes()):
                state = State(*(entry[field] for field in State._fields))
                levels = (state.accepted_level, state.former_level, state.latest_level)
                if not all(0 < level < math.inf for level in levels):
                    raise ValueError("a level is not a positive number")
                self._states[tuple(entry["cell"])] = state
        except (ValueError, TypeError, KeyError) as error:
            raise InputError(f"{self._file} is damaged: {one_line(error)}") from None

    def _save(self) -> None:
        """Write levels.json as a list with one cell on each line."""
        entries = [{"cell": cell} | state._asdict() for cell, state in self._states.items()]
        lines = ",\n".join(map(json.dumps, entries))
        replace_file(self._file, f"[\n{lines}\n]\n".encode())


def level_for(ratio: Ratio, accepted_level: float, known: Sequence[float]) -> float | None:
    """Return the level that a ratio stands for, by the rule in the module's docstring, or None if unclear.

    `accepted_level` is that of the commit which the ratio refers to, and `known` are the other known levels.
    """
    measured = accepted_level * ratio.value
    interval_counts = _is_changed(ratio) and ratio.pairs >= MIN_PAIRS

    def distance(level: float) -> float:
        return abs(math.log(measured / level))

    agreeing = []
    for level in (accepted_level, *known):
        is_in_interval = interval_counts and ratio.low <= level / accepted_level <= ratio.high
        if distance(level) <= NOTABLE_CHANGE or is_in_interval:
            agreeing.append(level)
    if agreeing:
        return min(agreeing, key=distance)
    return measured if _is_changed(ratio) else None


def _is_changed(ratio: Ratio) -> bool:
    return ratio.verdict in ("slower", "faster") or ratio.is_likely_slower
