"""Expanding a request into a plan.

Every name and parameter is checked on the way, so that bad input is refused before anything is solved.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from harness.planning.entrants import assign_roles, make_entrants, pair_rules_with_sizes, under_conditions
from harness.planning.instances import file_instances, generated_instances
from harness.planning.keys import RUN_KEYS, ExperimentKeys
from harness.planning.overrides import apply_additions, apply_flags, matching_specs
from harness.planning.plan import Experiment, Instance, Plan, Settings
from harness.planning.plugins import load_plugins
from harness.planning.suite import Suite, WrittenExperiment, load_suite
from harness.planning.variation import Conditions, Variation
from harness.store.conditions import without_conditions
from lpbase.errors import InputError, unknown
from lpbase.kinds import Kind
from lpbase.limits import MAX_SOLVES
from problems.registry import FAMILIES, choose, is_path
from solvers.registry import METHODS
from solvers.rules.registry import DEFAULT_RULE, DEFAULT_SIZE


@dataclass
class Request:
    """What the user asked for. It is stored in run.json, so that a run can be planned again and resumed.

    Attributes
    ----------
    suite : str or None
        The name or the path of a suite.
    flags : dict
        Keys of a suite file, from the command line or from `harness.run`, which override the suite's.
    plugins : list of str
        The paths of plug-in files.
    added : dict
        Keys of a suite file whose values `run --extend` has added to the suite's own, or to the defaults.
    """

    suite: str | None = None
    flags: dict[str, Any] = field(default_factory=dict)
    plugins: list[str] = field(default_factory=list)
    added: dict[str, Any] = field(default_factory=dict)


def make_plan(request: Request) -> Plan:
    """Load a request's suite and plug-ins, and return its plan. Bad input raises InputError."""
    flags = request.flags
    suite = _suite_of(request)
    load_plugins(request.plugins)
    _check_flags(flags)
    _check_flags(request.added)

    settings = suite.settings | {key: value for key, value in flags.items() if key in RUN_KEYS}
    plan = Plan(
        name=suite.name,
        settings=Settings(**settings),
        experiments=[],
        plugins=request.plugins,
        notices=suite.notices,
        overview=suite.overview,
        names=suite.names | flags.get("names", {}),
    )
    _expand_suite(plan, suite, request)
    if not plan.experiments:
        raise InputError("; ".join(["the plan is empty", *plan.notices]))

    methods = list(dict.fromkeys(spec for experiment in plan.experiments for spec in experiment.methods()))
    plan.peers = [spec for spec in methods if METHODS.choose(without_conditions(spec)).entry.item.peer]
    _check_roles(plan, methods, flags)
    for experiment in plan.experiments:
        assign_roles(experiment)
    plan.notices = list(dict.fromkeys(plan.notices))
    return plan


def instances_of(request: Request) -> tuple[list[Instance], list[str]]:
    """Return the distinct instances of a request, and notices. Its methods need not be installed."""
    suite = _suite_of(request)
    load_plugins(request.plugins)
    _check_flags(request.flags)
    instances = []
    notices = list(suite.notices)
    for written, keys, _conditions in _experiment_keys(suite, request):
        with _errors_prefixed(written.error_prefix):
            _check_solve_count(keys.seeds)
            groups = _instances_by_kind(
                keys, notices, in_suite=bool(written.error_prefix), seeds_by_flag="seeds" in request.flags
            )
        instances += [instance for group in groups.values() for instance in group]
    return list(dict.fromkeys(instances)), list(dict.fromkeys(notices))


def _suite_of(request: Request) -> Suite:
    """Return the request's suite or, without one, a suite of one experiment that is left to the flags."""
    if request.suite:
        return load_suite(request.suite)
    if "problems" not in request.flags:
        raise InputError("give --suite or --problem; `python -m harness list suites` shows the suites")
    return Suite("run", [WrittenExperiment(keys={})])


def _check_flags(flags: dict[str, Any]) -> None:
    """Check the specs in the flags, so that a bad one is refused even if unused, and no suite is blamed."""
    for spec in flags.get("methods", []):
        if spec == "all":
            continue
        missing = METHODS.choose(spec).entry.item.missing()
        if missing:
            raise InputError(f"method {spec} is {missing}")
    pair_rules_with_sizes(flags.get("rules", [DEFAULT_RULE]), flags.get("sizes", [DEFAULT_SIZE]))
    for spec in flags.get("problems", []):
        if not is_path(spec):
            FAMILIES.choose(spec)  # its size is checked later, since `vary` may change it


