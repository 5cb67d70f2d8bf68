"""Charts of one field of the stored traces against the iteration. The field may be a method's own."""

from typing import Any

import pandas as pd

from harness.reports.cells import Data
from harness.reports.figures import selection
from harness.reports.figures.chart import Chart, points
from harness.reports.figures.study import suits_a_logarithmic_axis
from harness.reports.tables.entries import steps_caption
from harness.store import counters
from lpbase.errors import InputError, unknown

# A section of a report draws at most this many of the methods' own fields.
_MOST_OWN_FIELDS = 6


def own_fields(data: Data, name: str) -> list[Chart]:
    """Return a chart for each numeric field that a method has added to its trace."""
    own = [column.removeprefix(counters.PREFIX) for column in counters.columns_in(data.cells)]
    if not own:  # so that the traces need not be read
        return []
    traced = _numeric_fields(data)
    fields = [field for field in own if field in traced]
    return [along_traces(data, field, name) for field in fields[:_MOST_OWN_FIELDS]]


def along_traces(data: Data, field: str, name: str = "") -> Chart:
    """Return the chart of a field, with a curve for each entrant, on the first instance that has one.

    Raises InputError if no trace has numbers in that field.
    """
    field = field.removeprefix(counters.PREFIX)
    traced = [(cell, trace) for cell, trace in data.details("trace") if _has_numbers(trace.get(field, []))]
    if not traced:
        fields = _numeric_fields(data)
        if not fields:
            raise InputError("none of these methods has a trace")
        raise unknown("field of a trace", field, fields)

    first, _ = traced[0]
    curves = {}
    on_first = []
    for cell, trace in traced:
        if (cell.problem, cell.seed) == (first.problem, first.seed):
            values = [value if _is_number(value) else None for value in trace[field]]
            curves[cell.entrant] = points(cell.entrant, trace["iteration"], values, cell.bare_method).dropna()
            on_first.append(cell)
    cells = pd.DataFrame(on_first).set_index("entrant")
    shown, left_out = selection.chosen(data, cells.sort_values("seconds", kind="stable"))
    drawn = pd.concat([curve for entrant, curve in curves.items() if entrant in shown])

    sentences = [f"The value of {field} in each iteration, on {first.problem_name}, seed {first.seed}."]
    sentences += [*steps_caption(cells.loc[shown]), left_out]
    return Chart(
        name=f"{name} {field} by iteration",
        caption=" ".join(filter(None, sentences)),
        points=drawn,
        xlabel="iteration",
        ylabel=field,
        log="y" if suits_a_logarithmic_axis(drawn["y"]) else "",
        kind="plain",
        counts="x",
    )


def _numeric_fields(data: Data) -> list[str]:
    """Return the fields in which any trace of these cells has numbers."""
    fields = []
    for _, trace in data.details("trace"):
        fields += [field for field, values in trace.items() if _has_numbers(values)]
    return [field for field in dict.fromkeys(fields) if field != "iteration"]


def _has_numbers(values: list[Any]) -> bool:
    return any(map(_is_number, values))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float)
