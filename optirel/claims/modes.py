"""Warm against cold over a sweep: which wins, by how much, why, and how far."""

from collections.abc import Iterator
from typing import cast

from optirel.base.immutable import immutable
from optirel.base.prose import capitalised, digits, downtime, joined, number, percent, plural
from optirel.claims.claim import PAST, Claim, Solve, agree, beats, has_figures, worth
from optirel.result_types import spares
from optirel.result_types.common import DesignData
from optirel.result_types.frontier import (
    is_settled,
)
from optirel.result_types.names import name_of, new_mode
from optirel.result_types.spares import SPARE_MODES, SpareMode, Splits
from optirel.result_types.sweep import Found, FrontiersResult, Point, judged
from optirel.result_types.terms import COST_KINDS, Terms, in_mode, mode_of
from optirel.tables.units import is_time, time_factor

_CAUSES = {
    "units": "units that fail, running or waiting",
    "starts": "spares that do not start",
    "switch": "the switch",
    "pause": "the pause of each switch-over",
}
_MOST_CHANGES = 3


def other_mode(mode: str) -> SpareMode:
    return "cold" if mode == "warm" else "warm"


@immutable
class ModesWin(Claim):
    """Which mode is the better at which points. One that a stopped run left open is neither's."""

    result: FrontiersResult

    def _pairs(self) -> Iterator[tuple[str | None, Point, Point]]:
        return zip(self.result["better"], *(self.result["frontiers"][m] for m in SPARE_MODES))

    def sentence(self, terms: Terms) -> str:
        better = self.result["better"]
        unsettled = [mode for mode, *both in self._pairs() if not all(map(is_settled, both))]
        if not any(better) and self.result["stopped"]:
            return "The run was stopped before warm and cold could be told apart at any point."
        if not any(better):
            return (
                "No design was found at any point, warm or cold: raise the budget or lower the "
                "target."
            )
        if None in unsettled:
            tally = [f"all {m} is better at {better.count(m)}" for m in SPARE_MODES if m in better]
            tally += [f"they tie at {better.count('tie')}"] if "tie" in better else []
            left = f"{unsettled.count(None)} could not be settled"
            return f"Of {plural(len(better), 'point')}, {joined([*tally, left])}."
        text = self._wins(terms)
        return capitalised(f"of the designs found, {text}." if unsettled else f"{text}.")

    def _wins(self, terms: Terms) -> str:
        result, better, changes = self.result, self.result["better"], self.result["changes"]
        winners = [mode for mode in SPARE_MODES if mode in better]
        if not winners:
            return "warm and cold spares do equally well at every point"
        if len(winners) == 1:
            (mode,), where = (
                winners,
                " wherever the two differ" if "tie" in better else " at every point",
            )
            where = where if len(better) > 1 else ""
            is_bound = mode == "cold" and result.get("cold_is_a_bound")
            if self._modes_chosen(terms) == {mode} and not is_bound:
                return f"keep spares {mode}" + (
                    f": that beats {other_mode(mode)}{where}"
                    if where
                    else f", not {other_mode(mode)}"
                )
            return f"all {mode} beats all {other_mode(mode)}{where}"
        if len(result["swept"]) != 1 or not 0 < len(changes) <= _MOST_CHANGES:
            return (
                f"all cold is better at {plural(better.count('cold'), 'point')} and all warm at "
                f"{better.count('warm')}"
            )
        section, name = result["swept"][0]["section"], result["swept"][0]["name"]
        steps = [f"{one['to']} from {terms.phrase(name, one[section][name])}" for one in changes]
        return f"all {other_mode(changes[0]['to'])} is better at first, then {joined(steps)}"

    def _modes_chosen(self, terms: Terms) -> set[str]:
        """How the spares of the best designs are run, in all of their blocks."""
        designs = filter(None, (point["design"] for point in self.result["frontiers"]["free"]))
        return {
            "hot" if terms.running_spares(name, one) else mode_of(one)
            for design in designs
            for name, one in design["blocks"].items()
            if terms.spares(name, one)
        }

    def check(self, solve: Solve) -> bool:
        sides = {m: solve.asking(self.result["objective"]["name"], mode=m) for m in SPARE_MODES}
        for mode, point, rival in self._pairs():
            if mode and (self.result["stopped"] or (is_settled(point) and is_settled(rival))):
                warm, cold = (side.best(point) for side in sides.values())
                wins = beats(solve.terms, warm, cold), beats(solve.terms, cold, warm)
                if wins != (mode == "warm", mode == "cold"):
                    return False
        return True


