"""Warm or cold, for a study of one design: where its next spare should go, and why."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from optirel.analysis.assumptions import assumptions
from optirel.analysis.compare import break_even
from optirel.analysis.compare.offers import is_bound, offer
from optirel.analysis.compare.spares import next_spares, with_filling, with_spare
from optirel.analysis.compare.split import splits
from optirel.analysis.describe import NO_BASELINE, design_data, finished, header
from optirel.analysis.evaluate.run import only_design
from optirel.analysis.what_if import variations
from optirel.base.prose import number
from optirel.claims.findings import conclusion
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement
from optirel.result_types.spares import (
    SPARE_MODES,
    BlockSpares,
    SparesResult,
    Weighed,
    best_spare,
    gain_of,
)
from optirel.space.assessment import Assessment, assess, is_estimate
from optirel.space.blocks import Block
from optirel.space.problem import Design, Goal, Problem
from optirel.study.checking import Checked

_SPLIT_BLOCKS = 5  # the best ranked


def next_spare(checked: Checked, names: Sequence[str]) -> SparesResult:
    problem, design = checked.problem, only_design(checked)

    def spared(block: Block) -> Block:
        if block.name not in names:
            return block
        sides = offer(problem, block).sides.values()
        modes = block.modes.offering(*(side[0] for side in sides if side))
        freed = replace(block, modes=modes, vote=replace(block.vote, lean=False))
        return freed.with_counts(sizes=(block.counts.sizes[-1] + 1,))

    answer: Any = {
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
    if any(goal.require for goal in problem.goals):
        with suppress(CannotCompute):
            answer["meets_targets"] = all(map(assess(problem, design).meets, problem.goals))
    if checked.baseline:
        answer["warnings"].append(NO_BASELINE)
    if checked.varied:
        answer["varied"] = variations.described(checked)
        answer["variations"] = [*variations.each_answer(checked, partial(_varied, names))]
        answer["warnings"] += variations.faults(answer["variations"])
    result: SparesResult = finished(answer | _weighed(problem, design, answer))
    return {**result, "recommendation": conclusion(result)}


def _varied(names: Sequence[str], checked: Checked) -> dict[str, Any]:
    found: Any = next_spares(checked.problem, only_design(checked), names, full=False)
    block, mode = best_spare(found, checked.problem.objective) or (None, None)
    return {**found, "better": [mode]} | ({"block": block} if block else {})


def _weighed(problem: Problem, design: Design, result: SparesResult) -> Weighed:
    placed = {block.name: (block, choice) for block, choice, _ in problem.placed(design)}
    each: dict[str, dict[str, Arrangement]] = {}
    leader = best_spare(result, problem.objective)
    for name in dict.fromkeys([*[*result["blocks"]][:_SPLIT_BLOCKS], *(leader or ())[:1]]):
        (block, choice), entry = placed[name], result["blocks"][name]
        modes = [entry[m].get("mode", m) for m in SPARE_MODES if entry[m]["value"] is not None]
        each[name] = {m: block.arrangement(with_spare(choice, m), design.values) for m in modes}
    found = splits(problem, design, {name: modes for name, modes in each.items() if modes})
    found["cold_is_a_bound"] = [
        name
        for name, entry in result["blocks"].items()
        if entry["cold"]["value"] is not None and is_bound(placed[name][0])
    ]
    name, mode = leader or ("", "warm")
    if mode == "cold" and result["blocks"][name]["warm"]["value"] is not None:
        modes = [result["blocks"][name][side].get("mode", side) for side in SPARE_MODES]
        warm, cold = (
            with_filling(problem, design, name, with_spare(placed[name][1], m)) for m in modes
        )
        measured = replace(problem, objective=problem.measures[0], minimising=False)
        measured = problem if problem.minimises_total else measured
        with suppress(CannotCompute):
            if not any(is_estimate(measured, one) for one in (warm, cold)):
                rival = assess(measured, warm)
                price = _price(result["blocks"][name], rival, assess(measured, cold))
                found["break_even"] = break_even.break_even(
                    measured, Goal(), cold, rival, [name], price
                )
    return found


def _price(entry: BlockSpares, warm: Assessment, cold: Assessment) -> float | None:
    """What more the switch may cost: for an equal total cost, or else an equal gain per cost."""
    if warm.costs and cold.costs:
        more = math.fsum(warm.costs.values()) - math.fsum(cold.costs.values())
    else:
        worth = number(entry["warm"].get("gain_per_cost"))
        spent = entry["cold"]["added"].get("cost", 0)
        more = gain_of(entry["cold"]) / worth - spent if worth > 0 else math.nan
    return more if 0 <= more < math.inf else None
