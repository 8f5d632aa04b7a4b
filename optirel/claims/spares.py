"""Where one design's next spare should go, and whether it pays."""

import copy
import math
from typing import Any

from optirel.base.immutable import immutable
from optirel.base.prose import joined, percent
from optirel.claims.claim import Claim, Solve, agree, has_figures
from optirel.result_types.common import DesignData
from optirel.result_types.frontier import (
    merit,
)
from optirel.result_types.spares import (
    SPARE_MODES,
    SpareMode,
    SparesResult,
    best_spare,
    gain_of,
    has_price,
)
from optirel.result_types.sweep import Found
from optirel.result_types.terms import Terms, in_mode, mode_of

REPAIRS = {
    "spare_in_store": "One more spare in store for",
    "faster_repair": "Halving the repair time of",
    "another_crew": "Another crew for",
}


def with_spare(result: SparesResult, block: str, side: SpareMode) -> DesignData:
    """One more of the block's last part, with all of its spares on that side."""
    design = copy.deepcopy(result["design"])
    filled = design["blocks"][block]
    filled["units"][[*filled["units"]][-1]] += 1
    design["blocks"][block] = in_mode(filled, result["blocks"][block][side].get("mode", side))
    return design


def _change(terms: Terms, result: SparesResult, option: Found) -> str:
    before, after = terms.main({**result, "value": result["baseline"]}), terms.main(option)
    verb = "raises" if after.value > before.value else "cuts"
    return f"{verb} the {before.label} from {before.amount()} to {after.amount()}"


@immutable
class NextSpare(Claim):
    """The spare that does most for the study's objective, and whether it is worth having."""

    result: SparesResult
    block: str
    side: SpareMode

    def sentence(self, terms: Terms) -> str:
        result, block = self.result, self.block
        option, objective = result["blocks"][block][self.side], result["objective"]
        mode, change = option.get("mode", self.side), _change(terms, result, option)
        if cost := option["added"].get("cost"):
            change += f" for {terms.phrase('cost', cost)}"
        now = result["design"]["blocks"][block]
        if terms.spares(block, now) and (mode_of(now) == "cold") != (mode == "cold"):
            change += f", with all of the block's spares {mode}"
        if "total_cost" in option:
            totals = result["total_cost"], option["total_cost"]
            before, after = (terms.amount("total_cost", total) for total in totals)
            if totals[1] >= totals[0]:
                opening = (
                    "No spare pays"
                    if objective["name"] == "total_cost"
                    else "The spare that does most does not pay"
                )
                return (
                    f"{opening}: a {mode} one in {block} {change}, but raises the total cost from "
                    f"{before} to {after}."
                )
            change += f", and cuts the total cost from {before} to {after}"
        if result.get("meets_targets") and objective["name"] in result["resources"]:
            return (
                f"The design meets its targets, so it needs no spare: a {mode} one in {block} "
                f"{change}."
            )
        if mode == "cold" and block in result.get("cold_is_a_bound", ()):
            return f"Add a spare to {block}: at best, a cold one {change}."
        return f"Add a {mode} spare to {block}: it {change}."

    def check(self, solve: Solve) -> bool:
        result, option = self.result, self.result["blocks"][self.block][self.side]
        by_total = result["objective"]["name"] == "total_cost"

        def standing(block: str, side: SpareMode) -> float:
            own = solve.figures(with_spare(result, block, side))
            return -own["total_cost"] if by_total else merit(result, own)

        priced = [k for k, v in result["blocks"].items() if k not in _unpriced(result)]
        each = [
            (k, m)
            for k in priced
            for m in SPARE_MODES
            if result["blocks"][k][m]["value"] is not None
        ]
        own = standing(self.block, self.side)
        is_first = all(own >= (other := standing(*one)) or agree(own, other) for one in each)
        return is_first and has_figures(solve, with_spare(result, self.block, self.side), option)


@immutable
class SpareThatPays(Claim):
    """Another than the one that does most, since it lowers the total cost further."""

    result: SparesResult
    block: str
    side: SpareMode

    def sentence(self, terms: Terms) -> str:
        option = self.result["blocks"][self.block][self.side]
        return (
            f"A {option.get('mode', self.side)} spare in {self.block} pays: it cuts the total cost "
            f"to {terms.amount('total_cost', option['total_cost'])}."
        )

    def check(self, solve: Solve) -> bool:
        designs = self.result["design"], with_spare(self.result, self.block, self.side)
        before, after = (solve.figures(design)["total_cost"] for design in designs)
        stated = self.result["blocks"][self.block][self.side]["total_cost"]
        return after < before and agree(after, stated)


