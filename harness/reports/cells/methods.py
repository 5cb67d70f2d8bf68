"""What reports know about the built-in methods: their names, their kinds, and what their iterations are.

Reports import no solver, so these facts stand here. A test checks that every built-in method has an entry.
"""

from typing import NamedTuple

from lpbase import specs


class Step(NamedTuple):
    """What a method counts as one iteration. Counts compare only between methods with the same step."""

    mark: str  # This follows the count in a table that has several kinds.
    meaning: str
    compares: bool = True  # False if not even two methods with this step count the same thing.


_ITERATION = Step("", "interior-point iterations")
_UNKNOWN = Step("u", "a plug-in's own count")
_SOLVERS_OWN = Step("s", "that solver's own count", compares=False)
_PIVOT = Step("p", "pivots")
_CUT = Step("c", "rounds of cutting planes")
_PASS = Step("e", "passes over A, with many cuts of an ellipsoid in each")
_SAMPLE = Step("r", "rounds of sampling")
_MIXED = Step("a", "a mix of rounds of pivots and interior-point steps")


class Method(NamedTuple):
    """A method as a reader meets it."""

    short_name: str  # This is for headings and legends.
    full_name: str  # This is for sentences.
    kind: str
    step: Step = _ITERATION


_PREDICTOR_CORRECTOR = "predictor-corrector"
_PRIMAL_DUAL_AFFINE = "primal-dual affine scaling"
_DUAL_AFFINE = "dual affine scaling"
_POTENTIAL = "dual potential reduction"
_PATH = "path following"
_SIMPLEX = "simplex"
_CUTTING_PLANES = "cutting planes"
_PEER_SIMPLEX = "other solver: simplex"
_PEER_INTERIOR = "other solver: interior point"
_PEER_ROWS = "other solver, on violated rows only"

BUILT_IN = {
    "auto": Method("auto", "auto", "our own: pivots or interior point", _MIXED),
    "rmpc": Method("rMPC*", "rMPC*", _PREDICTOR_CORRECTOR),
    "rmpc-reg": Method("reg. rMPC*", "Regularized rMPC*", _PREDICTOR_CORRECTOR),
    "rmpc-taw": Method("TAW rMPC", "TAW rMPC", _PREDICTOR_CORRECTOR),
    "rmpc-infeasible": Method("infeas. rMPC", "Infeasible rMPC", _PREDICTOR_CORRECTOR),
    "rmpc-qp": Method("QP rMPC", "QP rMPC", "predictor-corrector, for quadratic programs"),
    "mpc": Method("MPC", "MPC", _PREDICTOR_CORRECTOR),
    "rpdas": Method("rPDAS", "rPDAS", _PRIMAL_DUAL_AFFINE),
    "rpdas-reg": Method("reg. rPDAS", "Regularized rPDAS", _PRIMAL_DUAL_AFFINE),
    "rpdas-kernel": Method("kernel rPDAS", "Kernel rPDAS", _PRIMAL_DUAL_AFFINE),
    "rpdas-taw": Method("TAW rPDAS", "TAW rPDAS", _PRIMAL_DUAL_AFFINE),
    "budas-ss": Method("BUDAS-SS", "BUDAS-SS", _DUAL_AFFINE),
    "budas-ls": Method("BUDAS-LS", "BUDAS-LS", _DUAL_AFFINE),
    "dpr": Method("DPR", "DPR", _POTENTIAL),
    "rdpr": Method("rDPR", "rDPR", _POTENTIAL),
    "shortcut-dpr": Method("short-cut DPR", "Short-cut DPR", _POTENTIAL),
    "rbarrier": Method("rBarrier", "rBarrier", _PATH),
    "inexact-conic": Method("inexact conic", "Inexact conic", _PATH),
    "rpd-convex": Method("convex rPD", "Convex rPD", "primal-dual, for convex constraints"),
    "rps": Method("RPS", "RPS", _SIMPLEX, _PIVOT),
    "rps-pp": Method("RPS-PP", "RPS-PP", _SIMPLEX, _PIVOT),
    "dual-simplex": Method("dual simplex", "Dual simplex", _SIMPLEX, _PIVOT),
    "kelley": Method("Kelley", "Kelley", _CUTTING_PLANES, _CUT),
    "elzinga-moore": Method("Elzinga-Moore", "Elzinga-Moore", _CUTTING_PLANES, _CUT),
    "accpm": Method("ACCPM", "ACCPM", _CUTTING_PLANES, _CUT),
    "barrier-cuts": Method("barrier cuts", "Barrier cuts", _CUTTING_PLANES, _CUT),
    "ellipsoid": Method("ellipsoid", "Ellipsoid", "ellipsoid", _PASS),
    "clarkson": Method("Clarkson", "Clarkson", "constraint sampling", _SAMPLE),
    "highs": Method("HiGHS", "HiGHS", _PEER_SIMPLEX, _PIVOT),
    "highs-simplex": Method("HiGHS simplex", "HiGHS simplex", _PEER_SIMPLEX, _PIVOT),
    "highs-ipm": Method("HiGHS IPM", "HiGHS IPM", _PEER_INTERIOR),
    "highs-rowgen": Method("HiGHS row gen.", "HiGHS row generation", _PEER_ROWS, _PIVOT),
    "daqp-rowgen": Method("DAQP row gen.", "DAQP row generation", _PEER_ROWS, _PIVOT),
    "cvxopt": Method("CVXOPT", "CVXOPT", _PEER_INTERIOR),
    "piqp": Method("PIQP", "PIQP", _PEER_INTERIOR),
    "clarabel": Method("Clarabel", "Clarabel", _PEER_INTERIOR),
    "cvxpy": Method("CVXPY", "CVXPY", "other solver, through CVXPY", _SOLVERS_OWN),
}
# A solver behind `cvxpy` is called by CVXPY's name for it, except for these.
_THROUGH_CVXPY = {
    "GUROBI": "Gurobi",
    "XPRESS": "Xpress",
    "SCIPY": "SciPy",
    "HIGHS": "HiGHS via CVXPY",
    "CLARABEL": "Clarabel via CVXPY",
    "CVXOPT": "CVXOPT via CVXPY",
    "PIQP": "PIQP via CVXPY",
}


def is_built_in(spec: str) -> bool:
    """Return whether a method comes with this package, and so is no plug-in."""
    return spec.partition(":")[0] in BUILT_IN


def described(spec: str) -> Method:
    """Return what is known of a method. A plug-in has only its name."""
    name, options = specs.split(spec)
    if name == "cvxpy" and "solver" in options:
        solver = options["solver"]
        readable = _THROUGH_CVXPY.get(solver, solver)
        return BUILT_IN[name]._replace(short_name=readable, full_name=readable)
    return BUILT_IN.get(name, Method(name, name, "plug-in", _UNKNOWN))
