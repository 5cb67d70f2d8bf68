"""Readable names, which LaTeX, HTML and figures show in place of specs.

The entrant `rmpc-reg:theta=0.5` with the size 3m may become "reg. rMPC*, θ = 0.5, 3m". A name shows an
option, a rule or a size only where that tells it from another, so it depends on the cells around it.

Where the parameters would make a name long, it gets a letter in their place, as in "HiGHS row gen. B". The
set-up paragraph says what each letter stands for.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable
from pathlib import PurePosixPath
from string import ascii_uppercase
from typing import TypeVar

import pandas as pd

from harness.reports.cells.columns import ENTRANT
from harness.reports.cells.labels import with_run
from harness.reports.cells.methods import described, is_built_in
from harness.store.conditions import conditions_in, without_conditions
from lpbase import specs

T = TypeVar("T")
# An entrant's key is its method, rule, size and run.
_Key = tuple[str, str, str, str]

# These families and packages are written otherwise than in a spec. `methods.py` has the methods.
_KNOWN = {
    "daqp": "DAQP",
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
    "mesh",
    "side",
    "sources",
    "sinks",
    "width",
    "height",
    "states",
    "controls",
    "assets",
}
# Parameters that take more characters than this, in words, are replaced by a letter.
_LONGEST_PARAMETERS = 24
_GREEK_NAMES = "beta gamma delta zeta eta theta lam nu pi rho sigma tau chi psi epsilon"
_GREEK = dict(zip(_GREEK_NAMES.split(), "βγδζηθλνπρστχψε", strict=True))


class Names:
    """The readable names of problems, methods, rules and entrants.

    `given` has the user's own names, each for a whole spec or for a bare name. They override ours.
    `all_cells` are those of the whole runs, so that a spec has the same letter in every table.
    """

    def __init__(self, given: dict[str, str], all_cells: pd.DataFrame) -> None:
        self._given = given
        self._letters = _letters_of([spec for spec in _needing_a_letter(all_cells) if spec not in given])

    def applied(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Return the cells with readable names in the label columns that `columns.py` lists."""
        problem_names, problem_stems = self._problems(cells)
        method_names = {method: self.bare(specs.bare_method(method)) for method in cells["method"].unique()}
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
        if is_built_in(name):
            return described(name).short_name
        return _KNOWN.get(name, name)

    def in_sentence(self, method: str, rule: str = "", size: str = "", run: str = "") -> str:
        """Return an entrant in full, as in "Regularized rMPC* (θ = 0.5) with 3m constraints"."""
        name, options = specs.split_for_reader(method)
        solver = without_conditions(method)
        if solver != name and solver in self._given:
            phrase = self._given[solver]
            options = conditions_in(method)
        else:
            phrase = self._given.get(name) or described(name).full_name
        if options:
            phrase += f" ({in_words(options)})"

        constraints = f"{size} of the constraints" if size.endswith("%") else f"{size} constraints"
        if size == "n":
            phrase += " with all constraints"
        elif rule == "most-active":
            phrase += f" with {constraints}"
        elif has_own_size(rule, size):
            phrase += f" with the working set {self.rule(rule, size)}"
        elif rule:
            phrase += f" with {constraints} by the rule {self._given.get(rule, rule)}"
        return with_run(phrase, run)

    def alias(self, spec: str) -> str:
        """Return the name that hides a spec's parameters: the user's own, one with a letter, or else ""."""
        if spec == specs.bare_method(spec):
            return ""
        if spec in self._given:
            return self._given[spec]
        return self._lettered(spec) if spec in self._letters else ""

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
            parts.append(f"{count} {words} {in_words(parameters)}".strip())
        return " + ".join(parts)

    def _with_parameters(self, spec: str, shown: dict[str, str], template: str) -> str:
        """Return the name of a spec with the parameters in `shown`. The template joins the two."""
        name, parameters = specs.split_for_reader(spec)
        if parameters and spec in self._given:
            return self._given[spec]
        stem = self.bare(name)
        if shown and spec in self._letters:
            stem = self._lettered(spec)
            shown = _chosen(shown, _SHAPE_PARAMETERS)
        return template.format(stem, in_words(shown)) if shown else stem

    def _lettered(self, spec: str) -> str:
        return f"{self.bare(specs.bare_method(spec))} {self._letters[spec]}"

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
                in_stem = _without_shape(problem)
                in_name = _chosen(parameters, in_stem.keys() | differing[family])
                names[problem] = self._with_parameters(problem, in_name, "{} ({})")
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
        """Return the name of each method, followed by those of its conditions that differ in these cells."""
        methods = list(cells["method"].unique())
        solver_names = self._solvers(cells)
        conditions = pd.DataFrame([conditions_in(method) for method in methods])
        differing = {str(key) for key in conditions if conditions[key].nunique(dropna=False) > 1}
        names = {}
        for method in methods:
            shown = _chosen(conditions_in(method), differing)
            names[method] = ", ".join(
                filter(None, [solver_names[without_conditions(method)], in_words(shown)])
            )
        return names

    def _solvers(self, cells: pd.DataFrame) -> dict[str, str]:
        """Return the name of each method, by its spec without conditions."""
        shown = _shown_options(cells)
        names = {
            solver: self._with_parameters(solver, options, "{}, {}") for solver, options in shown.items()
        }

        distinct_names = dict(names)
        for group in set(_distinct_by_problem(cells, solvers_of(cells))):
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


