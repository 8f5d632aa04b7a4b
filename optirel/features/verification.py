"""What an assessor asks of a safety function: its SIL, what limits that, and each block's sheet."""

from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from optirel.base.immutable import immutable
from optirel.base.prose import digits, joined
from optirel.errors import CannotCompute
from optirel.model import integrity
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.filled import Filled
from optirel.model.first_failure import alone
from optirel.model.integrity import Safety
from optirel.model.measures.availability import availability
from optirel.model.measures.readouts import reciprocal
from optirel.model.measures.safety import Pfh, Sil, undetected_frequency
from optirel.model.simplified import simplified, vote_factor
from optirel.result_types.safety import (
    Architecture,
    BlockSheet,
    DeviceSheet,
    SilLimit,
    Verdict,
    Verification,
)
from optirel.space.problem import Design, Problem

_MONTH = 730.0  # hours
_USUAL_MONTHS = (1, 2, 3, 4, 6, 9, 12, 18, 24, 30, 36, 48, 60, 72, 96, 120, 180, 240)


@immutable
class Settled:
    """Whether the study says if its β goes by the vote."""

    beta: bool


def _safety(problem: Problem) -> Safety:
    return problem.setting(Safety) or Safety()


def with_beta_by_vote(block: Arrangement) -> Arrangement:
    factor = vote_factor(block)
    hidden, detected = (
        min((b or 0.0) * factor, 1.0) for b in (block.common_cause, block.detected_cause)
    )
    return replace(block, common_cause=hidden, detected_cause=detected)


def _parts(block: Arrangement) -> Iterator[Group]:
    for group in block.groups:
        inner = (
            (one for own in group.inside.blocks for one in _parts(own)) if group.inside else None
        )
        yield from inner or [group]


def architecture(block: Arrangement) -> Architecture:
    """The safe failure fraction of a mix, or of an assembly, is its weakest part's."""
    fractions = map(integrity.safe_failure_fraction, _parts(block))
    return {
        "fault_tolerance": integrity.fault_tolerance(block),
        "safe_failure_fraction": min(fractions, default=None),
    }


def _limits(filled: Filled, safety: Safety, level: int) -> Iterator[SilLimit]:
    for cut, allowed in integrity.by_architecture(filled, safety).items():
        if allowed == level:
            yield {"kind": "architecture", "blocks": [filled.names[place] for place in cut]}
    for name, block in zip(filled.names, filled.blocks):
        if integrity.by_capability(block) == level:
            yield {"kind": "systematic capability", "blocks": [name]}


def verdict(problem: Problem, design: Design) -> Verdict:
    filled, safety = problem.filled(design), _safety(problem)
    band, allowed = (
        safety.band(Sil(safety=safety).banded(filled)),
        integrity.allowed(filled, safety),
    )
    achieved = band if allowed is None else min(band, allowed)
    by_band: list[SilLimit] = [{"kind": "band", "blocks": []}] if band == achieved else []
    found: Verdict = {
        "sil": band,
        "sil_allowed": allowed,
        "sil_achieved": achieved,
        "sil_limited_by": [*by_band, *_limits(filled, safety, achieved)],
        "risk_reduction": reciprocal(availability(filled.uptime)[1]),
    }
    with suppress(CannotCompute):
        found["pfh"] = Pfh(safety=safety).figure(filled).value
    return found


def _with_repairs(block: Arrangement) -> Arrangement:
    """Where no `mrt` is stated, the standard's examples take it to be the `mttr`."""

    def repaired(group: Group) -> Group:
        if inside := group.inside:
            return replace(
                group, inside=replace(inside, blocks=tuple(map(_with_repairs, inside.blocks)))
            )
        return replace(group, mrt=group.certificate.usual_mrt or group.mrt)

    return (
        block if block.is_interactive else replace(block, groups=tuple(map(repaired, block.groups)))
    )


def _as_in_the_standard(problem: Problem, block: Arrangement) -> Arrangement:
    settled = problem.setting(Settled)
    return _with_repairs(block if settled and settled.beta else with_beta_by_vote(block))


def _own_figure(block: Arrangement, safety: Safety) -> float:
    if safety.is_high_demand:
        return undetected_frequency(block.uptime) * safety.hour
    return availability(block.uptime)[1]


def _by_formula(block: Arrangement, safety: Safety) -> float | None:
    if not (found := simplified(block)):
        return None
    return found.frequency * safety.hour if safety.is_high_demand else found.pfd


def by_the_standard(problem: Problem, filled: Filled) -> float:
    """The sum of its formulas over blocks in series. Where it has none, our own model stands in."""
    if problem.ties:  # its formulas know of no cause that crosses blocks
        return Sil(safety=_safety(problem)).banded(filled)
    safety, blocks = _safety(problem), [_as_in_the_standard(problem, b) for b in filled.blocks]
    total = sum(
        _by_formula(blocks[i], safety) or _own_figure(blocks[i], safety) for i in filled.vital
    )
    if others := tuple(i for i in range(len(blocks)) if i not in filled.vital):
        total += Sil(safety=safety).banded(alone(replace(filled, blocks=tuple(blocks)), others))
    return total