def pays_more(result: SparesResult, leading_block: str) -> list[Claim]:
    if "total_cost" not in result or not (best := best_spare(result, "total_cost")):
        return []
    block, side = best
    total = result["blocks"][block][side].get("total_cost", math.inf)
    is_news = block != leading_block and total < result["total_cost"]
    return [SpareThatPays(result, block, side)] if is_news else []


def _unpriced(result: SparesResult) -> list[str]:
    """The blocks that were passed over."""
    free = [name for name, entry in result["blocks"].items() if not has_price(entry)]
    return free if len(free) < len(result["blocks"]) else []


@immutable
class NoSpareHelps(Claim):
    result: SparesResult

    def sentence(self, terms: Terms) -> str:
        return (
            "No spare that optirel can assess here raises the "
            f"{terms.name(self.result['measure'])}."
        )

    def check(self, solve: Solve) -> bool:
        result, now = self.result, merit(self.result, solve.figures(self.result["design"]))
        each = (
            merit(result, solve.figures(with_spare(result, block, side)))
            for block, entry in result["blocks"].items()
            for side in SPARE_MODES
            if entry[side]["value"] is not None and block not in _unpriced(result)
        )
        return all(one <= now or agree(one, now) for one in each)


@immutable
class OtherSpare(Claim):
    """What the other mode gives in the same block, and how good a switch cold needs to beat it."""

    result: SparesResult
    block: str
    side: SpareMode

    def sentence(self, terms: Terms) -> str:
        entry = self.result["blocks"][self.block]
        option, tie = entry[self.side], entry["break_even_switch"]
        text = f"A {option.get('mode', self.side)} one gives {terms.main(option).amount()}"
        if "total_cost" in option:
            text += f", and {terms.phrase('total_cost', option['total_cost'])}"
        if self.side == "warm" and tie and gain_of(entry["cold"]) > gain_of(option):
            share = f"over {percent(tie)} of" if tie < 1 - 1e-9 else "all"
            text += f"; cold beats that only while the switch works {share} the time"
        return f"{text}."

    def check(self, solve: Solve) -> bool:
        entry = self.result["blocks"][self.block]
        if (tie := entry["break_even_switch"]) and tie < 1 and self.side == "warm":
            cold = with_spare(self.result, self.block, "cold")
            if not has_figures(
                solve.with_mode([self.block], "cold", success=tie),
                cold,
                {"value": entry["warm"]["value"]},
            ):
                return False
        return has_figures(solve, with_spare(self.result, self.block, self.side), entry[self.side])


@immutable
class Unpriced(Claim):
    """Spares that were passed over, since a part with no price is more likely a gap than a gift."""

    result: SparesResult
    blocks: list[str]

    def sentence(self, terms: Terms) -> str:
        return f"A spare in {joined(self.blocks, 3)} would do as much or more, but has no price."

    def check(self, solve: Solve) -> bool:
        result = self.result
        sides = (
            (k, m) for k in self.blocks for m in SPARE_MODES if result["blocks"][k][m]["value"]
        )
        return all(
            solve.figures(with_spare(result, *one))["used"] == result["used"] for one in sides
        )


@immutable
class BetterRepair(Claim):
    """What a faster repair, or another crew, gives in the block where it does most."""

    result: SparesResult
    block: str
    key: str

    @property
    def _option(self) -> Any:
        return dict(self.result["blocks"][self.block])[self.key]

    def sentence(self, terms: Terms) -> str:
        return f"{REPAIRS[self.key]} {self.block} would give {terms.main(self._option).amount()}."

    def check(self, solve: Solve) -> bool:
        design, blocks = self.result["design"], self.result["design"]["blocks"]
        if self.key == "another_crew":
            crews = self.result["study"]["blocks"][self.block]["crews"]
            solve = solve.setting(f"blocks.{self.block}.crews", crews + 1)
        if self.key == "spare_in_store":
            part = [*blocks[self.block]["units"]][-1]
            solve = solve.setting(f"parts.{part}.stock", design["stock"][part] + 1)
        for part in blocks[self.block]["units"] if self.key == "faster_repair" else ():
            if sum(part in one["units"] for one in blocks.values()) > 1:
                return True  # a study cannot change the part in this block alone
            solve = solve.scaling(part, repair=2)
        return has_figures(solve, design, self._option)


def about_repairs(result: SparesResult) -> list[Claim]:
    found: list[Claim] = []
    for key in REPAIRS:
        each: dict[str, Any] = {k: v.get(key) for k, v in result["blocks"].items() if key in v}
        if each and gain_of(each[block := max(each, key=lambda one: gain_of(each[one]))]) > 0:
            found.append(BetterRepair(result, block, key))
    return found


def passed_over(result: SparesResult, leader: str) -> list[Claim]:
    ahead = [*result["blocks"]][: [*result["blocks"]].index(leader)]
    free = [name for name in ahead if name in _unpriced(result)]
    return [Unpriced(result, free)] if free else []
