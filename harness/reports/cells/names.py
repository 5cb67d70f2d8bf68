"""Readable names, which LaTeX, HTML and figures show in place of specs.

The entrant `rmpc-reg:theta=0.5` with the size 3m may become "reg. rMPC*, θ = 0.5, 3m". A name shows an
option, a rule or a size only where that tells it from another, so it depends on the cells around it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import PurePosixPath
from typing import TypeVar

import pandas as pd

from harness.reports.cells.columns import ENTRANT
from harness.reports.cells.labels import with_run
from lpbase import specs

T = TypeVar("T")
# An entrant's key is its method, rule, size and run.
_Key = tuple[str, str, str, str]

# These methods and families are written otherwise than in a spec.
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
# These parameters of a family set its m and n, so they add nothing where m and n are shown.
_SHAPE_PARAMETERS = {
    "m",
    "n",
    "p",
    "q",
    "taps",
    "points",
    "angles",
    "side",
    "sources",
    "sinks",
    "width",
    "height",
    "states",
    "controls",
    "assets",
}
_LETTERS = "beta gamma delta zeta eta theta lam nu pi rho sigma tau chi psi epsilon"
_GREEK = dict(zip(_LETTERS.split(), "βγδζηθλνπρστχψε", strict=True))


class Names:
    """The readable names of problems, methods, rules and entrants.

    `given` has the user's own names, each for a whole spec or for a bare name. They override ours.
    """

    def __init__(self, given: dict[str, str]) -> None:
        self._given = given

    def applied(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Return the cells with readable names in the label columns that `columns.py` lists."""
        problem_names, problem_stems = self._problems(cells)
        method_names = {method: self.bare(specs.split(method)[0]) for method in cells["method"].unique()}
        keys = list(cells[ENTRANT].itertuples(index=False, name=None))
        series, entrants = self._series_and_entrants(cells, keys)
        return cells.assign(
            problem_name=cells["problem"].map(problem_names),
            problem_stem=cells["problem"].map(problem_stems),
            method_name=cells["method"].map(method_names),
            series=[series[key] for key in keys],
            entrant=[entrants[key] for key in keys],
        )

    def bare(self, name: str) -> str:
        """Return the readable name of a method or a family, given without parameters."""
        if self._given.get(name):
            return self._given[name]
        return _KNOWN.get(name, name)

    def with_all_options(self, method: str) -> str:
        """Return the name of a method with every option that its spec sets, as in "rMPC* (θ = 0.5)"."""
        return self._with_parameters(method, set(specs.split(method)[1]), "{} ({})")

    def rule(self, spec: str, size: str = "") -> str:
        """Return a rule in words, with its size if one is given, as in "3m most active + 2m grid"."""
        is_most_active_alone = specs.split(spec)[0] == "most-active" and "+" not in spec
        if is_most_active_alone and size == "n":
            return "all"
        if spec in self._given:
            return f"{size} {self._given[spec]}".strip()
        parts = []
        for position, part in enumerate(specs.rules_in(spec)):
            name, parameters = specs.split(part)
            count = parameters.pop("count", size if position == 0 else "")
            words = self._given.get(name, name.replace("-", " "))
            parts.append(f"{count} {words} {_in_words(parameters)}".strip())
        return " + ".join(parts)

    def _with_parameters(self, spec: str, shown: set[str], template: str) -> str:
        """Return the name of a spec with the parameters in `shown`. The template joins the two."""
        name, parameters = specs.split(spec)
        if parameters and spec in self._given:
            return self._given[spec]
        words = _in_words({key: value for key, value in parameters.items() if key in shown})
        if not words:
            return self.bare(name)
        return template.format(self.bare(name), words)

    def _problems(self, cells: pd.DataFrame) -> tuple[dict[str, str], dict[str, str]]:
        """Return the name and the stem of each problem, by its spec.

        The stem is for a table that has columns for m and n, and lacks the parameters that set those.
        The name has such a parameter if the problems of the family differ in it.
        """
        files = set(cells["problem"][cells["family"] == "file"])
        differing = _differing_parameters([set(cells["problem"]) - files])
        shapes = cells.drop_duplicates("problem").set_index("problem")[["m", "n"]]
        names = {}
        stems = {}
        for problem in shapes.index:
            if problem in files:
                names[problem] = stems[problem] = self._file(problem)
            else:
                family, parameters = specs.split(problem)
                in_stem = parameters.keys() - _SHAPE_PARAMETERS
                names[problem] = self._with_parameters(problem, in_stem | differing[family], "{} ({})")
                stems[problem] = self._with_parameters(problem, in_stem, "{} ({})")
        names = _made_distinct(names)

        # Problems that their stem, m and n would not tell apart keep their whole names.
        is_ambiguous = shapes.assign(stem=list(stems.values())).duplicated(keep=False)
        for problem in shapes.index[is_ambiguous]:
            stems[problem] = names[problem]
        return names, stems

    def _file(self, path: str) -> str:
        """Return the name given for a file's path, or else for its file name, or else that file name."""
        if self._given.get(path):
            return self._given[path]
        file_name = PurePosixPath(path).name
        return self._given.get(file_name, file_name)

    def _methods(self, cells: pd.DataFrame) -> dict[str, str]:
        """Return the name of each method, with the options in which it differs from another on a problem."""
        groups = set(_distinct_by_problem(cells, cells["method"]))
        differing = _differing_parameters(groups)
        names = {}
        for method in cells["method"].unique():
            shown = differing[specs.split(method)[0]]
            names[method] = self._with_parameters(method, shown, "{}, {}")

        distinct_names = dict(names)
        for group in groups:
            for method, name in _made_distinct({method: names[method] for method in group}).items():
                if name != names[method]:
                    distinct_names[method] = name
        return distinct_names

    def _series_and_entrants(
        self, cells: pd.DataFrame, keys: list[_Key]
    ) -> tuple[dict[_Key, str], dict[_Key, str]]:
        """Return the name of each entrant without its size and with it. `keys` has each cell's entrant."""
        methods = self._methods(cells)
        with_working_set = cells[cells["rule"] != ""]
        rules_differ = with_working_set["rule"].nunique() > 1
        sizes_differ = with_working_set["size"].nunique() > 1
        one_word_suffices = is_all_or_reduced(cells)

        series = {}
        entrants = {}
        for key in set(keys):
            method, rule, size, run = key
            without_size = with_size = methods[method]
            if rule and rules_differ and one_word_suffices:
                word = "all" if size == "n" else "reduced"
                without_size += f", {word}"
                with_size += f", {word}"
            elif rule and rules_differ:
                without_size += f", {self.rule(rule)}"
                with_size += f", {self.rule(rule, size)}"
            elif rule and sizes_differ:
                with_size += f", {size}"
            series[key] = with_run(without_size, run)
            entrants[key] = with_run(with_size, run)

        for group in _distinct_by_problem(cells, keys):
            by_spec = {" ".join(key).strip(): entrants[key] for key in group}
            entrants.update(zip(group, _made_distinct(by_spec).values(), strict=True))
        return series, entrants


