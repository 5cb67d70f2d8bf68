"""What we know about the common solvers: their packages, and their own names for our settings.

CVXPY hands a solver's options on as they are, and each solver names and nests them in its own way.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lpbase.errors import unknown

Options = dict[str, Any]

# A solver is given at most this time limit in seconds. In milliseconds it still fits a 32-bit integer.
_LONGEST_SECONDS = 2e6
# The options of GLPK's simplex method. It would ignore a mistyped one without a word.
_GLPK_OPTIONS = ("meth", "pricing", "r_test", "tol_bnd", "tol_dj", "tol_piv", "it_lim", "tm_lim", "presolve")


class Settings(NamedTuple):
    """What the harness asks of every solver."""

    tol: float
    threads: int
    seconds: float  # infinite if there is no limit
    iterations: int | None  # None for the solver's own limit


@dataclass(frozen=True)
class Solver:
    """How one solver is driven.

    Attributes
    ----------
    package
        The Python package that holds it.
    tolerances
        The options that get our tolerance.
    least_tolerance
        The least value that those take.
    time_limit, iteration_limit
        The option for each limit, or "" if there is none.
    in_time_unit
        Turns seconds into the value of `time_limit`.
    threads
        The option for the number of threads, or "" if it runs on one thread, or only through BLAS.
    fixed
        Further options that suit it to our LPs. The result's `form` states them.
    nested
        Turns the flat options into what CVXPY's interface takes.
    has_fine_clock
        Whether a time that it reports is fine enough to be used.
    may_hide_no_optimum
        Whether CVXPY may report an LP without an optimum as a mere failure of the solver.
    """

    package: str
    tolerances: tuple[str, ...] = ()
    least_tolerance: float = 0.0
    time_limit: str = ""
    iteration_limit: str = ""
    in_time_unit: Callable[[float], float] = float
    threads: str = ""
    fixed: Options = field(default_factory=dict)
    nested: Callable[[Options], Options] = dict
    has_fine_clock: bool = True
    may_hide_no_optimum: bool = False

    def options(self, settings: Settings, own: Options) -> Options:
        """Return the options for CVXPY. The user's `own` ones override ours."""
        flat = self.fixed | dict.fromkeys(self.tolerances, max(settings.tol, self.least_tolerance))
        if self.threads:
            flat[self.threads] = settings.threads
        if self.time_limit and settings.seconds < math.inf:
            flat[self.time_limit] = self.in_time_unit(min(settings.seconds, _LONGEST_SECONDS))
        if self.iteration_limit and settings.iterations:
            flat[self.iteration_limit] = settings.iterations
        return self.nested(flat | own)


def _milliseconds(seconds: float) -> int:
    return math.ceil(1000 * seconds)


def _for_glop(options: Options) -> Options:
    from ortools.glop.parameters_pb2 import GlopParameters

    return {"parameters_proto": _filled(GlopParameters(), options)}


def _for_pdlp(options: Options) -> Options:
    from ortools.pdlp.solvers_pb2 import PrimalDualHybridGradientParams

    return {"parameters_proto": _filled(PrimalDualHybridGradientParams(), options)}


def _filled(message: Any, options: Options) -> Any:
    """Return a protocol buffer of OR-Tools with these fields set. A dot leads into a nested message."""
    for path, value in options.items():
        *parents, name = path.split(".")
        inner = message
        for parent in parents:
            inner = getattr(inner, parent)
        setattr(inner, name, value)
    return message


def _for_glpk(options: Options) -> Options:
    for name in options:
        if name not in _GLPK_OPTIONS:
            raise unknown("option", name, _GLPK_OPTIONS)
    return {"glpk": options}


def _for_mosek(options: Options) -> Options:
    """Return MOSEK's own parameters in a dictionary, beside CVXPY's options such as `bfs`."""
    own = {name: value for name, value in options.items() if name.startswith("MSK_")}
    others = {name: value for name, value in options.items() if name not in own}
    return {"mosek_params": own, **others}


_PDLP_CRITERIA = "termination_criteria.simple_optimality_criteria"

