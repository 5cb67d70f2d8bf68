"""Splits runs into their experiments, and presents each in its view."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from harness.reports.cells import ENTRANT, INSTANCE, Data
from harness.reports.figures.stored import stored_plots
from harness.reports.views import degeneracy, general, printed, sizes, speed, study
from harness.reports.views.overview import overview
from harness.reports.views.section import Section, Topic

_VIEWS: dict[str, Callable[[Topic], Section]] = {
    "methods": general.methods,
    "summary": general.summary_only,
    "sizes": sizes.sizes,
    "kernel-steps": degeneracy.kernel_steps,
    "printed": printed.printed,
    "speed": speed.speed,
    "grid": speed.grid,
    "scaling": speed.scaling,
}


def topics(data: Data) -> list[tuple[str, Topic]]:
    """Each with the name of its view. Cells that no experiment claims come last, so none is dropped."""
    grouped: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for run in data.runs:
        for experiment in run.plan.get("experiments", []):
            grouped.setdefault((experiment["title"] or "Results", experiment["view"]), []).append(experiment)
    instances, entrants = (pd.MultiIndex.from_frame(data.cells[keys]) for keys in (INSTANCE, ENTRANT[:-1]))
    found, claimed = [], np.zeros(len(data.cells), bool)
    for (title, view), experiments in grouped.items():
        chosen = np.zeros(len(data.cells), bool)
        for experiment in experiments:
            own = [(problem, seed) for problem, seeds in experiment["instances"].items() for seed in seeds]
            chosen |= instances.isin(own) & entrants.isin([tuple(e) for e in experiment["entrants"]])
        if chosen.any():
            figures = [record for experiment in experiments for record in experiment["printed"]]
            varied, peers = (
                list(dict.fromkeys(v for e in experiments for v in e.get(k, []))) for k in ("vary", "peers")
            )
            subject = next(filter(None, (experiment.get("subject") for experiment in experiments)), "")
            found.append((view, Topic(title, data.where(chosen).renamed(), figures, varied, subject, peers)))
        claimed |= chosen
    if not claimed.all():
        found.append(
            ("instances", Topic("Other results" if found else "Results", data.where(~claimed).renamed(), []))
        )
    return found


def sections(data: Data) -> list[Section]:
    first = [overview(data)] if any(run.plan.get("overview") for run in data.runs) else []
    return first + [_presented(view, topic) for view, topic in topics(data)]


def _presented(view: str, topic: Topic) -> Section:
    default = study.study if topic.varied else general.instances
    section = _VIEWS.get(view, default)(topic)
    if view == "grid":  # its one picture stands for a study's many
        return section
    own, designs = section.charts, view not in ("speed", "scaling") and not topic.varied
    section.charts = lambda: [*study.charts(topic), *own(), *(stored_plots(topic.data) if designs else [])]
    return section


def verdict(data: Data) -> str:
    """How much was verified, in a sentence."""
    cells = data.cells
    skipped = int((cells["failure"] == "not_applicable").sum())
    failed = int((~cells["solved"]).sum()) - skipped
    rest = "".join(
        f", {count} {what}" for count, what in ((failed, "failed"), (skipped, "not applicable")) if count
    )
    return f"{cells['solved'].sum()} of {len(cells)} cells (a method on an instance) verified{rest}."
