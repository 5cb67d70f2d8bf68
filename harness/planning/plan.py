"""A plan: which entrants solve which instances, how often and under which limits.

An entrant is a method together with its rule and its working-set size. An experiment has each of its
entrants solve each of its instances, `repeats` times. A plan is a list of experiments, and `Plan.jobs`
regroups their solves by instance, which is the order in which they are carried out.
"""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

from harness.store.conditions import conditions_in, without_conditions
from harness.store.schema import Key


class Instance(NamedTuple):
    """One LP or other convex program to solve.

    Attributes
    ----------
    problem : str
        Its name in the stored rows: the spec without its seed, or the path of a file.
    family : str
        The name of its family, or "file".
    seed : int
        Its seed, or 0 if it has none.
    source : str
        What `problems.load` builds it from: the spec with its seed, or an absolute path.
    checksum : str
        The SHA-256 of a file. It is empty for a generated instance.
    """

    problem: str
    family: str
    seed: int
    source: str
    checksum: str = ""

    @property
    def is_file(self) -> bool:
        """Whether the instance is read from a file, and not generated."""
        return bool(self.checksum)


class Entrant(NamedTuple):
    """The specs of a method and its rule, and its size. The last two are empty if it has no working set."""

    method: str
    rule: str = ""
    size: str = ""

    @property
    def solver(self) -> str:
        """The method's spec as the solvers know it, without any varied tolerance or number of threads."""
        return without_conditions(self.method)


class Cell(NamedTuple):
    """One repeat of an entrant on an instance, which is one timed solve and one stored row.

    The instance is that of the job that holds the cell. `repeat` counts from 0. `view` is the experiment's,
    and tells the worker which data for figures to compute after the solve.
    """

    entrant: Entrant
    repeat: int
    time_limit: float
    view: str = ""
    max_iterations: int | None = None

    def key(self, instance: Instance) -> Key:
        """Return the values that identify this solve's row in a stored run."""
        method, rule, size = self.entrant
        return (instance.problem, instance.seed, method, rule, size, self.repeat)


@dataclass(frozen=True)
class Settings:
    """What holds for all the experiments of a run.

    Attributes
    ----------
    threads : int
        The number of threads that a solve may use.
    tol : float
        The tolerance of every stopping test.
    memory_limit : int or None
        The bytes that an instance and its solve may take, above those of an idle worker.
    rounds : int
        How often the run goes through all the instances, building each anew. Repeat i is solved in round
        i modulo `rounds`, so that a drift in the machine's speed shows in the spread of the repeats.
    """

    threads: int = 1
    tol: float = 1e-8
    memory_limit: int | None = None
    rounds: int = 1

    def of(self, entrant: Entrant) -> "Settings":
        """Return the settings of one entrant, which has its own where the run varies `tol` or `threads`."""
        own = conditions_in(entrant.method)
        return replace(
            self, tol=float(own.get("tol", self.tol)), threads=int(own.get("threads", self.threads))
        )


@dataclass
class Experiment:
    """Instances, the entrants that solve each of them, and how reports are to present the results.

    The other fields are the keys of a suite with the same names, which `keys.ExperimentKeys` describes.
    Here `subject` and `peers` are full specs of methods among the entrants, and `vary` holds only the
    parameters that applied to this experiment. `subject_variants` are all the specs that the subject's name
    stands for, of which `subject` is the first.
    """

    title: str
    view: str
    instances: list[Instance]
    entrants: list[Entrant]
    repeats: int
    time_limit: float
    printed: list[dict[str, Any]] = field(default_factory=list)
    max_iterations: int | None = None
    vary: dict[str, list[str]] = field(default_factory=dict)
    subject: str = ""
    peers: list[str] = field(default_factory=list)
    subject_variants: list[str] = field(default_factory=list)

    def cell(self, entrant: Entrant, repeat: int) -> Cell:
        """Return one repeat of an entrant, under this experiment's limits."""
        return Cell(entrant, repeat, self.time_limit, self.view, self.max_iterations)

    def methods(self) -> list[str]:
        """Return the distinct specs of the entrants' methods, in their order."""
        return list(dict.fromkeys(entrant.method for entrant in self.entrants))

    def stored(self) -> dict[str, Any]:
        """Return the experiment as run.json holds it, where the instances are the seeds of each problem."""
        seeds: dict[str, list[int]] = {}
        for instance in self.instances:
            seeds.setdefault(instance.problem, []).append(instance.seed)
        entrants = [list(entrant) for entrant in self.entrants]
        return vars(self) | {"instances": seeds, "entrants": entrants}