def has_own_size(rule: str, size: str) -> bool:
    """Return whether a rule states this size itself, as `most-active:count=3m` does."""
    _, parameters = specs.split(specs.rules_in(rule)[0])
    return parameters.get("count") == size


def is_all_or_reduced(cells: pd.DataFrame) -> bool:
    """Return whether the words "all" and "reduced" are enough to name the working sets of these cells.

    They are if both kinds occur, and no problem has more than one working set of a size other than n.
    """
    reduced = cells[~cells["size"].isin(["", "n"])]
    working_sets = reduced.drop_duplicates(["problem", "rule", "size"])
    has_both_kinds = (cells["size"] == "n").any() and not working_sets.empty
    return bool(has_both_kinds and working_sets["problem"].is_unique)


def in_words(parameters: dict[str, str]) -> str:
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


def solvers_of(cells: pd.DataFrame) -> "pd.Series[str]":
    """Return the spec of each cell's method, without its conditions."""
    return cells["method"].map({method: without_conditions(method) for method in cells["method"].unique()})


def _chosen(parameters: dict[str, str], keys: Container[str]) -> dict[str, str]:
    return {key: value for key, value in parameters.items() if key in keys}


def _without_shape(problem: str) -> dict[str, str]:
    """Return the parameters of a problem, other than those that set its m and n."""
    _, parameters = specs.split(problem)
    return _chosen(parameters, parameters.keys() - _SHAPE_PARAMETERS)


def _shown_options(cells: pd.DataFrame) -> dict[str, dict[str, str]]:
    """Return the options that tell each method from its variants on a problem, by spec without conditions.

    A variant that only lacks what the others set shows all its options, lest it be taken for the default.
    """
    solvers = solvers_of(cells)
    differing = _differing_parameters(set(_distinct_by_problem(cells, solvers)))
    shown = {}
    for solver in solvers.unique():
        name, options = specs.split_for_reader(solver)
        shown[solver] = _chosen(options, differing[name])
        if differing[name] and not shown[solver]:
            shown[solver] = options
    return shown


def _needing_a_letter(cells: pd.DataFrame) -> list[str]:
    """Return the specs of the methods and the generated problems whose names would be long.

    If one variant of a method needs a letter, each variant that shows options gets one.
    """
    shown = _shown_options(cells)
    long_methods = {specs.bare_method(spec) for spec, options in shown.items() if _is_long(options)}
    methods = [spec for spec, options in shown.items() if options and specs.bare_method(spec) in long_methods]
    generated = cells["problem"][cells["family"] != "file"].unique()
    problems = [problem for problem in generated if _is_long(_without_shape(problem))]
    return methods + problems


def _is_long(parameters: dict[str, str]) -> bool:
    return len(in_words(parameters)) > _LONGEST_PARAMETERS


def _letters_of(long_specs: list[str]) -> dict[str, str]:
    """Return a letter for each spec: A, B, C and so on within each bare name, and numbers after Z."""
    letters = {}
    counts = Counter[str]()
    for spec in long_specs:
        name, _ = specs.split_for_reader(spec)
        position = counts[name]
        counts[name] += 1
        letters[spec] = ascii_uppercase[position] if position < len(ascii_uppercase) else str(position + 1)
    return letters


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
        for name, parameters in map(specs.split_for_reader, group):
            first = first_of_name.setdefault(name, parameters)
            differing[name] |= {key for key in parameters | first if parameters.get(key) != first.get(key)}
    return differing
