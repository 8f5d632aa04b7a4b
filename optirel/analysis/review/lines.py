"""Each design that wins somewhere, followed along the one path that is varied, or along a price."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from optirel.analysis.describe import design_from, rechecked
from optirel.analysis.what_if import variations
from optirel.analysis.what_if.turning import carried
from optirel.base.prose import number
from optirel.errors import OptirelError
from optirel.result_types.common import DesignData
from optirel.result_types.frontier import matching
from optirel.result_types.kinds import StudyResult, is_frontiers, is_sweep
from optirel.result_types.review import DesignLine, Lines, PriceRange
from optirel.space.assessment import assess
from optirel.space.problem import Problem

_MOST_LINES = 6
_STEPS = 32
_AROUND = 3.0  # a price is shown to this many times past where the choice changes


def design_lines(result: StudyResult) -> Lines | None:
    """None where the designs have continuous variables, which move along the path too."""
    if len(result.get("varied", ())) != 1 or not (varied := result["varied"][0])["numbers"]:
        return None
    index, name, turns = None, result["measure"], []
    if not is_sweep(result):
        designs = [result["design"]]
    elif "turning_points" in result and not is_frontiers(result):
        each = [one["points"] for one in result["variations"] if one["points"]]
        index, name = matching(result, each[0]) if each else 0, result["objective"]["name"]
        turns = [one for one in result["turning_points"] if one["point"] == index]
        best = [end for turn in turns for end in (turn["from"], turn["to"])]
        designs = [one for one in best or [own[index]["design"] for own in each[:1]] if one]
    else:
        return None
    checked, lines = rechecked(result["study"]), list[DesignLine]()
    for design in designs:
        if design not in (line["design"] for line in lines):
            lines.append({"design": design, "values": []})
    if not 0 < len(lines) <= _MOST_LINES or any(one.variables for one in checked.problems):
        return None
    places = {*variations.probes(checked.varied[0], _STEPS), *(turn["at"] for turn in turns)}
    places |= {x for x in [varied["own"]] if x is not None and min(places) < x < max(places)}
    with suppress(OptirelError):
        for x in sorted(places):
            problems = variations.variation(checked, [x]).problems
            for line in lines:
                found = carried(problems, line["design"], index)
                lost = found.complement(name) if found else None
                value = found.measures.get(name, found.value) if found else None
                line["values"].append(value if lost is None else lost)
        return {"turns": [turn["at"] for turn in turns], "at": sorted(places), "lines": lines}
    return None


def price_lines(
    problems: Sequence[Problem], own: DesignData, prices: PriceRange, kind: str
) -> Lines | None:
    """The total cost of a design and of those beyond its range. `kind` is what the price makes."""
    price, sides = prices["price"], zip((prices["low"], number(prices["high"])), prices["beyond"])
    if not (rivals := {edge: rival for edge, rival in sides if rival}):
        return None
    places = np.geomspace(min(price, *rivals) / _AROUND, max(price, *rivals) * _AROUND, _STEPS)
    places = np.sort([*places, *rivals])
    lines: list[DesignLine] = []
    for design in (own, *rivals.values()):
        problem = next(one for one in problems if one.option == design.get("option")).judged
        costs = assess(problem, design_from(problem, design)).costs or {}
        totals = math.fsum(costs.values()) + costs[kind] * (places / price - 1)
        lines.append({"design": design, "values": totals.tolist()})
    at, path = places.tolist(), f"economics.{prices['key']}"
    ends = [at[0], at[-1]]
    return {
        "varied": {"path": path, "values": [*ends], "numbers": ends, "own": price},
        "turns": [*rivals],
        "at": at,
        "lines": lines,
    }