@dataclass
class Job:
    """The cells of one instance. They run one after another on one host, so that their times compare."""

    instance: Instance
    cells: list[Cell]


@dataclass
class Plan:
    """All that a run is to solve.

    Attributes
    ----------
    name : str
        The name of the suite, or "run" if there is none.
    settings : Settings
        What holds for all the experiments.
    experiments : list of Experiment
        The experiments, which may share instances and entrants.
    plugins : list of str
        The plug-in files that every worker must load.
    peers : list of str
        The specs of those of the plan's methods that are other people's solvers, such as HiGHS.
    notices : list of str
        What the user should be told about the plan, such as a method that was left out.
    overview : bool
        Whether the run ends by printing one table of all methods, and not the tables of each experiment.
    names : dict of str to str
        What tables and figures call a problem, method or rule, by its spec.
    """

    name: str
    settings: Settings
    experiments: list[Experiment]
    plugins: list[str] = field(default_factory=list)
    peers: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    overview: bool = False
    names: dict[str, str] = field(default_factory=dict)

    def jobs(self) -> Iterator[Job]:
        """Yield the jobs in the order in which they are to be solved: in each round, one for an instance."""
        experiments_of: dict[Instance, list[Experiment]] = {}
        for experiment in self.experiments:
            for instance in experiment.instances:
                experiments_of.setdefault(instance, []).append(experiment)
        most_repeats = max(experiment.repeats for experiment in self.experiments)
        rounds = min(self.settings.rounds, most_repeats)
        for this_round in range(rounds):
            for instance, experiments in experiments_of.items():
                cells = _cells_of_round(experiments, this_round, rounds)
                if cells:
                    yield Job(instance, cells)

    def most_threads(self) -> int:
        """Return the largest number of threads that any solve may use."""
        entrants = [entrant for experiment in self.experiments for entrant in experiment.entrants]
        return max(self.settings.of(entrant).threads for entrant in entrants)

    def stored(self) -> dict[str, Any]:
        """Return the plan as run.json holds it."""
        checksums = {
            instance.problem: instance.checksum
            for experiment in self.experiments
            for instance in experiment.instances
            if instance.is_file
        }
        return {
            "name": self.name,
            **asdict(self.settings),
            "overview": self.overview,
            "peers": self.peers,
            "names": self.names,
            "files": checksums,
            "experiments": [experiment.stored() for experiment in self.experiments],
        }


def _cells_of_round(experiments: list[Experiment], this_round: int, rounds: int) -> list[Cell]:
    """Return the cells of one round on an instance that all these experiments have.

    The repeats are interleaved: every entrant is solved once before any is solved again. An entrant that
    several experiments share is not solved for each. It gets the most repeats that any of them asks for,
    and the limits of the most generous one.
    """
    repeats: dict[Entrant, int] = {}
    most_generous: dict[Entrant, Experiment] = {}
    for experiment in sorted(experiments, key=_limits):
        for entrant in experiment.entrants:
            repeats[entrant] = max(repeats.get(entrant, 0), experiment.repeats)
            most_generous[entrant] = experiment
    cells = []
    for repeat in range(this_round, max(repeats.values()), rounds):
        for entrant, count in repeats.items():
            if repeat < count:
                cells.append(most_generous[entrant].cell(entrant, repeat))
    return cells


def _limits(experiment: Experiment) -> tuple[float, float]:
    """Return the time limit and the iteration limit, which is infinite if there is none."""
    if experiment.max_iterations is None:
        return experiment.time_limit, math.inf
    return experiment.time_limit, experiment.max_iterations
