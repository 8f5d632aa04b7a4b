"""Warm or cold, for a study with choices: its sweep all warm, all cold, and free by block."""

import itertools
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, cast

from optirel.analysis.compare.offers import Offer, offer
from optirel.analysis.compare.weighing import weighed
from optirel.analysis.describe import finished, rechecked
from optirel.analysis.estimates import overlap
from optirel.analysis.inquiry import (
    Family,
    add_baseline,
    add_crossovers,
    add_doubts,
    add_least_total_cost,
)
from optirel.analysis.sweep.rivals import changes
from optirel.analysis.sweep.run import Options, Sweep, stopping_on_interrupt
from optirel.analysis.what_if import variations
from optirel.analysis.what_if.following import follow_paths
from optirel.base.forking import side_by_side
from optirel.base.progress import Progress, Step, stage
from optirel.base.prose import joined, number
from optirel.claims.claim import beats
from optirel.claims.findings import conclusion
from optirel.errors import InputError
from optirel.features.standby import restricted
from optirel.optimize.deadline import Deadline
from optirel.result_types.frontier import is_settled
from optirel.result_types.spares import SPARE_MODES
from optirel.result_types.sweep import FrontiersResult, Point, SweepResult, judged
from optirel.result_types.terms import Terms
from optirel.result_types.what_if import NOT_REACHED
from optirel.space.blocks import Block
from optirel.study.checking import Checked

_SIDES = {"warm": ["warm"], "cold": ["cold"], "free": list[str](SPARE_MODES)}


def _offers(checked: Checked, names: Sequence[str]) -> list[tuple[Block, Offer]]:
    """Of those named that can hold a spare."""
    found = {b.name: (b, offer(one, b)) for one in checked.problems for b in one.every_block}
    return [(b, own) for b, own in map(found.__getitem__, names) if b.can_spare and not b.pinned]


def _restricted(checked: Checked, free: Sequence[Block], sides: Sequence[str]) -> Checked:
    """The study, with the spares of the `free` blocks kept to these sides."""
    blocks = dict(checked.data.get("blocks", {}))
    blocks |= {block.name: restricted(blocks[block.name], block, sides) for block in free}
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

    def tell(before: int, step: Step) -> None:
        if step.total:
            progress(step._replace(done=before * step.total + step.done, total=3 * step.total))

    def swept(place: int, one: Checked) -> SweepResult:
        sweep = Sweep(one, options)
        with deadline.share(parts - place):
            sweep.solve(deadline, partial(tell, place))
        return sweep.result(deadline)

    with stopping_on_interrupt(deadline):
        jobs = [partial(swept, *each) for each in enumerate(restricted.values())]
        sweeps = dict(zip(restricted, side_by_side(jobs)))
    free = sweeps["free"]
    result: Any = {
        **{key: value for key, value in free.items() if key not in ("points", "options")},
        "kind": "compare",
        "study": checked.data,
        "better": [],
        "changes": [],
        "best_design": free["recommendation"],
        "warnings": [*dict.fromkeys([*checked.warnings, *free["warnings"]])],
        "stopped": next(filter(None, (sweep["stopped"] for sweep in sweeps.values())), None),
        "modes": {
            block.name: list(block.modes.offered)
            for one in restricted["free"].problems
            for block in one.every_block
        },
        "frontiers": {kind: sweep["points"] for kind, sweep in sweeps.items()},
    }
    result["better"] = _better(result, result["frontiers"], bool(result["stopped"]))
    result["changes"] = changes(result, [None if one == "tie" else one for one in result["better"]])
    with stopping_on_interrupt(deadline):
        with stage("weighing warm against cold"), deadline.watching():
            result |= weighed(result, restricted, open_)
        add_baseline(result, checked)
        add_least_total_cost(result, restricted["free"], deadline)
        if open_:
            add_crossovers(
                result, {mode: restricted[mode].problems for mode in SPARE_MODES}, deadline
            )
        add_doubts(result, restricted["free"], deadline)
        if checked.varied:
            _vary(result, checked, open_, options, deadline, progress)
    result["stopped"] = "interrupted" if deadline.interrupted else result["stopped"]
    result |= {"weighed": bool(open_), "left_as_stated": _left_as_stated(offers, refused, open_)}
    result = finished(result)
    return cast(FrontiersResult, {**result, "recommendation": conclusion(result)})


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
            return {"reason": NOT_REACHED}
        each, is_stopped = {}, False
        for kind, modes in _SIDES.items():
            sweep = family.sweep(_restricted(varied, free, modes), options)
            with deadline.share(min(3 * count, 25)):
                sweep.solve(deadline)
            each[kind], is_stopped = sweep.points(deadline), is_stopped or sweep.is_cut_short
        result["stopped"] = result["stopped"] or ("time limit" if is_stopped else None)
        progress(Step(next(done), count, phase="varying"))
        better = _better(result, each, is_stopped)
        return {"points": each.pop("free"), "frontiers": each, "better": better}

    result["varied"] = variations.described(checked)
    result["variations"] = [*variations.each_answer(checked, answer)]
    for variation in result["variations"]:
        variation.setdefault("points", [])
    result["warnings"] += variations.faults(result["variations"])
    follow_paths(result, checked, deadline, partial(_restricted, free=free, sides=SPARE_MODES))


def _left_as_stated(
    offers: Sequence[tuple[Block, Offer]], refused: list[str], weighed: Sequence[Block]
) -> list[str]:
    """Sentences on the blocks that were not weighed warm against cold."""
    if not offers:
        return [
            "No block can hold a spare, so warm and cold are alike: give a block a range of "
            "`units` to compare them."
        ]
    by_reason, found = dict[str, list[str]](), []
    for block, own in offers:
        if not own.has_both:
            by_reason.setdefault(own.why_not, []).append(block.name)
    for reason, names in by_reason.items():
        each = "Each of" if len(names) > 1 else "The block"
        found.append(f"{each} {joined(names)} stays as it is, since {reason}.")
    if hot := [b.name for b, own in offers if own.has_both and own.sides["warm"] == ("hot",)]:
        found.append(f"In {joined(hot)}, warm stands for the hot mode on offer.")
    if refused:
        found.append(
            f"No accurate method covers both in {joined(refused)}, whose spares stay as stated."
        )
    return found if weighed else [*found, "State both modes in `redundancy` to compare them."]


def _better(
    result: FrontiersResult, lines: Mapping[str, Sequence[Point]], is_stopped: bool
) -> list[str | None]:
    """At each point: warm, cold or tie. A search that was stopped loses only by its bound."""
    terms, objective = Terms(result), result["objective"]

    def verdict(warm: Point, cold: Point) -> str | None:
        if not (warm["design"] or cold["design"]):
            return None
        mode, winner, loser = (
            ("warm", warm, cold) if beats(terms, warm, cold) else ("cold", cold, warm)
        )
        is_close = loser["design"] and overlap(judged(warm), judged(cold), objective["name"])
        if is_close or not beats(terms, winner, loser):
            return "tie" if not is_stopped or (is_settled(warm) and is_settled(cold)) else None
        margin = number(judged(winner)["value"]) - number(loser["bound"])
        is_beyond_reach = margin < 0 if objective["minimised"] else margin > 0
        return mode if not is_stopped or is_settled(loser) or is_beyond_reach else None

    return [*map(verdict, lines["warm"], lines["cold"])]
