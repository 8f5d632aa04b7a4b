"""What one more unit would do in each block of a design, warm and cold."""

import math
from collections import Counter
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, cast

from optirel.analysis.compare.offers import offer
from optirel.analysis.compare.what_if import WhatIf, matching
from optirel.analysis.evaluate.long_run import total_cost
from optirel.base import progress
from optirel.base.forking import side_by_side
from optirel.base.prose import number
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement
from optirel.result_types.spares import (
    SPARE_MODES,
    BlockSpares,
    Equivalents,
    SpareMode,
    SpareOption,
    Spares,
    gain_of,
)
from optirel.space.axes import Choice
from optirel.space.blocks import Block
from optirel.space.problem import Design, Problem

_LIFE_FACTORS = (2.0, 8.0, 100.0, 1e4, 1e12)  # tried in turn as the search's upper end
_NEVER = 1e-11  # a chance. One of 0 would give a chain other states, to be explored anew
_BY_SIMULATION = 0.005  # how closely a chance is sought, where each trial is an estimate
_CANCELS = 1e-5  # a remainder below this share of the loss has lost digits in the subtraction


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


def with_filling(problem: Problem, design: Design, name: str, new: Choice) -> Design:
    pairs = zip(problem.blocks, design.choices)
    return replace(design, choices=tuple(refilled(*pair, name, new) for pair in pairs))


def next_spares(
    problem: Problem, design: Design, names: Collection[str], full: bool = True
) -> Spares:
    """One more unit in each named block, best gain first.

    Unless `full`, only what is quick is worked out: no equivalents, and no simulation
    for a design that is exact.
    """
    what_if = WhatIf(problem.filled(design), problem.measure(problem.measures[0]))
    if what_if.baseline == math.inf:
        raise CannotCompute(
            f"this design's `{what_if.measure.name}` is infinite, so no spare can add to it. "
            "Set `maximize` to a B-life such as `b10`, or to `reliability`."
        )
    places = Counter(block.name for block, *_ in problem.placed(design))
    spares = [
        _Spare(problem, design, i, block, choice, what_if, full)
        for i, (outer, own) in enumerate(zip(problem.blocks, design.choices))
        for block, choice, _ in outer.filled_with(own)
        # A name that stands in several places has no one next spare.
        if block.name in names and any(choice.counts) and places[block.name] == 1
    ]

    def weighed(place: int, spare: _Spare) -> tuple[str, BlockSpares]:
        with progress.stage(f"block {spare.block.name}, {place} of {len(names)}"):
            return spare.block.name, spare.options()

    jobs = [partial(weighed, *each) for each in enumerate(spares, 1)]
    found = dict(side_by_side(jobs) if full else (job() for job in jobs))
    ranked = sorted(
        found,
        key=lambda name: -float(f"{max(gain_of(found[name][mode]) for mode in SPARE_MODES):.10g}"),
    )
    blocks = {name: found[name] for name in ranked}
    now = {"baseline": what_if.baseline, **_lost(what_if, 0.0), **_total(problem, design)}
    return cast(Spares, {**now, "blocks": blocks})


def _total(problem: Problem, design: Design) -> Any:
    """Its total cost, where the study has `economics` and that can be worked out."""
    with suppress(CannotCompute):
        if problem.economics:
            return {"total_cost": total_cost(problem, design)["total_cost"]}
    return {}


