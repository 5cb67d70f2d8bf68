"""The `speed` and `grid` views: one method, the subject, against the best peer on each problem.

The best peer on a problem is the fastest of those whose answers were verified, and

    speed-up = (the time of the best peer) / (the time of the subject).

If the subject also ran unreduced, at the size n, its gain from reduction is shown too. Any other method that
is neither the subject nor a peer gets a sentence on where it wins.
"""

import math
from dataclasses import replace

import pandas as pd

from harness.reports.cells.columns import ENTRANT
from harness.reports.cells.reduction import reduce_seeds
from harness.reports.figures.chart import Chart, panel, stacked
from harness.reports.statistics import geometric_mean, noise_margin
from harness.reports.tables.caption import captioned
from harness.reports.tables.entries import entries, numbers, rows_of, spread_note, words
from harness.reports.tables.layouts import PASS_NOTE, methods_as_columns
from harness.reports.tables.table import BLANK, Entry, Table, number
from harness.reports.views.general import common_charts
from harness.reports.views.section import Section, Topic
from harness.reports.words import and_list

_GAIN_NOTE = "Gain: the time of the same method with all n constraints, over its time here."


def speed(topic: Topic) -> Section:
    """Present a topic by a table of the subject against the best peer, if it has both, and one of times."""
    tables = [methods_as_columns(topic.data, topic.title, f"{topic.name}: time (s)")]
    findings = []
    compared = _against_best_peer(topic)
    if compared is not None:
        tables.insert(0, _table(topic, compared))
        findings += _findings(topic, compared) + _findings_on_others(topic, compared)
    return Section(topic.name, tables, findings, lambda: common_charts(topic))


def grid(topic: Topic) -> Section:
    """Present a topic as `speed` does, but with one chart only: the speed-ups over m and n."""
    return replace(speed(topic), charts=lambda: _speed_ups_by_shape(topic))


def _against_best_peer(topic: Topic) -> pd.DataFrame | None:
    """Return the subject's results, each with its `speed_up`, and the best peer's columns as `NAME_peer`.

    If the topic names no subject, that is the first entrant that is not a peer. Returns None if all
    entrants are peers, or none is.
    """
    results = reduce_seeds(topic.data.cells)
    is_peer = results["method"].isin(topic.data.rivals())
    if is_peer.all() or not is_peer.any():
        return None
    is_subject = topic.data.is_subject(results["method"])
    if not is_subject.any():
        is_subject = ~is_peer
    subject = results["entrant"][is_subject].iloc[0]

    has_same_conditions = results["conditions"] == results["conditions"][is_subject].iloc[0]
    verified_peers = results[is_peer & has_same_conditions].dropna(subset="seconds")
    best_peers = verified_peers.sort_values("seconds").drop_duplicates("problem_name")
    own: pd.DataFrame = results[results["entrant"] == subject]
    compared = own.merge(best_peers, how="left", on="problem_name", suffixes=("", "_peer"))
    unreduced = _unreduced(results, own)
    if not unreduced.empty:
        compared["seconds_unreduced"] = compared["problem_name"].map(_seconds_by_problem(unreduced))
    return compared.assign(speed_up=compared["seconds_peer"] / compared["seconds"])


def _unreduced(results: pd.DataFrame, own: pd.DataFrame) -> pd.DataFrame:
    """Return the results of the subject's method and rule at the size n, unless the subject has that size."""
    subject = own.iloc[0]
    is_same_method = results["method"] == subject["method"]
    is_same_rule = results["rule"] == subject["rule"]
    is_other_entrant = results["entrant"] != subject["entrant"]
    has_size_n = results["size"] == "n"
    unreduced: pd.DataFrame = results[is_same_method & is_same_rule & is_other_entrant & has_size_n]
    return unreduced


def _seconds_by_problem(results: pd.DataFrame) -> "pd.Series[float]":
    """Return the least time of these results on each problem."""
    return results.groupby("problem_name")["seconds"].min()


