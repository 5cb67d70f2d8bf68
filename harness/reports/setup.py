"""Describe the set-up in which cells were measured.

`in_brief` is for the caption of a table that stands alone. `paragraph` is the set-up paragraph of a paper.
"""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from harness.reports import clocks
from harness.reports.cells import Data
from harness.reports.cells.data import experiments_of
from harness.reports.cells.labels import labelled
from harness.reports.cells.names import Names, in_words, solvers_of, symbol
from harness.reports.quantities import capitalised
from harness.reports.tables.table import SetUp
from harness.reports.words import and_list, or_list, with_one_full_stop
from harness.store.conditions import conditions_in
from lpbase import specs
from lpbase.acceptance import ACCEPTANCE_FACTOR

# The versions of these packages are always stated, under these names.
_CORE_PACKAGES = {"python": "Python", "numpy": "NumPy", "scipy": "SciPy", "numba": "Numba"}
# The names of a peer's methods start with the name of its package, except for these packages.
_PEER_OF_PACKAGE = {"highspy": "highs"}


def in_brief(data: Data) -> SetUp:
    """Return short sentences on the machine, the limits, the repeats and what each method was given."""
    machines = or_list(f"{machine.get('cpu')} ({machine.get('host')})" for machine in _machines(data))
    forms = _methods_by("form", data.cells)
    return SetUp(
        machine=["; ".join([machines, _threads(data), *_limits(data)]) + "."],
        repeats=_repeats(data.cells) + clocks.in_brief(labelled(data.cells)),
        forms=[f"{', '.join(methods)}: {form}." for form, methods in forms.items()],
        time_limits=_time_limits(data),
    )


def paragraph(data: Data) -> str:
    """Return the set-up paragraph: machine, limits, software, each method's treatment, and the warnings."""
    names = data.own_names()
    cells = names.applied(data.cells)
    machines = or_list(_hardware(machine) for machine in _machines(data))
    limits = and_list(_limits(data))

    sentences = [f"Each solve ran on {_threads(data)} of a machine with {machines}, with {limits}."]
    sentences += _software(data, names)
    sentences.append(_acceptance(data))
    repeats = _repeats(cells)
    sentences += repeats if repeats else ["Each time is that of one solve."]
    sentences += clocks.in_full(cells)
    sentences += _forms(cells, names)
    sentences += _separate_blas(cells, names)
    sentences += _untimed_models(cells)
    sentences += _aliases(cells, names)
    sentences += _options(cells, names)
    sentences += _measured_later(data, names)
    sentences += [f"Warning: {warning}." for warning in data.warnings]
    return with_one_full_stop(" ".join(sentences))


def count_range(counts: "pd.Series[int]") -> str:
    """Return the range of these counts, as "3 to 5", or as "5" if all are the same."""
    if counts.nunique() > 1:
        return f"{counts.min()} to {counts.max()}"
    return str(counts.max())


def _machines(data: Data) -> list[dict[str, Any]]:
    """Return the stored description of each machine that the runs solved on."""
    machines = []
    for run in data.runs:
        if run.header.get("cluster"):
            machines += run.header["cluster"].values()
        else:
            machines.append(run.header["environment"])
    return machines


def _hardware(machine: dict[str, Any]) -> str:
    """Return a machine's CPU, with its cores, memory and system if they were stored."""
    cpu = str(machine.get("cpu"))
    if "cores" not in machine:
        return cpu
    return f"{cpu} ({machine['cores']} cores, {machine['memory_gib']} GiB, {machine['system']})"


def _threads(data: Data) -> str:
    """Return a phrase such as "1 thread" or "1 or 4 threads"."""
    counts = or_list(sorted(data.cells["threads"].dropna().unique()))
    if not counts:
        return "unknown threads"
    return "1 thread" if counts == "1" else f"{counts} threads"


def _tolerances(data: Data) -> list[float]:
    """Return the tolerances that the cells were solved to: those that a study varies, or else the runs'."""
    varied = [conditions_in(method).get("tol") for method in data.cells["method"].unique()]
    tolerances = [float(tol) for tol in varied if tol]
    if not all(varied):
        tolerances += [run.plan["tol"] for run in data.runs if "tol" in run.plan]
    return sorted(tolerances, reverse=True)


def _acceptance(data: Data) -> str:
    """Return a sentence on how answers were verified."""
    accepted = or_list(ACCEPTANCE_FACTOR * tol for tol in _tolerances(data))
    return (
        "Every answer was verified on the problem as given, by one test for all methods. It was accepted if "
        f"its relative errors were at most {accepted}, which is {ACCEPTANCE_FACTOR} times the tolerance."
    )


