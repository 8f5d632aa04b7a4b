"""The intervals of an evaluation that rests on a simulation."""

from collections.abc import Mapping
from typing import Any

from optirel.analysis.estimates import intervals
from optirel.analysis.evaluate.long_run import long_run, output, total_cost
from optirel.model import summaries
from optirel.model.blocks.method import Curve
from optirel.model.first_failure import curve_of, is_estimated
from optirel.result_types.common import Lifetime
from optirel.space.problem import Design, Problem


def estimates(problem: Problem, design: Design, found: Mapping[str, Any]) -> Lifetime:
    """For those figures that were `found`. Nothing if all are exact."""
    filled = problem.filled(design)
    of_life = "life_reason" not in found and is_estimated(filled, Curve.LIFE)
    of_long_run = "availability" in found and is_estimated(filled, Curve.UPTIME)

    def figures(shift: int) -> dict[str, Any]:
        shifted, ends = filled.shifted(shift), dict[str, Any]()
        if of_long_run:
            ends |= long_run(shifted, problem.load)
            ends |= output(shifted, problem.load) if "throughput" in found else {}
        if "total_cost" in found:
            ends["total_cost"] = total_cost(problem, design, shift)["total_cost"]
        if of_life:
            life = curve_of(shifted, Curve.LIFE)
            is_exact = len(filled.blocks) == 1 and filled.blocks[0].has_exact_mean
            if found["mttf"] is not None and not is_exact:
                ends["mttf"] = summaries.mttf(life)
            for percent, time in found["b_lives"].items():
                ends[f"b{percent}"] = time and summaries.b_life(life, float(percent))
            if found["reliability"] is not None:
                works, failed = life.survival_at(problem.mission)
                ends |= {"reliability": works[0], "unreliability": failed[0]}
        # Both terms of a ratio move, so their ends say nothing of it.
        unbounded = "mean_down_time", "output_levels"
        return {name: end for name, end in ends.items() if name not in unbounded}

    return intervals(figures) if of_life or of_long_run else {}
