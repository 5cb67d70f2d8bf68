"""A plan: which entrants solve which instances, how often and under which limits."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from itertools import product
from typing import Any, NamedTuple

from harness.store.schema import Key


class Instance(NamedTuple):
    problem: str  # the spec without its seed, or a file's path
    family: str
    seed: int
    source: str  # what problems.load takes
    checksum: str = ""  # of a file


class Entrant(NamedTuple):
    """A method with its rule and size, which are empty if it has no working set."""

    method: str
    rule: str = ""
    size: str = ""


class Cell(NamedTuple):
    """One timed solve of an instance."""

    entrant: Entrant
    repeat: int
    time_limit: float
    view: str = ""
    max_iterations: int | None = None

    def key(self, instance: Instance) -> Key:
        return (instance.problem, instance.seed, *self.entrant, self.repeat)


@dataclass(frozen=True)
class Settings:
    threads: int = 1
    tol: float = 1e-8
    memory_limit: int | None = None
    rounds: int = 1  # that the repeats are dealt into, each of which builds every instance anew


@dataclass
class Experiment:
    title: str
    view: str
    instances: list[Instance]
    entrants: list[Entrant]
    repeats: int
    time_limit: float
    printed: list[dict[str, Any]] = field(default_factory=list)
    max_iterations: int | None = None
    vary: dict[str, list[str]] = field(default_factory=dict)
    subject: str = ""  # the method under study
    peers: list[str] = field(
        default_factory=list
    )  # its rivals, where they are not just other people's solvers

    def cell(self, entrant: Entrant, repeat: int) -> Cell:
        return Cell(entrant, repeat, self.time_limit, self.view, self.max_iterations)

    def stored(self) -> dict[str, Any]:
        seeds: dict[str, list[int]] = {}
        for instance in self.instances:
            seeds.setdefault(instance.problem, []).append(instance.seed)
        return vars(self) | {"instances": seeds, "entrants": [list(entrant) for entrant in self.entrants]}


@dataclass
class Job:
    """The cells of one instance. They run one after another on one host, so that their times compare."""

    instance: Instance
    cells: list[Cell]


@dataclass
class Plan:
    name: str
    settings: Settings
    experiments: list[Experiment]
    plugins: list[str] = field(default_factory=list)
    peers: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    overview: bool = False  # whether the run ends with one screen, and not with all its tables
    names: dict[str, str] = field(default_factory=dict)  # for specs, in tables and figures

    def jobs(self) -> Iterator[Job]:
        """Each instance once a round, repeats interleaved. A cell that experiments share is solved once."""
        members: dict[Instance, list[Experiment]] = {}
        for experiment in self.experiments:
            for instance in experiment.instances:
                members.setdefault(instance, []).append(experiment)
        rounds = min(self.settings.rounds, max(experiment.repeats for experiment in self.experiments))
        for turn, (instance, experiments) in product(range(rounds), members.items()):
            repeats: dict[Entrant, int] = {}
            latest: dict[Entrant, Experiment] = {}
            for experiment in sorted(experiments, key=lambda e: (e.time_limit, e.max_iterations or math.inf)):
                for entrant in experiment.entrants:
                    repeats[entrant] = max(repeats.get(entrant, 0), experiment.repeats)
                    latest[entrant] = experiment
            cells = [
                latest[entrant].cell(entrant, repeat)
                for repeat in range(turn, max(repeats.values()), rounds)
                for entrant, count in repeats.items()
                if repeat < count
            ]
            if cells:
                yield Job(instance, cells)

    def stored(self) -> dict[str, Any]:
        files = {i.problem: i.checksum for e in self.experiments for i in e.instances if i.checksum}
        return {
            "name": self.name,
            **asdict(self.settings),
            "overview": self.overview,
            "peers": self.peers,
            "names": self.names,
            "files": files,
            "experiments": [experiment.stored() for experiment in self.experiments],
        }