def _limits(data: Data) -> list[str]:
    """Return a phrase for the tolerance, and one for each limit that applied."""
    phrases = [f"tolerance {or_list(_tolerances(data))}"]
    time_limits = _time_limits(data)
    if time_limits:
        phrases.append(f"time limit {or_list(time_limits)} s")
    iteration_limits = _iteration_limits_reached(data)
    if iteration_limits:
        phrases.append(f"iteration limit {or_list(iteration_limits)}")
    gibibytes = [run.plan["memory_limit"] / 2**30 for run in data.runs if run.plan.get("memory_limit")]
    if gibibytes:
        rounded = [float(f"{limit:.3g}") for limit in gibibytes]
        phrases.append(f"memory limit {or_list(rounded)} GiB")
    return phrases


def _time_limits(data: Data) -> list[float]:
    return sorted(data.cells["time_limit"].dropna().astype(float).unique())


def _iteration_limits_reached(data: Data) -> list[int]:
    """Return the iteration limit of each experiment that has a problem on which a cell reached one."""
    stopped = data.cells["problem"][data.cells["failure"] == "iteration_limit"]
    return [
        experiment["max_iterations"]
        for experiment in experiments_of(data.runs)
        if experiment.get("max_iterations") and stopped.isin(experiment["instances"]).any()
    ]


def _repeats(cells: pd.DataFrame) -> list[str]:
    """Return a sentence on the number of repeats, if any solved cell has more than one."""
    repeats = cells["repeats"][cells["solved"]]
    if (repeats > 1).any():
        return [f"Times are medians of {count_range(repeats)} repeats."]
    return []


def _software(data: Data, names: Names) -> list[str]:
    """Return sentences on the versions of the packages and on NumPy's BLAS, where those were stored."""
    sentences = []
    versions = _versions(data, names)
    if versions:
        packages = and_list(f"{name} {or_list(own)}" for name, own in versions.items())
        sentences.append(f"The software was {packages}.")
    libraries = [run.header["environment"].get("blas") for run in data.runs]
    blas = or_list(_blas_name(library) for library in libraries if library)
    if blas:
        sentences.append(f"NumPy and SciPy use {blas}.")
    return sentences


def _versions(data: Data, names: Names) -> dict[str, list[str]]:
    """Return the versions of the harness, the core packages and the peers in these cells, by name."""
    used = {specs.split(method)[0].partition("-")[0] for method in data.cells["method"].unique()}
    versions: dict[str, list[str]] = {}
    for run in data.runs:
        environment = run.header["environment"]
        for package, version in environment.get("packages", {}).items():
            peer = _PEER_OF_PACKAGE.get(package, package)
            if package in _CORE_PACKAGES:
                versions.setdefault(_CORE_PACKAGES[package], []).append(version)
            elif package == "lp-harness":
                versions.setdefault(names.bare(package), []).append(_with_commit(version, environment))
            elif peer in used and peer != "cvxpy":  # `clocks` gives that with each of its solvers
                versions.setdefault(names.bare(peer), []).append(version)
    return versions


def _with_commit(version: str, environment: dict[str, Any]) -> str:
    """Return the version of the harness, with its commit if that was stored."""
    if not environment.get("commit"):
        return version
    changed = ", changed" if environment.get("dirty") else ""
    return f"{version} (commit {environment['commit'][:7]}{changed})"


def _blas_name(stored: str) -> str:
    return stored.replace("openblas", "OpenBLAS")


def _methods_by(column: str, cells: pd.DataFrame) -> dict[str, list[str]]:
    """Return the methods, grouped by what they have in the column `form` or `blas`.

    Each stands by its bare name, unless its variants fall into different groups. They then keep their specs.
    """
    with_value = cells[cells[column] != ""]
    texts = with_value.groupby(solvers_of(with_value), sort=False)[column].unique()
    text_by_spec = {str(spec): _merged(own) for spec, own in texts.items()}
    texts_by_name: dict[str, set[str]] = {}
    for spec, text in text_by_spec.items():
        texts_by_name.setdefault(specs.bare_method(spec), set()).add(text)

    groups: dict[str, list[str]] = {}
    for spec, text in text_by_spec.items():
        name = specs.bare_method(spec)
        shown = name if len(texts_by_name[name]) == 1 else spec
        group = groups.setdefault(text, [])
        if shown not in group:
            group.append(shown)
    return groups


def _readable(method: str, names: Names) -> str:
    """Return the readable name of a method from `_methods_by`, with any options that it has there."""
    if method == specs.bare_method(method):
        return names.bare(method)
    return names.alias(method) or names.in_sentence(method)


def readable_form(description: str) -> str:
    """Return what a method stored as its `form`, with HiGHS's word for its default presolve spelt out."""
    return description.replace("presolve choose", "default presolve")


