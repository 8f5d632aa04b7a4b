"""Warm or cold: the next spare for one design, and where it should go."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

from optirel.analysis.assumptions import assumptions
from optirel.analysis.compare.what_if import WhatIf
from optirel.analysis.describe import design_data, finished, header
from optirel.analysis.evaluate.run import only_design
from optirel.base.prose import joined, number, percent
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement
from optirel.result_types.spares import (
    SPARE_MODES,
    BlockSpares,
    Equivalents,
    SpareMode,
    SpareOption,
    Spares,
    SparesResult,
)
from optirel.result_types.terms import Terms
from optirel.space.axes import Choice
from optirel.space.blocks import Block
from optirel.space.problem import Design, Problem
from optirel.study.checking import Checked

_LIFE_FACTORS = (2.0, 8.0, 100.0, 1e4, 1e12)  # tried in turn as the search's upper end


def with_spare(choice: Choice, mode: str) -> Choice:
    """One more of the block's last part, with all of its spares in `mode`."""
    last = max(i for i, count in enumerate(choice.counts) if count)
    counts = tuple(count + (i == last) for i, count in enumerate(choice.counts))
    return choice._replace(counts=counts, mode=mode)


def refilled(block: Block, choice: Choice, name: str, new: Choice) -> Choice:
    """The block's filling, with that of `name` replaced: its own, or one inside it."""
    if block.name == name:
        return new
    inner = (
        tuple(refilled(b, own, name, new) for b, own in zip(part.contents, filled))
        for part, filled in zip(block.parts, choice.inner)
    )
    return choice._replace(inner=tuple(inner))


def next_spares(
    problem: Problem, design: Design, names: Collection[str], full: bool = True
) -> Spares:
    """One more unit in each named block, best gain first."""
    what_if = WhatIf(problem.filled(design), problem.measure(problem.measures[0]))
    if what_if.baseline == math.inf:
        raise CannotCompute(
            f"this design's `{what_if.measure.name}` is infinite, so no spare can add to it. "
            "Set `maximize` to a B-life such as `b10`, or to `reliability`."
        )
    found: dict[str, BlockSpares] = {}
    places = Counter(block.name for block, *_ in problem.placed(design))
    for i, (outer, own) in enumerate(zip(problem.blocks, design.choices)):
        for block, choice, _ in outer.filled_with(own):
            # A name that stands in several places has no one next spare.
            if block.name in names and any(choice.counts) and places[block.name] == 1:
                found[block.name] = _Spare(problem, design, i, block, choice, what_if).options(full)
    ranked = sorted(
        found,
        key=lambda name: -float(f"{max(_gain(found[name][mode]) for mode in SPARE_MODES):.10g}"),
    )
    blocks = {name: found[name] for name in ranked}
    return cast(Spares, {"baseline": what_if.baseline, **_lost(what_if, 0.0), "blocks": blocks})


def _lost(what_if: WhatIf, gain: float) -> Any:
    key, failed = what_if.measure.lost_key, what_if.failed
    return {"unreliability": None} | (
        {key: max(failed - gain, 0)} if key and failed is not None else {}
    )


def _gain(option: SpareOption) -> float:
    return -math.inf if option["value"] is None else number(option["gain"])


def _refused(error: CannotCompute, added: dict[str, float]) -> SpareOption:
    return {"value": None, "added": added, "equivalent_life_factor": None, "reason": str(error)}


