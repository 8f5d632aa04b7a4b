"""Ben-Haim's info-gap robustness, where the life density may be out by a fraction h.

The requirement is that the failure probability by a time t is at most c.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from optirel.base.arrays import Array, quietly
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


def requirement(checked: Checked, require: Mapping[str, float]) -> tuple[float, float] | None:
    """The t and c under the study's `robustness`, or else the reliability that a point requires."""
    if checked.requirement or "reliability" not in require:
        return checked.requirement
    return checked.problem.mission, float(f"{1 - require['reliability']:.12g}")


def against(life: Life, needed: tuple[float, float]) -> Robustness:
    """The margins of a life, for a time and the most that it may fail by then."""
    time, most = needed
    failed = life.survival_at(time).failed[0]
    gap = info_gap(failed, most)
    return {
        "time": time,
        "probability": most,
        "robustness": float(gap.robustness),
        "opportuneness": float(gap.opportuneness),
    }