@immutable
class Margin(Claim):
    """What the best design in each mode gives, at one point."""

    mode: str  # that wins
    winner: Point
    loser: Point
    point: int | None  # its number, where there are several

    def sentence(self, terms: Terms) -> str:
        opening = f"At point {self.point}, all" if self.point else "All"
        own, other = terms.outcome(self.winner), other_mode(self.mode)
        if not self.loser["design"]:
            return f"{opening} {self.mode} gives {own.phrase()}, and all {other} has no design."
        rival = terms.outcome(self.loser)
        text = (
            f"{opening} {self.mode} gives {own.phrase()}, against {rival.amount()} for all {other}"
        )
        if new_mode(terms, self.loser["design"], self.winner["design"]):
            return f"{text}, with the same units."
        return (
            f"{text}, whose best is "
            f"{name_of(terms, self.loser['design'], [self.winner['design']])}."
        )

    def check(self, solve: Solve) -> bool:
        both = (point for point in (self.winner, self.loser) if point["design"])
        is_right = all(has_figures(solve, point["design"] or {}, point) for point in both)  # type: ignore[arg-type]
        return is_right and beats(solve.terms, self.winner, self.loser)


@immutable
class Saving(Claim):
    """The kind of cost on which the winning mode saves most."""

    mode: str
    winner: Point
    loser: Point

    def _most(self, winner: Found, loser: Found) -> tuple[float, str]:
        own, rival = judged(winner)["costs"], judged(loser)["costs"]
        return max((rival[kind] - own.get(kind, 0), kind) for kind in rival)

    def sentence(self, terms: Terms) -> str:
        saved, kind = self._most(self.winner, self.loser)
        amount = terms.amount("total_cost", float(f"{saved:.3g}"))
        return f"{self.mode.capitalize()} saves most on {COST_KINDS[kind].lower()}: {amount}."

    def check(self, solve: Solve) -> bool:
        anew = (
            solve.figures(point["design"]) for point in (self.winner, self.loser) if point["design"]
        )
        return agree(self._most(*anew)[0], self._most(self.winner, self.loser)[0])


@immutable
class Weakness(Claim):
    """The cause through which a block loses most in one mode, beyond what it loses in another."""

    design: DesignData
    split: Splits
    block: str
    modes: tuple[str, str]  # the worse, and the better
    cause: str

    def sentence(self, terms: Terms) -> str:
        time, (worse, better) = self.split["time"], self.modes
        own, rival = (dict(self.split["blocks"][self.block][m])[self.cause] for m in self.modes)
        lost, other = downtime(own), downtime(rival) if rival else "none"
        if time is not None:
            lost = f"{digits(own, 2)} of its chance of failure by {terms.time(time)}"
            other = digits(rival, 2) if rival else "none"
        return (
            f"With the same units, {self.block} does worse {worse} mainly through "
            f"{_CAUSES[self.cause]}: {lost}, against {other} when {better}."
        )

    def check(self, solve: Solve) -> bool:
        """The block is indeed the worse in that mode."""

        def lost(mode: str) -> float:
            filled = in_mode(self.design["blocks"][self.block], mode)
            design = {**self.design, "blocks": {**self.design["blocks"], self.block: filled}}
            found = solve.evaluation(cast(DesignData, design))
            if self.block not in found["blocks"]:  # it is inside an assembly
                found = solve.evaluation(cast(DesignData, design), only=[self.block])
            return found["blocks"][self.block]["unavailability"]

        if self.split["time"] is not None or self.split["estimated"]:
            return True
        stated = (
            sum(map(number, self.split["blocks"][self.block][m].values())) for m in self.modes
        )
        return all(agree(lost(mode), amount, 1e-5) for mode, amount in zip(self.modes, stated))


def weakness(design: DesignData, split: Splits | None, loser: str) -> Weakness | None:
    """In the block where the losing mode costs most, if it costs anything."""
    found = []
    for block, modes in split["blocks"].items() if split else ():
        warm = next((name for name in ("warm", "hot") if name in modes), None)
        if warm and "cold" in modes:
            worse, better = (warm, "cold") if loser == "warm" else ("cold", warm)
            own, rival = (dict(modes[mode]) for mode in (worse, better))
            excess = {cause: number(own[cause]) - number(rival[cause]) for cause in _CAUSES}
            cause = max(excess, key=excess.__getitem__)
            found.append((sum(excess.values()), block, (worse, better), cause))
    if not split or not found or not max(found)[0] > 0:
        return None
    return Weakness(design, split, *max(found)[1:])