def _lost(what_if: WhatIf, gain: float) -> Any:
    key, failed = what_if.measure.lost_key, what_if.failed
    return {"unreliability": None} | (
        {key: max(failed - gain, 0)} if key and failed is not None else {}
    )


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
        full: bool,
    ) -> None:
        self.problem, self.design, self.values, self.full = problem, design, design.values, full
        self.index, self.what_if, self.block, self.choice = index, what_if, block, choice
        self.outer, self.outer_choice = problem.blocks[index], design.choices[index]
        self.offer = offer(problem, block)
        self.now = self.outer.arrangement(self.outer_choice, self.values)

    def options(self) -> BlockSpares:
        jobs: list[Callable[[], Any]] = [self._standby_options, self._other_options]
        model = self.now.likely_model(self.what_if.measure.curve)
        is_slow = self.full and model and model.is_estimate
        standby, others = side_by_side(jobs) if is_slow else (job() for job in jobs)
        return standby | others

    def _standby_options(self) -> BlockSpares:
        own, full = self.block is self.outer, self.full
        is_a_life = not (self.now.is_restored or self.what_if.measure.counts_part_output)
        matched = full and own and is_a_life and self.what_if.is_linear
        warm, cold = (self.on_offer(side, matched) for side in SPARE_MODES)
        found: BlockSpares = {"warm": warm, "cold": cold, "break_even_switch": None}
        if full and own:
            found["break_even_switch"] = self.break_even(found)
        return found

    def _other_options(self) -> dict[str, SpareOption]:
        found, now = dict[str, SpareOption](), self.now
        for axis in self.block.own_axes:
            found |= {key: self.option(new) for key, new in axis.next_steps(self.choice).items()}
        if self.block is self.outer and not now.tests and any(group.mttr for group in now.groups):
            faster = tuple(replace(g, mttr=g.mttr and g.mttr / 2) for g in now.groups)
            found["faster_repair"] = self.outcome(replace(now, groups=faster), {})
            if now.crews:
                found["another_crew"] = self.outcome(replace(now, crews=now.crews + 1), {})
        return found

    def on_offer(self, side: SpareMode, matched: bool) -> SpareOption:
        if not (modes := self.offer.sides[side]):
            return {"value": None, "added": {}, "reason": f"{self.offer.why_not}."}
        option = self.option(with_spare(self.choice, modes[0]), matched)
        return option if modes[0] == side else {**option, "mode": modes[0]}

    def option(self, new: Choice, matched: bool = False) -> SpareOption:
        more = refilled(self.outer, self.outer_choice, self.block.name, new)
        after, before = (self.outer.uses(one, self.values) for one in (more, self.outer_choice))
        amounts = zip(self.problem.resources, after, before)
        added = {name: float(f"{a - b:.12g}") for name, a, b in amounts}
        try:
            option = self.outcome(self.outer.arrangement(more, self.values), added)
        except CannotCompute as error:  # an assembly's own life is built with it
            option = _refused(error, added)
        if option["value"] is not None:
            spared = with_filling(self.problem, self.design, self.outer.name, more)
            option |= _total(self.problem, spared)
        if matched and option["value"] is not None:
            option.update(self.equivalent(number(option["gain"])))  # type: ignore[typeddict-item]
        return option

    def outcome(self, changed: Arrangement, added: dict[str, float]) -> SpareOption:
        try:
            curve, filled = self.what_if.measure.curve, self.what_if.filled
            after = filled.with_block(self.index, changed) if filled.coupled else changed
            if not (self.full or filled.is_estimated(curve)) and after.is_estimated(curve):
                raise CannotCompute("it would take a simulation, which `optirel compare` runs.")
            gain = self.what_if.gain(self.index, changed)
        except CannotCompute as error:
            return _refused(error, added)
        cost, lost = added.get("cost", 0), _lost(self.what_if, gain)
        failed, measure = self.what_if.failed, self.what_if.measure
        if failed and measure.lost_key and failed - gain < _CANCELS * failed:
            _, direct = measure.figure(self.what_if.filled.with_block(self.index, changed))
            lost[measure.lost_key] = direct
        return {
            "value": self.what_if.baseline + gain,
            "gain": gain,
            "added": added,
            "gain_per_cost": gain / cost if cost > 0 else None,
        } | lost

    def _gain_by_lasting(self, log_factor: float) -> float:
        return self.what_if.gain_by_life(self.index, self.now.lasting(math.exp(log_factor)))

    def equivalent(self, gain: float) -> Equivalents:
        """The better part that would do as well with no extra unit."""
        factor, part = None, self.now.units[0] if len(self.now.groups) == 1 else None
        for end in map(math.log, _LIFE_FACTORS if gain else ()):
            ends = (0.0, end) if gain > 0 else (-end, 0.0)
            if (x := matching(self._gain_by_lasting, gain, *ends)) is not None:
                factor = math.exp(x)
                break
        timeless, rate = self.now.life.timeless, part and part.constant_rate
        better = part.lasting(factor) if part and factor and timeless else None
        longer = factor if gain else 1.0
        return {
            "equivalent_life_factor": None if timeless else longer,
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

        def gains(success: float) -> float:
            return self.what_if.gain(self.index, cold.with_standby(success=success))

        if math.isclose(perfect := gains(1.0), gain, rel_tol=1e-9):
            return 1.0
        tried = self.what_if.filled.with_block(self.index, cold.with_standby(success=0.5))
        is_estimate = tried.is_estimated(self.what_if.measure.curve)
        found = matching(gains, gain, _NEVER, 1, _BY_SIMULATION if is_estimate else _NEVER)
        return 0.0 if found is None and math.inf > perfect > gain else found
