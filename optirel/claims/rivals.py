"""The designs that stand beside the recommended one, and what each is to it."""

import math
from collections.abc import Iterator, Sequence

from optirel.base.immutable import immutable
from optirel.base.prose import capitalised, number
from optirel.claims.claim import Claim, Solve, agree, beats, has_figures, worth
from optirel.claims.figures import gives
from optirel.model.blocks.policies import Upkeep
from optirel.result_types.frontier import across, alike, is_decided, merit, non_dominated, spent_on
from optirel.result_types.kinds import is_frontiers, recommended_point
from optirel.result_types.review import Review
from optirel.result_types.sweep import AnySweep, Found, Point, design_of, judged, points_of
from optirel.result_types.terms import Terms, names_for

_MOST_RIVALS = 2


@immutable
class Column(Claim):
    """A design under a heading."""

    heading: str
    found: Found

    def sentence(self, terms: Terms) -> str:
        return self.heading

    def check(self, solve: Solve) -> bool:
        return has_figures(solve, self.found["design"], self.found)


def _upkeep(found: Found) -> float:
    return sum(judged(found).get("costs", {}).get(kind, 0) for kind in Upkeep._fields)


@immutable
class Cheapest(Column):
    """Of all the designs that work at all."""

    def check(self, solve: Solve) -> bool:
        def outlay(found: Found) -> float:
            return found["used"][result["along"]] + _upkeep(found)

        result: AnySweep = solve.terms.result  # type: ignore[assignment]
        others = [
            one for point in points_of(result) for one in (point, *point.get("runners_up", ()))
        ]
        anew = [solve.figures(one["design"]) for one in others if one["design"]]
        working = (one for one in anew if number(judged(one)["measures"][result["measure"]]) > 1e-6)
        least = min(map(outlay, working), default=math.inf)
        return result["along"] != "cost" or outlay(self.found) <= least * (1 + 1e-9)


@immutable
class NextStep(Column):
    """Its neighbour on the exact frontier: no design between the two beats the cheaper."""

    result: AnySweep
    own: Point

    def check(self, solve: Solve) -> bool:
        result, resource = self.result, across(self.result)
        if resource not in result["resources"]:
            return super().check(solve)
        low, high = sorted((self.own, self.found), key=lambda one: spent_on(one, resource))
        budget = {**self.own["budget"], resource: spent_on(high, resource) * (1 - 1e-6)}
        freed = names_for(result["measure"])
        require = {k: v for k, v in self.own["require"].items() if k not in freed}
        between = solve.asking(result["measure"]).best({"budget": budget, "require": require})
        # A design of least total cost need not lie on the frontier itself.
        is_between = between and spent_on(between, resource) > spent_on(low, resource) * (1 + 1e-9)
        return not (between and is_between) or agree(merit(result, between), merit(result, low))


def _shown(terms: Terms, found: Found) -> list[float]:
    return [*(one.value for one in terms.readings(judged(found))), *found["used"].values()]


def _all_agree(own: Sequence[float], rival: Sequence[float]) -> bool:
    return len(own) == len(rival) and all(agree(a, b, 1e-9) for a, b in zip(own, rival))


def is_twin(terms: Terms, one: Found, other: Found) -> bool:
    """Whether nothing that is shown tells them apart, as with mirror images."""
    return _all_agree(_shown(terms, one), _shown(terms, other))


def runners_up(terms: Terms, point: Point) -> list[Found]:
    """Those that differ in some figure from the best design, and from each other."""
    kept: list[Found] = []
    seen = [_shown(terms, point)] if point["runners_up"] else []
    for one in point["runners_up"]:
        shown = _shown(terms, one)
        if not any(_all_agree(shown, other) for other in seen):
            kept.append(one)
            seen.append(shown)
    return kept


def reference(result: AnySweep, review: Review) -> Column:
    if "baseline" in result:
        return Column("Baseline", result["baseline"])
    if cheapest := review.get("cheapest"):
        runs = _upkeep(cheapest) and result["along"] == "cost"
        return Cheapest("Cheapest to buy and run" if runs else "Cheapest working design", cheapest)
    designed = (point for point in points_of(result) if point["design"])
    first = min(designed, key=lambda point: point["used"][result["along"]])
    return Column(capitalised(f"{Terms(result).less(result['along'])[:-1]}st swept"), first)


