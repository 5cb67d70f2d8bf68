"""A script that runs one commit's code. It may use only names that every release has."""

import copy
import gc
import importlib
import importlib.metadata
import os
import runpy
import sys
import sysconfig
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from time import perf_counter, process_time, thread_time
from types import ModuleType
from typing import Any

_ROOT = Path(__file__).resolve().parents[3]
_OURS = ("harness", "lpbase", "problems", "solvers")


def _borrowed(module: str) -> dict[str, Any]:
    """From this commit, whichever one `harness` names."""
    return runpy.run_path(str(_ROOT / "harness" / "execution" / "isolation" / f"{module}.py"))


class _FromTree:
    """Imports from `tree` what the repository at `top` holds, however that was installed."""

    def __init__(self, top: Path, tree: Path) -> None:
        self._top, self._tree = top, tree
        self._installed = [Path(path).resolve() for path in map(sysconfig.get_path, ("purelib", "stdlib"))]
        self._is_ours = all((tree / name / "__init__.py").exists() for name in _OURS)

    def moved(self, path: str | Path) -> Path:
        path = Path(path).resolve()
        elsewhere = any(path.is_relative_to(folder) for folder in self._installed)
        if elsewhere or path.is_relative_to(self._top / ".git") or not path.is_relative_to(self._top):
            return path
        return self._tree / path.relative_to(self._top)

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if path is not None or name in sys.stdlib_module_names:
            return None
        if name in _OURS:
            return PathFinder.find_spec(name, [str(self._tree if self._is_ours else _ROOT)])
        own = PathFinder.find_spec(name, [str(self._tree), str(self._tree / "src")])
        if own and own.origin and own.submodule_search_locations:
            return own
        others = (finder.find_spec(name, None) for finder in sys.meta_path if finder is not self)
        usual = next(filter(None, others), None)
        if not (usual and usual.origin and usual.has_location):
            return usual
        folder = Path(usual.origin).resolve().parents[1 if usual.submodule_search_locations else 0]
        if self.moved(folder) == folder:
            return usual
        if found := PathFinder.find_spec(name, [str(self.moved(folder))]):
            return found
        raise ModuleNotFoundError(f"the commit has no module named {name!r}", name=name)


def _queued() -> float:
    """The seconds for which this thread has waited for a core, where Linux tells."""
    with suppress(OSError):
        return int(Path("/proc/thread-self/schedstat").read_text().split()[1]) / 1e9
    return 0.0


def _waits() -> int:
    """How often this process has slept, or waited for another."""
    with suppress(ImportError):
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_nvcsw
    return 0


class Probe:
    def start(self, top: str, tree: str, plugins: list[str], unchanging: list[str]) -> dict[str, Any]:
        """`unchanging` plug-ins are in no commit."""
        finder = _FromTree(Path(top), Path(tree))
        sys.path[:] = [str(finder.moved(entry)) for entry in sys.path]
        sys.meta_path.insert(0, finder)
        self._harness, self._problems, self._solvers = map(importlib.import_module, ("harness", *_OURS[2:]))
        for point in importlib.metadata.entry_points(group="lp_harness.plugins"):
            point.load()
        for number, file in enumerate(plugins):
            if (path := Path(file) if file in unchanging else finder.moved(file)).exists():
                sys.path.append(str(path.parent))
                module = ModuleType(f"lp_harness_plugin_{number}")
                sys.modules[module.__name__], module.__file__ = module, str(path)
                exec(compile(path.read_bytes(), path, "exec"), vars(module))
        self._solvers.solve([[1.0, -1.0]], [1.0], [1.0, 1.0])  # loads or compiles the kernels
        self._peak = _borrowed("memory")["Peak"]
        self._cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
        gc.collect()
        gc.freeze()
        return {}

    def load(self, source: str) -> dict[str, Any]:
        self._problem: Any = None
        self._problem = self._problems.load(source)
        return {}

    def choose(self, options: dict[str, Any], own_copy: bool, takes_bounds: bool) -> dict[str, Any]:
        self._options, self._own_copy, self._takes_bounds = options, own_copy, takes_bounds
        return {}

    def _given(self) -> Any:
        return copy.deepcopy(self._problem) if self._own_copy else self._problem

    def _solved(self, p: Any) -> Any:
        if not hasattr(p, "A"):  # the first release has no public name for this
            return self._solvers.convex.solve_geometric(p.C, p.d, p.y0, **self._options)
        if self._takes_bounds and (soft := getattr(p, "soft", None)):
            return self._solvers.solve(soft.A, soft.b, soft.c, upper=soft.upper, **self._options)
        return self._solvers.solve(p.A, p.b, p.c, y0=p.y0, grids=p.grids, keep=p.keep, **self._options)

    def check(self) -> dict[str, Any]:
        """The verdict of the commit's own verifier. One from before `harness.solve` is taken at its word."""
        if hasattr(self._harness, "solve"):
            answer = self._harness.solve(self._problem, **self._options)
            result, verified = answer.result, answer.verified
        else:
            result, verified = self._solved(self._given()), True
        if result.status not in ("optimal", "infeasible", "unbounded"):
            return {"fault": str(result.status)}
        return {"fault": "" if verified else "wrong answer", "iterations": result.iterations}

    def weigh(self) -> dict[str, Any]:
        given = self._given()
        with self._peak() as peak:
            self._solved(given)
        return {"mebibytes": (peak.highest - peak.before) / 2**20}

    def time(self, core: int | None) -> dict[str, Any]:
        if self._cores:
            os.sched_setaffinity(0, self._cores if core is None else {core})
        given = self._given()
        gc.collect()
        waits, queued, own, cpu, wall = _waits(), _queued(), thread_time(), process_time(), perf_counter()
        result = self._solved(given)
        wall, cpu, own = perf_counter() - wall, process_time() - cpu, thread_time() - own
        queued, waited = _queued() - queued, _waits() > waits or cpu > 1.05 * own
        return {"timed": result.seconds / wall, "cpu": cpu, "wall": wall - queued, "waited": waited}


if __name__ == "__main__":
    _borrowed("serving")["serve"](Probe(), lambda error: " ".join(f"{type(error).__name__}: {error}".split()))
