"""Which point of a sweep to recommend, and the sentences that say so."""

import math
from collections import Counter

from optirel.base.prose import joined, number, percent, plural
from optirel.errors import InputError
from optirel.result_types.claims import further_findings
from optirel.result_types.common import OfStudy
from optirel.result_types.sweep import Candidate, Point, Recommended, SweepResult, design_of, judged
from optirel.result_types.terms import (
    Terms,
    complement,
    estimate_sentence,
    is_chance,
    is_steady,
    loss_note,
    sil_sentence,
)

_STRAIGHT = 0.04  # a frontier this close to its chord, as a share of its height, has no knee


def main_resource(result: SweepResult) -> str:
    """What the frontier is drawn against."""
    if result["objective"]["minimised"]:
        name = result["objective"]["name"]
        return name if name in result["resources"] else "cost"
    swept = [axis["name"] for axis in result["swept"] if axis["section"] == "budget"]
    limited = swept or [*result["points"][0]["budget"], *result["resources"]]
    return "cost" if "cost" in limited else limited[0]


def with_recommendation(result: SweepResult, budget: float | None = None) -> SweepResult:
    """The best within `budget` if given; else the least total cost; else the knee."""
    resource, points = main_resource(result), result["points"]
    frontier = _efficient(result, resource)
    if budget is not None:
        within = [i for i in frontier if points[i]["used"][resource] <= budget * (1 + 1e-12)]
        if not within:
            raise InputError(
                f"no design of this sweep uses {budget:g} or less of "
                f"`{resource}`. Name a larger budget."
            )
        index, why = within[-1], "named"
    elif frontier and "total_cost" in points[frontier[0]]:
        found = (i for i, point in enumerate(points) if point["design"])
        index, why = min(found, key=lambda i: judged(points[i])["total_cost"]), "total cost"
    elif frontier:
        index, why = _knee(result, resource, frontier)
    else:
        text = max(points, key=lambda point: point["budget"].get(resource, 0))["reason"] or ""
        return {**result, "along": resource, "recommended": None, "recommendation": text}
    chosen: Recommended = {"point": index, "why": why, "budget": budget}
    text = _sentences(result, resource, chosen)
    result = {**result, "along": resource, "recommended": chosen}
    return {**result, "recommendation": text + further_findings(result)}


def merit(result: OfStudy, point: Point | Candidate) -> float:
    """The measure; or, for a probability, that less 1, which keeps its digits."""
    name, point = result["measure"], judged(point)
    if is_chance(name) and number(complement(point, name)) < 0.5:
        return -number(complement(point, name))
    return number(point["measures"][name]) - (1 if is_chance(name) else 0)


def _efficient(result: SweepResult, resource: str) -> list[int]:
    """The points that no cheaper one equals, cheapest first."""
    points, kept = result["points"], list[int]()
    found = [i for i, point in enumerate(points) if point["design"]]
    for i in sorted(found, key=lambda i: (points[i]["used"][resource], -merit(result, points[i]))):
        if not kept or merit(result, points[i]) > merit(result, points[kept[-1]]):
            kept.append(i)
    return kept


def _knee(result: SweepResult, resource: str, frontier: list[int]) -> tuple[int, str]:
    """The point farthest above the chord: past it, spending buys less than on average."""
    x = [result["points"][i]["used"][resource] for i in frontier]
    y = [merit(result, result["points"][i]) for i in frontier]
    if len(frontier) < 3 or not math.isfinite(y[-1]):
        return frontier[-1], "only" if len(frontier) == 1 else "best"
    above = [(b - y[0]) / (y[-1] - y[0]) - (a - x[0]) / (x[-1] - x[0]) for a, b in zip(x, y)]
    if max(above) < _STRAIGHT:
        return frontier[-1], "no knee"
    return frontier[above.index(max(above))], "knee"


