"""What a design gives over its parts' unknowns. All but the other choice are estimates."""

import numpy as np

from optirel.base.immutable import immutable
from optirel.base.prose import digits, number
from optirel.claims.claim import Claim, Solve, is_best, worth
from optirel.result_types.names import name_of
from optirel.result_types.readings import Unit
from optirel.result_types.sweep import Found, Point
from optirel.result_types.terms import Terms, is_chance

_WORTH_SAYING = 1e-4  # of the objective's own size
_SAMPLING = 0.12  # by which a chance from a check's own scenarios may differ


def spread_amount(terms: Terms, key: str, value: object) -> str:
    """With the three digits that an estimate has."""
    is_money = terms.reading(key).unit is Unit.RESOURCE
    return terms.amount(key, float(f"{number(value):.3g}") if is_money else value, count=3)


def _key(terms: Terms, found: Found) -> str:
    objective = terms.result["objective"]["name"]
    return objective if objective in found["spread"] else terms.measure.spread_key


@immutable
class Spread(Claim):
    found: Found  # a point or an evaluation

    def sentence(self, terms: Terms) -> str:
        spread = self.found["spread"][key := _key(terms, self.found)]
        low, high, mean = (spread_amount(terms, key, spread[at]) for at in ("p05", "p95", "mean"))
        return (
            f"Over the uncertain parts, the {terms.name(key)} is estimated at {mean} on average, "
            f"and lies between {low} and {high} nine times in ten."
        )

    def check(self, solve: Solve) -> bool:
        spread, inside = self.found["spread"][key := _key(solve.terms, self.found)], 0.0
        low, high = number(spread["p05"]) * (1 - 1e-3), number(spread["p95"]) * (1 + 1e-3)
        for weight, scenario in solve.scenarios():
            own = scenario.figures(self.found["design"])
            inside += weight * (low <= {**own, **own["measures"]}[key] <= high)
        return inside > 0.9 - _SAMPLING


def _rounded(chance: float) -> str:
    """It comes from about a thousand scenarios."""
    if chance > 0.99:
        return "over 99%"
    return "under 1%" if chance < 0.01 else f"{chance:.0%}"


@immutable
class Chances(Claim):
    """That the design meets its targets, and that it is the best."""

    found: Found

    def sentence(self, terms: Terms) -> str:
        found, chances = self.found, []
        if "chance_met" in found:
            chances.append(f"that it meets the requirement is {_rounded(found['chance_met'])}")
        if "chance_best" in found:
            among = " of those tried" if "rivals_tried" in found else ""
            chances.append(f"that it is the best design{among} is {_rounded(found['chance_best'])}")
        return f"The chance {', and '.join(chances)}."

    def check(self, solve: Solve) -> bool:
        found, met, best = self.found, 0.0, 0.0
        limits = found if "require" in found else None
        for weight, scenario in solve.scenarios() if limits else ():
            met += weight * scenario.figures(found["design"], limits)["meets"]
            best += weight * is_best(scenario, found["design"], found)
        excess = found.get("chance_best", best) - best
        is_best_right = -_SAMPLING < excess < (1 if "rivals_tried" in found else _SAMPLING)
        return not limits or (abs(found.get("chance_met", met) - met) < _SAMPLING and is_best_right)


@immutable
class WorthKnowing(Claim):
    """The expected value of perfect information on one part."""

    point: Found
    part: str
    gain: float

    def sentence(self, terms: Terms) -> str:
        key, objective = _key(terms, self.point), terms.result["objective"]["name"]
        amount = f"{digits(self.gain, 2)} {terms.unit(objective)}".strip()
        if terms.reading(key).unit is Unit.DOWNTIME:
            amount = spread_amount(terms, key, self.gain)
        least = "at least about" if "rivals_tried" in self.point else "about"
        most = ", the most of any part" if len(self.point["worth_knowing"]) > 1 else ""
        return (
            f"Knowing the true life of {self.part} before deciding is worth {least} {amount} in "
            f"{terms.name(key)}{most}."
        )

    def check(self, solve: Solve) -> bool:
        weights, each = zip(*solve.scenarios(self.part))
        bests = [one.best(self.point) for one in each]
        designs = {repr(best["design"]): best["design"] for best in bests if best}.values()
        table = np.array([[worth(one.terms, one.figures(d)) for one in each] for d in designs])
        gain = table.max(axis=0) @ weights - (table @ weights).max()
        return bool(self.gain <= 1.5 * gain + 1e-3 * abs(table[0] @ weights))


@immutable
class OtherChoice(Claim):
    """The best design by the other way to decide."""

    point: Point

    def sentence(self, terms: Terms) -> str:
        other, name = self.point["other_choice"], terms.result["objective"]["name"]
        on_mean = other["decide_on"] == "mean"
        way = "On average over the unknowns" if on_mean else "With the stated values alone"
        if not other["design"]:
            return f"{way}, no design meets the requirement."
        figure = terms.phrase(name, other["mean"] if on_mean else other["value"])
        rival = name_of(terms, other["design"], [self.point["design"]])
        return f"{way}, the best design is another: {rival}, with {figure}."

    def check(self, solve: Solve) -> bool:
        other = self.point["other_choice"]
        return is_best(solve.setting("decide_on", other["decide_on"]), other["design"], self.point)


def over_the_unknowns(terms: Terms, found: Found) -> list[Claim]:
    """Of a point or an evaluation. The spread comes first."""
    if "spread" not in found:
        return []
    claims: list[Claim] = [Spread(found)]
    claims += [Chances(found)] if {"chance_met", "chance_best"} & found.keys() else []
    for part, gain in [*found.get("worth_knowing", {}).items()][:1]:
        size = number(found["spread"][key := _key(terms, found)]["mean"])
        if gain > _WORTH_SAYING * (1 - size if is_chance(key) else abs(size)):
            claims.append(WorthKnowing(found, part, gain))
    return claims
