"""What would change the decision, the weightiest first."""

import math
from collections.abc import Iterator

from optirel.base.prose import digits, joined, number
from optirel.report import review_tables
from optirel.report.reviewers import sentences
from optirel.result_types import claims
from optirel.result_types.kinds import StudyResult, is_frontiers, is_sweep, recommended_point
from optirel.result_types.quantities import Quantity
from optirel.result_types.review import Review
from optirel.result_types.sweep import AnySweep, Point, design_of
from optirel.result_types.terms import Terms, by_total_cost

MOST_REVERSALS = 4  # on the first page
_MOST_LIVES = 2
_LONGEST_OUTCOME = 130  # characters. The table of ranges has the whole of it


def _price(result: AnySweep, review: Review, point: Point) -> Iterator[str]:
    if not (found := review.get("price_range")):
        return
    quantity, high = Quantity(Terms(result), f"economics.{found['key']}"), number(found["high"])
    if any(one["path"] == quantity.path for one in result.get("varied", ())):
        return
    sides = [
        ("falls below", found["low"] or None),
        ("rises above", high if high < number(found["reach"]) else None),
    ]
    clauses = []
    for (verb, edge), rival in zip(sides, found.get("beyond", [None, None])):
        if edge and math.isfinite(edge):
            then = (
                f"choose {claims.difference(Terms(result), rival, point['design'])}"
                if rival
                else "another design costs less"
            )
            clauses.append(f"{verb} {quantity.amount(edge)}, {then}")
    stated = f"{quantity.name}, now {quantity.amount(found['price'])},"
    if clauses:
        yield f"If {stated} {'; if it '.join(clauses)}."
    elif not found["among_points"]:
        yield f"The choice holds even if {stated} is a thousand times lower or higher."


def _lives(result: AnySweep, review: Review, point: Point) -> Iterator[str]:
    """Those that are nearest to changing it."""
    ranges, terms = review.get("ranges") or {}, Terms(result)
    ends = [(part, end) for part, both in ranges.items() for end in both if end["ends"]]
    ends.sort(key=lambda one: abs(math.log(one[1]["factor"])))
    for part, end in ends[:_MOST_LIVES]:
        change = abs(end["factor"] - 1)
        amount = f"{digits(100 * change, 2)}%" if change >= 0.005 else "even slightly"
        by = f"{amount} {'longer' if end['factor'] > 1 else 'shorter'}"
        by = f"{digits(end['factor'], 2)} times as long" if end["factor"] >= 2 else by
        rival = end["rival"] and claims.difference(terms, end["rival"], point["design"])
        outcome = f"choose {rival}" if rival else "no design will do"
        outcome = outcome if len(outcome) <= _LONGEST_OUTCOME else "choose another design"
        yield f"If the life of {part} is {by}, {outcome}."
    if ranges and not ends:
        which = (
            "No part's life"
            if not review.get("parts_left")
            else f"No life of {joined([*ranges], 4)}"
        )
        reach = f"{review['reach']:g} times shorter or longer"
        yield f"{which} changes the choice, even if it is {reach}."


def _leads(result: AnySweep, point: Point) -> Iterator[str]:
    """The nearest change of lead above what is spent, where the spending is what is open."""
    if result["objective"]["name"] == "total_cost" or by_total_cost(result):
        return
    terms, resource = Terms(result), result["along"]
    spent = point["used"][resource] * (1 + 1e-9)
    for change in [one for one in result.get("crossovers") or () if one["cost"] > spent][:1]:
        leader = f"all {change['to']}" if is_frontiers(result) else f"“{change['to']}”"
        yield f"From {terms.phrase(resource, change['cost'])}, {leader} takes the lead."


def leaning(result: StudyResult, review: Review) -> str:
    """The widest bar of the tornado."""
    if not (bars := review.get("tornado")) or review["value"] == "inf":
        return ""
    terms, measure, bar = Terms(result), result["measure"], bars[0]
    ends = [terms.amount(measure, *pair) for pair in zip(bar["values"], bar["unreliabilities"])]
    name = terms.name(measure)
    if measure == "availability":
        name = claims.spread_name(terms, "unavailability")
        ends = [
            claims.spread_amount(terms, "unavailability", x) for x in bar["unreliabilities"][::-1]
        ]
    return (
        f"The result leans most on {bar['part']}: if its "
        f"{'repair time' if bar.get('repair') else 'life'} "
        f"is out by a factor of {review['swing']:g} either way, the {name} lies between {ends[0]} "
        f"and {ends[1]}."
    )


def reversals(result: StudyResult, review: Review) -> list[str]:
    found = []
    if is_sweep(result) and (point := recommended_point(result)):
        found += [claims.turning(result), claims.other_choice(result, point)]
        found += claims.doubts(result, point)[1:]
        if is_frontiers(result):
            found += [one for one in sentences(result["recommendation"]) if "stops winning" in one]
        found += [
            *_price(result, review, point),
            *_leads(result, point),
            *_lives(result, review, point),
        ]
        if design_of(point)["variables"] and not review.get("ranges"):
            found.append(leaning(result, review))
    else:
        found.append(leaning(result, review))
    return [*filter(None, [*found, review_tables.independence(result, review)])]
