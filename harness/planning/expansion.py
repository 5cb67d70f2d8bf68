"""Checks every name and parameter of a request, and expands it into a plan."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from harness.planning.plan import Entrant, Experiment, Instance, Plan, Settings
from harness.planning.plugins import load_plugins
from harness.planning.suite import RUN_KEYS, Part, Suite, load_suite
from harness.planning.variation import Variation
from harness.store.schema import FORMULA_STARTS
from lpbase.errors import InputError, unknown
from lpbase.limits import MAX_CELLS
from lpbase.registry import Choice
from lpbase.size import Size
from problems.files.reading import checksum, files_in
from problems.registry import FAMILIES, choose, is_path
from solvers.registry import METHODS, idle_options
from solvers.rules.registry import DEFAULT_RULE, DEFAULT_SIZE, RULES, choose_rules, fixed_size

T = TypeVar("T")
_DEFAULTS: dict[str, Any] = {
    "title": "",
    "view": "instances",
    "methods": ["auto", "highs"],
    "rules": [DEFAULT_RULE],
    "sizes": [DEFAULT_SIZE],
    "seeds": 1,
    "repeats": 1,
    "time_limit": 300.0,
    "printed": [],
    "max_iterations": None,
    "vary": {},
    "subject": "",
    "peers": [],
}
_SHARED = ("title", "view", "repeats", "time_limit", "printed", "max_iterations", "vary", "subject", "peers")


@dataclass
class Request:
    """What the user asked for. `flags` has the keys of a suite file, and overrides them."""

    suite: str | None = None
    flags: dict[str, Any] = field(default_factory=dict)
    plugins: list[str] = field(default_factory=list)


def make_plan(request: Request) -> Plan:
    if not request.suite and "problems" not in request.flags:
        raise InputError("give --suite or --problem; `python -m harness list suites` shows the suites")
    suite = load_suite(request.suite) if request.suite else Suite("run", [Part({})])
    load_plugins(request.plugins)
    _check_flags(request.flags)
    settings = Settings(**suite.settings | {k: v for k, v in request.flags.items() if k in RUN_KEYS})
    plan = Plan(suite.name, settings, [], request.plugins, notices=suite.notices, overview=suite.overview)
    known = [spec for part in suite.parts for spec in part.keys.get("problems", [])]
    plan.names, variation = suite.names | request.flags.get("names", {}), Variation()
    for part in suite.parts:
        with _at(part.place):
            own = _overridden(part, request.flags, known)
            with _at("vary: "):
                own.keys = variation.apply(own.keys)
            _add(plan, own, "seeds" in request.flags)
    variation.check()
    if not plan.experiments:
        raise InputError("the plan is empty" + "".join(f"; {notice}" for notice in plan.notices))
    methods = _unique(entrant.method for e in plan.experiments for entrant in e.entrants)
    plan.peers = [spec for spec in methods if METHODS.choose(spec).entry.item.peer]
    _assign_roles(plan, methods, request.flags)
    plan.notices = _unique(plan.notices)
    return plan


def _assign_roles(plan: Plan, methods: list[str], flags: dict[str, Any]) -> None:
    """Unless the plan says otherwise, a plug-in is the subject, and then all the others are its peers."""
    stated = [flags] if "methods" in flags else [vars(experiment) for experiment in plan.experiments]
    for spec in (spec for keys in stated for spec in (keys.get("subject"), *keys.get("peers", [])) if spec):
        if not _named(spec, methods):
            raise unknown("subject or peer", spec, methods)
    for experiment in plan.experiments:
        own = _unique(entrant.method for entrant in experiment.entrants)
        peers = [method for spec in experiment.peers for method in _named(spec, own)]
        plugins = [spec for spec in own if METHODS.choose(spec).entry.item.plugin and spec not in peers]
        experiment.subject = subject = next(iter(_named(experiment.subject, own) or plugins), "")
        others = [spec for spec in own if spec.partition(":")[0] != subject.partition(":")[0]]
        experiment.peers = peers or (others if subject else [])


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}{error}") from None


def _unique(items: Iterable[T]) -> list[T]:
    return list(dict.fromkeys(items))


def _check_flags(flags: dict[str, Any]) -> None:
    """So that a bad flag is refused even if unused, and is not blamed on the suite."""
    for spec in flags.get("methods", []):
        if spec != "all" and (missing := METHODS.choose(spec).entry.item.missing()):
            raise InputError(f"method {spec} is {missing}")
    _working_sets(flags.get("rules", [DEFAULT_RULE]), flags.get("sizes", [DEFAULT_SIZE]))
    for spec in flags.get("problems", []):
        if not is_path(spec):
            FAMILIES.choose(spec)  # its size is checked later, since `vary` may change it


def _named(wanted: str, specs: list[str]) -> list[str]:
    return [spec for spec in specs if wanted in (spec, spec.partition(":")[0])]


def _overridden(part: Part, flags: dict[str, Any], known: list[str]) -> Part:
    """A problem that the suite has narrows it, and a bare name stands for the suite's own specs."""
    own = _DEFAULTS | part.keys
    keys = own | flags | {"vary": own["vary"] | flags.get("vary", {})}
    if "methods" in flags:
        keys["methods"] = [m for spec in flags["methods"] for m in _named(spec, own["methods"]) or [spec]]
    if "problems" not in keys:
        raise InputError("key 'problems' is missing")

    def located(specs: list[str]) -> list[str]:
        beside = [os.path.join(part.folder, s) if part.folder.parts else s for s in specs]
        return [path if is_path(s) or _is_file(s, path) else s for s, path in zip(specs, beside, strict=True)]

    written = own.get("problems", [])
    keys["problems"] = [] if "problems" in flags else located(written)
    for spec in flags.get("problems", []):
        keys["problems"] += located(_named(spec, written)) if _named(spec, known) else [spec]
    return Part(keys, place=part.place)


