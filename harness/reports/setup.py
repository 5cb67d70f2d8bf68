"""The conditions of a measurement: in brief for one table, and as the set-up paragraph of a paper."""

from collections.abc import Iterable

import pandas as pd

from harness.reports.cells import Data
from harness.reports.cells.names import Names, symbol
from lpbase import specs

_PACKAGES = {"python": "Python", "numpy": "NumPy", "scipy": "SciPy", "numba": "Numba"}
_PEER_PACKAGES = {"highspy": "highs"}  # where a method's name does not start with its package's


def _either(values: Iterable[object]) -> str:
    return " or ".join(dict.fromkeys(f"{v:g}" if isinstance(v, float) else str(v) for v in values))


def _all(values: Iterable[str]) -> str:
    *others, last = dict.fromkeys(values)
    return f"{', '.join(others)} and {last}" if others else last


def span(counts: "pd.Series[int]") -> str:
    return f"{counts.min()} to {counts.max()}" if counts.nunique() > 1 else str(counts.max())


def _iteration_limit(data: Data) -> str:
    """That which the plan set, if any of these cells was stopped by it."""
    stopped = data.cells[data.cells["failure"] == "iteration_limit"]
    limits = (
        experiment["max_iterations"]
        for run in data.runs
        for experiment in run.plan.get("experiments", [])
        if experiment.get("max_iterations") and stopped["problem"].isin(experiment["instances"]).any()
    )
    return _either(limits)


def _machines(data: Data) -> list[dict[str, object]]:
    return [m for r in data.runs for m in (r.header.get("cluster") or {"": r.header["environment"]}).values()]


def _threads(data: Data) -> str:
    threads = _either(t for run in data.runs for t in run.rows["threads"].dropna().unique())
    return f"{threads or 'unknown'} thread{'' if threads == '1' else 's'}"


def _limits(data: Data) -> list[str]:
    parts = [f"tolerance {_either(run.plan.get('tol') for run in data.runs)}"]
    if seconds := _either(sorted(data.cells["time_limit"].dropna().astype(float).unique())):
        parts.append(f"time limit {seconds} s")
    if limit := _iteration_limit(data):
        parts.append(f"iteration limit {limit}")
    if limits := [run.plan["memory_limit"] / 2**30 for run in data.runs if run.plan.get("memory_limit")]:
        parts.append(f"memory limit {_either(float(f'{limit:.3g}') for limit in limits)} GiB")
    return parts


def _repeats(cells: pd.DataFrame) -> list[str]:
    repeats = cells["repeats"][cells["solved"]]
    if len(repeats) and repeats.max() > 1:
        return [f"Times are medians of {span(repeats)} repeats."]
    return []


def _merged(forms: Iterable[str]) -> str:
    """As in "primal or dual form, default presolve"."""
    parts = [form.replace("presolve choose", "default presolve").split(", ") for form in forms]
    heads = list(dict.fromkeys(own[0] for own in parts))
    head = f"{_either(h.removesuffix(' form') for h in heads)} form"
    rest = dict.fromkeys(part for own in parts for part in own[1:])
    return ", ".join([head if all(h.endswith(" form") for h in heads) else _either(heads), *rest])


def _by_text(cells: pd.DataFrame, column: str) -> dict[str, list[str]]:
    """The methods that share each value."""
    found: dict[str, list[str]] = {}
    for method, texts in cells[cells[column] != ""].groupby("method", sort=False)[column].unique().items():
        found.setdefault(_merged(texts), []).append(specs.split(str(method))[0])
    return {text: list(dict.fromkeys(methods)) for text, methods in found.items()}


def in_brief(data: Data) -> list[str]:
    machines = _either(f"{machine.get('cpu')} ({machine.get('host')})" for machine in _machines(data))
    forms = [f"{', '.join(methods)}: {form}." for form, methods in _by_text(data.cells, "form").items()]
    return ["; ".join([machines, _threads(data), *_limits(data)]) + ".", *_repeats(data.cells), *forms]


def _software(data: Data, names: Names) -> str:
    environments = [run.header["environment"] for run in data.runs]
    used = {specs.split(method)[0].partition("-")[0] for method in data.cells["method"].unique()}
    versions: dict[str, list[str]] = {}
    for environment in environments:
        for package, version in environment.get("packages", {}).items():
            method = _PEER_PACKAGES.get(package, package)
            if package == "lp-harness" and environment.get("commit"):
                version += (
                    f" (commit {environment['commit'][:7]}{', changed' * bool(environment.get('dirty'))})"
                )
            if package in (*_PACKAGES, "lp-harness") or method in used:
                versions.setdefault(_PACKAGES.get(package) or names.bare(method), []).append(version)
    blas = _either(e["blas"].replace("openblas", "OpenBLAS") for e in environments if e.get("blas"))
    listed = (
        f"The software was {_all(f'{name} {_either(own)}' for name, own in versions.items())}."
        if versions
        else ""
    )
    return " ".join(filter(None, [listed, blas and f"NumPy and SciPy use {blas}."]))


def _treatment(cells: pd.DataFrame, names: Names) -> list[str]:
    """What each method was given that another was not."""
    found = []
    for form, methods in _by_text(cells, "form").items():
        verb = "was" if len(methods) == 1 else "were"
        if form.startswith("given"):
            rest = "; the others were not" if len(methods) < cells["lead"].nunique() else ""
            found.append(f"{_all(map(names.bare, methods))} {verb} {form}{rest}.")
        else:
            head, _, options = form.partition(", ")
            found.append(f"{_all(map(names.bare, methods))} solved the {head}{options and f' ({options})'}.")
    for blas, methods in _by_text(cells, "blas").items():
        own = (
            "no separate BLAS"
            if blas == "none"
            else f"a separate BLAS, {blas.replace('openblas', 'OpenBLAS')}"
        )
        found.append(f"{_all(map(names.bare, methods))} loaded {own}.")
    if len(builders := cells["lead"][cells["setup_seconds"] > 0]):
        found.append(f"Building the native model of {_all(builders)} was not timed.")
    return found


def _parameters(spelled: Iterable[str], names: Names) -> str:
    """Each that a spec gives, since a name shows only those that tell it from another."""
    given: dict[str, dict[str, list[str]]] = {}
    parsed = list(map(specs.split, spelled))
    for name, parameters in parsed:
        for key in parameters:
            values = [own.get(key, "default") for other, own in parsed if other == name]
            given.setdefault(name, {})[key] = values
    return "; ".join(
        f"{names.bare(name)}, "
        + ", ".join(f"{symbol(key)} = {_either(values)}" for key, values in own.items())
        for name, own in given.items()
    )


def paragraph(data: Data) -> str:
    names = data.names or Names({})
    cells = names.applied(data.cells)
    machines = _either(
        f"{m.get('cpu')}"
        + (f" ({m['cores']} cores, {m['memory_gib']} GiB, {m['system']})" if "cores" in m else "")
        for m in _machines(data)
    )
    sentences = [
        f"Each solve ran on {_threads(data)} of a machine with {machines}, with {_all(_limits(data))}.",
        _software(data, names),
        "Every answer was verified on the problem as given, by one test for all methods.",
        *(_repeats(cells) or ["Each time is that of one solve."]),
        *_treatment(cells, names),
    ]
    if options := _parameters(cells["method"].unique(), names):
        sentences.append(f"Options that were set: {options}.")
    return " ".join(filter(None, [*sentences, *(f"Warning: {warning}." for warning in data.warnings)]))
