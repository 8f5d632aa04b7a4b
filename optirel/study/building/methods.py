"""Refusing, before anything is solved, what no method covers."""

from collections.abc import Iterator
from itertools import chain, islice

from optirel import limits
from optirel.errors import CannotCompute, InputError, listing
from optirel.keys.findings import Findings
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.method import Curve
from optirel.model.blocks.rules import refusal_of_rules
from optirel.model.lives.template import Values
from optirel.model.quadrature.periodic import common_period
from optirel.model.trips import check_no_vote, trip_rate
from optirel.optimize.cases import cases_of
from optirel.space.axes import Choice, only
from optirel.space.blocks import Block
from optirel.space.problem import Problem, unrepaired_parts


def _hardest(block: Block, values: Values, spares: int = 1) -> Iterator[Arrangement]:
    """Each part, or all mixed, in each mode: at the most units, or with `spares` if open-ended."""
    count, offer = len(block.parts), block.counts
    mixes = 1 if offer.mixing else count
    for part in range(0 if block.pinned else mixes):
        plenty = (limits.UNITS,) * count if offer.mixing else only(part, limits.UNITS, count)
        running = max(block.vote.needs(Choice(plenty, "hot")), *block.modes.actives[:1], 0)
        size = max(offer.sizes[0], running + spares) if offer.open_ended else offer.sizes[-1]
        counts = only(part, size, count)
        if offer.mixing:
            size = max(size, min(count, limits.STANDBY_UNITS, offer.sizes[-1]))
            counts = (
                offer.mixes[-1]
                if offer.mixes
                else tuple(len(range(p, size, count)) for p in range(count))
            )
        for way in {way.mode: way for way in reversed(block.settings(counts))}.values():
            yield block.arrangement(block.with_contents(way), values)


def with_limits_of_methods(block: Block, values: Values) -> Block:
    """With no `max`, its spares stop where the exact methods do, or at a few if there are none."""
    may_wait = any(block.modes[name].waits(values) for name in block.modes.offered)
    if not (block.can_spare and (may_wait or block.is_restored or block.own_axes)):
        return block
    is_repaired = not block.tests and all(part.mttr and not part.is_device for part in block.parts)
    if is_repaired and not (block.counts.open_ended or block.has_assemblies or block.own_axes):
        return block
    hardest = [*_hardest(block, values)]
    for one in hardest:
        if one.is_device and one.is_interactive and (reason := one.refusal(Curve.UPTIME)):
            raise InputError(reason)

    def has_exact_method(spares: int) -> bool:
        each = _hardest(block, values, spares)
        return all(
            one.is_exact(Curve.UPTIME) if one.is_repaired else one.unrepaired.is_exact(Curve.LIFE)
            for one in each
        )

    # Their chains soon grow too large, and then each count is simulated.
    has_waiting_devices = any(a.is_device and a.is_interactive for a in hardest)

    for one in hardest:
        if not one.is_repaired and (reason := one.unrepaired.refusal(Curve.LIFE)):
            raise InputError(reason)
    running = max(block.counts.sizes[0], block.vote.required, *block.modes.actives[:1])
    if block.counts.open_ended and (has_waiting_devices or not has_exact_method(1)):
        return block.with_counts(most_simulated=running + limits.SIMULATED_SPARES)
    if (
        block.counts.open_ended
        and block.vote.required > 1
        and not has_exact_method(limits.FEW_SPARES + 1)
    ):
        running = max(block.vote.required, *block.modes.actives[:1], 0)
        return block.with_counts(most_waiting=running + limits.FEW_SPARES)
    return block


def _needs_a_climb(problem: Problem, block: Block) -> bool:
    """A variable that takes its value from a list does not, since each value is tried."""
    return any(variable.name in block.life_variables for variable in problem.variables)


def _refusals(
    problem: Problem, blocks: tuple[Block, ...], values: Values, curve: Curve
) -> Iterator[tuple[str, str]]:
    """Each of these restored blocks that cannot have this curve, with the reason."""
    for block in (block for block in blocks if block.is_restored):
        for one in _hardest(block, values):
            try:
                if one.model(curve).is_estimate and _needs_a_climb(problem, block):
                    raise CannotCompute(_SIMULATED_VARIABLES)
                if one.tests or one.is_device:
                    one.curve(curve)
            except CannotCompute as error:
                yield block.name, str(error)
        for part in block.parts:
            if part.assembly and not block.tests:
                yield from _refusals(problem, part.contents, values, curve)


