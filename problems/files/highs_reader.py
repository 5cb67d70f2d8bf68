"""highspy's reader, on text that a guard has passed."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import highspy
import numpy as np
import scipy.sparse as sp

from lpbase.errors import InputError
from problems.files.model import Model

# By default it drops entries up to 1e-9, refuses those from 1e15, and makes a cost of 1e20 infinite.
_OPTIONS = {
    "log_to_console": False,
    "small_matrix_value": 1e-12,
    "large_matrix_value": 1e300,
    "infinite_cost": 1e300,
}


def read(text: str, suffix: str, explain: Callable[[list[str]], list[str]]) -> Model:
    """The model. `explain` turns HiGHS's messages into notices, or raises the error that they mean."""
    highs = highspy.Highs()
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    messages: list[str] = []
    highs.cbLogging.subscribe(lambda event: messages.append(event.message))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model" + suffix)
        path.write_text(text, encoding="utf-8", newline="\n")
        highs.setOptionValue("log_file", str(Path(folder, "log")))
        status = highs.readModel(str(path))
        highs.setOptionValue("log_file", "")
    notices = explain([m.replace(str(path), "") for m in messages if m.startswith(("WARNING", "ERROR"))])
    if status == highspy.HighsStatus.kError:
        raise InputError("; ".join(notices) or "HiGHS cannot read the file")
    return _model(highs, notices)


def _model(highs: highspy.Highs, notices: list[str]) -> Model:
    if highs.getHessianNumNz():
        raise InputError("the objective is quadratic; only linear programs are solved")
    lp = highs.getLp()
    kinds = [kind.name for kind in lp.integrality_]
    if "kSemiContinuous" in kinds or "kSemiInteger" in kinds:
        raise InputError("the model has semi-continuous variables; only linear programs are solved")
    if "kInteger" in kinds:
        notices.append(f"{kinds.count('kInteger')} integer variables were relaxed to continuous ones")
    a = lp.a_matrix_
    R = sp.csc_array((a.value_, a.index_, a.start_), shape=(lp.num_row_, lp.num_col_), dtype=float)
    sides = (np.array(side, float) for side in (lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_))
    row_lower, row_upper, lower, upper = sides
    if negative := int(((lower == 0) & (upper < 0)).sum()):
        notices.append(
            f"{negative} variables have a negative upper bound and keep the lower bound 0, which no value "
            "meets; some readers take minus infinity, so state it if that is meant"
        )
    maximise = lp.sense_ == highspy.ObjSense.kMaximize
    cost = np.array(lp.col_cost_, float)
    return Model(
        cost, R, row_lower, row_upper, lower, upper, list(lp.col_names_), maximise, lp.offset_, notices
    )