def _is_file(spec: str, path: str) -> bool:
    return spec.partition(":")[0] not in FAMILIES and os.path.exists(path)


def _add(plan: Plan, part: Part, seeds_asked: bool) -> None:
    keys = part.keys
    if keys["seeds"] > MAX_CELLS:
        raise _too_large(keys["seeds"])
    with _at("key 'rules' or 'sizes': "):
        working_sets = _working_sets(keys["rules"], keys["sizes"])
    groups: dict[bool, list[Instance]] = {}
    for spec in keys["problems"]:
        with _at("key 'problems': " if part.place else ""):
            if is_path(spec):
                groups.setdefault(True, []).extend(_files(spec))
                continue
            choice = choose(spec)
        if "seed" in choice.given and seeds_asked and keys["seeds"] > 1:
            plan.notices.append(f"{spec} fixes its seed, so --seeds does not apply to it")
        group = groups.setdefault(choice.entry.item.linear, [])
        group.extend(_generated(choice, keys["seeds"]))
        if len(group) > MAX_CELLS:
            raise _too_large(len(group))
    for linear, instances in groups.items():
        with _at("key 'methods': "):
            entrants = _entrants(keys["methods"], working_sets, linear, plan.notices)
        if entrants:
            shared = {key: keys[key] for key in _SHARED}
            plan.experiments.append(Experiment(instances=_unique(instances), entrants=entrants, **shared))
    total = sum(len(e.instances) * len(e.entrants) * e.repeats for e in plan.experiments)
    if total > MAX_CELLS:
        raise _too_large(total)


def _too_large(count: int) -> InputError:
    return InputError(f"the plan has {count:,} solves or more; the limit is {MAX_CELLS:,}")


def _generated(choice: Choice[Any], seeds: int) -> list[Instance]:
    name, label = choice.entry.name, choice.spec(without="seed")
    if "seed" not in choice.entry.parameters:
        return [Instance(label, name, 0, label)]
    stem = f"{label}{',' if ':' in label else ':'}seed="
    chosen = [choice.given["seed"]] if "seed" in choice.given else range(seeds)
    return [Instance(label, name, seed, f"{stem}{seed}") for seed in chosen]


def _files(spec: str) -> list[Instance]:
    try:
        paths = files_in(Path(spec)) if os.path.isdir(spec) else [Path(spec)]
        return [Instance(_label(p), "file", 0, os.path.abspath(p), checksum(p)) for p in paths]
    except OSError as error:
        raise InputError(f"{error.filename or spec}: {error.strerror}") from None


def _label(path: Path) -> str:
    label = path.as_posix()
    if not label.isprintable():
        label = label.encode("unicode_escape").decode()  # a stored row is one line of UTF-8
    return f"./{label}" if label.startswith(FORMULA_STARTS) or label in FAMILIES else label


def _with_all(specs: list[str], every: list[str]) -> list[str]:
    return [name for spec in specs for name in (every if spec == "all" else [spec])]


def _working_sets(rules: list[str], sizes: list[str]) -> list[tuple[str, str]]:
    spelled = [str(Size.parse(size)) for listed in sizes for size in listed.split(",")]
    pairs = []
    for spec in _with_all(rules, [entry.name for entry in RULES]):
        chosen = choose_rules(spec)
        rule, fixed = "+".join(choice.spec() for choice in chosen), fixed_size(chosen)
        pairs += [(rule, size) for size in ([fixed] if fixed else spelled)]
    return pairs


def _entrants(
    methods: list[str], working_sets: list[tuple[str, str]], linear: bool, notices: list[str]
) -> list[Entrant]:
    every = [entry.name for entry in METHODS if entry.item.linear == linear]
    entrants = []
    for spec in _with_all(methods, every):
        choice = METHODS.choose(spec)
        method = choice.entry.item
        if method.missing():
            notices.append(f"{choice.entry.name} is left out, since it is {method.missing()}")
        else:
            notices += idle_options(choice)
            pairs = working_sets if method.working_set else [("", "")]
            entrants += [Entrant(choice.spec(), *pair) for pair in pairs]
    return _unique(entrants)
