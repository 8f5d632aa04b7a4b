"""A design with maintenance, as a plan in plain words; and what the nearest other plan costs."""

from collections.abc import Iterator

from optirel.base.immutable import immutable
from optirel.base.prose import capitalised, joined, plural
from optirel.claims.claim import Claim, Solve, agree, has_figures
from optirel.claims.rivals import runners_up
from optirel.result_types.common import DesignData
from optirel.result_types.names import name_of
from optirel.result_types.sweep import Found, Point, design_of, judged
from optirel.result_types.terms import Terms, mode_of

_KEYS = {"replace_at", "stock", "crews", "buffer"}
_MOST = 4  # items in one clause


@immutable
class Plan(Claim):
    point: Point

    def _installed(self, terms: Terms, design: DesignData) -> str:
        by_kind: dict[str, list[str]] = {}
        for name, filled in design["blocks"].items():
            if spares := terms.spares(name, filled):
                kind = "running spare" if mode_of(filled) == "hot" else f"{mode_of(filled)} standby"
                by_kind.setdefault(f"{spares} {kind}{'s' * (spares > 1)}", []).append(name)
        each = [
            f"{kind} in {joined(names) if len(names) <= _MOST else f'each of {len(names)} blocks'}"
            for kind, names in by_kind.items()
        ]
        return f"install {', '.join(each) or 'no standby unit'}"

    def _clauses(self, terms: Terms) -> Iterator[str]:
        design = design_of(self.point)
        blocks = design["blocks"].items()
        yield self._installed(terms, design)
        if "stock" in design:
            held = [f"{count} × {part}" for part, count in design["stock"].items() if count]
            yield f"hold {joined(held, _MOST) or 'no spare'} in store"
        if ages := {name: one["replace_at"] for name, one in blocks if "replace_at" in one}:
            due = [f"{k} at an age of {terms.time(v, 6)}" for k, v in ages.items() if v != "never"]
            yield f"overhaul {joined(due, _MOST)}" if due else "plan no overhaul"
        if crews := design.get("crews"):
            yield "keep " + joined([f"{plural(n, 'crew')} of {name}" for name, n in crews.items()])
        if times := {name: one["buffer"] for name, one in blocks if "buffer" in one}:
            own = [f"{terms.time(time, 6)} for {name}" for name, time in times.items() if time]
            yield f"provide a buffer of {joined(own, _MOST)}" if own else "provide no buffer"

    def sentence(self, terms: Terms) -> str:
        return capitalised("; ".join(self._clauses(terms))) + "."

    def check(self, solve: Solve) -> bool:
        return has_figures(solve, design_of(self.point), self.point)


@immutable
class NearestOtherPlan(Claim):
    """By the total cost."""

    point: Point
    rival: Found

    @property
    def _extra(self) -> float:
        return float(judged(self.rival)["total_cost"] - judged(self.point)["total_cost"])

    def sentence(self, terms: Terms) -> str:
        which = "nearest other plan" + ("" if self.point.get("runners_up_proved") else " found")
        name = name_of(terms, self.rival["design"], [self.point["design"]], 110)
        extra = terms.amount("total_cost", float(f"{self._extra:.3g}"))
        return f"The {which} has {name}, and would cost {extra} more in all."

    def check(self, solve: Solve) -> bool:
        designs = design_of(self.point), self.rival["design"]
        own, rival = (judged(solve.figures(design)) for design in designs)
        return agree(rival["total_cost"], own["total_cost"] + self._extra)


def plan(terms: Terms, point: Point) -> list[Claim]:
    """Nothing, unless the design has maintenance to plan."""
    if not any(_KEYS & filled.keys() for filled in design_of(point)["blocks"].values()):
        return []
    rivals = runners_up(terms, point) if terms.result["objective"]["name"] == "total_cost" else []
    return [Plan(point), *(NearestOtherPlan(point, rival) for rival in rivals[:1])]
