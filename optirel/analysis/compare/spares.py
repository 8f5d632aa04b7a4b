"""Warm or cold: the next spare for one design, and where it should go."""

import math
from collections.abc import Sequence
from dataclasses import replace

from optirel.analysis.compare.what_if import WhatIf
from optirel.analysis.describe import assumptions, design_data, finished, header
from optirel.analysis.evaluate.run import only_design
from optirel.errors import CannotCompute
from optirel.optimize.problem import Block, Choice, Design, Problem
from optirel.result_types.spares import (
    SPARE_MODES,
    BlockSpares,
    Equivalents,
    SpareMode,
    SpareOption,
    Spares,
    SparesResult,
)
from optirel.study.checking import Checked
from optirel.wording import Terms, number, percent

_LIFE_FACTORS = (2.0, 8.0, 100.0, 1e4, 1e12)  # tried in turn as the search's upper end


def with_spare(choice: Choice, mode: str) -> Choice:
    """One more of the block's last part, with all of its spares in `mode`."""
    last = max(i for i, count in enumerate(choice.counts) if count)
    return Choice(tuple(count + (i == last) for i, count in enumerate(choice.counts)), mode)


def next_spares(
    problem: Problem, design: Design, names: Sequence[str], full: bool = True
) -> Spares:
    """One more unit in each named block, best gain first."""
    system = problem.system(design)
    what_if = WhatIf(system, problem.measures[0], problem.mission)
    if what_if.baseline == math.inf:
        raise CannotCompute(
            f"this design's `{what_if.measure}` is infinite, so no spare can add to it. "
            "Set `maximize` to a B-life such as `b10`, or to `reliability`."
        )
    failed = float(system.survival_at(problem.mission).failed[0])
    found: dict[str, BlockSpares] = {}
    for i, block in enumerate(problem.blocks):
        if block.name in names:
            spare = _Spare(problem, design, i, what_if)
            warm, cold = (spare.option(mode, failed, full) for mode in SPARE_MODES)
            entry = found[block.name] = BlockSpares(
                {"warm": warm, "cold": cold, "break_even_switch": None}
            )
            found[block.name]["break_even_switch"] = spare.break_even(entry) if full else None
    ranked = sorted(
        found,
        key=lambda name: -float(f"{max(_gain(found[name][mode]) for mode in SPARE_MODES):.10g}"),
    )
    return {
        "baseline": what_if.baseline,
        "unreliability": failed if what_if.measure == "reliability" else None,
        "blocks": {name: found[name] for name in ranked},
    }


def _gain(option: SpareOption) -> float:
    return -math.inf if option["value"] is None else number(option["gain"])


class _Spare:
    def __init__(self, problem: Problem, design: Design, index: int, what_if: WhatIf) -> None:
        self.resources, self.values = problem.resources, design.values
        self.index, self.what_if = index, what_if
        self.block, self.choice = problem.blocks[index], design.choices[index]
        self.now = self.block.arrangement(self.choice, self.values)

    def option(self, mode: str, failed: float, full: bool) -> SpareOption:
        more = with_spare(self.choice, mode)
        after, before = (self.block.uses(choice, self.values) for choice in (more, self.choice))
        added = {name: float(f"{a - b:.12g}") for name, a, b in zip(self.resources, after, before)}
        try:
            gain = self.what_if.gain(self.index, self.block.arrangement(more, self.values).life)
        except CannotCompute as error:
            return {
                "value": None,
                "added": added,
                "equivalent_life_factor": None,
                "reason": str(error),
            }
        cost = added.get("cost", 0)
        option: SpareOption = {
            "value": self.what_if.baseline + gain,
            "unreliability": max(failed - gain, 0)
            if self.what_if.measure == "reliability"
            else None,
            "gain": gain,
            "added": added,
            "gain_per_cost": gain / cost if cost > 0 else None,
        }
        if full:
            option.update(self.equivalent(gain))  # type: ignore[typeddict-item]
        return option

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
        perfect = self.what_if.gain(self.index, replace(cold, success=1.0).life)
        if math.isclose(perfect, gain, rel_tol=1e-9):
            return 1.0
        found = self.what_if.matching(
            self.index, lambda p: replace(cold, success=p).life, gain, 0, 1
        )
        return 0.0 if found is None and math.inf > perfect > gain else found


def next_spare(checked: Checked, names: Sequence[str]) -> SparesResult:
    problem, design = checked.problem, only_design(checked.problem)

    def spared(block: Block) -> Block:
        return (
            replace(block, modes=SPARE_MODES, sizes=(block.sizes[0] + 1,))
            if block.name in names
            else block
        )

    answer: SparesResult = {
        **header(checked),
        "kind": "compare",
        "assumptions": [
            *assumptions(replace(problem, blocks=tuple(map(spared, problem.blocks)))),
            "The extra unit is of the block's last part, and all of "
            "that block's spares wait as it does.",
        ],
        "recommendation": "",
        **next_spares(problem, design, names),
        "used": problem.used(design),
        "design": design_data(problem, design),
    }
    result = finished(answer)
    return {**result, "recommendation": _spare_advice(result)}


def _spare_advice(result: SparesResult) -> str:
    terms, measure = Terms(result), result["measure"]
    name, entry = next(iter(result["blocks"].items()))
    warm, cold = (_gain(entry[mode]) for mode in SPARE_MODES)
    mode: SpareMode = "cold" if cold > warm + 1e-9 * abs(warm) or warm == -math.inf else "warm"
    best = entry[mode]
    if not _gain(best) > 0:
        return f"No spare that optirel can assess here raises the {terms.name(measure)}."
    before = terms.amount(measure, result["baseline"], result["unreliability"])
    text = f"Add a {mode} spare to {name}: it raises the {terms.name(measure)} from {before} to "
    text += terms.amount(measure, best["value"], best["unreliability"])
    if best["added"].get("cost"):
        text += f" for {terms.phrase('cost', best['added']['cost'])}"
    if mode == "cold" and (tie := entry["break_even_switch"]):
        beats = "but beats a warm one only" if tie > 0.99 else "and beats a warm one"
        text += f", {beats} while the switch works over {percent(tie)} of the time"
    return text + "."
