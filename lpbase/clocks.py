"""The clocks by which a solve may be timed. A result names one, a run stores it, and a report explains it."""

from enum import StrEnum


class Clock(StrEnum):
    """What the `seconds` of a solve were read from."""

    # The harness's wall clock, around the call of the method.
    CALL = "call"
    # The time that the solver reported for itself.
    SOLVER = "solver"
    # The wall clock around CVXPY's call of the solver, which includes some translation of the model.
    INTERFACE = "interface"
    # The wall clock around an executable, which includes its start and its reading and writing of files.
    PROCESS = "process"
