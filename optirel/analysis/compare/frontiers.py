"""Warm or cold, for a study with choices: its sweep all warm, all cold, and free by block."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, cast

from optirel.analysis.describe import finished, rechecked
from optirel.analysis.sweep.run import Options, Sweep
from optirel.progress import Progress, Step
from optirel.result_types.spares import SPARE_MODES
from optirel.result_types.sweep import Change, FrontiersResult, Point, SweepResult, Swept
from optirel.study.checking import Checked
from optirel.wording import Terms, digits, joined, number


def _restricted(checked: Checked, names: Sequence[str], modes: Sequence[str]) -> Checked:
    blocks = dict(checked.data.get("blocks", {}))
    for block in checked.problem.blocks:
        if block.name in names and block.sizes[-1] > block.required:
            offered_hot = len(modes) > 1 and len(block.modes) > 1 and "hot" in block.modes
            blocks[block.name] = {
                **blocks[block.name],
                "redundancy": [*modes, *["hot"] * offered_hot],
            }
    return rechecked({**checked.data, "blocks": blocks})


def frontiers(
    checked: Checked, names: Sequence[str], options: Options, progress: Progress
) -> FrontiersResult:
    studies: dict[str, list[str]] = {"warm": ["warm"], "cold": ["cold"], "free": list(SPARE_MODES)}
    restricted = {kind: _restricted(checked, names, modes) for kind, modes in studies.items()}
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
        **cast(Swept, {key: value for key, value in free.items() if key != "points"}),
        "kind": "compare",
        "study": checked.data,
        "better": [],
        "changes": [],
        "best_design": free["recommendation"],
        "warnings": list(checked.warnings),
        "stopped": next(filter(None, (sweep["stopped"] for sweep in sweeps.values())), None),
        "modes": {block.name: list(block.modes) for block in restricted["free"].problem.blocks},
        "frontiers": {kind: sweep["points"] for kind, sweep in sweeps.items()},
    }
    result["better"] = [
        _better(result, *pair) for pair in zip(*(result["frontiers"][m] for m in SPARE_MODES))
    ]
    result["changes"] = _changes(result)
    spared = any(b.name in names and b.sizes[-1] > b.required for b in checked.problem.blocks)
    result["recommendation"] = (
        _frontier_advice(result)
        if spared
        else (
            "No block can hold a spare, so warm and cold are alike: give a "
            "block a range of `units` to compare them."
        )
    )
    return finished(result)


def _better(result: FrontiersResult, warm: Point, cold: Point) -> str | None:
    """warm, cold or tie; None where neither has a design."""
    if not (warm["design"] and cold["design"]):
        return "warm" if warm["design"] else "cold" if cold["design"] else None
    a, b = number(warm["value"]), number(cold["value"])
    if result["objective"]["name"] == "reliability" and max(a, b) > 0.5:
        a, b = -number(warm["unreliability"]), -number(cold["unreliability"])
    if math.isclose(a, b, rel_tol=1e-8):
        return "tie"
    return "warm" if (a > b) != result["objective"]["minimised"] else "cold"


def _changes(result: FrontiersResult) -> list[Change]:
    """The points at which the better one changes, going up the key that varies fastest."""
    points, changes = result["frontiers"]["free"], list[Change]()
    leaders: dict[tuple[float, ...], str] = {}
    settings = [
        [point[axis["section"]][axis["name"]] for axis in result["swept"]] for point in points
    ]
    for i in sorted(range(len(points)), key=settings.__getitem__):
        if (better := result["better"][i]) and better != "tie":
            if leaders.setdefault(line := tuple(settings[i][:-1]), better) != better:
                changes.append(
                    {
                        "point": i,
                        "budget": points[i]["budget"],
                        "require": points[i]["require"],
                        "to": better,
                    }
                )
            leaders[line] = better
    return changes


def _frontier_advice(result: FrontiersResult) -> str:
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
        text = (
            f"Keep spares {winners[0]}: all {winners[0]} beats all "
            f"{'cold' if winners == ['warm'] else 'warm'} {where}"
        )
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
    key: Literal["value", "unreliability"] = "value"
    effect = f"improves the {terms.name(name)}"
    if name == "reliability":
        key, effect = "unreliability", "cuts the unreliability"
    for i, mode in enumerate(better):
        free, single = frontiers["free"][i], frontiers["cold" if mode == "cold" else "warm"][i]
        if free["design"] and single["design"] and _better(result, single, free) == "cold":
            edge = max(edge, abs(number(free[key]) / (number(single[key]) or math.nan) - 1))
    return text + (
        f", and choosing block by block {effect} by up to {digits(100 * edge, 2)}% more."
        if edge
        else "."
    )
