"""The `accuracy` view: what a finer mesh buys, and what the exchange on the continuum costs beside it.

The *relative violation* of an answer is its violation on the continuum over the magnitude of its objective.
For a minimax fit, (5.4) makes that a bound on the relative error of the optimum. A *design* is a problem
without the parameters that set its mesh, and each design gets a chart.
"""

import numpy as np
import pandas as pd

from harness.reports.cells.names import Names, in_words
from harness.reports.cells.reduction import reduce_seeds
from harness.reports.figures.chart import Chart, points
from harness.reports.tables.caption import captioned
from harness.reports.tables.entries import entries, rows_of, spread_note, words
from harness.reports.tables.table import Entry, Table, number
from harness.reports.views.section import Section, Topic
from lpbase import specs

# These parameters say how a problem's constraints are sampled, in any family ...
_MESH_PARAMETERS = ("mesh", "continuum")
# ... and in the built-in ones that have meshes of their own.
_OWN_MESH_PARAMETERS = {
    "chebyshev": ("p",),
    "polynomial": ("n",),
    "lowpass": ("points",),
    "gps-filter": ("points",),
    "phase-noise": ("points",),
    "predictor": ("points", "angles"),
    "antenna": ("points", "angles"),
}
# A logarithmic axis cannot show a violation of 0, so one below this is drawn at this level.
_LEAST_DRAWN = 1e-16
_VIOLATION_NOTE = (
    "Relative violation: the largest found on the continuum, over the magnitude of the objective."
)
_CLOCK_NOTE = "The time on a mesh leaves out computing its rows. The time on the continuum includes that."


def accuracy(topic: Topic) -> Section:
    """Present a topic by one table of times and violations, and a chart of the two for each design."""
    results = reduce_seeds(topic.data.cells)
    results["relative"] = results["violation"] / results["objective"].abs()
    results["design"] = [_design_of(problem, topic.data.names) for problem in results["problem"]]
    results["is_continuum"] = results["n"].isna() & results["m"].notna()
    order = results["design"].map({design: rank for rank, design in enumerate(results["design"].unique())})
    results = results.iloc[np.argsort(order.to_numpy(), kind="stable")]

    counts = zip(results["n"].tolist(), results["is_continuum"].tolist(), strict=True)
    columns = {
        "design": words(results["design"]),
        "n": [Entry("continuum") if is_continuum else number(n, 0) for n, is_continuum in counts],
        "method": words(results["entrant"]),
        "time (s)": entries(results, "seconds", marks_best=False),
        "objective": entries(results, "objective", shows_failures=False),
        "relative violation": [number(value, 2) for value in results["relative"].tolist()],
    }
    notes = [_VIOLATION_NOTE, _CLOCK_NOTE]
    table = Table(
        topic.title,
        list(columns),
        rows_of(columns.values()),
        keys=3,
        notes=notes + spread_note(results),
        about="Time and accuracy on each mesh, and on the continuum.",
        name=topic.name,
    )
    measured = results[results["relative"].notna()]
    designs = [(str(design), own) for design, own in measured.groupby("design", sort=False)]
    findings = [sentence for design, own in designs for sentence in _comparison(design, own)]
    return Section(
        topic.name,
        [captioned(table, topic.data)],
        findings,
        lambda: [_chart(topic, design, own) for design, own in designs],
    )


def _design_of(problem: str, names: Names | None) -> str:
    """Return a problem without the parameters that set its mesh: in words, or as a spec without `names`."""
    family, parameters = specs.split(problem)
    of_mesh = _MESH_PARAMETERS + _OWN_MESH_PARAMETERS.get(family, ())
    kept = {key: value for key, value in parameters.items() if key not in of_mesh}
    if names is None:
        return specs.joined(family, kept)
    return f"{names.bare(family)} ({in_words(kept)})" if kept else names.bare(family)


def _comparison(design: str, results: pd.DataFrame) -> list[str]:
    """Return a sentence that sets the continuum beside the finest mesh, if the design has both."""
    on_continuum = results[results["is_continuum"]]
    on_meshes = results[~results["is_continuum"]]
    if on_continuum.empty or on_meshes.empty:
        return []
    exchange = on_continuum.sort_values("seconds").iloc[0]
    mesh = on_meshes.sort_values(["n", "seconds"], ascending=[False, True]).iloc[0]
    return [
        f"On {design}, the exchange reaches a relative violation of {exchange['relative']:.1e} in "
        f"{exchange['seconds']:.2g} s. On the finest mesh that was solved, of {mesh['n']:,.0f} constraints, "
        f"the fastest method reaches {mesh['relative']:.1e} in {mesh['seconds']:.2g} s."
    ]


def _chart(topic: Topic, design: str, results: pd.DataFrame) -> Chart:
    """Return the relative violation against the time, with a line over the meshes for each entrant."""
    results = results.sort_values("n", kind="stable")
    series = results["entrant"] + np.where(results["is_continuum"], " on the continuum", " on meshes")
    drawn = points(
        series, results["seconds"], results["relative"].clip(lower=_LEAST_DRAWN), results["bare_method"]
    )
    return Chart(
        name=f"{topic.name} accuracy {design}",
        caption=topic.caption(f"Accuracy against time for {design}, on ever finer meshes. {_CLOCK_NOTE}"),
        points=drawn,
        xlabel="time (s)",
        ylabel="relative violation",
        log="xy",
    )
