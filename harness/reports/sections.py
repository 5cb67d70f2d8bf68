"""Split the cells of some runs into topics, and present each topic as a section by its view."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from harness.reports.cells import Data
from harness.reports.cells.columns import INSTANCE, PLANNED_ENTRANT
from harness.reports.cells.data import experiments_of
from harness.reports.figures.chart import Chart
from harness.reports.figures.stored import stored_plots
from harness.reports.views import degeneracy, general, printed, scaling, sizes, speed, study
from harness.reports.views.overview import overview
from harness.reports.views.section import Section, Topic

# These are the views by the names that a suite gives them. `_presented` has the default for other names.
_VIEWS: dict[str, Callable[[Topic], Section]] = {
    "methods": general.methods,
    "summary": general.summary_only,
    "sizes": sizes.sizes,
    "kernel-steps": degeneracy.kernel_steps,
    "printed": printed.printed,
    "speed": speed.speed,
    "grid": speed.grid,
    "scaling": scaling.scaling,
}


def sections(data: Data) -> list[Section]:
    """Return a section for each topic, after an overview if the plan of a run asks for one."""
    found = []
    if any(run.plan.get("overview") for run in data.runs):
        found.append(overview(data))
    for view, topic in topics(data):
        found.append(_presented(view, topic))
    return found


def topics(data: Data) -> list[tuple[str, Topic]]:
    """Return the topics that have cells, each after the name of its view.

    Cells that belong to no experiment make a last topic, so that none is dropped.
    """
    instances = pd.MultiIndex.from_frame(data.cells[INSTANCE])
    entrants = pd.MultiIndex.from_frame(data.cells[PLANNED_ENTRANT])
    found = []
    in_any_topic = np.zeros(len(data.cells), bool)
    for (title, view), experiments in _by_title_and_view(data).items():
        in_topic = np.zeros(len(data.cells), bool)
        for experiment in experiments:
            own_entrants = [tuple(entrant) for entrant in experiment["entrants"]]
            in_topic |= instances.isin(_instances_of(experiment)) & entrants.isin(own_entrants)
        if in_topic.any():
            found.append((view, _topic(title, data.where(in_topic).renamed(), experiments)))
        in_any_topic |= in_topic

    if not in_any_topic.all():
        title = "Other results" if found else "Results"
        found.append(("instances", Topic(title, data.where(~in_any_topic).renamed(), printed=[])))
    return found


def _by_title_and_view(data: Data) -> dict[tuple[str, str], list[dict[str, Any]]]:
    """Return the experiments of the runs, grouped by their title and view."""
    groups: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for experiment in experiments_of(data.runs):
        title = experiment["title"] if experiment["title"] else "Results"
        groups.setdefault((title, experiment["view"]), []).append(experiment)
    return groups


def _instances_of(experiment: dict[str, Any]) -> list[tuple[str, int]]:
    return [(problem, seed) for problem, seeds in experiment["instances"].items() for seed in seeds]


def _topic(title: str, data: Data, experiments: list[dict[str, Any]]) -> Topic:
    """Return the topic of these experiments. It has the first subject that one of them names."""
    printed_records = []
    varied: list[str] = []
    peers = []
    subjects = []
    for experiment in experiments:
        printed_records += experiment["printed"]
        varied += experiment.get("vary", [])
        peers += experiment.get("peers", [])
        if experiment.get("subject"):
            subjects.append(experiment["subject"])
    return Topic(
        title,
        data,
        printed=printed_records,
        varied=list(dict.fromkeys(varied)),
        subject=subjects[0] if subjects else "",
        peers=list(dict.fromkeys(peers)),
    )


def _presented(view: str, topic: Topic) -> Section:
    """Return the section that the view makes, with the charts of a study and the stored plots added."""
    default_view = study.study if topic.varied else general.instances
    section = _VIEWS.get(view, default_view)(topic)
    if view == "grid":  # Its one picture stands for the many that a study would have.
        return section

    def all_charts() -> list[Chart]:
        charts = study.charts(topic) + section.charts()
        if view not in ("speed", "scaling") and not topic.varied:
            charts += stored_plots(topic.data)
        return charts

    return replace(section, charts=all_charts)


def verdict(data: Data) -> str:
    """Return a sentence that says how many cells were verified, failed, or were not applicable."""
    cells = data.cells
    verified = int(cells["solved"].sum())
    not_applicable = int((cells["failure"] == "not_applicable").sum())
    failed = len(cells) - verified - not_applicable
    sentence = f"{verified} of {len(cells)} cells (a method on an instance) verified"
    if failed:
        sentence += f", {failed} failed"
    if not_applicable:
        sentence += f", {not_applicable} not applicable"
    return f"{sentence}."