@immutable
class MixingGains(Claim):
    """Choosing the mode block by block beats either mode alone, and by most at this point."""

    mixed: Point
    single: Point
    point: int | None

    def sentence(self, terms: Terms) -> str:
        own, rival = terms.outcome(self.mixed), terms.outcome(self.single)
        where = f" at point {self.point}" if self.point else ""
        return (
            f"Choosing block by block does better still{where}: {own.phrase()}, against "
            f"{rival.amount()}."
        )

    def check(self, solve: Solve) -> bool:
        name = solve.terms.result["objective"]["name"]
        pure = (solve.asking(name, mode=mode).best(self.mixed) for mode in SPARE_MODES)
        return all(beats(solve.terms, self.mixed, one) for one in pure)


@immutable
class ColdIsABound(Claim):
    blocks: list[str]

    advice = "State each mode's `start_success` and `switch`."

    def sentence(self, terms: Terms) -> str:
        return (
            f"Cold has a free, perfect, instant switch in {joined(self.blocks, 4)}, so it is a "
            "bound and not a recommendation."
        )

    def check(self, solve: Solve) -> bool:
        stated = (solve.terms.result["study"].get("blocks", {}).get(name) for name in self.blocks)
        blocks = [block for block in stated if isinstance(block, dict)]
        return not any(
            block.get("switch") or block.get("start_success", 1) != 1 for block in blocks
        )


def _short_time(terms: Terms, time: float) -> str:
    """In seconds or minutes, where the study's own unit would read badly."""
    for unit in ("s", "min") if is_time(terms.time_unit) else ():
        if (amount := time / (time_factor(unit, terms.time_unit) or 1)) < 120:
            return f"{digits(amount, 3)} {unit}"
    return terms.time(time, 3)


@immutable
class BreakEven(Claim):
    """Where a design's cold spares stop winning, against the `warm` one and within `limits`."""

    found: spares.BreakEven
    cold: DesignData
    warm: DesignData | None
    limits: Found
    point: int | None

    def sentence(self, terms: Terms) -> str:
        found, limits = self.found, []
        if (start := found["start_success"]) is not None:
            limits.append(f"if its spares start under {percent(start)} of the time")
        if (pause := found["pause"]) is not None:
            by = f" by over {_short_time(terms, pause)}" if pause else " at all"
            limits.append(f"if a switch-over outlasts the ride-through{by}")
        if (price := found["switch_price"]) is not None:
            costs = "switches together cost" if len(found["blocks"]) > 1 else "switch costs"
            amount = f"{digits(price)} {terms.unit('cost')}".strip()
            limits.append(f"if its {costs} {amount} more")
        opening = f"At point {self.point}, with" if self.point else "With"
        blocks = joined(found["blocks"], 4)
        return f"{opening} the same units, cold stops winning in {blocks} {'; or '.join(limits)}."

    def check(self, solve: Solve) -> bool:
        result = solve.terms.result
        if not self.limits and result["objective"]["name"] != "total_cost":
            solve = solve.asking(result["measure"])
        warm = solve.figures(self.warm) if self.warm else None

        def wins(**keys: float) -> bool:
            changed = solve.with_mode(self.found["blocks"], "cold", **keys)
            own = changed.figures(self.cold, self.limits or {"budget": {}, "require": {}})
            is_allowed = own["meets"] or not self.limits
            return is_allowed and worth(solve.terms, own) > worth(solve.terms, warm)

        is_right = True
        if (start := self.found["start_success"]) is not None and 0 < start < 1 - 1e-9:
            worse, better = (max(1 - (1 - start) * (1 + x), 0) for x in (PAST, -PAST))
            is_right = wins(start_success=better) and not wins(start_success=worse)
        if pause := self.found["pause"]:
            is_right &= wins(pause=pause * (1 - PAST)) and not wins(pause=pause * (1 + PAST))
        return is_right


def break_even(
    found: spares.BreakEven | None, cold: Found, warm: Found, point: int | None = None
) -> list[Claim]:
    """Nothing if cold wins whatever its start, its pause and its price."""
    if not found or all(found.get(k) is None for k in ("start_success", "pause", "switch_price")):
        return []
    limits = cold if "budget" in cold else {}
    return [BreakEven(found, cold["design"], warm["design"], limits, point)]
