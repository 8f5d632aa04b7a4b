"""Which design a sweep recommends, why, and how surely."""

from collections import Counter

from optirel.base.immutable import immutable
from optirel.base.prose import capitalised, joined, number, percent, plural
from optirel.claims.claim import Claim, Solve, agree, beats, has_figures, is_best, worth
from optirel.claims.figures import gives, in_full
from optirel.result_types.common import DesignData
from optirel.result_types.frontier import is_settled, loosest, merit
from optirel.result_types.names import name_of
from optirel.result_types.sweep import (
    AnySweep,
    LeastTotalCost,
    Point,
    design_of,
    judged,
    points_of,
    rival_points,
)
from optirel.result_types.terms import Terms

_HEADLINE = 100  # letters, for the name of the design
_MOST_CHANGES = 4  # of the best option, in one sentence


@immutable
class Choose(Claim):
    """Named `beside` its rivals for a headline, or with None at full length."""

    result: AnySweep
    point: Point
    beside: list[DesignData] | None

    @property
    def _is_least_of_all(self) -> bool:
        if self.result["objective"]["name"] == "total_cost":
            return all(map(is_settled, points_of(self.result)))
        least = self.result.get("least_total_cost")
        is_equal = least and agree(least["total_cost"], judged(self.point)["total_cost"], 1e-9)
        return bool(least and least["proved"] and is_equal)

    def _opening(self, terms: Terms) -> str:
        chosen = self.result["recommended"]
        assert chosen
        if chosen["why"] == "named":
            return f"Within {terms.phrase(self.result['along'], chosen['budget'])}, choose"
        if chosen["why"] != "total cost":
            return "Choose"
        if self._is_least_of_all:
            return "For the least total cost, choose" if self.beside is None else "Choose"
        return "Choose" if len(points_of(self.result)) == 1 else "Of the points swept, choose"

    def sentence(self, terms: Terms) -> str:
        point, resource = self.point, self.result["along"]
        spent = terms.reading(resource, point["used"][resource])
        if self.beside is None:
            name = name_of(terms, design_of(point))
            return (
                f"{self._opening(terms)} {name}. For {spent.phrase()} it gives "
                f"{in_full(terms, point)}."
            )
        name = name_of(terms, design_of(point), self.beside, _HEADLINE, in_full=True)
        price = f", for {spent.amount() if spent.symbol else spent.phrase()}" if spent.value else ""
        return f"{self._opening(terms)} {name}: it gives {gives(terms, point)}{price}."

    def check(self, solve: Solve) -> bool:
        chosen = self.result["recommended"]
        assert chosen
        if chosen["why"] == "total cost" and self._is_least_of_all:
            least = solve.asking("total_cost").best(loosest(points_of(self.result)))
            if not (least and agree(judged(least)["value"], judged(self.point)["total_cost"])):
                return False
        return has_figures(solve, design_of(self.point), self.point)


@immutable
class Undecided(Choose):
    """With no knee, nothing in the study says how much is enough."""

    advice = "Give it one target under `require`, or a price under `economics`."

    def sentence(self, terms: Terms) -> str:
        return "The frontier has no knee, so the study needs a target or a price to decide."

    def check(self, solve: Solve) -> bool:
        return "economics" not in self.result["study"] and super().check(solve)


@immutable
class Shown(Choose):
    """The design that a review describes, where none is recommended."""

    def _opening(self, terms: Terms) -> str:
        return "At the top of the range is"


@immutable
class NoDesign(Claim):
    points: list[Point]

    def sentence(self, terms: Terms) -> str:
        is_proved = all(map(is_settled, self.points))
        return "No design meets these limits." if is_proved else "No design was found."

    def check(self, solve: Solve) -> bool:
        return not any(solve.best(point) for point in self.points if is_settled(point))


@immutable
class Knee(Claim):
    result: AnySweep
    point: Point

    advice = "`economics` gives a choice by total cost."

    def sentence(self, terms: Terms) -> str:
        return (
            "It is the knee of the frontier, a rule of thumb: past it, more buys less than on "
            "average."
        )

    def check(self, solve: Solve) -> bool:
        designs = [point["design"] for point in points_of(self.result) if point["design"]]
        found = [solve.figures(design) for design in (design_of(self.point), *designs)]
        own, *each = [(one["used"][self.result["along"]], merit(self.result, one)) for one in found]
        first, last = (
            min(each, key=lambda one: (one[0], -one[1])),
            max(each, key=lambda one: (one[1], -one[0])),
        )
        slope = (last[1] - first[1]) / (last[0] - first[0])
        return all(y - own[1] <= slope * (x - own[0]) * (1 + 1e-6) for x, y in each if x > own[0])


