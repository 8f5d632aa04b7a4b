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
from optirel.analysis.compare.spares import gain_of, next_spares, with_filling, with_spare
from optirel.analysis.compare.split import splits
from optirel.analysis.describe import NO_BASELINE, design_data, finished, header
from optirel.analysis.evaluate.run import only_design
from optirel.analysis.what_if import variations
from optirel.base.prose import joined, number, percent
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement
from optirel.result_types.spares import SPARE_MODES, BlockSpares, SpareMode, SparesResult, Weighed
from optirel.result_types.terms import Terms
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
    if checked.baseline:
        answer["warnings"].append(NO_BASELINE)
    if checked.varied:
        answer["varied"] = variations.described(checked)
        answer["variations"] = [*variations.each_answer(checked, partial(_varied, names))]
        answer["warnings"] += variations.faults(answer["variations"])
    result: SparesResult = finished(answer | _weighed(problem, design, answer))
    return {**result, "recommendation": _advice(result)}


def _varied(names: Sequence[str], checked: Checked) -> dict[str, Any]:
    found: Any = next_spares(checked.problem, only_design(checked), names, full=False)
    block, mode = _leader(found) or (None, None)
    own = {"baseline": found["baseline"], "blocks": found["blocks"], "better": [mode]}
    return own | ({"block": block} if block else {})


def _has_price(entry: BlockSpares) -> bool:
    return any((entry["warm"]["added"] or entry["cold"]["added"]).values())


def _leader(result: SparesResult) -> tuple[str, SpareMode] | None:
    """The block in which a spare does most, and its mode."""
    ranked = result["blocks"]
    # Where other parts have prices, one with none is more likely a gap in the study than a gift.
    priced = [name for name, one in ranked.items() if _has_price(one)]
    name = next(iter(priced or ranked), "")
    if not name or not max(gains := [gain_of(ranked[name][mode]) for mode in SPARE_MODES]) > 0:
        return None
    warm, cold = gains
    return name, "cold" if cold > warm + 1e-9 * abs(warm) or warm == -math.inf else "warm"


def _weighed(problem: Problem, design: Design, result: SparesResult) -> Weighed:
    placed = {block.name: (block, choice) for block, choice, _ in problem.placed(design)}
    each: dict[str, dict[str, Arrangement]] = {}
    for name, entry in [*result["blocks"].items()][:_SPLIT_BLOCKS]:
        block, choice = placed[name]
        modes = [entry[m].get("mode", m) for m in SPARE_MODES if entry[m]["value"] is not None]
        each[name] = {m: block.arrangement(with_spare(choice, m), design.values) for m in modes}
    found = splits(problem, design, {name: modes for name, modes in each.items() if modes})
    found["cold_is_a_bound"] = [
        name
        for name, entry in result["blocks"].items()
        if entry["cold"]["value"] is not None and is_bound(placed[name][0])
    ]
    name, mode = _leader(result) or ("", "warm")
    if mode == "cold" and result["blocks"][name]["warm"]["value"] is not None:
        warm, cold = (
            with_filling(problem, design, name, with_spare(placed[name][1], m)) for m in SPARE_MODES
        )
        measured = replace(problem, objective=problem.measures[0], minimising=False)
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


def _advice(result: SparesResult) -> str:
    terms, measure, ranked = Terms(result), result["measure"], result["blocks"]
    if not (leader := _leader(result)):
        return f"No spare that optirel can assess here raises the {terms.name(measure)}."
    name, mode = leader
    entry, before = ranked[name], terms.amount(measure, result["baseline"], result)
    best, warm = entry[mode], entry["warm"]
    bound = mode == "cold" and name in result["cold_is_a_bound"]
    text = f"Add a {best.get('mode', mode)} spare to {name}: it raises"
    if bound:
        text = f"Add a spare to {name}: at best, a cold one raises"
    text += f" the {terms.name(measure)} from {before} to "
    text += terms.amount(measure, best["value"], best)
    if best["added"].get("cost"):
        text += f" for {terms.phrase('cost', best['added']['cost'])}"
    if mode == "cold" and (tie := entry["break_even_switch"]):
        beats = "but beats a warm one only" if tie > 0.99 else "and beats a warm one"
        text += f", {beats} while the switch works over {percent(tie)} of the time"
    text += "."
    if bound and warm["value"] is not None:
        text += f" A warm one gives {terms.amount(measure, warm['value'], warm)}."
    text += break_even.bound_sentence([name]) if bound else ""
    text += break_even.in_words(terms, result["break_even"]) if "break_even" in result else ""
    if "split" in result and result["split"]["estimated"]:
        text += " These are estimates from a simulation, so small differences may be chance."
    if free := list(ranked)[: list(ranked).index(name)]:
        text += f" A spare in {joined(free, 3)} would do as much or more, but has no price."
    for key, what in (
        ("faster_repair", "Halving the repair time of"),
        ("another_crew", "Another crew for"),
    ):
        each: dict[str, Any] = {block: one.get(key) for block, one in ranked.items() if key in one}
        if (
            each
            and gain_of(top := each[block := max(each, key=lambda one: gain_of(each[one]))]) > 0
        ):
            text += f" {what} {block} would give {terms.amount(measure, top['value'], top)}."
    return text
