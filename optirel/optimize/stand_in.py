"""A quick stand-in for a problem: exponential lives, at their stated values.

It needs no simulation, no quadrature and no mean over unknowns, and its best designs are close to
the real ones. So a run that is stopped has those to show, once the real model has judged them.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from optirel.algebra.formula import Formula
from optirel.errors import CannotCompute
from optirel.model.lives.template import LifeTemplate
from optirel.model.lives.weibull import Weibull
from optirel.model.summaries import mean_life
from optirel.space.blocks import Part
from optirel.space.problem import Problem


def stand_in(problem: Problem) -> Problem:
    """Each life keeps its mean; or, with no repair, its chance of lasting the mission."""
    for_a_mission = problem.mission_time and not problem.is_restored

    def exponential(part: Part) -> Part:
        if part.assembly or part.life.variables:
            return part
        life = part.life.build({})
        if life.timeless or life.constant_rate:
            return part
        with suppress(CannotCompute, ZeroDivisionError):
            if for_a_mission:
                mean = problem.mission / float(life.cumulative(np.array([problem.mission]))[0])
            else:
                mean = mean_life(life)
            if 0 < mean < math.inf:
                return replace(part, life=LifeTemplate(Weibull, (Formula(mean),)))
        return part

    return replace(problem.with_parts(exponential), decides_on_mean=False, shelf=None)
