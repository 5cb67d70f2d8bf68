"""Who solves an experiment's instances, and in which role.

An entrant is a method with a rule and a size. A method that has a working set enters once for each pair of
a rule and a size, and any other method enters once. Reports compare one method, the subject, with others,
its peers.
"""

from typing import NamedTuple

from harness.planning.overrides import matching_specs
from harness.planning.plan import Entrant, Experiment
from harness.planning.variation import Conditions
from harness.store.conditions import CONDITIONS, with_conditions, without_conditions
from lpbase.errors import InputError
from lpbase.kinds import Kind
from lpbase.registry import Choice
from lpbase.size import Size
from lpbase.specs import bare_method
from solvers.registry import METHODS, Method, checked_options, idle_options
from solvers.rules.registry import RULES, choose_rules, fixed_size


class RuleAndSize(NamedTuple):
    """One way to choose a working set, in its usual spelling."""

    rule: str
    size: str


def pair_rules_with_sizes(rules: list[str], sizes: list[str]) -> list[RuleAndSize]:
    """Return each rule with each size. A rule that gives its own count gets that size only."""
    swept_sizes = [str(Size.parse(size)) for listed in sizes for size in listed.split(",")]
    pairs = []
    for spec in _expand_all(rules, [entry.name for entry in RULES]):
        choices = choose_rules(spec)
        rule = "+".join(choice.spec() for choice in choices)
        own_size = fixed_size(choices)
        if own_size:
            pairs.append(RuleAndSize(rule, own_size))
        else:
            pairs += [RuleAndSize(rule, size) for size in swept_sizes]
    return pairs


def make_entrants(
    methods: list[str], rules_and_sizes: list[RuleAndSize], kind: Kind, notices: list[str]
) -> list[Entrant]:
    """Return the distinct entrants of these methods.

    Parameters
    ----------
    methods : list of str
        Specs of methods, or "all".
    rules_and_sizes : list of RuleAndSize
        What each method that has a working set is run with.
    kind : Kind
        "all" means the methods for this kind of problem.
    notices : list of str
        A notice is appended for each method that is not installed, and each option that has no effect.
    """
    suitable = [entry.name for entry in METHODS if kind in entry.item.kinds and entry.item.stands_alone]
    entrants = []
    for spec in _expand_all(methods, suitable):
        choice = METHODS.choose(spec)
        method = choice.entry.item
        if method.missing():
            notices.append(f"{choice.entry.name} is left out, since it is {method.missing()}")
            continue
        _refuse_conditions(choice)
        checked_options(choice)  # so that a missing solver or licence stops the run before it starts
        notices += idle_options(choice)
        if method.working_set:
            entrants += [Entrant(choice.spec(), rule, size) for rule, size in rules_and_sizes]
        else:
            entrants.append(Entrant(choice.spec()))
    return list(dict.fromkeys(entrants))


def _refuse_conditions(choice: Choice[Method]) -> None:
    """Refuse a spec that sets the tolerance or the threads, as only one that takes any option could."""
    for key in CONDITIONS:
        if key in choice.given:
            raise InputError(f"method {choice.spec()}: {key} is the same for all methods; give --{key}")


def under_conditions(entrants: list[Entrant], combinations: list[Conditions]) -> list[Entrant]:
    """Return each entrant under each combination of the varied conditions."""
    spread = []
    for entrant in entrants:
        spread += [entrant._replace(method=with_conditions(entrant.method, own)) for own in combinations]
    return list(dict.fromkeys(spread))


def assign_roles(experiment: Experiment) -> None:
    """Replace an experiment's `subject` and `peers`, as the user wrote them, by specs of its own methods.

    If no subject was named, it is the first plug-in that is not a peer, if there is one. If there is a
    subject and no peer was named, the peers are all the methods but the subject and its variants.
    """
    methods = experiment.methods()
    peers = [spec for wanted in experiment.peers for spec in matching_specs(wanted, methods)]
    candidates = matching_specs(experiment.subject, methods)
    if not candidates:
        candidates = [spec for spec in methods if _is_plugin(spec) and spec not in peers]
    subject = candidates[0] if candidates else ""
    if subject and not peers:
        peers = [spec for spec in methods if bare_method(spec) != bare_method(subject)]
    experiment.subject = subject
    experiment.peers = peers
    variants = [spec for spec in candidates if bare_method(spec) == bare_method(subject)]
    experiment.subject_variants = [spec for spec in variants if spec not in peers]


def _is_plugin(method_spec: str) -> bool:
    return METHODS.choose(without_conditions(method_spec)).entry.item.plugin


def _expand_all(specs: list[str], all_names: list[str]) -> list[str]:
    """Return the specs with `all_names` in place of "all"."""
    expanded = []
    for spec in specs:
        if spec == "all":
            expanded += all_names
        else:
            expanded.append(spec)
    return expanded
