"""Names for readers, in place of specs."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from pathlib import PurePosixPath
from typing import TypeVar

import pandas as pd

from lpbase import specs

T = TypeVar("T")

_KNOWN = {
    "rmpc": "rMPC*",
    "rmpc-reg": "reg. rMPC*",
    "rpdas": "rPDAS",
    "rpdas-reg": "reg. rPDAS",
    "rpdas-kernel": "kernel rPDAS",
    "rpdas-taw": "TAW rPDAS",
    "rmpc-taw": "TAW rMPC",
    "mpc": "MPC",
    "budas-ss": "BUDAS-SS",
    "budas-ls": "BUDAS-LS",
    "dpr": "DPR",
    "rdpr": "rDPR",
    "rbarrier": "rBarrier",
    "shortcut-dpr": "short-cut DPR",
    "inexact-conic": "inexact conic",
    "rps": "RPS",
    "rps-pp": "RPS-PP",
    "dual-simplex": "dual simplex",
    "kelley": "Kelley",
    "elzinga-moore": "Elzinga-Moore",
    "accpm": "ACCPM",
    "rpd-convex": "convex rPD",
    "highs": "HiGHS",
    "highs-simplex": "HiGHS simplex",
    "highs-ipm": "HiGHS IPM",
    "highs-rowgen": "HiGHS row gen.",
    "cvxopt": "CVXOPT",
    "daqp": "DAQP",
    "daqp-rowgen": "DAQP row gen.",
    "piqp": "PIQP",
    "clarabel": "Clarabel",
    "chebyshev": "Chebyshev",
    "gps-filter": "GPS filter",
    "phase-noise": "phase noise",
    "lowpass": "low-pass",
    "mdp": "MDP",
    "cvar": "CVaR",
}
_SIZES = {"m", "n", "p", "q", "taps", "points", "angles", "side", "sources", "sinks"}  # which m and n tell
_SIZES |= {"width", "height", "states", "controls", "assets"}
_LETTERS = "beta gamma delta zeta eta theta lam nu pi rho sigma tau chi psi epsilon"
_GREEK = dict(zip(_LETTERS.split(), "βγδζηθλνπρστχψε", strict=True))


def symbol(key: str) -> str:
    parameter = key.rpartition(".")[2]
    return _GREEK.get(parameter, parameter)


def _settings(parameters: dict[str, str]) -> str:
    switches = {"true": "{}", "false": "no {}"}
    return ", ".join(
        switches.get(value, "{} = {}").format(symbol(key), value) for key, value in parameters.items()
    )


def _distinct(labels: dict[str, str]) -> dict[str, str]:
    """Two things never share a name: they get their specs as well."""
    uses = Counter(labels.values())
    return {spec: f"{label} [{spec}]" if uses[label] > 1 else label for spec, label in labels.items()}


def _by_problem(cells: pd.DataFrame, values: Iterable[T]) -> list[tuple[T, ...]]:
    """The distinct values of each problem. pandas would build a Series for each, which is slow for many."""
    groups: dict[str, dict[T, None]] = defaultdict(dict)
    for problem, value in zip(cells["problem"], values, strict=True):
        groups[problem][value] = None
    return [tuple(groups[problem]) for problem in sorted(groups)]


def _differing(together: Iterable[Iterable[str]]) -> set[tuple[str, str]]:
    """The name and key of each parameter that tells specs of one group apart."""
    found = set()
    for group in together:
        first: dict[str, dict[str, str]] = {}
        for name, given in map(specs.split, group):
            other = first.setdefault(name, given)
            found |= {(name, key) for key in given | other if given.get(key) != other.get(key)}
    return found


def is_all_or_reduced(cells: pd.DataFrame) -> bool:
    """Whether each problem has one working set beside that of all constraints, so that a word can name it."""
    sets = cells[~cells["size"].isin(["", "n"])].drop_duplicates(["problem", "rule", "size"])
    return bool((cells["size"] == "n").any() and len(sets) and sets["problem"].is_unique)


class Names:
    """`given` overrides ours, for a whole spec or a bare name. Only what tells things apart is shown."""

    def __init__(self, given: dict[str, str]) -> None:
        self._given = given

    def bare(self, name: str) -> str:
        return self._given.get(name) or _KNOWN.get(name, name)

    def _spec(self, spec: str, is_shown: Callable[[str, str], bool], form: str) -> str:
        name, given = specs.split(spec)
        shown = _settings({key: value for key, value in given.items() if is_shown(name, key)})
        if given and spec in self._given:
            return self._given[spec]
        return form.format(self.bare(name), shown) if shown else self.bare(name)

    def rule(self, spec: str, size: str = "") -> str:
        if size == "n" and specs.split(spec)[0] == "most-active" and "+" not in spec:
            return "all"
        parts: list[str] = []
        for name, given in map(specs.split, specs.rules_in(spec)):
            count = given.pop("count", "" if parts else size)
            words = self._given.get(name, name.replace("-", " "))
            parts.append(f"{count} {words} {_settings(given)}".strip())
        return f"{size} {self._given[spec]}".strip() if spec in self._given else " + ".join(parts)

    def problems(self, cells: pd.DataFrame) -> tuple[dict[str, str], dict[str, str]]:
        """Their names, and those without m and n, for where these have columns."""
        files = set(cells["problem"][cells["family"] == "file"])
        told = _differing([set(cells["problem"]) - files])

        def spelled(spec: str, with_sizes: bool) -> str:
            if spec in files:
                return self._given.get(spec) or self._given.get(name := PurePosixPath(spec).name, name)
            return self._spec(
                spec, lambda n, key: key not in _SIZES or (with_sizes and (n, key) in told), "{} ({})"
            )

        own = cells.drop_duplicates("problem").set_index("problem")[["m", "n"]]
        full = _distinct({problem: spelled(problem, True) for problem in own.index})
        own["stem"] = [spelled(problem, False) for problem in own.index]
        stems = own["stem"].mask(own.duplicated(keep=False), pd.Series(full))
        return full, dict(zip(own.index, stems, strict=True))

    def methods(self, cells: pd.DataFrame) -> dict[str, str]:
        groups = set(_by_problem(cells, cells["method"]))
        told = _differing(groups)
        labels = {m: self._spec(m, lambda *key: key in told, "{}, {}") for m in cells["method"].unique()}
        clashes = (_distinct({method: labels[method] for method in group}) for group in groups)
        return labels | {m: label for group in clashes for m, label in group.items() if label != labels[m]}

    def applied(self, cells: pd.DataFrame) -> pd.DataFrame:
        """With the columns of `cells.labelled`."""
        (full, stems), methods = self.problems(cells), self.methods(cells)
        reduced = cells[cells["rule"] != ""]
        rules, sizes = reduced["rule"].nunique() > 1, reduced["size"].nunique() > 1

        is_either = is_all_or_reduced(cells)

        def spelled(method: str, rule: str, size: str, run: str) -> tuple[str, str]:
            suffix = f" [{run}]" if run else ""
            series = entrant = methods[method]
            if rule and rules and is_either:
                series = entrant = f"{series}, {'all' if size == 'n' else 'reduced'}"
            elif rule and rules:
                series, entrant = f"{series}, {self.rule(rule)}", f"{series}, {self.rule(rule, size)}"
            elif rule and sizes:
                entrant = f"{series}, {size}"
            return series + suffix, entrant + suffix

        keys = list(cells[["method", "rule", "size", "run"]].itertuples(index=False, name=None))
        series, entrants = ({key: spelled(*key)[i] for key in set(keys)} for i in (0, 1))
        for group in _by_problem(cells, keys):
            apart = _distinct({" ".join(key).strip(): entrants[key] for key in group})
            entrants |= dict(zip(group, apart.values(), strict=True))
        return cells.assign(
            name=cells["problem"].map(full),
            stem=cells["problem"].map(stems),
            lead=cells["method"].map({method: self.bare(specs.split(method)[0]) for method in methods}),
            series=[series[key] for key in keys],
            entrant=[entrants[key] for key in keys],
        )