class _Spare:
    def __init__(
        self,
        problem: Problem,
        design: Design,
        index: int,
        block: Block,
        choice: Choice,
        what_if: WhatIf,
    ) -> None:
        self.resources, self.values = problem.resources, design.values
        self.index, self.what_if, self.block, self.choice = index, what_if, block, choice
        self.outer, self.outer_choice = problem.blocks[index], design.choices[index]
        self.now = self.outer.arrangement(self.outer_choice, self.values)

    def options(self, full: bool) -> BlockSpares:
        own = self.block is self.outer
        matched = full and own and not self.now.is_restored
        if self.block.modes.stated_hot:
            reason = "its spares are stated to be hot."
            warm: SpareOption = {**self.option("hot", matched), "mode": "hot"}
            cold: SpareOption = {"value": None, "added": {}, "reason": reason}
        else:
            warm, cold = (self.option(mode, matched) for mode in SPARE_MODES)
        found: BlockSpares = {"warm": warm, "cold": cold, "break_even_switch": None}
        if full and own:
            found["break_even_switch"] = self.break_even(found)
        now = self.now
        if own and not now.tests and any(group.mttr for group in now.groups):
            faster = tuple(replace(g, mttr=g.mttr and g.mttr / 2) for g in now.groups)
            found["faster_repair"] = self.outcome(replace(now, groups=faster), {})
            if now.crews:
                found["another_crew"] = self.outcome(replace(now, crews=now.crews + 1), {})
        return found

    def option(self, mode: str, matched: bool) -> SpareOption:
        more = refilled(
            self.outer, self.outer_choice, self.block.name, with_spare(self.choice, mode)
        )
        after, before = (self.outer.uses(one, self.values) for one in (more, self.outer_choice))
        added = {name: float(f"{a - b:.12g}") for name, a, b in zip(self.resources, after, before)}
        try:
            option = self.outcome(self.outer.arrangement(more, self.values), added)
        except CannotCompute as error:  # an assembly's own life is built with it
            option = _refused(error, added)
        if matched and option["value"] is not None:
            option.update(self.equivalent(number(option["gain"])))  # type: ignore[typeddict-item]
        return option

    def outcome(self, changed: Arrangement, added: dict[str, float]) -> SpareOption:
        try:
            gain = self.what_if.gain(self.index, self.what_if.curve(changed))
        except CannotCompute as error:
            return _refused(error, added)
        cost = added.get("cost", 0)
        return {
            "value": self.what_if.baseline + gain,
            "gain": gain,
            "added": added,
            "gain_per_cost": gain / cost if cost > 0 else None,
        } | _lost(self.what_if, gain)

    def equivalent(self, gain: float) -> Equivalents:
        """The better part that would do as well with no extra unit."""
        factor, part = None, self.now.units[0] if len(self.now.groups) == 1 else None
        for end in map(math.log, _LIFE_FACTORS if gain else ()):
            ends = (0.0, end) if gain > 0 else (-end, 0.0)
            x = self.what_if.matching(
                self.index, lambda x: self.now.lasting(math.exp(x)), gain, *ends
            )
            if x is not None:
                factor = math.exp(x)
                break
        timeless, rate = self.now.life.timeless, part and part.constant_rate
        better = part.lasting(factor) if part and factor and timeless else None
        return {
            "equivalent_life_factor": None if timeless else factor if gain else 1.0,
            "equivalent_rate": rate / factor if rate and factor else None,
            "equivalent_reliability": 1 - better.dead_at_start if better else None,
        }

    def break_even(self, options: BlockSpares) -> float | None:
        """The switch success at which cold only ties warm; None if even a perfect one does not."""
        if (
            any(options[mode]["value"] is None for mode in SPARE_MODES)
            or not options["cold"]["gain"]
        ):
            return None
        cold, gain = (
            self.block.arrangement(with_spare(self.choice, "cold"), self.values),
            number(options["warm"]["gain"]),
        )
        perfect = self.what_if.gain(self.index, self.what_if.curve(cold.with_standby(success=1.0)))
        if math.isclose(perfect, gain, rel_tol=1e-9):
            return 1.0
        found = self.what_if.matching(
            self.index, lambda p: self.what_if.curve(cold.with_standby(success=p)), gain, 0, 1
        )
        return 0.0 if found is None and math.inf > perfect > gain else found


def next_spare(checked: Checked, names: Sequence[str]) -> SparesResult:
    """For a study of one design."""
    problem, design = checked.problem, only_design(checked)

    def spared(block: Block) -> Block:
        if block.name not in names:
            return block
        modes = block.modes.offering(*(["hot"] if block.modes.stated_hot else SPARE_MODES))
        freed = replace(block, modes=modes, vote=replace(block.vote, lean=False))
        return freed.with_counts(sizes=(block.counts.sizes[-1] + 1,))

    answer: SparesResult = {
        **header(checked),
        "kind": "compare",
        "assumptions": [
            *assumptions([problem.with_each_block(spared)]),
            "The extra unit is of the block's last part, and all of "
            "that block's spares wait as it does.",
        ],
        "recommendation": "",
        **next_spares(problem, design, names),
        "used": problem.used(design),
        "design": design_data(problem, design),
    }
    result = finished(answer)
    return {
        **result,
        "recommendation": _spare_advice(result, {b.name: b for b in problem.every_block}),
    }


def _spare_advice(result: SparesResult, blocks: Mapping[str, Block]) -> str:
    terms, measure, ranked = Terms(result), result["measure"], result["blocks"]
    # Where other parts have prices, one with none is more likely a gap in the study than a gift.
    priced = [name for name, one in ranked.items() if any(one["warm"]["added"].values())]
    name = next(iter(priced or ranked), "")
    if not name or not max(gains := [_gain(ranked[name][mode]) for mode in SPARE_MODES]) > 0:
        return f"No spare that optirel can assess here raises the {terms.name(measure)}."
    (warm, cold), entry = gains, ranked[name]
    mode: SpareMode = "cold" if cold > warm + 1e-9 * abs(warm) or warm == -math.inf else "warm"
    best, before = entry[mode], terms.amount(measure, result["baseline"], result)
    text = f"Add a {best.get('mode', mode)} spare to {name}: it raises the {terms.name(measure)} "
    text += f"from {before} to {terms.amount(measure, best['value'], best)}"
    if best["added"].get("cost"):
        text += f" for {terms.phrase('cost', best['added']['cost'])}"
    if mode == "cold" and (tie := entry["break_even_switch"]):
        beats = "but beats a warm one only" if tie > 0.99 else "and beats a warm one"
        text += f", {beats} while the switch works over {percent(tie)} of the time"
    text += "."
    kept = blocks[name].modes[best.get("mode", mode)]
    if not (kept.all_run or kept.has_switch):
        text += " This assumes a free, perfect switch."
    if free := list(ranked)[: list(ranked).index(name)]:
        text += f" A spare in {joined(free, 3)} would do as much or more, but has no price."
    for key, what in (
        ("faster_repair", "Halving the repair time of"),
        ("another_crew", "Another crew for"),
    ):
        each: dict[str, Any] = {block: one.get(key) for block, one in ranked.items() if key in one}
        if each and _gain(top := each[block := max(each, key=lambda one: _gain(each[one]))]) > 0:
            text += f" {what} {block} would give {terms.amount(measure, top['value'], top)}."
    return text