def _merged(descriptions: Iterable[str]) -> str:
    """Merge what one method stored on several problems, as in "primal or dual form, default presolve".

    A description is a head, such as "dual form", and then options, all separated by commas.
    """
    heads = []
    options = []
    for description in descriptions:
        head, *own_options = readable_form(description).split(", ")
        heads.append(head)
        options += own_options
    if all(head.endswith(" form") for head in heads):
        merged_head = or_list(head.removesuffix(" form") for head in heads) + " form"
    else:
        merged_head = or_list(heads)
    return ", ".join([merged_head, *dict.fromkeys(options)])


def _forms(cells: pd.DataFrame, names: Names) -> list[str]:
    """Return sentences on who was given a starting point, and on the form of the LP that each peer solved."""
    sentences = []
    for form, methods in _methods_by("form", cells).items():
        who = and_list(_readable(method, names) for method in methods)
        if form.startswith("given"):
            verb = "was" if len(methods) == 1 else "were"
            sentence = f"{who} {verb} {form}"
            if len(methods) < cells["method_name"].nunique():
                sentence += "; the others were not"
        else:
            head, _, options = form.partition(", ")
            sentence = f"{who} solved the {head}"
            if options:
                sentence += f" ({options})"
        sentences.append(f"{sentence}.")
    return sentences


def _separate_blas(cells: pd.DataFrame, names: Names) -> list[str]:
    """Return sentences on the BLAS that each peer loaded for itself."""
    sentences = []
    for blas, methods in _methods_by("blas", cells).items():
        who = and_list(_readable(method, names) for method in methods)
        if blas == "none":
            sentences.append(f"{who} loaded no separate BLAS.")
        else:
            sentences.append(f"{who} loaded a separate BLAS, {_blas_name(blas)}.")
    return sentences


def _untimed_models(cells: pd.DataFrame) -> list[str]:
    """Return a sentence on the methods that built a model off the clock, if any did."""
    methods = cells["method_name"][cells["setup_seconds"] > 0]
    if methods.empty:
        return []
    return [f"Building the native model of {and_list(methods)} was not timed."]


def _measured_later(data: Data, names: Names) -> list[str]:
    """Return a sentence on what each `run --extend` added, and one on what that means for the times."""
    sentences = []
    for run in data.runs:
        for extension in run.header.get("extended", []):
            what, count = _added(extension, names)
            verb = "was" if count == 1 else "were"
            day = extension["started"].partition("T")[0]
            sentences.append(f"{capitalised(what)} {verb} measured later, on {day}.")
    if sentences:
        sentences.append("Those solves did not take turns with the earlier ones.")
    return sentences


def _added(extension: dict[str, Any], names: Names) -> tuple[str, int]:
    """Return a phrase for what an extension added, such as "the sizes 2m and 5m", and how many things."""
    values_by_kind = {
        "problem": extension["problems"],
        "method": [names.in_sentence(method) for method in extension["methods"]],
        "rule": [names.rule(rule) for rule in extension["rules"]],
        "size": extension["sizes"],
        "seed": [str(seed) for seed in extension["seeds"]],
    }
    phrases = []
    for kind, values in values_by_kind.items():
        if values:
            plural = "s" if len(values) > 1 else ""
            phrases.append(f"the {kind}{plural} {and_list(values)}")
    if not phrases:  # It added only new combinations of what the run had.
        count = extension["cells"]
        return f"{count} of the cells", count
    return and_list(phrases), sum(map(len, values_by_kind.values()))


def _aliases(cells: pd.DataFrame, names: Names) -> list[str]:
    """Return a sentence for each name that hides parameters, which says what it stands for."""
    generated = cells["problem"][cells["family"] != "file"].unique()
    solvers = solvers_of(cells)
    sentences = []
    for spec in dict.fromkeys([*solvers, *generated]):
        if names.alias(spec):
            name, parameters = specs.split_for_reader(spec)
            sentences.append(
                f"{names.alias(spec)} stands for {names.bare(name)} with {in_words(parameters)}."
            )
    return sentences


def _options(cells: pd.DataFrame, names: Names) -> list[str]:
    """Return a sentence with every option that a method's spec sets, other than under an alias.

    A readable name shows only the options that tell it from another, so the rest would go unstated.
    """
    solvers = solvers_of(cells).unique()
    parsed = [specs.split_for_reader(solver) for solver in solvers if not names.alias(solver)]
    phrases = []
    for name in dict.fromkeys(name for name, options in parsed if options):
        variants = [options for other, options in parsed if other == name]
        settings = []
        for key in dict.fromkeys(key for options in variants for key in options):
            values = or_list(options.get(key, "default") for options in variants)
            settings.append(f"{symbol(key)} = {values}")
        phrases.append(f"{names.bare(name)}, {', '.join(settings)}")
    if not phrases:
        return []
    return [f"Options that were set: {'; '.join(phrases)}."]
