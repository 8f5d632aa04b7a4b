"""How far an input may move before the recommendation changes, and what the result leans on."""

import itertools
import math

from optirel.base.immutable import immutable
from optirel.base.prose import digits, joined, number, percent
from optirel.claims.claim import PAST, Claim, Solve, agree, is_best
from optirel.result_types.common import DesignData
from optirel.result_types.names import discrete, name_of, new_mode
from optirel.result_types.quantities import Quantity
from optirel.result_types.review import RangeEnd, Review, TornadoBar
from optirel.result_types.sweep import Found, Point, design_of, judged
from optirel.result_types.terms import Terms
from optirel.result_types.what_if import Stretch, TurningPoint, VariedPath

_MOST_TURNS = 4  # told in a sentence


def _is_recommended(solve: Solve, design: DesignData | None) -> bool:
    """It, or one that ties with it."""
    found, terms = solve.recommended(), solve.terms
    if not (found and design):
        return not (found or design)
    is_same = discrete(terms, found["design"]) == discrete(terms, design)
    return is_same or is_best(solve, design, found)


@immutable
class Holds(Claim):
    """The same design is recommended over a stretch of one varied number."""

    design: DesignData
    stretch: Stretch

    def sentence(self, terms: Terms) -> str:
        stretch, quantity = self.stretch, Quantity(terms, self.stretch["path"])
        low, high = (quantity.amount(number(end)) for end in (stretch["low"], stretch["high"]))
        subject = "It" if discrete(terms, self.design) == self.design else "Its variables apart, it"
        tail = quantity.caveat + ("" if stretch["proved"] else " That is not proved.")
        if not (beyond := stretch["beyond"]):
            return (
                f"{subject} stays the choice for any value of {quantity.name} from {low} to "
                f"{high}.{tail}"
            )
        if len(beyond) > 1:
            span = f"between {low} and {high}" if low != high else low
        else:
            span = f"at least {low}" if "below" in beyond else f"at most {high}"
        condition = f"{quantity.name} is {span}"
        modes = {new_mode(terms, self.design, rival) for rival in beyond.values()}
        if len(modes) == 1 and (mode := modes.pop()):
            subject = mode.capitalize()
            if quantity.path.endswith(f".{mode}.start_success"):
                condition = f"it starts {span} of the time"
        then = [
            f"{side} that, {_then(terms, rival, self.design)}" for side, rival in beyond.items()
        ]
        return f"{subject} stays best while {condition}; {'; '.join(then)}.{tail}"

    def check(self, solve: Solve) -> bool:
        stretch = self.stretch
        low, high = number(stretch["low"]), number(stretch["high"])
        inside = [low + share * (high - low) for share in (0, 0.03, 0.37, 0.71, 0.98, 1)]
        is_count = all(float(x).is_integer() for x in (low, high, *stretch["past"].values()))
        expected = {round(x) if is_count else x: self.design for x in inside}
        rivals = {stretch["past"][side]: rival for side, rival in stretch["beyond"].items()}
        return not stretch["proved"] or all(
            _is_recommended(solve.setting(stretch["path"], x), design)
            for x, design in (expected | rivals).items()
        )


def _then(terms: Terms, rival: DesignData | None, design: DesignData) -> str:
    return f"choose {name_of(terms, rival, [design])}" if rival else "no design will do"


@immutable
class Turns(Claim):
    """The best design at one point, over listed values that leave the stated one out.

    `limits` are the point's, and `first` is its best design at the lowest value.
    """

    varied: VariedPath
    limits: Found
    first: DesignData | None
    turns: list[TurningPoint]
    stated: DesignData
    point: int | None  # its number, where there are several

    def sentence(self, terms: Terms) -> str:
        quantity, numbers = Quantity(terms, self.varied["path"]), self.varied["numbers"] or []
        low, high = quantity.amount(min(numbers)), quantity.amount(max(numbers))
        designs = [self.first, *(turn["to"] for turn in self.turns)]
        names = [name_of(terms, one, [*designs, self.stated]) for one in designs]
        steps = [
            f"{name} from {quantity.amount(t['at'])}" for t, name in zip(self.turns, names[1:])
        ]
        text = f"{names[0]} at first, then {joined(steps, _MOST_TURNS)}"
        if not steps:
            is_same = self.first and discrete(terms, self.first) == discrete(terms, self.stated)
            text = "the recommended one throughout" if is_same else f"{names[0]} throughout"
        is_proved = all(turn["proved"] for turn in self.turns)
        where = f" at point {self.point}" if self.point else ""
        opening = f"As {quantity.name} goes from {low} to {high}, the best design{where} is"
        return f"{opening} {text}.{quantity.caveat}{'' if is_proved else ' That is not proved.'}"

    def check(self, solve: Solve) -> bool:
        path, numbers = self.varied["path"], self.varied["numbers"] or []
        ends = [-math.inf, *(turn["at"] for turn in self.turns), math.inf]
        designs = [self.first, *(turn["to"] for turn in self.turns)]
        for design, (start, end) in zip(designs, itertools.pairwise(ends)):
            for x in (x for x in numbers if start * (1 + PAST) < x < end * (1 - PAST)):
                section, _, name = path.partition(".")
                limits = {key: dict(self.limits[key]) for key in ("budget", "require")}
                limits.get(section, {})[name] = x
                if not is_best(solve.setting(path, x), design, limits):
                    return False
        return True


