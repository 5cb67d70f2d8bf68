"""Split the cells of some runs into topics, and present each topic as a section by its view."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from harness.reports.cells import Data
from harness.reports.cells.columns import INSTANCE, PLANNED_ENTRANT
from harness.reports.cells.data import experiments_of
from harness.reports.cells.gathering import in_plan_order
from harness.reports.figures.chart import Chart
from harness.reports.figures.stored import stored_plots
from harness.reports.figures.traces import own_fields
from harness.reports.tables.grid import Collision
from harness.reports.views import accuracy, degeneracy, general, printed, scaling, sizes, speed, study, sweep
from harness.reports.views.overview import overview
from harness.reports.views.section import Section, Topic

# These are the views by the names that a suite gives them.
_VIEWS: dict[str, Callable[[Topic], Section]] = {
    "methods": general.methods,
    "summary": general.summary_only,
    "sizes": sizes.sizes,
    "kernel-steps": degeneracy.kernel_steps,
    "printed": printed.printed,
    "speed": speed.speed,
    "grid": speed.grid,
    "scaling": scaling.scaling,
    "accuracy": accuracy.accuracy,
}


def sections(data: Data) -> list[Section]:
    """Return a section for each topic. If a plan asks for an overview, any sweeps and that come first."""
    found = [_presented(view, topic) for view, topic in topics(data)]
    if not any(run.plan.get("overview") for run in data.runs):
        return found
    sweeps = [section for section in found if section.one_screen]
    others = [section for section in found if not section.one_screen]
    return [*sweeps, overview(data), *others]


def sections_in_brief(data: Data) -> list[Section]:
    """Return the sections of the sweeps alone or, if there are none, the overview."""
    candidates = [(view, topic) for view, topic in topics(data) if _view_of(view, topic) is sweep.sweep]
    presented = [_presented(view, topic) for view, topic in candidates]
    sweeps = [section for section in presented if section.one_screen]  # The rest fell back to a flat list.
    return sweeps if sweeps else [overview(data)]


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
            found.append((view, _topic(title, data.where(in_topic), experiments)))
        in_any_topic |= in_topic

    if not in_any_topic.all():
        title = "Other results" if found else ""
        found.append(("instances", Topic(title, data.where(~in_any_topic).renamed(), printed=[])))
    return found


def _by_title_and_view(data: Data) -> dict[tuple[str, str], list[dict[str, Any]]]:
    """Return the experiments of the runs, grouped by their title and view."""
    groups: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for experiment in experiments_of(data.runs):
        groups.setdefault((experiment["title"], experiment["view"]), []).append(experiment)
    return groups


def _instances_of(experiment: dict[str, Any]) -> list[tuple[str, int]]:
    return [(problem, seed) for problem, seeds in experiment["instances"].items() for seed in seeds]


def _topic(title: str, data: Data, experiments: list[dict[str, Any]]) -> Topic:
    """Return the topic of these experiments, with its cells in their order and in their roles."""
    printed_records = []
    varied: list[str] = []
    for experiment in experiments:
        printed_records += experiment["printed"]
        varied += experiment.get("vary", [])
    data = replace(data, cells=in_plan_order(data.cells, experiments)).with_roles_of(experiments).renamed()
    return Topic(title, data, printed=printed_records, varied=list(dict.fromkeys(varied)))


def _view_of(name: str, topic: Topic) -> Callable[[Topic], Section]:
    """Return the view with this name or, for any other name, the one that suits the topic."""
    if name in _VIEWS:
        return _VIEWS[name]
    if sweep.axes_of(topic):
        return sweep.sweep
    return study.study if topic.varied else general.instances


def _presented(view: str, topic: Topic) -> Section:
    """Return the section that the view makes, with the charts of a study and the stored plots added."""
    present = _view_of(view, topic)
    try:
        section = present(topic)
    except Collision:  # Such as the rules most-active and most-active:count=3m, at the size 3m.
        section = general.instances(topic)
    if view == "grid":  # Its one picture stands for the many that a study would have.
        return section

    def all_charts() -> list[Chart]:
        charts = study.charts(topic) + section.charts()
        charts += own_fields(topic.data, topic.name)
        if view not in ("speed", "scaling") and not topic.varied:
            shown = topic.data
            if view == "accuracy":  # Every mesh would repeat the figures of the continuum, which has no n.
                shown = shown.where(shown.cells["n"].isna())
            charts += stored_plots(shown)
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
