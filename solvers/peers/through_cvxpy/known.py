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
# GLOP's default tolerance for the check of its own answer.
_GLOP_FINAL_CHECK = 1e-6
# That is this many times its default feasibility tolerance.
_GLOP_FINAL_MARGIN = 100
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
    time_option, iterations_option
        The option for each limit, or "" if there is none.
    in_time_unit
        Turns seconds into the value of `time_option`.
    threads_option
        The option for the number of threads, or "" if it runs on one thread, or only through BLAS.
    fixed
        For each form of the LP, further options that suit it. The result's `form` states them.
    nested
        Turns the flat options into what CVXPY's interface takes.
    has_own_clock
        False if CVXPY passes on no time of its own, or only one with too few digits.
    may_hide_no_optimum
        Whether CVXPY may report an LP without an optimum as a mere failure of the solver.
    """

    package: str
    tolerances: tuple[str, ...] = ()
    least_tolerance: float = 0.0
    time_option: str = ""
    iterations_option: str = ""
    in_time_unit: Callable[[float], float] = float
    threads_option: str = ""
    fixed: dict[str, Options] = field(default_factory=dict)
    nested: Callable[[Options], Options] = dict
    has_own_clock: bool = True
    may_hide_no_optimum: bool = False

    def options(self, form: str, settings: Settings, own: Options) -> Options:
        """Return the options for CVXPY. The user's `own` ones override ours."""
        tolerance = max(settings.tol, self.least_tolerance)
        flat = self.fixed.get(form, {}) | dict.fromkeys(self.tolerances, tolerance)
        if self.threads_option:
            flat[self.threads_option] = settings.threads
        if self.time_option and settings.seconds < math.inf:
            flat[self.time_option] = self.in_time_unit(min(settings.seconds, _LONGEST_SECONDS))
        if self.iterations_option and settings.iterations:
            flat[self.iterations_option] = settings.iterations
        return self.nested(flat | own)


def _milliseconds(seconds: float) -> int:
    return math.ceil(1000 * seconds)


def _for_glop(options: Options) -> Options:
    from ortools.glop.parameters_pb2 import GlopParameters

    # GLOP calls its own answer a failure if it misses this second tolerance, so that must loosen too.
    final_check = max(_GLOP_FINAL_CHECK, _GLOP_FINAL_MARGIN * options["primal_feasibility_tolerance"])
    options = {"solution_feasibility_tolerance": final_check} | options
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
        time_option="max_time_in_seconds",
        iterations_option="max_number_of_iterations",
        # HiGHS drops such entries too. With one like cos(pi / 2), GLOP fails unless its scaling is off.
        fixed={form: {"drop_magnitude": 1e-12} for form in ("dual", "primal")},
        nested=_for_glop,
        has_own_clock=False,
    ),
    "PDLP": Solver(
        "ortools",
        tolerances=(f"{_PDLP_CRITERIA}.eps_optimal_absolute", f"{_PDLP_CRITERIA}.eps_optimal_relative"),
        time_option="termination_criteria.time_sec_limit",
        iterations_option="termination_criteria.iteration_limit",
        threads_option="num_threads",
        nested=_for_pdlp,
        has_own_clock=False,
    ),
    "GLPK": Solver(
        "cvxopt",
        tolerances=("tol_bnd", "tol_dj"),
        time_option="tm_lim",
        iterations_option="it_lim",
        in_time_unit=_milliseconds,
        # On this form, the dual simplex method was faster than the primal one on most of our families.
        fixed={"dual": {"meth": "GLP_DUALP"}},
        nested=_for_glpk,
        has_own_clock=False,
        may_hide_no_optimum=True,
    ),
    "HIGHS": Solver(
        "highspy",
        tolerances=("primal_feasibility_tolerance", "dual_feasibility_tolerance", "ipm_optimality_tolerance"),
        least_tolerance=1e-10,
        time_option="time_limit",
        iterations_option="simplex_iteration_limit",
        threads_option="threads",
    ),
    "SCIPY": Solver(
        "scipy",
        tolerances=("primal_feasibility_tolerance", "dual_feasibility_tolerance"),
        least_tolerance=1e-10,
        time_option="time_limit",
        iterations_option="maxiter",
        nested=lambda options: {"scipy_options": options},
        has_own_clock=False,
    ),
    "CLARABEL": Solver(
        "clarabel",
        tolerances=("tol_gap_abs", "tol_gap_rel", "tol_feas"),
        time_option="time_limit",
        iterations_option="max_iter",
        threads_option="max_threads",
    ),
    "SCS": Solver(
        "scs", tolerances=("eps_abs", "eps_rel"), time_option="time_limit_secs", iterations_option="max_iters"
    ),
    "OSQP": Solver(
        "osqp", tolerances=("eps_abs", "eps_rel"), time_option="time_limit", iterations_option="max_iter"
    ),
    "ECOS": Solver("ecos", tolerances=("abstol", "reltol", "feastol"), iterations_option="max_iters"),
    "GUROBI": Solver(
        "gurobipy",
        tolerances=("FeasibilityTol", "OptimalityTol", "BarConvTol"),
        least_tolerance=1e-9,
        time_option="TimeLimit",
        iterations_option="IterationLimit",
        threads_option="Threads",
    ),
    "CPLEX": Solver(
        "cplex",
        tolerances=("simplex.tolerances.feasibility", "simplex.tolerances.optimality", "barrier.convergetol"),
        least_tolerance=1e-9,
        time_option="timelimit",
        iterations_option="simplex.limits.iterations",
        threads_option="threads",
        nested=lambda options: {"cplex_params": options},
    ),
    "COPT": Solver(
        "coptpy",
        tolerances=("FeasTol", "DualTol"),
        least_tolerance=1e-9,
        time_option="TimeLimit",
        threads_option="Threads",
    ),
    "XPRESS": Solver(
        "xpress",
        tolerances=("feastol", "optimalitytol"),
        time_option="timelimit",
        iterations_option="lpiterlimit",
        threads_option="threads",
        has_own_clock=False,  # It counts hundredths of a second.
    ),
    "MOSEK": Solver(
        "mosek",
        tolerances=("MSK_DPAR_INTPNT_TOL_PFEAS", "MSK_DPAR_INTPNT_TOL_DFEAS", "MSK_DPAR_INTPNT_TOL_REL_GAP"),
        least_tolerance=1e-14,
        time_option="MSK_DPAR_OPTIMIZER_MAX_TIME",
        iterations_option="MSK_IPAR_INTPNT_MAX_ITERATIONS",
        threads_option="MSK_IPAR_NUM_THREADS",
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
