"""Writes and reads night.json, which lies in the folder of a night's run.

It holds the night's origin, the paired gate's ratios, and the levels of the paired series. The first release
did not write the file, and the second wrote no levels.
"""

import json
import math
from pathlib import Path

from harness.store.header import replace_file
from harness.tracking.baseline import Origin
from harness.tracking.changes import CellKey, Ratio
from lpbase.errors import InputError, one_line

_FILE = "night.json"


def write(night: Path, origin: Origin, ratios: dict[CellKey, Ratio], levels: dict[CellKey, float]) -> None:
    """Store the record of a night, in place of any that it has."""
    ratio_entries = []
    for cell, ratio in ratios.items():
        # JSON has no infinity, which is the upper end of an interval from too few pairs.
        fields = {name: None if value == math.inf else value for name, value in ratio._asdict().items()}
        ratio_entries.append({"cell": cell} | fields)
    level_entries = [{"cell": cell, "level": level} for cell, level in levels.items()]
    content = {"origin": origin._asdict(), "ratios": ratio_entries, "levels": level_entries}
    replace_file(night / _FILE, json.dumps(content).encode() + b"\n")


def read(night: Path) -> tuple[Origin | None, dict[CellKey, float]]:
    """Return a night's origin, or None if it has no record, and its levels."""
    path = night / _FILE
    if not path.exists():
        return None, {}
    try:
        content = json.loads(path.read_bytes())
        levels = {tuple(entry["cell"]): float(entry["level"]) for entry in content.get("levels", [])}
        return Origin(**content["origin"]), levels
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError(f"{path} is damaged: {one_line(error)}") from None
