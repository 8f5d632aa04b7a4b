"""Running a cvxpy problem on HiGHS so that it can be stopped.

cvxpy keeps its `Highs` object to itself until the solve is over, so the matrices that it
compiles are handed over here instead.
"""

import threading
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np


def solve(problem: Any, options: Mapping[str, float], stopped: Callable[[], bool]) -> str:
    """cvxpy's status, with the variables filled in; empty if HiGHS failed or was stopped."""
    import cvxpy
    import highspy

    data, chain, inverse = problem.get_problem_data(cvxpy.HIGHS)
    highs: Any = highspy.Highs()
    for name, value in {"log_to_console": False, **options}.items():
        highs.setOptionValue(name, value)
    highs.passModel(_model(data))
    highs.HandleUserInterrupt = True
    # Only the main thread hears Ctrl-C, so it waits while another solves.
    thread = threading.Thread(target=highs.run)
    thread.start()
    try:
        while thread.is_alive() and not stopped():
            thread.join(0.02)
    finally:
        highs.cancelSolve()
        thread.join()
    status = highs.getModelStatus().name
    if status == "kInfeasible":
        return "infeasible"
    if (
        status not in ("kOptimal", "kTimeLimit", "kInterrupt")
        or not highs.getSolution().value_valid
    ):
        return ""
    results = {
        "solution": highs.getSolution(),
        "info": highs.getInfo(),
        "model_status": "kOptimal" if status == "kOptimal" else "kTimeLimit",
        "run_time": highs.getRunTime(),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # "may be inaccurate", at a time limit
        problem.unpack_results(results, chain, inverse)
    return str(problem.status)


def _model(data: Mapping[str, Any]) -> Any:
    import highspy

    matrix, equalities = data["A"].tocsc(), data["dims"].zero
    rows, columns = matrix.shape
    low, high = (
        np.full(columns, default) if data[key] is None else data[key].copy()
        for key, default in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
    )
    lp: Any = highspy.HighsLp()
    if boolean := data["bool_vars_idx"]:
        low[boolean], high[boolean] = 0, 1
        kinds, whole = highspy.HighsVarType, set(boolean)
        lp.integrality_ = [
            kinds.kInteger if i in whole else kinds.kContinuous for i in range(columns)
        ]
    lp.num_row_, lp.num_col_, lp.col_cost_ = rows, columns, data["c"]
    lp.col_lower_, lp.col_upper_ = low, high
    lp.row_lower_ = np.where(np.arange(rows) < equalities, data["b"], -np.inf)
    lp.row_upper_ = data["b"]
    lp.a_matrix_.format_ = highspy.MatrixFormat.kColwise
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    return lp