def symbol(key: str) -> str:
    """Return a parameter without its owner, as a Greek letter if it names one: `rmpc.theta` is θ."""
    parameter = key.rpartition(".")[2]
    return _GREEK.get(parameter, parameter)


def is_all_or_reduced(cells: pd.DataFrame) -> bool:
    """Return whether the words "all" and "reduced" are enough to name the working sets of these cells.

    They are if both kinds occur, and no problem has more than one working set of a size other than n.
    """
    reduced = cells[~cells["size"].isin(["", "n"])]
    working_sets = reduced.drop_duplicates(["problem", "rule", "size"])
    has_both_kinds = (cells["size"] == "n").any() and not working_sets.empty
    return bool(has_both_kinds and working_sets["problem"].is_unique)


def _in_words(parameters: dict[str, str]) -> str:
    """Return parameters as in "θ = 0.5, presolve, no rescue"."""
    phrases = []
    for key, value in parameters.items():
        if value == "true":
            phrases.append(symbol(key))
        elif value == "false":
            phrases.append(f"no {symbol(key)}")
        else:
            phrases.append(f"{symbol(key)} = {value}")
    return ", ".join(phrases)


def _made_distinct(names: dict[str, str]) -> dict[str, str]:
    """Return these names, by spec, with the spec added in brackets wherever two are the same."""
    uses = Counter(names.values())
    return {spec: f"{name} [{spec}]" if uses[name] > 1 else name for spec, name in names.items()}


def _distinct_by_problem(cells: pd.DataFrame, values: Iterable[T]) -> list[tuple[T, ...]]:
    """Return the distinct values on each problem, given one value for each cell.

    A pandas groupby would build a Series for each problem, which is slow when there are many.
    """
    groups: dict[str, dict[T, None]] = defaultdict(dict)
    for problem, value in zip(cells["problem"], values, strict=True):
        groups[problem][value] = None
    return [tuple(groups[problem]) for problem in sorted(groups)]


def _differing_parameters(groups: Iterable[Iterable[str]]) -> defaultdict[str, set[str]]:
    """Return, for each bare name, the parameters in which two of its specs differ within one group."""
    differing: defaultdict[str, set[str]] = defaultdict(set)
    for group in groups:
        first_of_name: dict[str, dict[str, str]] = {}
        for name, parameters in map(specs.split, group):
            first = first_of_name.setdefault(name, parameters)
            differing[name] |= {key for key in parameters | first if parameters.get(key) != first.get(key)}
    return differing
