"""Warm or cold, for a study with choices: its sweep all warm, all cold, and free by block."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

from optirel.analysis.compare import break_even
from optirel.analysis.compare.offers import Offer, offer
from optirel.analysis.compare.weighing import weighed
from optirel.analysis.describe import finished, rechecked
from optirel.analysis.estimates import overlap
from optirel.analysis.inquiry import Family, add_baseline, add_crossovers, add_doubts
from optirel.analysis.sweep.rivals import changes
from optirel.analysis.sweep.run import Options, Sweep, stopping_on_interrupt
from optirel.analysis.what_if import variations
from optirel.base.progress import Progress, Step
from optirel.base.prose import digits, joined, number
from optirel.errors import InputError
from optirel.optimize.deadline import Deadline
from optirel.result_types.claims import further_findings
from optirel.result_types.spares import SPARE_MODES
from optirel.result_types.sweep import FrontiersResult, Point, SweepResult, judged
from optirel.result_types.terms import Terms, complement, is_chance
from optirel.space.blocks import Block
from optirel.study.checking import Checked

_SIDES = {"warm": ["warm"], "cold": ["cold"], "free": list[str](SPARE_MODES)}


def _offers(checked: Checked, names: Sequence[str]) -> list[tuple[Block, Offer]]:
    """Of those named that can hold a spare."""
    found = {b.name: (b, offer(one, b)) for one in checked.problems for b in one.every_block}
    return [(b, own) for b, own in map(found.__getitem__, names) if b.can_spare and not b.pinned]


def _restricted(checked: Checked, free: Sequence[Block], sides: Sequence[str]) -> Checked:
    """A block that states its modes keeps those of each side, with their own keys."""
    blocks = dict(checked.data.get("blocks", {}))
    for block in free:
        written, offered = blocks[block.name], block.modes.offered
        modes: Any = [*sides]
        if block.modes.each_stated:
            modes = {
                name: keys
                for name, keys in written["redundancy"].items()
                if ("cold" if name == "cold" else "warm") in sides
            }
        elif len(sides) > 1 and len(offered) > 1 and "hot" in offered:
            modes.append("hot")
        blocks[block.name] = {**written, "redundancy": modes}
    data = {key: value for key, value in checked.data.items() if key not in ("vary", "baseline")}
    return rechecked({**data, "blocks": blocks})


def frontiers(
    checked: Checked, names: Sequence[str], options: Options, progress: Progress
) -> FrontiersResult:
    """The three sweeps, with the spares of the named blocks set free."""
    offers, refused = _offers(checked, names), list[str]()
    open_ = [block for block, own in offers if own.has_both]
    try:
        _restricted(checked, open_, SPARE_MODES)
    except InputError as error:
        places = {mistake.key for mistake in error.mistakes}
        refused = [block.name for block in open_ if f"blocks.{block.name}" in places]
        if len(refused) == len(open_):
            raise
        open_ = [block for block in open_ if block.name not in refused]
    restricted = {kind: _restricted(checked, open_, modes) for kind, modes in _SIDES.items()}
    has_more = checked.varied or any(one.is_uncertain for one in checked.problems)
    deadline, parts = options.deadline(1), 6 if has_more else 3
    share = replace(options, time_limit=options.time_limit and options.time_limit / parts)

    def tell(before: int, step: Step) -> None:
        if step.total:
            progress(step._replace(done=before * step.total + step.done, total=3 * step.total))

    sweeps: dict[str, SweepResult] = {}
    for i, (kind, one) in enumerate(restricted.items()):
        sweeps[kind] = Sweep(one, share).finish(partial(tell, i))
        if sweeps[kind]["stopped"] == "interrupted":
            share = replace(share, time_limit=1e-3)
    free = sweeps["free"]
    result: Any = {
        **{key: value for key, value in free.items() if key not in ("points", "options")},
        "kind": "compare",
        "study": checked.data,
        "better": [],
        "changes": [],
        "best_design": free["recommendation"],
        "warnings": list(checked.warnings),
        "stopped": next(filter(None, (sweep["stopped"] for sweep in sweeps.values())), None),
        "modes": {
            block.name: list(block.modes.offered)
            for one in restricted["free"].problems
            for block in one.every_block
        },
        "frontiers": {kind: sweep["points"] for kind, sweep in sweeps.items()},
    }
    result["better"] = [
        _better(result, *pair) for pair in zip(*(result["frontiers"][m] for m in SPARE_MODES))
    ]
    result["changes"] = changes(result, [None if one == "tie" else one for one in result["better"]])
    result |= weighed(result, restricted, open_)
    if result["stopped"] == "interrupted":
        deadline.interrupt()
    with stopping_on_interrupt(deadline):
        add_baseline(result, checked)
        if open_:
            add_crossovers(
                result, {mode: restricted[mode].problems for mode in SPARE_MODES}, deadline
            )
        add_doubts(result, restricted["free"], deadline)
        if checked.varied:
            _vary(result, checked, open_, options, deadline, progress)
    result["stopped"] = "interrupted" if deadline.interrupted else result["stopped"]
    kept = _left_as_stated(offers, refused)
    if open_:
        result["recommendation"] = _frontier_advice(result) + kept
    elif kept:
        result["recommendation"] = (
            f"{kept.strip()} State both modes in `redundancy` to compare them."
        )
    else:
        result["recommendation"] = (
            "No block can hold a spare, so warm and cold are alike: give a "
            "block a range of `units` to compare them."
        )
    result = finished(result)
    result["recommendation"] += further_findings(result)
    return cast(FrontiersResult, result)


def _vary(
    result: FrontiersResult,
    checked: Checked,
    free: Sequence[Block],
    options: Options,
    deadline: Deadline,
    progress: Progress,
) -> None:
    count, done = len(variations.settings(checked)), itertools.count(1)
    family = Family(count)

    def answer(varied: Checked) -> dict[str, Any]:
        if deadline.run_seconds_left <= 0:
            result["stopped"] = result["stopped"] or "time limit"
            return {"reason": variations.NOT_REACHED}
        each = {}
        for kind, modes in _SIDES.items():
            sweep = family.sweep(_restricted(varied, free, modes), options)
            with deadline.share(min(3 * count, 25)):
                sweep.solve(deadline)
            each[kind] = sweep.points(deadline)
        progress(Step(next(done), count, phase="varying"))
        better = [_better(result, *pair) for pair in zip(each["warm"], each["cold"])]
        return {"points": each.pop("free"), "frontiers": each, "better": better}

    result["varied"] = variations.described(checked)
    result["variations"] = [*variations.each_answer(checked, answer)]
    for variation in result["variations"]:
        variation.setdefault("points", [])
    set_free = partial(_restricted, free=free, sides=SPARE_MODES)
    turns, warnings = variations.turning_points(checked, deadline, set_free)
    result["warnings"] += variations.faults(result["variations"]) + warnings
    if turns is not None:
        result["turning_points"] = turns


def _left_as_stated(offers: Sequence[tuple[Block, Offer]], refused: list[str]) -> str:
    """Sentences on the blocks that were not weighed warm against cold, each after a space."""
    by_reason, text = dict[str, list[str]](), ""
    for block, own in offers:
        if not own.has_both:
            by_reason.setdefault(own.why_not, []).append(block.name)
    for reason, names in by_reason.items():
        each = "Each of" if len(names) > 1 else "The block"
        text += f" {each} {joined(names)} stays as it is, since {reason}."
    if hot := [b.name for b, own in offers if own.has_both and own.sides["warm"] == ("hot",)]:
        text += f" In {joined(hot)}, warm stands for the hot mode on offer."
    if refused:
        text += (
            f" No accurate method covers both in {joined(refused)}, whose spares stay as stated."
        )
    return text


def _better(result: FrontiersResult, warm: Point, cold: Point) -> str | None:
    """warm, cold or tie; None where neither has a design."""
    if not (warm["design"] and cold["design"]):
        return "warm" if warm["design"] else "cold" if cold["design"] else None
    warm, cold = judged(warm), judged(cold)
    a, b = number(warm["value"]), number(cold["value"])
    if is_chance(name := result["objective"]["name"]) and max(a, b) > 0.5:
        a, b = -number(complement(warm, name)), -number(complement(cold, name))
    if math.isclose(a, b, rel_tol=1e-8) or overlap(warm, cold, name):
        return "tie"
    return "warm" if (a > b) != result["objective"]["minimised"] else "cold"


def _frontier_advice(result: FrontiersResult) -> str:
    terms, better, frontiers = Terms(result), result["better"], result["frontiers"]
    winners = [mode for mode in SPARE_MODES if mode in better]
    bounds = result["cold_is_a_bound"] if "cold" in better else []
    if not any(better):
        return (
            "No design was found at any point, warm or cold: raise the budget or lower the target."
        )
    if not winners:
        text = "Warm and cold spares do equally well at every point"
    elif len(winners) == 1:
        where = "wherever the two differ" if "tie" in better else "at every point"
        other = "cold" if winners == ["warm"] else "warm"
        text = f"All {winners[0]} beats all {other}" + (f" {where}" if len(better) > 1 else "")
        if _spare_modes(result) <= {winners[0]} and not (bounds and winners == ["cold"]):
            text = f"Keep spares {winners[0]}: a{text[1:]}"
    elif len(result["swept"]) == 1 and len(result["changes"]) <= 3:
        axis, changes = result["swept"][0], result["changes"]
        steps = [
            f"{c['to']} from {terms.phrase(axis['name'], c[axis['section']][axis['name']])}"
            for c in changes
        ]
        text = (
            f"All {'warm' if changes[0]['to'] == 'cold' else 'cold'} is "
            f"better at first, then {joined(steps)}"
        )
    else:
        text = (
            f"All cold is better at {better.count('cold')} points and "
            f"all warm at {better.count('warm')}"
        )
    edge, name = 0.0, result["objective"]["name"]
    effect = f"cuts the un{name}" if is_chance(name) else f"improves the {terms.name(name)}"

    def figure(point: Point) -> float:
        return number(
            complement(judged(point), name) if is_chance(name) else judged(point)["value"]
        )

    for i, mode in enumerate(better):
        best, single = frontiers["free"][i], frontiers["cold" if mode == "cold" else "warm"][i]
        if best["design"] and single["design"] and _better(result, single, best) == "cold":
            edge = max(edge, abs(figure(best) / (figure(single) or math.nan) - 1))
    if edge:
        text += f", and choosing block by block {effect} by up to {digits(100 * edge, 2)}% more"
    text += "." + (break_even.bound_sentence(bounds) if bounds else "")
    if found := result.get("break_even"):
        at = f" At point {found['point'] + 1}, c" if len(better) > 1 else " C"
        text += break_even.in_words(terms, found).replace(" C", at, 1)
    if any("method" in point for points in frontiers.values() for point in points):
        text += " Some figures are simulated: a tie means that the two cannot be told apart."
    return text


def _spare_modes(result: FrontiersResult) -> set[str]:
    """How the spares of the best designs are run, in all of their blocks."""
    terms, designs = Terms(result), (point["design"] for point in result["frontiers"]["free"])
    spared = [(name, one) for design in designs if design for name, one in design["blocks"].items()]
    return {
        "hot" if one.get("active", 0) > terms.required(name, one) else one["redundancy"]
        for name, one in spared
        if terms.spares(name, one)
    }