def _table(topic: Topic, compared: pd.DataFrame) -> Table:
    """Return a table with a row for each problem, and a last row of geometric means."""
    subject = compared["entrant"].iloc[0]
    headings = ["problem", f"{subject} (s)", "passes", "best peer", "its time (s)", "speed-up"]
    columns = [
        words(compared["problem_name"]),
        entries(compared, "seconds"),
        entries(compared, "passes", shows_failures=False),
        words(compared["entrant_peer"].fillna("none solved it")),
        numbers(compared["seconds_peer"]),
        numbers(compared["speed_up"]),
    ]
    mean_passes = number(geometric_mean(compared["passes"]))
    mean_speed_up = number(geometric_mean(compared["speed_up"]))
    means = [Entry("geometric mean"), BLANK, mean_passes, BLANK, BLANK, mean_speed_up]
    notes = [PASS_NOTE]
    if "seconds_unreduced" in compared:
        gains = compared["seconds_unreduced"] / compared["seconds"]
        headings += ["unreduced (s)", "gain"]
        columns += [numbers(compared["seconds_unreduced"]), numbers(gains)]
        means += [BLANK, number(geometric_mean(gains))]
        notes.append(_GAIN_NOTE)
    table = Table(
        topic.title,
        headings,
        [*rows_of(columns), means],
        notes=[*notes, *spread_note(compared)],
        about=f"Time of {subject} against the fastest peer with a verified answer.",
        name=topic.name,
    )
    is_shown = topic.data.cells["method"].isin([*compared["method"], *compared["method_peer"]])
    return captioned(table, topic.data.where(is_shown), explains_failures=False)


def _findings(topic: Topic, compared: pd.DataFrame) -> list[str]:
    """Return sentences on how often the subject is faster than the best peer, by how much, and who that is.

    With the noise margin of the subject's own repeats, it is faster if speed-up > 1 + margin, and level
    if 1 / (1 + margin) <= speed-up <= 1 + margin.
    """
    names = topic.data.own_names()
    subject = names.in_sentence(*compared[ENTRANT].iloc[0])
    speed_ups = compared["speed_up"]
    threshold = 1 + noise_margin(compared["spread"])
    wins = (speed_ups > threshold).sum()
    ties = speed_ups.between(1 / threshold, threshold).sum()

    sentence = f"{subject} is faster than the best peer on {wins} of {len(compared)} problems"
    if ties:
        sentence += f", and level with it on {ties}"
    sentences = [f"{sentence}."]
    mean_speed_up = geometric_mean(speed_ups)
    if not math.isnan(mean_speed_up):
        sentences.append(f"The geometric mean of its speed-ups is {number(mean_speed_up).text}.")
    best_peers = compared["bare_method_peer"].value_counts()
    if not best_peers.empty:
        phrases = [f"{names.in_sentence(str(peer))} on {count}" for peer, count in best_peers.items()]
        sentences.append(f"The best peer is {and_list(phrases)} of the problems.")
    return sentences


def _findings_on_others(topic: Topic, compared: pd.DataFrame) -> list[str]:
    """Return a sentence for each method that is neither the subject nor a peer, on how often it wins.

    To count as faster, it must be so by more than the noise margin of the subject's repeats.
    """
    names = topic.data.own_names()
    subject = names.in_sentence(*compared[ENTRANT].iloc[0])
    results = reduce_seeds(topic.data.cells)
    is_other = ~results["method"].isin([*topic.data.rivals(), *compared["method"]])
    has_same_conditions = results["conditions"] == compared["conditions"].iloc[0]
    threshold = 1 + noise_margin(compared["spread"])
    sentences = []
    for _, own in results[is_other & has_same_conditions].groupby("entrant", sort=False):
        seconds = compared["problem_name"].map(_seconds_by_problem(own))
        beats_subject = seconds * threshold < compared["seconds"].fillna(math.inf)
        beats_peer = seconds * threshold < compared["seconds_peer"].fillna(math.inf)
        name = names.in_sentence(*own[ENTRANT].iloc[0])
        sentences.append(
            f"{name} solves {seconds.count()} of the problems. It is faster than {subject} on "
            f"{beats_subject.sum()}, than the best peer on {beats_peer.sum()}, and than both on "
            f"{(beats_subject & beats_peer).sum()}."
        )
    return sentences


def _speed_ups_by_shape(topic: Topic) -> list[Chart]:
    """Return one chart of the speed-ups over m and n, with a panel for each family."""
    compared = _against_best_peer(topic)
    if compared is None:
        return []
    panels = []
    for family, own in compared.groupby("family", sort=False):
        # Of several problems of one shape, the worst is shown, and a failure is worst of all.
        worst = own.sort_values("speed_up", na_position="first").drop_duplicates(["m", "n"])
        points = pd.DataFrame({"x": worst["n"], "y": worst["m"], "speed-up": worst["speed_up"]})
        panels.append(panel(points, xlabel="n", ylabel="m", kind="ratios", extras={"title": str(family)}))
    subject = compared["entrant"].iloc[0]
    caption = (
        f"The time of the fastest verified peer over that of {subject}. Below 1, in red, the peer is faster. "
        "A dash marks that either side has no verified answer."
    )
    return [stacked(f"{topic.name}: speed-up", caption, panels)]
