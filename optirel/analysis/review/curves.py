"""A design's curves over time, beside those of its rivals."""

import math
from collections.abc import Mapping

import numpy as np

from optirel.analysis import robustness
from optirel.base.arrays import Array, sorted_set
from optirel.model.lives.life import Life
from optirel.model.quadrature.periodic import common_period
from optirel.result_types.review import Curves, InfoGap, InfoGapLine, LifeCurve, Sawtooth


def times_for(lives: Mapping[str, Life], mission: float | None, left: float) -> Array:
    """Up to where the longest-lived has only the share `left` of its starting reliability."""
    levels = -np.log([left, 0.5, 0.99])
    ends = np.array(
        [life.time_near(life.cumulative(np.zeros(1)) + levels) for life in lives.values()]
    )
    last = next(
        (column[np.isfinite(column)].max() for column in ends.T if np.isfinite(column).any()), 1.0
    )
    last = max(last, 1.1 * (mission or 0)) or 1.0
    first = min(ends[:, 2].min(), last / 100)
    over_decades = last > 60 * ends[:, 1].min()
    if mission and mission < last / 30:  # it would be lost against the axis
        first, over_decades = min(first, mission / 3), True
    if over_decades and first > 0:
        return np.geomspace(first, last, 240)
    return np.linspace(0, last, 241)


def curves(lives: Mapping[str, Life], t: Array) -> Curves:
    lines: dict[str, LifeCurve] = {}
    for label, life in lives.items():
        works, failed = life.survival(t)
        lines[label] = {
            "reliability": works.tolist(),
            "unreliability": failed.tolist(),
            "hazard": np.where(works > 1e-3 * works[0], life.hazard(t), np.nan).tolist(),
        }
    return {"time": t.tolist(), "logarithmic": bool(t[0]), "lines": lines}


def _round_probability(life: Life, mission: float | None) -> float:
    """Where the study names no requirement: the least power of ten that this life meets."""
    failed = float(life.survival_at(mission).failed[0]) if mission else 0
    return 10.0 ** max(math.ceil(math.log10(failed)), -30) if 0 < failed < 0.1 else 0.1


def info_gap(
    lives: Mapping[str, Life], needed: tuple[float, float] | None, mission: float | None
) -> InfoGap | None:
    when, most = needed or (mission, _round_probability(next(iter(lives.values())), mission))
    levels = -np.log1p(-np.array([most / 6, min(6 * most, (3 + most) / 4)]))
    ends = np.array([life.time_near(levels) for life in lives.values()]).ravel()
    ends = np.append(ends[(ends > 0) & (ends < math.inf)], [0.9 * when, 1.1 * when] if when else [])
    if not len(ends) or ends.min() == ends.max():
        return None
    t = np.geomspace(ends.min(), ends.max(), 160)
    lines: dict[str, InfoGapLine] = {}
    for label, life in lives.items():
        gap = robustness.info_gap(life.survival(t).failed, most)
        lines[label] = {
            "robustness": gap.robustness.tolist(),
            "opportuneness": gap.opportuneness.tolist(),
        }
    table = (
        {label: robustness.against(life, (when, most)) for label, life in lives.items()}
        if when
        else {}
    )
    return {
        "probability": most,
        "at": when,
        "named": bool(needed),
        "time": t.tolist(),
        "lines": lines,
        "table": table,
    }


def sawtooth(uptime: Life, mean: float, overhaul: float) -> Sawtooth:
    """Over the tests' common period, within 3 to 40 of the shortest; and past any `overhaul`."""
    intervals = uptime.outline.periods
    period = common_period(intervals)
    end = min(max(period, 3 * min(intervals)), 40 * min(intervals))
    end = max(end, 1.25 * overhaul)
    tests = sorted_set([k * one for one in intervals for k in range(int(end / one + 1e-9) + 1)])
    inside = np.linspace(1e-7, 1 - 1e-7, max(4, 240 // len(tests)))
    t = (tests[:-1, None] + np.diff(tests)[:, None] * inside)[np.diff(tests) > 1e-6 * end].ravel()
    failed = uptime.survival(t).failed.tolist()
    return {"time": t.tolist(), "unavailability": failed, "mean": mean, "overhaul": bool(overhaul)}
