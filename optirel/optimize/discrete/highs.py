"""Running HiGHS on a linear problem, in a way that can be stopped."""

import threading
from collections.abc import Callable, Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from optirel.base.arrays import Array

_LOOK_EVERY = 0.02  # seconds


class Columns(NamedTuple):
    """A compressed sparse column matrix. scipy's will do too, but that is slow to import."""

    indptr: Array
    indices: Array
    data: Array


class Programme(NamedTuple):
    """The least of cost · x, with low ≤ matrix · x ≤ high, and each x binary or else x ≥ 0."""

    cost: Array
    matrix: Any  # as `Columns`
    low: Array
    high: Array
    is_integer: bool


class End(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    OPEN = auto()  # it was stopped, or failed


class Answer(NamedTuple):
    end: End
    x: Array | None = None
    duals: Array | None = None  # of the rows


def solve(
    programme: Programme, options: Mapping[str, float | str], stopped: Callable[[], bool]
) -> Answer:
    """`stopped` is asked now and then whether to give up."""
    import highspy

    highs: Any = highspy.Highs()
    for name, value in {"log_to_console": False, **options}.items():
        highs.setOptionValue(name, value)
    highs.passModel(_model(programme))
    highs.HandleUserInterrupt = True

    def run() -> None:
        try:
            highs.run()
        finally:
            # Without this, Windows can deadlock as the thread ends. Its name differs by release.
            reset = getattr(highs, "resetThreadScheduler", None) or highs.resetGlobalScheduler
            reset(False)

    # Only the main thread hears Ctrl-C, so it waits while another solves. The library's own
    # `startSolve` takes a lock that all solvers share, and refuses a second solve in the process.
    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        while thread.is_alive() and not stopped():
            thread.join(_LOOK_EVERY)
    finally:
        highs.cancelSolve()
        thread.join()
    status, solution = highs.getModelStatus(), highs.getSolution()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Answer(End.INFEASIBLE)
    if not solution.value_valid:
        return Answer(End.OPEN)
    end = End.OPTIMAL if status == highspy.HighsModelStatus.kOptimal else End.OPEN
    return Answer(end, np.array(solution.col_value), np.array(solution.row_dual))


def _model(programme: Programme) -> Any:
    import highspy

    matrix, rows, columns = programme.matrix, len(programme.low), len(programme.cost)
    assert len(matrix.indptr) == columns + 1, "HiGHS can crash on a matrix that is not by columns"
    lp: Any = highspy.HighsLp()
    if programme.is_integer:
        lp.integrality_ = [highspy.HighsVarType.kInteger] * columns
    lp.num_row_, lp.num_col_, lp.col_cost_ = rows, columns, programme.cost
    lp.col_lower_ = np.zeros(columns)
    lp.col_upper_ = np.full(columns, 1.0 if programme.is_integer else np.inf)
    lp.row_lower_, lp.row_upper_ = programme.low, programme.high
    lp.a_matrix_.format_ = highspy.MatrixFormat.kColwise
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    return lp
