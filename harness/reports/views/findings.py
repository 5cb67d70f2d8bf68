"""The findings that any experiment can have, as plain sentences.

If there is a subject, the question is how it compares with its peers. Otherwise the question is which
entrant is the fastest, and by how much. The speed-ups are those of `cells/times.py`, as in the tables.
"""

import math

import pandas as pd

from harness.reports.cells import Data
from harness.reports.cells.labels import labelled
from harness.reports.cells.reduction import speed_ups_by
from harness.reports.cells.times import Times, with_speed_ups
from harness.reports.tables.table import number
from harness.reports.words import and_list, counted
from harness.store.conditions import without_conditions

# The subject is compared with each of up to this many peers. Of more, only with the baseline and the fastest.
_MOST_PEERS = 4
# A finding names this many of the methods that failed.
_MOST_FAILING = 3


def headline(data: Data) -> list[str]:
    """Return the findings on the subject, or else on the fastest entrant, under each varied condition."""
    findings = []
    for conditions, part in data.by_conditions():
        contest = _Contest(part)
        sentences = contest.subject_against_peers() or contest.fastest()
        if sentences:
            lead = f"At {conditions}: " if conditions else ""
            findings.append(lead + " ".join(sentences))
    return findings


def on_subject(data: Data) -> list[str]:
    """Return the findings on the subject, or none if the cells lack the subject or its peers."""
    methods = data.cells["method"]
    if data.is_subject(methods).any() and methods.isin(data.peers).any():
        return headline(data)
    return []


def on_problems(data: Data) -> list[str]:
    """Return a sentence on how the speed-up of `headline` differs between problems, which a mean hides."""
    times = Times(data)
    if (
        data.cells["problem"].nunique() < 2
        or data.cells["conditions"].nunique() > 1
        or times.baseline.is_arbitrary
    ):
        return []
    cells = labelled(data.cells)
    is_complete = times.entrants["solved"] == len(times.seconds)
    candidates = times.entrants[is_complete]
    if data.subject:
        candidates = candidates[data.is_subject(candidates["method"])]
    fastest = min(candidates.index, key=times.mean, default=None)
    if fastest is None or times.is_baseline(fastest):
        return []
    names = data.own_names()
    named_problems = names.applied(data.cells)["problem_name"]
    own = with_speed_ups(data)[0].cells.assign(name=named_problems)[cells["entrant"] == fastest]
    ratios = speed_ups_by(own, ["name"]).dropna().sort_values()
    if len(ratios) < 2:
        return []
    lead = "The subject's speed-up" if data.subject else "The fastest one's speed-up"
    least, most = (f"{number(ratios.iloc[i]).text} on {ratios.index[i]}" for i in (0, -1))
    return [f"{lead} over {times.baseline.in_sentence(names)} ranges from {least} to {most}."]


def on_failures(data: Data) -> list[str]:
    """Return a sentence that names the methods with failures, the worst first, or says that none has any."""
    applicable = data.cells[data.cells["failure"] != "not_applicable"]
    if applicable.empty:
        return []
    counts = (~applicable["solved"]).groupby(applicable["method"], sort=False).agg(["sum", "size"])
    failing = counts[counts["sum"] > 0].sort_values("sum", ascending=False, kind="stable")
    if failing.empty:
        return ["No method failed."]
    names = data.own_names()
    phrases = [
        f"{names.in_sentence(str(method))} failed on {failed} of its {tried} cells"
        for method, failed, tried in failing.itertuples()
    ]
    sentence = f"{and_list(phrases[:_MOST_FAILING])}."
    if len(phrases) > _MOST_FAILING:
        sentence += f" Failures of {counted(len(phrases) - _MOST_FAILING, 'more method')} are in the table."
    return [sentence]


def times_as_fast(ratio: float, margin: float) -> str:
    """Return the words for a speed-up that precede a rival's name, such as "2.31 times faster than"."""
    if ratio > 1 + margin:
        return f"{number(ratio).text} times faster than"
    if ratio >= 1 / (1 + margin):
        return "within the noise of"
    return f"{number(1 / ratio).text} times slower than"


