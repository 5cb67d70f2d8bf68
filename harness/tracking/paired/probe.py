"""The script that runs one commit's code for the paired gate.

The script itself always comes from the code that is doing the comparing. It redirects imports to a copy of
the commit, and then answers the requests of `sampling.Pair`, each of which names a method of `Probe`.

That commit may be older or newer than this file. So this file imports none of our packages at the top, and
may rely only on these names, which every release has:

    problems.load, and a problem's A, b, c, y0, grids and keep, or its C, d and y0
    solvers.solve, solvers.convex.solve_geometric, and a result's status, iterations and seconds

It also uses `harness.solve`, `harness.executables.command.in_commit`, a problem's `soft` and a result's
`reports_iterations`, `solvers.semi_infinite` for a problem that has `bands`, and `solve_convex` for one that
has a `kind`, but only after checking that the commit has them.

From its own lp-harness it takes `memory.Peak` and `serving.serve`, in harness/execution/isolation. It runs
those two files by their paths, so they must not import our packages either.
"""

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

# This is the root of the copy of lp-harness that this script belongs to.
_OWN_ROOT = Path(__file__).resolve().parents[3]
# These are the packages of lp-harness.
_OUR_PACKAGES = ("harness", "lpbase", "problems", "solvers")
# A solve has used other threads if the process's CPU time is above this multiple of the main thread's.
_OTHER_THREADS_FACTOR = 1.05

Reply = dict[str, Any]


def _own_module(name: str) -> dict[str, Any]:
    """Return the globals of a module of this script's own lp-harness. `import` would give the commit's."""
    return runpy.run_path(str(_OWN_ROOT / "harness" / "execution" / "isolation" / f"{name}.py"))


class _CommitFinder:
    """An import finder that takes whatever the repository holds from a commit, however it was installed.

    `top` is the root of the repository's working tree, and `tree` is the folder with the commit's files.
    """

    def __init__(self, top: Path, tree: Path) -> None:
        self._top = top
        self._tree = tree
        # These folders may lie inside the working tree, but belong to no commit.
        self._excluded = [Path(sysconfig.get_path(name)).resolve() for name in ("purelib", "stdlib")]
        self._excluded.append(top / ".git")
        # A user's own repository holds only plug-ins, and both sides then run this script's lp-harness.
        holds_lp_harness = all((tree / name / "__init__.py").exists() for name in _OUR_PACKAGES)
        self._lp_harness_root = tree if holds_lp_harness else _OWN_ROOT

    def in_commit(self, path: str | Path) -> Path:
        """Return the commit's counterpart of a path in the repository. Any other path is only resolved."""
        path = Path(path).resolve()
        is_excluded = any(path.is_relative_to(folder) for folder in self._excluded)
        if is_excluded or not path.is_relative_to(self._top):
            return path
        return self._tree / path.relative_to(self._top)

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        """Return where to import a module from, or None to leave it to Python's other finders."""
        is_submodule = path is not None  # it is found through its package, which came from the right place
        if is_submodule or name in sys.stdlib_module_names:
            return None
        if name in _OUR_PACKAGES:
            return PathFinder.find_spec(name, [str(self._lp_harness_root)])
        package = self._package_in_commit(name)
        if package is not None:
            return package
        usual = self._usual_spec(name)
        if usual is None:
            return None
        return self._redirected(name, usual)

    def _package_in_commit(self, name: str) -> ModuleSpec | None:
        """Return the regular package of this name in the commit's root or its src/, if there is one."""
        spec = PathFinder.find_spec(name, [str(self._tree), str(self._tree / "src")])
        if spec and spec.origin and spec.submodule_search_locations:
            return spec
        return None

    def _usual_spec(self, name: str) -> ModuleSpec | None:
        """Return what Python would import without this finder."""
        for finder in sys.meta_path:
            if finder is not self:
                spec = finder.find_spec(name, None)
                if spec is not None:
                    return spec
        return None

    def _redirected(self, name: str, usual: ModuleSpec) -> ModuleSpec:
        """Return the commit's version of a module that lies in the working tree, and any other as it is."""
        if not usual.origin or not usual.has_location:
            return usual
        folder = Path(usual.origin).resolve().parent
        if usual.submodule_search_locations:  # the origin of a package is its __init__.py
            folder = folder.parent
        folder_in_commit = self.in_commit(folder)
        if folder_in_commit == folder:
            return usual
        spec = PathFinder.find_spec(name, [str(folder_in_commit)])
        if spec is None:
            raise ModuleNotFoundError(f"the commit has no module named {name!r}", name=name)
        return spec


