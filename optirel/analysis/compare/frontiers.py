"""Warm or cold, for a study with choices: its sweep all warm, all cold, and free by block."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import cast

from optirel.analysis.describe import finished, rechecked
from optirel.analysis.sweep.rivals import changes
from optirel.analysis.sweep.run import Options, Sweep
from optirel.base.progress import Progress, Step
from optirel.base.prose import digits, joined, number
from optirel.errors import InputError
from optirel.result_types.spares import SPARE_MODES
from optirel.result_types.sweep import FrontiersResult, Point, SweepResult, Swept
from optirel.result_types.terms import Terms, complement, is_chance
from optirel.space.blocks import Block
from optirel.study.checking import Checked


def _free_blocks(checked: Checked, names: Sequence[str]) -> list[Block]:
    """Those named that can hold a spare, and are not stated to be hot."""
    blocks = {block.name: block for one in checked.problems for block in one.every_block}
    return [
        b
        for name in names
        if (b := blocks[name]).can_spare and not (b.modes.stated_hot or b.pinned)
    ]


def _restricted(checked: Checked, free: Sequence[Block], modes: Sequence[str]) -> Checked:
    blocks = dict(checked.data.get("blocks", {}))
    for block in free:
        offered_hot = (
            len(modes) > 1 and len(block.modes.offered) > 1 and "hot" in block.modes.offered
        )
        blocks[block.name] = {
            **blocks[block.name],
            "redundancy": [*modes, *(["hot"] if offered_hot else [])],
        }
    return rechecked({**checked.data, "blocks": blocks})


def frontiers(
    checked: Checked, names: Sequence[str], options: Options, progress: Progress
) -> FrontiersResult:
    """The three sweeps, with the spares of the named blocks set free."""
    studies: dict[str, list[str]] = {"warm": ["warm"], "cold": ["cold"], "free": list(SPARE_MODES)}
    open_, refused = _free_blocks(checked, names), list[str]()
    try:
        _restricted(checked, open_, SPARE_MODES)
    except InputError as error:
        places = {mistake.key for mistake in error.mistakes}
        refused = [block.name for block in open_ if f"blocks.{block.name}" in places]
        if len(refused) == len(open_):
            raise
        open_ = [block for block in open_ if block.name not in refused]
    restricted = {kind: _restricted(checked, open_, modes) for kind, modes in studies.items()}
    share = replace(options, time_limit=options.time_limit and options.time_limit / 3)

    def tell(before: int, step: Step) -> None:
        if step.total:
            progress(step._replace(done=before * step.total + step.done, total=3 * step.total))

    sweeps: dict[str, SweepResult] = {}
    for i, (kind, one) in enumerate(restricted.items()):
        sweeps[kind] = Sweep(one, share).finish(partial(tell, i))
        if sweeps[kind]["stopped"] == "interrupted":
            share = replace(share, time_limit=1e-3)
    free = sweeps["free"]
    result: FrontiersResult = {
        **cast(
            Swept, {key: value for key, value in free.items() if key not in ("points", "options")}
        ),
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
    stated = [
        b.name
        for one in checked.problems
        for b in one.every_block
        if b.modes.stated_hot and b.can_spare
    ]
    stated = [name for name in dict.fromkeys(stated) if name in names]
    kept = f" The spares of {joined(stated)} are stated to be hot, and stay so." if stated else ""
    if refused:
        kept += (
            f" No accurate method covers both in {joined(refused)}, whose spares stay as stated."
        )
    if open_:
        result["recommendation"] = _frontier_advice(result, open_) + kept
    elif stated:
        result["recommendation"] = f"{kept.strip()} Remove `redundancy` there to compare them."
    else:
        result["recommendation"] = (
            "No block can hold a spare, so warm and cold are alike: give a "
            "block a range of `units` to compare them."
        )
    return finished(result)


def _better(result: FrontiersResult, warm: Point, cold: Point) -> str | None:
    """warm, cold or tie; None where neither has a design."""
    if not (warm["design"] and cold["design"]):
        return "warm" if warm["design"] else "cold" if cold["design"] else None
    a, b = number(warm["value"]), number(cold["value"])
    if is_chance(name := result["objective"]["name"]) and max(a, b) > 0.5:
        a, b = -number(complement(warm, name)), -number(complement(cold, name))
    if math.isclose(a, b, rel_tol=1e-8):
        return "tie"
    return "warm" if (a > b) != result["objective"]["minimised"] else "cold"


def _frontier_advice(result: FrontiersResult, free: Sequence[Block]) -> str:
    terms, better, frontiers = Terms(result), result["better"], result["frontiers"]
    winners = [mode for mode in SPARE_MODES if mode in better]
    if not any(better):
        return (
            "No design was found at any point, warm or cold: raise the budget or lower the target."
        )
    if not winners:
        text = "Warm and cold spares do equally well at every point"
    elif len(winners) == 1:
        where = "wherever the two differ" if "tie" in better else "at every point"
        other = "cold" if winners == ["warm"] else "warm"
        text = f"All {winners[0]} beats all {other} {where}"
        if _spare_modes(result) <= {winners[0]}:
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
        return number(complement(point, name) if is_chance(name) else point["value"])

    for i, mode in enumerate(better):
        best, single = frontiers["free"][i], frontiers["cold" if mode == "cold" else "warm"][i]
        if best["design"] and single["design"] and _better(result, single, best) == "cold":
            edge = max(edge, abs(figure(best) / (figure(single) or math.nan) - 1))
    if edge:
        text += f", and choosing block by block {effect} by up to {digits(100 * edge, 2)}% more"
    assumed = joined([block.name for block in free if not block.modes["cold"].has_switch], 4)
    return f"{text}." + (f" This assumes a free, perfect switch in {assumed}." if assumed else "")


def _spare_modes(result: FrontiersResult) -> set[str]:
    """How the spares of the best designs are run, in all of their blocks."""
    terms, designs = Terms(result), (point["design"] for point in result["frontiers"]["free"])
    spared = [(name, one) for design in designs if design for name, one in design["blocks"].items()]
    return {
        "hot" if one.get("active", 0) > terms.required(name, one) else one["redundancy"]
        for name, one in spared
        if terms.spares(name, one)
    }