class _Contest:
    """Entrants under the same conditions, ranked by their mean time on the instances that all of them ran."""

    def __init__(self, data: Data) -> None:
        self._data = data
        self._names = data.own_names()
        self._times = Times(data)
        shared = self._times.seconds.dropna()
        self._instance_count = len(shared)
        # If no instance has all the entrants, each is ranked by those that it ran.
        compared = self._times.seconds if shared.empty else shared
        means = compared.apply(lambda seconds: self._times.mean_of(seconds.to_numpy()))
        self._ranked = self._times.entrants.loc[means.sort_values(kind="stable").index]

    def subject_against_peers(self) -> list[str]:
        """Return sentences on the subject's best entrant against the best of each peer, if there are both."""
        is_subject = self._data.is_subject(self._ranked["method"])
        own = self._ranked[is_subject]
        peers = self._ranked[self._ranked["method"].isin(self._data.peers) & ~is_subject]
        peers = peers.drop_duplicates(["method", "run"])
        if own.empty or peers.empty:
            return []
        subject = own.index[0]
        rivals = list(peers.index)
        if self._solved(subject) == 0:
            return [f"{self._name(subject)} solved no instance.", *self._failures(rivals[:_MOST_PEERS])]

        sentences = []
        if len(rivals) > _MOST_PEERS:
            ratios = [self._times.speed_up(subject, over=peer).ratio for peer in rivals]
            wins = sum(ratio > 1 + self._times.margin for ratio in ratios)
            sentences.append(f"{self._name(subject)} is faster than {wins} of its {len(rivals)} peers.")
            rivals = [peer for peer in rivals if peer == rivals[0] or self._times.is_baseline(peer)]
        baseline = self._baseline_entrant()
        if baseline and baseline not in (subject, *rivals):  # The user has named one that is no peer.
            rivals.append(baseline)
        comparisons = self._comparisons(subject, rivals)
        if comparisons:
            sentences.append(f"{self._name(subject)} is {comparisons}.")
        if len(own) > 1:
            sentences.append(f"That is the best of its {len(own)} variants, so it is optimistic.")
        return sentences + self._failures([subject, *rivals])

    def fastest(self) -> list[str]:
        """Return sentences on the fastest entrant, against the baseline and the fastest peer."""
        solving = self._ranked[self._ranked["solved"] > 0]
        if len(self._ranked) < 2 or solving.empty or self._instance_count == 0:
            return []
        first = solving.index[0]
        if len(solving) == 1:
            return [f"Only {self._name(first)} solved anything.", *self._failures([first])]

        second = solving.index[1]
        rivals = self._rivals_of(first, solving)
        if self._times.speed_up(first, over=second).ratio > 1 + self._times.margin:
            rivals = [rival for rival in rivals if self._solved(rival)] or [second]
            sentences = [f"{self._name(first)} is the fastest, {self._comparisons(first, rivals)}."]
        else:
            sentences = [
                f"{self._name(first)} and {self._name(second)} are level within the noise, and the fastest."
            ]
            comparisons = self._comparisons(first, [rival for rival in rivals if rival != second])
            if comparisons:
                sentences.append(f"The first is {comparisons}.")
        return sentences + self._failures([first, *rivals])

    def _rivals_of(self, first: str, solving: pd.DataFrame) -> list[str]:
        """Return the baseline and the fastest peer, unless they are the fastest entrant itself."""
        baseline = None if self._times.baseline.is_arbitrary else self._baseline_entrant()
        peers = solving.index[solving["method"].isin(self._data.rivals())]
        rivals = dict.fromkeys([baseline, *peers[:1]])
        return [rival for rival in rivals if rival and rival != first]

    def _baseline_entrant(self) -> str | None:
        return next(filter(self._times.is_baseline, self._ranked.index), None)

    def _comparisons(self, entrant: str, rivals: list[str]) -> str:
        """Return words such as "2.31 times faster than HiGHS", for each rival that has times to compare."""
        phrases = []
        instance_counts = set()
        for rival in rivals:
            ratio = self._times.speed_up(entrant, over=rival).ratio
            if not math.isnan(ratio) and self._solved(rival) > 0:
                phrases.append(f"{times_as_fast(ratio, self._times.margin)} {self._name(rival)}")
                instance_counts.add(len(self._times.seconds[[entrant, rival]].dropna()))
        if not phrases:
            return ""
        if instance_counts == {1}:
            return and_list(phrases)
        instances = (
            f"{instance_counts.pop()} instances" if len(instance_counts) == 1 else "the instances they share"
        )
        return f"{and_list(phrases)}, in mean time over {instances}"

    def _failures(self, entrants: list[str]) -> list[str]:
        """Return a sentence for each of these entrants that has failures, and one on how those count."""
        sentences = []
        is_in_a_mean = False
        for entrant in entrants:
            solved, tried = self._times.counts(entrant)
            if solved < tried:
                sentences.append(f"{self._name(entrant)} solved {solved} of {counted(tried, 'instance')}.")
                is_in_a_mean |= solved > 0
        return sentences + self._times.charge_note() if is_in_a_mean else sentences

    def _solved(self, entrant: str) -> int:
        return int(self._ranked["solved"][entrant])

    def _name(self, entrant: str) -> str:
        method, rule, size, run = self._times.key(entrant)
        return self._names.in_sentence(without_conditions(method), rule, size, run)