@immutable
class CheaperInAll(Claim):
    """A design that is the best at no point has a lower total cost than the recommended one."""

    result: AnySweep
    point: Point
    least: LeastTotalCost

    advice = "`minimize: total_cost` recommends it."

    def sentence(self, terms: Terms) -> str:
        name = name_of(terms, self.least["design"], [self.point["design"]])
        totals = (self.least["total_cost"], judged(self.point)["total_cost"])
        least, own = (terms.amount("total_cost", total) for total in totals)
        return (
            f"But {name} is also within the limits, and its total cost is lower: {least} against "
            f"{own}."
        )

    def check(self, solve: Solve) -> bool:
        found = solve.figures(self.least["design"], loosest(points_of(self.result)))
        return found["meets"] and judged(found)["total_cost"] < judged(self.point)["total_cost"]


@immutable
class Standing(Claim):
    """What a point's status promises."""

    point: Point

    def sentence(self, terms: Terms) -> str:
        point = self.point
        if point["status"] == "optimal":
            given = joined(terms.result.get("rests_on", []))
            return f"It is proved that {self._proved(terms)}{given and f', given {given}'}."
        if point["gap"] is not None and "method" not in point:
            return (
                "It is not proved best, but no design can beat it by more than "
                f"{percent(point['gap'], 2)}."
            )
        if point["status"] == "local" and "method" not in point:
            return (
                "It is a converged local optimum, the best from several starts, but is not proved."
            )
        rivals = " It cannot be told apart from a runner-up." if "indistinct" in point else ""
        return f"It is the best design found, and is not proved.{rivals}"

    def _proved(self, terms: Terms) -> str:
        point, objective = self.point, terms.result["objective"]
        among = "no design within its budget" if point["budget"] else "no design on offer"
        among += " that meets the requirement" if point["require"] else ""
        text = f"{among} does better"
        if objective["name"] == "total_cost":
            text = f"{among} has a lower total cost"
        elif objective["minimised"]:
            text = f"{among} is {terms.less(objective['name'])}"
        return text + (" on average over the unknowns" if "on_average" in point else "")

    def check(self, solve: Solve) -> bool:
        if self.point["status"] == "optimal":
            return is_best(solve, self.point["design"], self.point)
        best, own = solve.best(self.point), number(judged(self.point)["value"])
        if not best or self.point["gap"] is None or "method" in self.point:
            return True
        return abs(number(judged(best)["value"]) - own) <= (number(self.point["gap"]) + 1e-9) * own


@immutable
class OptionsWin(Claim):
    """Which option is the best at which points."""

    result: AnySweep

    @property
    def _points(self) -> list[Point]:
        return [point for point in points_of(self.result) if point["design"]]

    @property
    def _is_proved(self) -> bool:
        return all(map(is_settled, points_of(self.result)))

    def _next_best(self, terms: Terms) -> Point | None:
        """Where there is one point."""
        each = (points[0] for points in rival_points(self.result).values())
        rivals = [one for one in each if one["design"] not in (None, self._points[0]["design"])]
        return max(rivals, key=lambda one: worth(terms, one), default=None)

    def sentence(self, terms: Terms) -> str:
        text = self._wins(terms)
        return capitalised(text if self._is_proved else f"of the designs found, {text}")

    def _wins(self, terms: Terms) -> str:
        result, changes = self.result, self.result.get("changes", [])
        won = Counter(design_of(point)["option"] for point in self._points)
        if len(points_of(result)) == 1:
            if not (rival := self._next_best(terms)):
                return "no other option has a design."
            option = design_of(rival)["option"]
            return f"the next best option, “{option}”, has {terms.outcome(rival).phrase()}."
        if len(won) == 1:
            return "no other option does better at any point."
        if len(result["swept"]) != 1 or not 0 < len(changes) <= _MOST_CHANGES:
            tally = [f"“{name}” is best at {plural(count, 'point')}" for name, count in won.items()]
            return f"{joined(tally)}."
        section, name = result["swept"][0]["section"], result["swept"][0]["name"]
        first = design_of(min(self._points, key=lambda point: point[section][name]))["option"]
        steps = [f"“{one['to']}” at {terms.amount(name, one[section][name])}" for one in changes]
        along = f"{terms.name(name)} {'budget' if section == 'budget' else 'target'}"
        return f"as the {along} rises, “{first}” is best first, then {joined(steps)}."

    def check(self, solve: Solve) -> bool:
        objective = self.result["objective"]["name"]
        each = [solve.asking(objective, name) for name in self.result["system"]["options"]]
        return not self._is_proved or not any(
            beats(solve.terms, option.best(point), point)
            for point in self._points
            for option in each
        )