def _load_plugin(path: Path, number: int) -> None:
    """Run a plug-in's file as a module, which registers what it defines."""
    sys.path.append(str(path.parent))
    module = ModuleType(f"lp_harness_plugin_{number}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(path.read_bytes(), path, "exec"), vars(module))


def _seconds_queued() -> float:
    """Return how long this thread has waited for a free core so far. Only Linux tells; elsewhere it is 0."""
    with suppress(OSError):
        nanoseconds = Path("/proc/thread-self/schedstat").read_text().split()[1]
        return int(nanoseconds) / 1e9
    return 0.0


def _voluntary_switches() -> int:
    """Return how often this process has slept or waited for another so far, or 0 if that is not known."""
    with suppress(ImportError):
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_nvcsw
    return 0


class Probe:
    """The requests that a process answers: `start` once, and then `load` and `choose` before any solve."""

    def start(self, top: str, tree: str, plugins: list[str], untracked_plugins: list[str]) -> Reply:
        """Import the commit's code and plug-ins, and get ready to solve.

        Parameters
        ----------
        top
            The root of the repository's working tree.
        tree
            The folder with the commit's files.
        plugins
            The paths of all plug-in files. One that the commit does not have is skipped.
        untracked_plugins
            Those of them that are in no commit, and are loaded from where they are.
        """
        finder = _CommitFinder(Path(top), Path(tree))
        sys.path[:] = [str(finder.in_commit(entry)) for entry in sys.path]
        sys.meta_path.insert(0, finder)
        self._harness = importlib.import_module("harness")
        self._problems = importlib.import_module("problems")
        self._solvers = importlib.import_module("solvers")

        if hasattr(self._harness, "executable"):
            vars(importlib.import_module("harness.executables.command"))["in_commit"] = finder.in_commit
        for entry_point in importlib.metadata.entry_points(group="lp_harness.plugins"):
            entry_point.load()
        for number, file in enumerate(plugins):
            path = Path(file) if file in untracked_plugins else finder.in_commit(file)
            if path.exists():
                _load_plugin(path, number)

        self._prepare_kernels()
        self._peak_memory = _own_module("memory")["Peak"]
        self._all_cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
        gc.collect()
        gc.freeze()  # later collections skip the libraries
        return {}

    def _prepare_kernels(self) -> None:
        """Load or compile all kernels. A commit without `lpbase.compiled` does so in its first solve."""
        if "lpbase.compiled" in sys.modules:
            sys.modules["lpbase.compiled"].prepare()
        self._solvers.solve([[1.0, -1.0]], [1.0], [1.0, 1.0])

    def load(self, source: str) -> Reply:
        """Build the instance that later requests solve."""
        self._problem: Any = None  # frees the previous instance first
        self._problem = self._problems.load(source)
        return {}

    def choose(self, options: dict[str, Any], needs_copy: bool, takes_bounds: bool) -> Reply:
        """Set how later requests solve the instance.

        Parameters
        ----------
        options
            The keywords for `solvers.solve`, among them the method.
        needs_copy
            Whether each solve gets its own copy of the instance, as a plug-in does.
        takes_bounds
            Whether the method takes soft constraints as they are, with bounds on their multipliers.
        """
        self._options = options
        self._needs_copy = needs_copy
        self._takes_bounds = takes_bounds
        return {}

    def check(self) -> Reply:
        """Solve once. Return the iterations, and under `fault` why the answer is not verified, if it is not.

        The commit's own verifier decides. A commit from before `harness.solve` is taken at its word.
        """
        if hasattr(self._harness, "solve"):
            answer = self._harness.solve(self._problem, **self._options)
            result = answer.result
            verified = answer.verified
        else:
            result = self._solve(self._problem_to_solve())
            verified = True
        if result.status not in ("optimal", "infeasible", "unbounded"):
            return {"fault": str(result.status)}
        reply: Reply = {"fault": "" if verified else "wrong answer"}
        # The releases without `reports_iterations` give 0 for iterations that were not reported.
        if getattr(result, "reports_iterations", result.iterations > 0):
            reply["iterations"] = result.iterations
        return reply

    def measure_memory(self) -> Reply:
        """Solve once, and return how far the memory of the process rose, and to what."""
        problem = self._problem_to_solve()
        with self._peak_memory() as peak:
            self._solve(problem)
        return {"peak_bytes": peak.highest - peak.before, "highest_bytes": peak.highest}

    def time(self, core: int | None) -> Reply:
        """Solve once on this core, or on all cores if it is None, and return the fields of `tally.Timing`."""
        if self._all_cores:
            os.sched_setaffinity(0, self._all_cores if core is None else {core})
        problem = self._problem_to_solve()
        gc.collect()

        switches_before = _voluntary_switches()
        queued_before = _seconds_queued()
        thread_start = thread_time()
        cpu_start = process_time()
        wall_start = perf_counter()
        result = self._solve(problem)
        wall_seconds = perf_counter() - wall_start
        cpu_seconds = process_time() - cpu_start
        thread_seconds = thread_time() - thread_start
        queued_seconds = _seconds_queued() - queued_before
        has_slept = _voluntary_switches() > switches_before

        used_other_threads = cpu_seconds > _OTHER_THREADS_FACTOR * thread_seconds
        return {
            "cpu_seconds": cpu_seconds,
            "wall_seconds": wall_seconds - queued_seconds,
            "timed_share": result.seconds / wall_seconds,
            "waited": has_slept or used_other_threads,
        }

    def _problem_to_solve(self) -> Any:
        return copy.deepcopy(self._problem) if self._needs_copy else self._problem

    def _solve(self, problem: Any) -> Any:
        """Return the chosen method's result, without verifying it."""
        if hasattr(problem, "bands"):
            solve = importlib.import_module("solvers.semi_infinite").solve_semi_infinite
            return solve(problem.b, problem.bands, problem.ordinary_rows, **self._options)
        if hasattr(problem, "kind"):
            return self._solvers.convex.solve_convex(problem, **self._options)
        if not hasattr(problem, "A"):  # a geometric program, in a commit from before `solve_convex`
            return self._solvers.convex.solve_geometric(problem.C, problem.d, problem.y0, **self._options)
        soft = getattr(problem, "soft", None) if self._takes_bounds else None
        if soft:
            return self._solvers.solve(soft.A, soft.b, soft.c, upper=soft.upper, **self._options)
        structure = {"y0": problem.y0, "grids": problem.grids, "keep": problem.keep}
        return self._solvers.solve(problem.A, problem.b, problem.c, **structure, **self._options)


def _describe(error: BaseException) -> str:
    """Return an exception as one line."""
    return " ".join(f"{type(error).__name__}: {error}".split())


if __name__ == "__main__":
    serve = _own_module("serving")["serve"]
    serve(Probe(), _describe)