def _expand_suite(plan: Plan, suite: Suite, request: Request) -> None:
    """Add the suite's experiments to the plan, under the flags and spread over `vary`."""
    seeds_by_flag = "seeds" in request.flags
    for written, keys, conditions in _experiment_keys(suite, request):
        with _errors_prefixed(written.error_prefix):
            in_suite = bool(written.error_prefix)
            _add_experiments(plan, keys, conditions, in_suite=in_suite, seeds_by_flag=seeds_by_flag)


def _experiment_keys(
    suite: Suite, request: Request
) -> Iterator[tuple[WrittenExperiment, ExperimentKeys, list[Conditions]]]:
    """Yield each experiment with its keys, under the flags and spread over `vary`, and its conditions."""
    suite_problems = [spec for written in suite.experiments for spec in written.keys.get("problems", [])]
    variation = Variation()
    for written in suite.experiments:
        with _errors_prefixed(written.error_prefix):
            keys = apply_additions(apply_flags(written, request.flags, suite_problems), request.added)
            with _errors_prefixed("vary: "):
                keys, conditions = variation.apply(keys)
        yield written, keys, conditions
    variation.refuse_unknown_keys()


def _add_experiments(
    plan: Plan, keys: ExperimentKeys, conditions: list[Conditions], *, in_suite: bool, seeds_by_flag: bool
) -> None:
    """Add the experiment that these keys describe to the plan.

    It becomes one for each kind of problem that it has, since "all" means other methods for each.
    """
    _check_solve_count(keys.seeds)
    with _errors_prefixed("key 'rules' or 'sizes': "):
        rules_and_sizes = pair_rules_with_sizes(keys.rules, keys.sizes)
    groups = _instances_by_kind(keys, plan.notices, in_suite=in_suite, seeds_by_flag=seeds_by_flag)
    for kind, instances in groups.items():
        with _errors_prefixed("key 'methods': " if in_suite else ""):
            entrants = make_entrants(keys.methods, rules_and_sizes, kind, plan.notices)
        if not entrants:
            continue
        experiment = Experiment(
            title=keys.title,
            view=keys.view,
            instances=list(dict.fromkeys(instances)),
            entrants=under_conditions(entrants, conditions),
            repeats=keys.repeats,
            time_limit=keys.time_limit,
            printed=keys.printed,
            max_iterations=keys.max_iterations,
            vary=keys.vary,
            subject=keys.subject,
            peers=keys.peers,
        )
        plan.experiments.append(experiment)
    counts = [len(each.instances) * len(each.entrants) * each.repeats for each in plan.experiments]
    _check_solve_count(sum(counts))


def _instances_by_kind(
    keys: ExperimentKeys, notices: list[str], *, in_suite: bool, seeds_by_flag: bool
) -> dict[Kind, list[Instance]]:
    """Return an experiment's instances, grouped by their kind.

    A notice is appended to `notices` for each spec that gives its own seed although --seeds asks for several.
    """
    groups: dict[Kind, list[Instance]] = {}
    for spec in keys.problems:
        with _errors_prefixed("key 'problems': " if in_suite else ""):
            if is_path(spec):
                groups.setdefault(Kind.LINEAR, []).extend(file_instances(spec))
                continue
            choice = choose(spec)
        if "seed" in choice.given and seeds_by_flag and keys.seeds > 1:
            notices.append(f"{spec} fixes its seed, so --seeds does not apply to it")
        group = groups.setdefault(choice.entry.item.kind, [])
        group += generated_instances(choice, keys.seeds)
        _check_solve_count(len(group))
    return groups


def _check_solve_count(at_least: int) -> None:
    """Refuse a plan that is known to be too large, before more of it is built."""
    if at_least > MAX_SOLVES:
        raise InputError(f"the plan has {at_least:,} solves or more; the limit is {MAX_SOLVES:,}")


def _check_roles(plan: Plan, methods: list[str], flags: dict[str, Any]) -> None:
    """Refuse a subject or a peer that is none of the plan's methods.

    Where a flag has replaced the methods, those that the suite names may well be gone, and are not checked.
    """
    if "methods" in flags:
        named = [flags.get("subject", ""), *flags.get("peers", [])]
    else:
        named = []
        for experiment in plan.experiments:
            named += [experiment.subject, *experiment.peers]
    for wanted in named:
        if wanted and not matching_specs(wanted, methods):
            raise unknown("subject or peer", wanted, methods)


@contextmanager
def _errors_prefixed(prefix: str) -> Iterator[None]:
    """Put `prefix` before the message of any InputError, to say where the bad input is."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{prefix}{error}") from None