def _neighbours(result: AnySweep, review: Review, own: Point) -> Iterator[Column]:
    terms, resource = Terms(result), across(result)
    is_exact = "frontier" in review or (result["every_design"] and not result["stopped"])
    swept = [point for point in alike(result, points_of(result)) if point["design"]]
    steps: Sequence[Found] = review.get("frontier") or non_dominated(result, swept, resource)
    spent = spent_on(own, resource)
    dearer = [one for one in steps if spent_on(one, resource) > spent * (1 + 1e-9)][:1]
    cheaper = [one for one in steps if spent_on(one, resource) < spent * (1 - 1e-9)][-1:]
    for word, found in (terms.more(resource), dearer), (terms.less(resource), cheaper):
        for one in found:
            heading = f"Next {word}"
            yield (
                NextStep(heading, one, result, own) if is_exact else Column(f"{heading} swept", one)
            )


def _rivals(result: AnySweep, review: Review, own: Point) -> list[Column]:
    """The nearest first."""
    assert result["recommended"]
    terms, index, found = Terms(result), result["recommended"]["point"], list[Column]()
    if (least := result.get("least_total_cost")) and "measures" in least:
        found.append(Column("Least total cost" if least["proved"] else "Lower total cost", least))
    if is_frontiers(result):
        found += [Column(f"All {m}", result["frontiers"][m][index]) for m in ("warm", "cold")]
    elif "options" in result and not result["every_design"]:
        each = result["options"].items()
        others = [points[index] for name, points in each if name != design_of(own)["option"]]
        best = sorted(others, key=lambda point: -worth(terms, point))
        found += [Column("Best other option", point) for point in best[:1]]
    word = "runner-up" if own.get("runners_up_proved") else "near design"
    headings = capitalised(word), f"Second {word}"
    behind = [Column(*pair) for pair in zip(headings, runners_up(terms, own))]
    near = [*_neighbours(result, review, own)]
    return found + (behind + near if result["objective"]["name"] == "total_cost" else near + behind)


def columns(result: AnySweep, review: Review) -> list[Column]:
    """The baseline, the recommended design, and its nearest rivals."""
    if not (own := recommended_point(result)):
        return [Column("Baseline", result["baseline"])] if "baseline" in result else []
    heading = "★ Recommended" if is_decided(result) else "Top of the range"
    found = [first := reference(result, review), Column(heading, own)]
    if first.found["design"] == own["design"]:
        is_news = "baseline" in result or "cheapest" in review
        found = [Column(f"{heading}, and {first.heading.lower()}" if is_news else heading, own)]
    most, terms = len(found) + _MOST_RIVALS, Terms(result)
    for rival in _rivals(result, review, own):
        is_new = rival.found["design"] and not any(
            rival.found["design"] == one.found["design"] or is_twin(terms, rival.found, one.found)
            for one in found
        )
        if is_new and len(found) < most:
            found.append(rival)
    return found


@immutable
class MoreBuys(Claim):
    """From the recommended design to the best that the frontier shows."""

    result: AnySweep
    own: Point
    top: Found

    def sentence(self, terms: Terms) -> str:
        resource, own, top = across(self.result), self.own, self.top
        if (extra := spent_on(top, resource) - spent_on(own, resource)) <= 0:
            return f"No dearer design shown does better than {gives(terms, own)}."
        more = terms.reading(resource, float(f"{extra:.3g}"))
        amount = f"{more.amount()} more" + ("" if more.symbol else f" {more.label}")
        is_total = self.result["objective"]["name"] == "total_cost" != resource
        is_dearer = is_total and spent_on(top, "total_cost") > spent_on(own, "total_cost")
        verdict = ", and does not pay" if is_dearer else ""
        return f"Going on to {gives(terms, top)} would take {amount}{verdict}."

    def check(self, solve: Solve) -> bool:
        return has_figures(solve, self.top["design"], self.top)


@immutable
class TakesTheLead(Claim):
    """An option, or a mode, is ahead once this much may be spent."""

    result: AnySweep
    own: Point
    cost: float
    leader: str

    def sentence(self, terms: Terms) -> str:
        leader = f"all {self.leader}" if is_frontiers(self.result) else f"“{self.leader}”"
        return f"From {terms.phrase(self.result['along'], self.cost)}, {leader} takes the lead."

    def check(self, solve: Solve) -> bool:
        measure, freed = self.result["measure"], names_for(self.result["measure"])
        if not self.result["objective"]["minimised"]:
            freed = []
        limits = {
            "budget": {**self.own["budget"], self.result["along"]: self.cost},
            "require": {k: v for k, v in self.own["require"].items() if k not in freed},
        }
        if is_frontiers(self.result):
            each = {mode: solve.asking(measure, mode=mode) for mode in ("warm", "cold")}
        else:
            each = {name: solve.asking(measure, name) for name in self.result["system"]["options"]}
        leading = each.pop(self.leader)
        best = leading.best(limits)
        return not any(beats(leading.terms, other.best(limits), best) for other in each.values())