KNOWN = {
    "GLOP": Solver(
        "ortools",
        tolerances=("primal_feasibility_tolerance", "dual_feasibility_tolerance"),
        time_limit="max_time_in_seconds",
        iteration_limit="max_number_of_iterations",
        # HiGHS drops such entries too. With one like cos(pi / 2), GLOP fails unless its scaling is off.
        fixed={"drop_magnitude": 1e-12},
        nested=_for_glop,
    ),
    "PDLP": Solver(
        "ortools",
        tolerances=(f"{_PDLP_CRITERIA}.eps_optimal_absolute", f"{_PDLP_CRITERIA}.eps_optimal_relative"),
        time_limit="termination_criteria.time_sec_limit",
        iteration_limit="termination_criteria.iteration_limit",
        threads="num_threads",
        nested=_for_pdlp,
    ),
    "GLPK": Solver(
        "cvxopt",
        tolerances=("tol_bnd", "tol_dj"),
        time_limit="tm_lim",
        iteration_limit="it_lim",
        in_time_unit=_milliseconds,
        # The dual simplex method took about a third of the primal one's time on most of our families.
        fixed={"meth": "GLP_DUALP"},
        nested=_for_glpk,
        may_hide_no_optimum=True,
    ),
    "HIGHS": Solver(
        "highspy",
        tolerances=("primal_feasibility_tolerance", "dual_feasibility_tolerance", "ipm_optimality_tolerance"),
        least_tolerance=1e-10,
        time_limit="time_limit",
        iteration_limit="simplex_iteration_limit",
        threads="threads",
    ),
    "SCIPY": Solver(
        "scipy",
        tolerances=("primal_feasibility_tolerance", "dual_feasibility_tolerance"),
        least_tolerance=1e-10,
        time_limit="time_limit",
        iteration_limit="maxiter",
        nested=lambda options: {"scipy_options": options},
    ),
    "CLARABEL": Solver(
        "clarabel",
        tolerances=("tol_gap_abs", "tol_gap_rel", "tol_feas"),
        time_limit="time_limit",
        iteration_limit="max_iter",
        threads="max_threads",
    ),
    "SCS": Solver(
        "scs", tolerances=("eps_abs", "eps_rel"), time_limit="time_limit_secs", iteration_limit="max_iters"
    ),
    "OSQP": Solver(
        "osqp", tolerances=("eps_abs", "eps_rel"), time_limit="time_limit", iteration_limit="max_iter"
    ),
    "ECOS": Solver("ecos", tolerances=("abstol", "reltol", "feastol"), iteration_limit="max_iters"),
    "GUROBI": Solver(
        "gurobipy",
        tolerances=("FeasibilityTol", "OptimalityTol", "BarConvTol"),
        least_tolerance=1e-9,
        time_limit="TimeLimit",
        iteration_limit="IterationLimit",
        threads="Threads",
    ),
    "CPLEX": Solver(
        "cplex",
        tolerances=("simplex.tolerances.feasibility", "simplex.tolerances.optimality", "barrier.convergetol"),
        least_tolerance=1e-9,
        time_limit="timelimit",
        iteration_limit="simplex.limits.iterations",
        threads="threads",
        nested=lambda options: {"cplex_params": options},
    ),
    "COPT": Solver(
        "coptpy",
        tolerances=("FeasTol", "DualTol"),
        least_tolerance=1e-9,
        time_limit="TimeLimit",
        threads="Threads",
    ),
    "XPRESS": Solver(
        "xpress",
        tolerances=("feastol", "optimalitytol"),
        time_limit="timelimit",
        iteration_limit="lpiterlimit",
        threads="threads",
        has_fine_clock=False,  # It counts hundredths of a second.
    ),
    "MOSEK": Solver(
        "mosek",
        tolerances=("MSK_DPAR_INTPNT_TOL_PFEAS", "MSK_DPAR_INTPNT_TOL_DFEAS", "MSK_DPAR_INTPNT_TOL_REL_GAP"),
        least_tolerance=1e-14,
        time_limit="MSK_DPAR_OPTIMIZER_MAX_TIME",
        iteration_limit="MSK_IPAR_INTPNT_MAX_ITERATIONS",
        threads="MSK_IPAR_NUM_THREADS",
        nested=_for_mosek,
    ),
    # Of these we know only the package, whose name is not the solver's.
    "GLPK_MI": Solver("cvxopt"),
    "CBC": Solver("cylp"),
    "SCIP": Solver("pyscipopt"),
    "PROXQP": Solver("proxsuite"),
}
# These have free licences for small LPs. CVXPY hides the error with which they refuse a larger one.
MAY_LIMIT_SIZE = ("GUROBI", "CPLEX", "COPT")


def solver_named(name: str) -> Solver:
    """Return what is known of a solver. Any other keeps all its defaults."""
    return KNOWN.get(name, Solver(package=name.lower()))