def doubt(problem: Problem, design: Design) -> str | None:
    """A warning, if the standard's own method gives a lower band than ours."""
    filled, safety = problem.filled(design).uncoupled, _safety(problem)
    ours, theirs = (
        Sil(safety=safety).banded(problem.filled(design)),
        by_the_standard(problem, filled),
    )
    if safety.band(theirs) >= safety.band(ours):
        return None
    settled, remedies = problem.setting(Settled), []
    if any(b.tests and g.certificate.usual_mrt for b in filled.blocks for g in _parts(b)):
        remedies.append("it counts the repair after a test, so give each part its `mrt`")
    if not (settled and settled.beta) and any(
        b.common_cause and vote_factor(b) > 1 for b in filled.blocks
    ):
        remedies.append("it scales β for the vote, so state `safety: {beta_by_vote: true}`")
    if any(block.tests and block.tests.staggered for block in filled.blocks):
        remedies.append("it gives `staggered` tests no credit, so agree those with your assessor")
    why = (
        joined(remedies)
        or "its formulas are of the first order, so the margin is too thin to claim"
    )
    name, band = "PFH" if safety.is_high_demand else "PFDavg", safety.band(theirs)
    return (
        f"A {name} of {digits(ours, 3)} is in the SIL {safety.band(ours)} band, but the method of "
        f"IEC 61508-6 gives {digits(theirs, 3)}, which is "
        f"{f'SIL {band}' if band else 'in no band'}: {why}."
    )


def _longest_interval(
    filled: Filled, place: int, safety: Safety, level: int
) -> tuple[float | None, bool]:
    """Of the usual ones that suit its other tests; and whether it is the last of those."""
    block, measure = filled.blocks[place], Sil(safety=safety)
    if not (level and (tests := block.tests)):
        return None, False

    def divides(shorter: float, longer: float) -> bool:
        return abs(longer / shorter - round(longer / shorter)) < 1e-9

    def misses(interval: float) -> bool:
        changed = filled.with_block(place, replace(block, tests=replace(tests, interval=interval)))
        with suppress(CannotCompute):
            return safety.band(measure.banded(changed)) < level
        return True

    longer = [
        interval
        for interval in (months * _MONTH * safety.hour for months in _USUAL_MONTHS)
        if interval > tests.interval * (1 + 1e-9) and divides(interval, tests.overhaul or interval)
        if not tests.partial or divides(tests.partial.interval, interval)
    ]
    count = bisect_left(longer, True, key=misses)
    return [tests.interval, *longer][count], count == len(longer)


def _device(name: str, group: Group) -> DeviceSheet:
    own, is_plain = group.revealed, not group.inside
    return {
        "part": name,
        "count": group.count,
        "lambda_du": (0.0 if group.life.timeless else group.life.constant_rate)
        if is_plain
        else None,
        "lambda_dd": own.detected if own else None,
        "lambda_s": own.safe if own else None,
        "repair_time": own.mttr if own else group.mttr,
        "mrt": group.mrt,
        "device_type": group.certificate.kind,
        "systematic_capability": group.certificate.capability,
        "safe_failure_fraction": integrity.safe_failure_fraction(group) if is_plain else None,
    }


def sheet(problem: Problem, design: Design) -> Verification:
    filled, safety, found = problem.filled(design), _safety(problem), verdict(problem, design)
    allowed, level = integrity.by_architecture(filled, safety), found["sil_achieved"]
    places, blocks = {name: place for place, name in enumerate(filled.names)}, list[BlockSheet]()
    figure = Sil(safety=safety).banded(filled)
    for block, choice, _ in (one for one in problem.placed(design) if any(one[1].counts)):
        place = places.get(block.name)
        own = block.arrangement(choice, design.values) if place is None else filled.blocks[place]
        tests, names = own.tests, [p.name for p, n in zip(block.parts, choice.counts) if n]
        longest, is_last = (
            _longest_interval(filled, place, safety, level) if place is not None else (None, False)
        )
        blocks.append(
            {
                "block": block.name,
                "is_inner": place is None,
                "devices": [*map(_device, names, own.groups)],
                "vote": f"{own.vote.required}oo{own.count}",
                "beta": own.common_cause,
                "beta_detected": own.detected_cause,
                "test_interval": tests.interval if tests else None,
                "test_coverage": tests.coverage if tests else None,
                "overhaul_interval": tests.overhaul if tests else None,
                "partial_interval": tests.partial.interval if tests and tests.partial else None,
                "partial_coverage": tests.partial.coverage if tests and tests.partial else None,
                "staggered": bool(tests and tests.staggered),
                **architecture(own),
                "sil_allowed": min((x for cut, x in allowed.items() if place in cut), default=None),
                "figure": None if place is None else _own_figure(own, safety),
                "share": _own_figure(own, safety) / figure
                if figure and place in filled.vital
                else None,
                "simplified": None
                if problem.ties
                else _by_formula(_as_in_the_standard(problem, own), safety),
                "longest_interval": longest,
                "is_the_longest_tried": is_last,
            }
        )
    return {
        **found,
        "is_high_demand": safety.is_high_demand,
        "route": safety.route,
        "figure": figure,
        "edge": safety.edge(level) if level else None,
        "simplified": by_the_standard(problem, filled.uncoupled),
        "blocks": blocks,
    }
