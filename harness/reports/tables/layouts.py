"""The two layouts that list problems: a row for each entrant, or a column for each."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from harness.reports.cells import Data, noise, reduce_seeds
from harness.reports.tables.caption import captioned
from harness.reports.tables.table import BLANK, Entry, Table, number
from lpbase.errors import unknown


class Quantity(NamedTuple):
    heading: str
    digits: int = 0
    least_is_best: bool = False
    unit: float = 1.0


QUANTITIES = {
    "seconds": Quantity("time (s)", 3, True),
    "spread": Quantity("spread (%)"),
    "passes": Quantity("passes", 3, True),
    "iterations": Quantity("iter", 0, True),
    "coarse_iterations": Quantity("iter to 1e-2", 0, True),
    "working_set_mean": Quantity("mean |Q|"),
    "working_set_max": Quantity("max |Q|"),
    "kernel_steps": Quantity("kernel steps"),
    "minor_cycles": Quantity("minor cycles"),
    "peak_bytes": Quantity("peak (MiB)", 3, True, 2**20),
    "objective": Quantity("objective", 8),
    "primal_residual": Quantity("primal residual", 2),
    "dual_violation": Quantity("dual violation", 2),
    "gap": Quantity("gap", 2),
    "m": Quantity("m"),
    "n": Quantity("n"),
}
_IN_FULL = {
    "iterations": "iterations",
    "coarse_iterations": "iterations to 1e-2",
    "working_set_mean": "mean working set",
    "working_set_max": "largest working set",
    "peak_bytes": "peak memory (MiB)",
}
_TIMES = ("seconds", "passes")
_COLUMNS = ("seconds", "spread", "iterations", "working_set_mean", "working_set_max")


def quantity(name: str) -> Quantity:
    if name not in QUANTITIES:
        raise unknown("quantity", name, QUANTITIES)
    return QUANTITIES[name]


def sentence(words: str) -> str:
    return words[:1].upper() + words[1:]


def label(name: str) -> str:
    """A quantity in full, for an axis or a caption."""
    return _IN_FULL.get(name) or quantity(name).heading


def entries(table: pd.DataFrame, name: str, marks: bool = True, compete: bool = True) -> list[Entry]:
    """A quantity for each row of `reduce_seeds`, with the best of each problem marked."""
    kind = quantity(name)
    values = table[name].astype(float) / kind.unit
    values = values.round() if name == "spread" else values
    rivals = values.groupby(table["name"])
    margin = noise(table["spread"].groupby(table["name"]).transform("median")) if name in _TIMES else 0.0
    best = (
        (values <= rivals.transform("min") * (1 + margin))
        & (rivals.transform("size") > 1)
        & (kind.least_is_best and compete)
    )
    return [
        Entry(mark) if mark and marks else number(value, kind.digits, is_best)
        for value, is_best, mark in zip(values.tolist(), best.tolist(), table["mark"].tolist(), strict=True)
    ]


def per_instance(data: Data, title: str = "", columns: Sequence[str] = (), metric: str = "seconds") -> Table:
    """As Tables 4.1 to 4.3 and 5.4."""
    table = reduce_seeds(data.cells)
    quantity(metric)
    names = list(columns) or [
        c for c in dict.fromkeys([metric, *_COLUMNS]) if c == metric or table[c].notna().any()
    ]
    marked = next((name for name in names if name not in ("m", "n")), names[0])
    shown = [entries(table, name, name == marked, name == metric) for name in names]
    keys = [[Entry(text) for text in table[key].tolist()] for key in ("name", "entrant")]
    rows = [list(row) for row in zip(*keys, *shown, strict=True)]
    notes = ["Spread: half the range of the repeats."] if "spread" in names else []
    headings = ["problem", "method", *(quantity(name).heading for name in names)]
    return captioned(Table(title or "Results by problem", headings, rows, 2, notes), data)


def pivot(
    down: "pd.Series[str]", across: "pd.Series[str]", values: list[Entry]
) -> tuple[list[str], list[list[Entry]]]:
    """Headings and rows, each row led by its name."""
    found = dict(zip(zip(down.tolist(), across.tolist(), strict=True), values, strict=True))
    headings = list(across.unique())
    return headings, [[Entry(row), *(found.get((row, c), BLANK) for c in headings)] for row in down.unique()]


def methods_as_columns(data: Data, title: str = "", metric: str = "seconds") -> Table:
    table = reduce_seeds(data.cells)
    headings, rows = pivot(table["name"], table["entrant"], entries(table, metric))
    shown = Table(title or "Results by method", ["problem", *headings], rows, 1, spread_note(table, metric))
    shown.is_pivot = True
    shown.about = (
        ""
        if title.endswith(quantity(metric).heading)
        else f"{sentence(label(metric)).replace(' (s)', ' in seconds')}."
    )
    return captioned(shown, data)


def spread_note(table: pd.DataFrame, metric: str = "seconds") -> list[str]:
    spread = table["spread"].dropna()
    if metric not in _TIMES or spread.empty:
        return []
    return [f"Repeats vary by ±{spread.median():.0f}% typically, and ±{spread.max():.0f}% at most."]