@immutable
class PriceTurns(Claim):
    """Past a price, another design has a lower total cost. With no `edge`, none does nearby."""

    point: Point
    path: str
    price: float
    edge: float | None = None
    rival: DesignData | None = None

    def sentence(self, terms: Terms) -> str:
        quantity = Quantity(terms, self.path)
        stated = f"{quantity.name}, now {quantity.amount(self.price)},"
        if self.edge is None:
            return f"The choice holds even if {stated} is a thousand times lower or higher."
        verb = "falls below" if self.edge < self.price else "rises above"
        then = _then(terms, self.rival, design_of(self.point))
        return f"If {stated} {verb} {quantity.amount(self.edge)}, {then}."

    def check(self, solve: Solve) -> bool:
        def lead(price: float) -> float:
            changed = solve.setting(self.path, price)
            own, rival = (judged(changed.figures(one))["total_cost"] for one in designs)
            return rival - own

        if self.edge is None or not self.rival:
            each = (solve.setting(self.path, self.price * x) for x in (1e-3, 0.1, 10, 1e3))
            return all(is_best(one, self.point["design"], self.point) for one in each)
        designs, step = (
            (design_of(self.point), self.rival),
            math.copysign(PAST, self.edge - self.price),
        )
        return lead(self.edge * (1 + step)) < 0 <= lead(self.edge * (1 - step))


@immutable
class LifeTurns(Claim):
    """With one part's life scaled so far, the best design within the point's limits is another."""

    point: Point
    part: str
    end: RangeEnd
    is_alone: bool  # whether the sweep has no other point

    def sentence(self, terms: Terms) -> str:
        factor = self.end["factor"]
        amount = f"{digits(100 * abs(factor - 1), 2)}%"
        amount = amount if abs(factor - 1) >= 0.005 else "even slightly"
        by = f"{amount} {'longer' if self.end['past'] > 1 else 'shorter'}"
        by = f"{digits(factor, 2)} times as long" if factor >= 2 else by
        then = _then(terms, self.end["rival"], design_of(self.point))
        scope = "" if self.is_alone else " within the same limits"
        return f"If the life of {self.part} is {by}, {then}{scope}."

    def check(self, solve: Solve) -> bool:
        sides = (self.end["factor"], self.point["design"]), (self.end["past"], self.end["rival"])
        return all(is_best(solve.scaling(self.part, x), design, self.point) for x, design in sides)


@immutable
class LivesHold(Claim):
    """No one of these lives changes the best design within the point's limits."""

    point: Point
    parts: list[str]
    is_all: bool
    reach: float

    def sentence(self, terms: Terms) -> str:
        which = "No part's life" if self.is_all else f"No life of {joined(self.parts, 4)}"
        return (
            f"{which} changes the best design within these limits, even if it is {self.reach:g} "
            "times shorter or longer."
        )

    def check(self, solve: Solve) -> bool:
        each = itertools.product(self.parts, (1 / self.reach, 0.6, 1.9, self.reach))
        return all(is_best(solve.scaling(*one), self.point["design"], self.point) for one in each)


@immutable
class LeansOn(Claim):
    """The widest bar of the tornado."""

    design: DesignData
    bar: TornadoBar
    swing: float
    parts: list[str]  # all that the design holds

    def sentence(self, terms: Terms) -> str:
        key, bar = terms.measure.judged_by.lost_key or "", self.bar
        pairs = zip(bar["values"], bar["unreliabilities"])
        each = (terms.main({"value": value, key: lost}) for value, lost in pairs)
        low, high = sorted(each, key=lambda one: one.value)
        return (
            f"The result leans most on {bar['part']}: if its "
            f"{'repair time' if bar.get('repair') else 'life'} is out by a factor of "
            f"{self.swing:g} either way, the {low.label} lies between {low.amount()} and "
            f"{high.amount()}."
        )

    def check(self, solve: Solve) -> bool:
        def width(part: str, key: str) -> float:
            each = (solve.scaling(part, **{key: x}) for x in (1 / self.swing, self.swing))
            worse, better = (solve.terms.main(one.figures(self.design)).value for one in each)
            return abs(better - worse)

        own = width(self.bar["part"], "repair" if self.bar.get("repair") else "life")
        every = itertools.product(self.parts, ("life", "repair"))
        return all(width(*one) <= own * (1 + 1e-6) + 1e-15 for one in every)


@immutable
class Independence(Claim):
    """What a common cause would do where like units back each other up, and none is stated."""

    review: Review

    def sentence(self, terms: Terms) -> str:
        names = joined(self.review["independent_blocks"], 4)
        text = f"The design counts on the units of {names} failing independently"
        if not (cases := self.review.get("independence")):
            return f"{text}. No exact method covers a common cause among them."
        now = terms.main(self.review)
        steps = [
            f"{'an estimated ' if 'method' in one else ''}{terms.main(one).amount()} "
            f"with a β of {percent(float(beta))}"
            for beta, one in cases.items()
        ]
        return (
            f"{text}: a common cause would take the {now.label} from {now.amount()} to "
            f"{', or '.join(steps)}."
        )

    def check(self, solve: Solve) -> bool:
        for beta, stated in self.review.get("independence", {}).items():
            changed = solve
            for name in self.review["independent_blocks"]:
                changed = changed.setting(f"blocks.{name}.common_cause", float(beta))
            found = changed.figures(self.review["design"])
            if not agree(solve.terms.main(found).value, solve.terms.main(stated).value):
                return False
        return True
