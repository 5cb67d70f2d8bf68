"""The findings that any experiment can have, as plain sentences.

If there is a subject, the question is how it compares with its peers. Otherwise the question is which
entrant is the fastest, and by how much. The speed-ups are those of `cells/times.py`, as in the tables.
"""

import math

import pandas as pd

from harness.reports.cells import Data
from harness.reports.cells.times import Times
from harness.reports.tables.table import number
from harness.reports.words import and_list, counted
from harness.store.conditions import without_conditions

# The subject is compared with each of up to this many peers. Of more, only with the baseline and the fastest.
_MOST_PEERS = 4
# A finding names this many of the methods that failed.
_MOST_FAILING = 3


def headline(data: Data, *, by_problem: bool = False) -> list[str]:
    """Return the findings on the subject, or else on the fastest entrant, under each varied condition.

    With `by_problem`, they also say how its speed-up differs between the problems, which a mean hides.
    """
    findings = []
    for conditions, part in data.by_conditions():
        contest = _Contest(part)
        sentences = contest.subject_against_peers() or contest.fastest()
        if sentences and by_problem:
            sentences += contest.range_over_problems()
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


def on_failures(data: Data) -> list[str]:
    """Return a sentence that names the methods with failures, the worst first, or says that none has any."""
    applicable = data.cells[data.cells["failure"] != "not_applicable"]
    if applicable.empty:
        return []
    counts = (~applicable["solved"]).groupby(applicable["method"], sort=False).agg(["sum", "size"])
    worst_first = (counts["sum"] / counts["size"]).sort_values(ascending=False, kind="stable").index
    failing = counts.loc[worst_first].query("sum > 0")
    if failing.empty:
        all_apply = len(applicable) == len(data.cells)
        return ["No method failed." if all_apply else "No method failed where it applies."]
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
    """Entrants under the same conditions, ranked by their failures and then by their mean time.

    Both are taken on the instances that all of them ran. So, as in the summary of a sweep, an entrant that
    failed somewhere never leads one that solved everything.
    """

    def __init__(self, data: Data) -> None:
        self._data = data
        self._names = data.own_names()
        self._times = Times(data)
        shared = self._times.seconds.dropna()
        self._instance_count = len(shared)
        # If no instance has all the entrants, each is ranked by those that it ran.
        compared = self._times.seconds if shared.empty else shared
        means = compared.apply(lambda seconds: self._times.mean_of(seconds.to_numpy()))
        failures = (compared.notna() & ~self._times.solved.loc[compared.index]).sum()
        ranking = pd.DataFrame({"failures": failures, "mean": means}).sort_values(["failures", "mean"])
        self._ranked = self._times.entrants.loc[ranking.index].assign(mean=ranking["mean"])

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
            sentences += self._tally(subject, rivals)
            rivals = [peer for peer in rivals if peer == rivals[0] or self._times.is_baseline(peer)]
        baseline = self._baseline_entrant()
        if baseline and baseline not in (subject, *rivals):  # The user has named one that is no peer.
            rivals.append(baseline)
        comparisons = self._comparisons(subject, rivals)
        if comparisons:
            sentences.append(f"{self._name(subject)} is {comparisons}.")
        if len(own) > 1:
            sentences.append(f"That is the best of its {len(own)} variants, so it is optimistic.")
        return list(dict.fromkeys(sentences + self._failures([subject, *rivals])))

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
        fastest = "the fastest"
        if solving["mean"].min() < solving["mean"].iloc[0]:
            fastest += " of those with the fewest failures"
        threshold = 1 + self._times.margin
        if 1 / threshold <= self._times.speed_up(first, over=second).ratio <= threshold:
            sentences = [
                f"{self._name(first)} and {self._name(second)} are level within the noise, and {fastest}."
            ]
            comparisons = self._comparisons(first, [rival for rival in rivals if rival != second])
            if comparisons:
                sentences.append(f"The first is {comparisons}.")
            rivals = list(dict.fromkeys([second, *rivals]))
        else:
            if not any(map(self._solved, rivals)):
                rivals.append(second)
            sentences = [f"{self._name(first)} is {fastest}, {self._comparisons(first, rivals)}."]
        return sentences + self._failures([first, *rivals])

    def range_over_problems(self) -> list[str]:
        """Return a sentence on the least and the greatest speed-up of the subject, or else of the fastest."""
        is_subject = self._data.is_subject(self._ranked["method"])
        has_peers = self._ranked["method"].isin(self._data.peers).any()
        candidates = self._ranked[is_subject] if is_subject.any() and has_peers else self._ranked
        leader = candidates.index[0]
        baseline = self._times.baseline
        solved, tried = self._times.counts(leader)
        has_failure = solved < tried or baseline.has_failure
        ratios = self._times.speed_ups_by_problem(leader)
        if has_failure or len(ratios) < 2 or baseline.is_arbitrary or self._times.is_baseline(leader):
            return []
        cells = self._names.applied(self._data.cells)
        name_of = dict(zip(cells["problem"], cells["problem_name"], strict=True))
        in_order = sorted(ratios, key=ratios.__getitem__)
        least, most = (
            f"{number(ratios[problem]).text} on {name_of[problem]}" for problem in (in_order[0], in_order[-1])
        )
        return [f"Its speed-up over {baseline.in_sentence(self._names)} ranges from {least} to {most}."]

    def _tally(self, subject: str, peers: list[str]) -> list[str]:
        """Return sentences on how many of its peers the subject beats."""
        solving = [peer for peer in peers if self._solved(peer) > 0]
        wins = sum(
            self._times.speed_up(subject, over=peer).ratio > 1 + self._times.margin for peer in solving
        )
        sentences = [f"{self._name(subject)} is faster than {wins} of {counted(len(solving), 'peer')}."]
        if len(solving) < len(peers):
            sentences.append(f"Another {len(peers) - len(solving)} solved nothing.")
        if any(solved < tried for solved, tried in map(self._times.counts, solving)):
            sentences += self._times.charge_note()
        return sentences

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
        if is_in_a_mean:
            sentences += self._times.charge_note()
        return sentences

    def _solved(self, entrant: str) -> int:
        return int(self._ranked["solved"][entrant])

    def _name(self, entrant: str) -> str:
        method, rule, size, run = self._times.key(entrant)
        return self._names.in_sentence(without_conditions(method), rule, size, run)