def certainty(result: SweepResult, point: Point) -> str:
    """What the point's status promises, in a sentence."""
    terms, objective = Terms(result), result["objective"]
    if point["status"] == "optimal":
        claim = "no design within its budget" if point["budget"] else "no design on offer"
        claim += (" that meets the requirement" if point["require"] else "") + " does better"
        if objective["name"] == "total_cost":
            claim = claim.replace("does better", "has a lower total cost")
        elif objective["minimised"]:
            claim = f"no {terms.less(objective['name'])} design meets the requirement"
        claim += " on average over the unknowns" if "on_average" in point else ""
        given = joined(result.get("rests_on", []))
        return f"It is proved that {claim}" + (f", given {given}" if given else "") + "."
    if "method" in point:
        rivals = " It cannot be told apart from a runner-up." if "indistinct" in point else ""
        return f"{estimate_sentence(point)} It is the best design found, and is not proved.{rivals}"
    if point["status"] == "local" and point["gap"] is None:
        return "It is a converged local optimum, the best from several starts, but is not proved."
    if point["gap"] is not None:
        return (
            "It is not proved best, but no design can beat it by "
            f"more than {percent(point['gap'], 2)}."
        )
    return "It is the best design found, and is not proved."


def _outcome(terms: Terms, point: Point, resource: str) -> str:
    measure = terms.result["measure"]
    life = terms.phrase(measure, point["measures"][measure], point)
    if terms.is_safety:
        life = joined(terms.safety_facts(point))
    elif is_steady(measure):
        life += f" ({loss_note(measure, point)})"
    text = f"For {terms.phrase(resource, point['used'][resource])} it gives {life}"
    if "total_cost" in point:
        text += f", and {terms.phrase('total_cost', point['total_cost'])}"
    return text + "."


def _winners(result: SweepResult) -> str:
    """Which option wins where."""
    terms, changes, points = Terms(result), result.get("changes", []), result["points"]
    won = Counter(point["design"].get("option") for point in points if point["design"])
    if len(result.get("options", ())) < 2:
        return ""
    if len(won) == 1 and len(points) > 1:
        return " No other option does better at any point."
    if len(won) == 1:
        own, name = points[0], result["objective"]["name"]
        rivals = [
            p[0]
            for p in result["options"].values()
            if p[0]["design"] and p[0]["design"] != own["design"]
        ]
        if not rivals:
            return " No other option has a design."
        sign = 1 if result["objective"]["minimised"] else -1
        rival = min(rivals, key=lambda p: (sign * number(judged(p)["value"]), -merit(result, p)))
        figure = terms.phrase(name, rival["value"], rival)
        return f" The next best option, “{design_of(rival)['option']}”, has {figure}."
    if len(result["swept"]) != 1 or not 0 < len(changes) <= 4:
        tally = [f"“{name}” is best at {plural(count, 'point')}" for name, count in won.items()]
        return f" {joined(tally)}."
    section, name = result["swept"][0]["section"], result["swept"][0]["name"]
    first = min((p for p in points if p["design"]), key=lambda p: p[section][name])
    steps = [f"“{c['to']}” at {terms.amount(name, c[section][name])}" for c in changes]
    along = f"{terms.name(name)} {'budget' if section == 'budget' else 'target'}"
    opening = f" As the {along} rises, “{design_of(first)['option']}” is best first"
    return f"{opening}, then {joined(steps)}."


def _sentences(result: SweepResult, resource: str, chosen: Recommended) -> str:
    terms, point = Terms(result), result["points"][chosen["point"]]
    budget = terms.phrase(resource, chosen["budget"])
    opening = {
        "knee": "At the knee of the frontier, choose",
        "no knee": "Returns hardly diminish over this range; at its top, choose",
        "named": f"Within {budget}, choose",
        "total cost": "For the least total cost, choose",
    }.get(chosen["why"], "Choose")
    text = f"{opening} {terms.described(design_of(point))}. {_outcome(terms, point, resource)} "
    if terms.is_safety:
        text += f"{sil_sentence(point['unavailability'])} "
    text += certainty(result, point) + _winners(result)
    if chosen["why"] == "knee":
        text += " The knee is a rule of thumb: `economics` gives a choice by total cost."
    return text
