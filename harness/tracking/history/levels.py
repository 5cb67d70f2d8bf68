"""The paired series of asv's history: flat while a cell's speed is unchanged, with a step when it changes.

A cell's level is its time as a multiple of its time when it was first tracked. The paired gate measures only
the ratio of tonight's time to that of the accepted commit, so

    measured level = level of the accepted commit * ratio

When a night is accepted, its level becomes that of the accepted commit, so the series goes on from there.

The ratio has noise of a few percent, in which asv would find steps of its own. The series therefore stays at
a level that it knows, its latest or the accepted commit's, if the measured level agrees with it. It agrees if

    it is within 5% of that level, which is the gate's threshold for a change, or
    the cell is slower, faster or likely slower, and its 95% interval holds that level.

If it agrees with both, the nearer is taken. If it agrees with neither, a cell that is slower, faster or
likely slower takes the measured level, and any other cell gets no point.

Several commits may lie between two nights. The search for the first bad commit measures some of them, and
those get points too, so that the step stands at that very commit.
"""

import json
import math
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from harness.store.header import replace_file
from harness.tracking.changes import CellKey, Comparison, Ratio, cells_by_text
from harness.tracking.paired.decision import MIN_PAIRS, NOTABLE_CHANGE
from harness.tracking.paired.repository import Repository
from lpbase.errors import InputError, one_line

# Points of the series are looked up by the commit, and then by the cell.
Points = dict[str, dict[CellKey, float]]


class _State(NamedTuple):
    """Where one cell's series stands. levels.json stores the fields under these names.

    Attributes
    ----------
    accepted
        The level of the cell's accepted commit.
    latest
        The level of its latest point.
    commit
        The commit of that point, or the empty string if the series has no point yet.
    """

    accepted: float = 1.0
    latest: float = 1.0
    commit: str = ""


class Levels:
    """The state of each cell's series, which is stored in a folder of nights. Changes are written at once."""

    def __init__(self, folder: Path, repository: Repository) -> None:
        self._file = folder / "levels.json"
        self._repository = repository
        self._states: dict[CellKey, _State] = {}
        if self._file.exists():
            self._load()

    def of_night(
        self, ratios: Mapping[CellKey, Ratio], new_cells: Collection[CellKey]
    ) -> dict[CellKey, float]:
        """Return tonight's level of each cell that has one. `new_cells` had nothing to be compared with."""
        levels = {cell: self._state(cell).latest for cell in new_cells}
        for cell, ratio in ratios.items():
            state = self._state(cell)
            level = level_for(ratio, state.accepted, known=[state.latest])
            if level is not None:
                levels[cell] = level
        return levels

    def extend(
        self, tonight: dict[CellKey, float], found: Comparison, accepted_commits: Mapping[CellKey, str]
    ) -> Points:
        """Continue the series with tonight's levels at HEAD, and return all the points that this adds."""
        head = self._repository.head
        points = self._start_new_series(tonight, accepted_commits)
        for commit, ratios in found.ratios_by_commit.items():
            points.setdefault(commit, {}).update(self._levels_on_the_way(commit, ratios, tonight))
        points.setdefault(head, {}).update(tonight)
        for cell, level in tonight.items():
            self._states[cell] = self._state(cell)._replace(latest=level, commit=head)
        self._save()
        return points

    def accept(self, cells: Collection[CellKey], levels: Mapping[CellKey, float]) -> None:
        """Record that a night with these levels is now the baseline of these cells.

        A cell to which that night gave no level is taken to be at its latest.
        """
        for cell in cells:
            state = self._state(cell)
            self._states[cell] = state._replace(accepted=levels.get(cell, state.latest))
        self._save()

    def _start_new_series(
        self, cells: Collection[CellKey], accepted_commits: Mapping[CellKey, str]
    ) -> Points:
        """Give each series without a point one at its accepted commit, so that a step since then shows."""
        starting = {cell: accepted_commits[cell] for cell in cells if cell in accepted_commits}
        starting = {cell: commit for cell, commit in starting.items() if not self._state(cell).commit}
        points: Points = {}
        for commit, its_cells in cells_by_text(starting).items():
            if not self._repository.is_ancestor(commit, self._repository.head):
                continue  # asv cannot place a snapshot, or a commit of another branch
            points[commit] = {cell: self._state(cell).accepted for cell in its_cells}
            for cell, level in points[commit].items():
                self._states[cell] = _State(accepted=level, latest=level, commit=commit)
        return points

    def _levels_on_the_way(
        self, commit: str, ratios: Mapping[CellKey, Ratio], tonight: dict[CellKey, float]
    ) -> dict[CellKey, float]:
        """Return the levels at a commit that the search has measured, or none if it places no step."""
        changed = {}
        unchanged = {}
        for cell in self._cells_last_drawn_before(commit, tonight):
            state = self._state(cell)
            if tonight[cell] == state.latest:
                unchanged[cell] = state.latest  # without a point here, asv would draw a gap in its line
            elif cell in ratios:
                level = level_for(ratios[cell], state.accepted, known=[state.latest, tonight[cell]])
                if level is not None:
                    changed[cell] = level
        return changed | unchanged if changed else {}

    def _cells_last_drawn_before(self, commit: str, cells: Collection[CellKey]) -> list[CellKey]:
        """Return those of the cells whose latest point is at an earlier commit than this one."""
        earlier = []
        for latest, its_cells in cells_by_text({cell: self._state(cell).commit for cell in cells}).items():
            if latest != commit and self._repository.is_ancestor(latest, commit):
                earlier += its_cells
        return earlier

    def _state(self, cell: CellKey) -> _State:
        return self._states.get(cell, _State())

    def _load(self) -> None:
        try:
            for entry in json.loads(self._file.read_bytes()):
                state = _State(float(entry["accepted"]), float(entry["latest"]), str(entry["commit"]))
                if not (0 < state.accepted < math.inf and 0 < state.latest < math.inf):
                    raise ValueError("a level is not a positive number")
                self._states[tuple(entry["cell"])] = state
        except (ValueError, TypeError, KeyError) as error:
            raise InputError(f"{self._file} is damaged: {one_line(error)}") from None

    def _save(self) -> None:
        """Write levels.json as a list with one cell on each line."""
        lines = ",\n".join(
            json.dumps({"cell": cell} | state._asdict()) for cell, state in self._states.items()
        )
        replace_file(self._file, f"[\n{lines}\n]\n".encode())


def level_for(ratio: Ratio, accepted: float, known: Sequence[float]) -> float | None:
    """Return the level that a ratio stands for, by the rule in the module's docstring, or None if unclear.

    `accepted` is the level of the commit that the ratio refers to, and `known` are the other known levels.
    """
    measured = accepted * ratio.value
    has_changed = ratio.verdict in ("slower", "faster") or ratio.is_likely_slower
    has_interval = has_changed and ratio.pairs >= MIN_PAIRS

    def distance(level: float) -> float:
        return abs(math.log(measured / level))

    agreeing = []
    for level in (accepted, *known):
        is_in_interval = has_interval and ratio.low <= level / accepted <= ratio.high
        if distance(level) <= NOTABLE_CHANGE or is_in_interval:
            agreeing.append(level)
    if agreeing:
        return min(agreeing, key=distance)
    return measured if has_changed else None
