"""What `optirel.as_cvxpy` returns."""

from collections.abc import Iterable

import cvxpy as cp

from optirel.analysis.programme import Programme
from optirel.base.arrays import with_usual_errors
from optirel.results import Result


class CvxpyModel:
    """`problem` is the cvxpy problem. `units[block][part]` is a count, and `holds[block][part]`
    is 1 where that count is not 0. Both are affine expressions.
    """

    def __init__(self, programme: Programme) -> None:
        self._programme = programme
        self.problem, self.units, self.holds = programme.problem, programme.units, programme.holds

    @with_usual_errors
    def solve(self, constraints: Iterable[cp.Constraint] = (), solver: str = "HIGHS") -> Result:
        """The best design under these further `constraints`, as a sweep with one point.

        `solver` is any of cvxpy's that takes integers. The design's figures are worked out apart
        from it.
        """
        given = [constraints] if isinstance(constraints, cp.Constraint) else constraints
        return Result(self._programme.sweep(given, solver or "HIGHS"))
