"""Ben-Haim's info-gap robustness, where the life density may be out by a fraction h.

The requirement is that the failure probability by a time t is at most c.
"""

from typing import NamedTuple

import numpy as np

from optirel.arrays import Array, quietly
from optirel.model.lives.life import Life
from optirel.result_types.common import Robustness
from optirel.study.checking import Checked


class Margins(NamedTuple):
    robustness: Array
    opportuneness: Array


@quietly
def info_gap(failed: Array | float, most: float) -> Margins:
    """The most h that the requirement survives, and the least at which it could be met."""
    ratio = np.divide(most, failed)
    return Margins(np.maximum(ratio - 1, 0), np.maximum(1 - ratio, 0))


def requirement(checked: Checked) -> tuple[float, float] | None:
    """The study's t and c: those under `robustness`, or else its mildest required reliability."""
    problem = checked.problem
    if checked.requirement or "reliability" not in problem.goals[0].require:
        return checked.requirement
    least = min(goal.require["reliability"] for goal in problem.goals)
    return problem.mission, float(f"{1 - least:.12g}")


def against(life: Life, needed: tuple[float, float]) -> Robustness:
    time, most = needed
    failed = life.survival_at(time).failed[0]
    gap = info_gap(failed, most)
    return {
        "time": time,
        "probability": most,
        "robustness": float(gap.robustness),
        "opportuneness": float(gap.opportuneness),
    }
