"""The points that a night adds to the paired series. A point is a level (see `levels`) at a commit.

Tonight's levels are drawn at HEAD. Two kinds of earlier commit get points too:

- The accepted commit, if the series has no point yet. A regression that already stands then shows as a step.
- The commits that the search for the first bad commit has measured. The step then stands at that very
  commit, however many lie between two nights. Such a commit lies between the points of two nights. If those
  are at one level, it gets that level, since asv would otherwise draw a gap in the line of an unchanged cell.
  If they differ, the search's ratio decides.
"""

from pathlib import Path

from harness.tracking import nights, record
from harness.tracking.changes import CellKey, Comparison, cells_by_text
from harness.tracking.history.levels import Levels, level_for
from harness.tracking.paired.repository import Repository

# Levels are looked up by the commit, and then by the cell.
Points = dict[str, dict[CellKey, float]]
# A cell's line has the commits after its accepted one, in order, each with the level that a night found there
# or None. The last is HEAD, which has tonight's level.
_Line = dict[str, float | None]


def first_points(repository: Repository, levels: Levels, accepted_commits: dict[CellKey, str]) -> Points:
    """Return a point at its accepted commit for each of these cells whose series has none."""
    starting = {cell: commit for cell, commit in accepted_commits.items() if not levels.state(cell).is_drawn}
    points: Points = {}
    for commit, cells in cells_by_text(starting).items():
        if repository.is_ancestor(commit, repository.head):  # asv cannot place a snapshot, or another branch
            points[commit] = {cell: levels.state(cell).accepted_level for cell in cells}
    return points


def points_of_search(
    repository: Repository,
    levels: Levels,
    accepted_commits: dict[CellKey, str],
    found: Comparison,
    folder: Path,
) -> Points:
    """Return the points of these cells at the commits that tonight's search has measured.

    `folder` holds the nights, and tonight's record with its levels must be among them.
    """
    if not found.ratios_by_commit:
        return {}
    points: Points = {commit: {} for commit in found.ratios_by_commit}
    places_a_step = set()
    for cell, line in _lines(repository, accepted_commits, _points_of_nights(folder)).items():
        accepted_level = levels.state(cell).accepted_level
        for commit, ratios in found.ratios_by_commit.items():
            if commit not in line or line[commit] is not None:
                continue
            before, after = _levels_around(commit, line, accepted_level)
            if before == after:
                points[commit][cell] = before
                continue
            level = level_for(ratios[cell], accepted_level, [before, after]) if cell in ratios else None
            if level is not None:
                points[commit][cell] = level
                places_a_step.add(commit)
    # Each commit costs a call of asv, so one that would only repeat known levels is left out.
    return {commit: points[commit] for commit in places_a_step}


def _lines(
    repository: Repository, accepted_commits: dict[CellKey, str], of_nights: Points
) -> dict[CellKey, _Line]:
    """Return the line of each cell whose accepted commit still exists."""
    lines = {}
    for accepted_commit, cells in cells_by_text(accepted_commits).items():
        if not repository.find(accepted_commit):
            continue
        commits = repository.commits_after(accepted_commit, repository.head)
        for cell in cells:
            lines[cell] = {commit: of_nights.get(commit, {}).get(cell) for commit in commits}
    return lines


def _points_of_nights(folder: Path) -> Points:
    """Return the levels that the stored nights found. Of two nights at one commit, the later counts."""
    points: Points = {}
    for night in nights.finished(folder):
        origin, levels = record.read(night)
        if origin is not None:
            points.setdefault(origin.commit, {}).update(levels)
    return points


def _levels_around(commit: str, line: _Line, accepted_level: float) -> tuple[float, float]:
    """Return the nearest levels before and after a commit. The accepted commit's comes before all."""
    position = list(line).index(commit)
    levels = list(line.values())
    earlier = [level for level in levels[:position] if level is not None]
    later = [level for level in levels[position + 1 :] if level is not None]
    return (earlier[-1] if earlier else accepted_level), later[0]
