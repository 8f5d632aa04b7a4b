"""Refusing, before anything is solved, what no accurate method covers."""

from collections.abc import Iterator

from optirel import limits
from optirel.errors import CannotCompute, InputError, listing
from optirel.model.blocks.arrangement import Arrangement, Curve, not_in_series
from optirel.model.lives.template import Values
from optirel.model.quadrature.periodic import common_period
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.optimize.cases import cases_of
from optirel.space.axes import only
from optirel.space.blocks import Block
from optirel.space.problem import Problem, unrepaired_parts
from optirel.study.findings import Findings


def _hardest(block: Block, values: Values, spares: int = 1) -> Iterator[Arrangement]:
    """Each part, or all mixed, in each mode: at the most units, or with `spares` if open-ended."""
    count = len(block.parts)
    for part in range(0 if block.pinned else 1 if block.counts.mixing else count):
        plenty = (limits.UNITS,) * count if block.counts.mixing else only(part, limits.UNITS, count)
        needs = block.vote.needs(plenty)
        running = max(needs, *block.modes.actives[:1], 0)
        size = (
            max(block.counts.sizes[0], running + spares)
            if block.counts.open_ended
            else block.counts.sizes[-1]
        )
        counts = only(part, size, count)
        if block.counts.mixing:
            size = max(size, min(count, limits.STANDBY_UNITS, block.counts.sizes[-1]))
            counts = block.counts.mix or tuple(len(range(p, size, count)) for p in range(count))
        for way in {way.mode: way for way in reversed(block.settings(counts))}.values():
            yield block.arrangement(block.with_contents(way), values)


def _may_wait(block: Block, values: Values) -> bool:
    return block.can_spare and any(block.modes[name].waits(values) for name in block.modes.offered)


def with_standby_checked(block: Block, values: Values) -> Block:
    """With no `max`, its waiting spares stop where the methods do."""
    if not _may_wait(block, values):
        return block

    def refusals(spares: int) -> list[str]:
        found = (one for one in _hardest(block, values, spares) if not one.is_repaired)
        return [reason for one in found if (reason := one.refusal(Curve.LIFE))]

    if reasons := refusals(1):
        raise InputError(reasons[0])
    if block.counts.open_ended and block.vote.required > 1 and refusals(limits.FEW_SPARES + 1):
        running = max(block.vote.required, *block.modes.actives[:1], 0)
        return block.with_counts(most_waiting=running + limits.FEW_SPARES)
    return block


def _restored(
    blocks: tuple[Block, ...], diagram: DecisionDiagram, values: Values, steady: bool
) -> Iterator[tuple[str, str]]:
    """Each block whose availability, or time to first failure, cannot be had, with the reason."""
    absent = [i for i, block in enumerate(blocks) if block.pinned == block.empty]
    vital = diagram.vital(absent) | diagram.irrelevant | {*absent}
    for i, block in enumerate(blocks):
        if not block.is_restored:
            continue
        if not steady and i not in vital:
            yield block.name, not_in_series(block.name)
        for one in _hardest(block, values):
            try:
                if reason := one.refusal(Curve.UPTIME if steady else Curve.LIFE):
                    raise CannotCompute(reason)
                if not any(group.inside for group in one.groups):
                    _ = one.uptime if steady else one.life
            except CannotCompute as error:
                yield block.name, str(error)
        for part in block.parts:
            if part.assembly and not block.tests:
                yield from _restored(part.contents, part.assembly.diagram, values, steady)


def life_refusal(problem: Problem, values: Values) -> tuple[str, str] | None:
    """A block that keeps the designs from having a time to first failure, and why."""
    found = _restored(problem.blocks, problem.diagram, values, False)
    return next(found, None) if problem.is_restored else None


def check_methods(problem: Problem, values: Values, findings: Findings) -> None:
    with findings.at("system"):
        cases_of(problem)
    steady = problem.asks_for(Curve.UPTIME)
    if steady and (parts := unrepaired_parts(problem.blocks)):
        findings.add(
            ("parts", parts[0]),
            f"availability needs a repair time for {listing(parts)}. Give each an `mttr`, or its "
            "block a `test_interval`.",
        )
    elif steady or (problem.is_restored and problem.economics and problem.economics.worth):
        for name, reason in _restored(problem.blocks, problem.diagram, values, True):
            findings.add(("blocks", name), reason)
    timed = problem.asks_for(Curve.LIFE)
    if timed and problem.has_choices and (refused := life_refusal(problem, values)):
        findings.add(("blocks", refused[0]), refused[1])
    tested = [block for block in problem.every_block if block.tests]
    for block in tested:
        with findings.at("blocks", block.name, "test_interval"):
            if any(inner.tests for inner in block.within[1:]):
                raise InputError("a block inside it is tested too. Keep the tests at one level.")
            priced = any(p.repair_cost for inner in block.within[1:] for p in inner.parts)
            waits = _may_wait(block, values)
            if priced or (waits and any(part.repair_cost for part in block.parts)):
                raise InputError(
                    "the repairs that tests find are counted only for a block's own hot units. "
                    "Remove `repair_cost`, and allow for it in `test_cost`."
                )
    whole_life = any(problem.measure(name).spans_the_life for name in problem.measures)
    if tested and (steady or whole_life):
        with findings.at("blocks", tested[-1].name, "test_interval"):
            common_period(problem.intervals)