_SIMULATED_VARIABLES = (
    "only a simulation covers this block, and a climb over continuous variables cannot work on "
    "one. Offer a few parts in their place, or use exponential lives."
)


def _dependent_refusals(problem: Problem, values: Values) -> Iterator[tuple[str, str]]:
    """Each block that keeps repaired blocks which back each other up from a first failure."""
    for section in problem.diagram.sections:
        blocks = [problem.blocks[i] for i in section]
        for block in blocks if len(blocks) > 1 and any(b.is_restored for b in blocks) else ():
            for one in _hardest(block, values):
                if reason := refusal_of_rules(one, in_the_long_run=False):
                    yield block.name, f"it is not in series with the rest, and {reason}"


def _check_trips(problem: Problem, values: Values, findings: Findings) -> None:
    """Where spurious trips are limited or priced. Otherwise they are only left out."""
    if problem.tallies and not problem.can_trip:
        findings.warn(("require", problem.tallies[0]), "no part has `lambda_s`, so nothing trips.")
    is_priced = problem.economics and problem.economics.worth * problem.economics.spurious_trip_cost
    if problem.can_trip and (problem.tallies or is_priced):
        with findings.at("system"):
            check_no_vote(problem.structure, problem.diagram)
        for block in problem.every_block:
            with findings.at("blocks", block.name):
                for one in _hardest(block, values):
                    trip_rate(one)


def check_methods(problem: Problem, values: Values, findings: Findings) -> None:
    """One design is let through with no first failure, since it may still have an availability."""
    with findings.at("system"):
        cases_of(problem)
    steady, is_paid = problem.asks_for(Curve.UPTIME), problem.economics and problem.economics.worth
    parts = unrepaired_parts(problem.blocks) if steady else []
    if hidden := [name for name in parts if problem.parts[name].is_device]:
        findings.add(
            ("parts", hidden[0]),
            f"only a proof test finds the undetected failures of {listing(hidden)}. Give each "
            "one's block a `test_interval`.",
        )
    elif parts:
        findings.add(
            ("parts", parts[0]),
            f"availability needs a repair time for {listing(parts)}. Give each an `mttr`, or its "
            "block a `test_interval`.",
        )
    elif steady or (problem.is_restored and is_paid):
        for name, reason in _refusals(problem, problem.blocks, values, Curve.UPTIME):
            findings.add(("blocks", name), reason)
    if any(problem.measure(name).counts_part_output for name in problem.measures):
        for block in problem.blocks if not findings.mistakes else ():
            with findings.at("blocks", block.name):
                _ = block.shares
                for one in _hardest(block, values):
                    if (least := one.delivering(one.shares[0])).level < 1 or least.is_device:
                        _ = least.model(Curve.UPTIME).is_estimate or least.uptime
    if problem.asks_for(Curve.LIFE) and problem.has_choices and problem.is_restored:
        refused = _dependent_refusals(problem, values) if problem.has_dependent_blocks else iter([])
        for name, reason in islice(
            chain(refused, _refusals(problem, problem.blocks, values, Curve.LIFE)), 1
        ):
            findings.add(("blocks", name), reason)
    for block in (
        b for b in problem.every_block if _needs_a_climb(problem, b) and not b.is_restored
    ):
        if block.can_spare and any(one.is_estimated(Curve.LIFE) for one in _hardest(block, values)):
            findings.add(("blocks", block.name), _SIMULATED_VARIABLES)
    for block in problem.every_block if is_paid else ():
        with findings.at("blocks", block.name):
            for one in _hardest(block, values) if block.tests else ():
                _ = one.upkeep
    _check_trips(problem, values, findings)
    tested = [block for block in problem.every_block if block.tests]
    for block in tested:
        if any(inner.tests for inner in block.within[1:]):
            message = "a block inside it is tested too. Keep the tests at one level."
            findings.add(("blocks", block.name, "test_interval"), message)
    whole_life = any(problem.measure(name).spans_the_life for name in problem.measures)
    if tested and (steady or whole_life):
        with findings.at("blocks", tested[-1].name, "test_interval"):
            common_period(problem.intervals)
