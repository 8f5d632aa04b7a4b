"""Each part's own life, in a few figures."""

import itertools
import math

import numpy as np

from optirel.errors import CannotCompute
from optirel.model import summaries
from optirel.model.ageing import ageing_class
from optirel.model.lives.life import Life
from optirel.model.summaries import mean_life
from optirel.result_types.common import PartSummary
from optirel.space.problem import Design, Problem


def part_summary(life: Life) -> PartSummary:
    if life.timeless:
        return {
            "reliability": life.survival(np.ones(1)).works[0],
            "mean": None,
            "median": None,
            "ageing": None,
        }
    try:
        mean = mean_life(life)
    except CannotCompute:
        mean = math.nan
    return {
        "reliability": None,
        "mean": mean,
        "median": summaries.b_life(life, 50),
        "ageing": ageing_class(life),
    }


def parts_in(problem: Problem, design: Design, offered: bool = False) -> dict[str, PartSummary]:
    """Those that the design holds, or all that its blocks are `offered`. None is repaired."""
    lives = {
        part.name: part.group(design.values, 1, inner).life
        for block, choice, _ in problem.placed(design)
        for part, count, inner in itertools.zip_longest(block.parts, choice.counts, choice.inner)
        if count or offered
    }
    return {name: part_summary(life) for name, life in lives.items()}
