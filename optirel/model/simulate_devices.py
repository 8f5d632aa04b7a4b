"""Safety devices, simulated: each kind of failure of each unit, and each shock, on its own."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from optirel.base.arrays import Array, Generator
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.draws import block_lives, with_share
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.records import Tests, Vote
from optirel.model.histories import History, alternating, between_tests, joined

_NEVER = alternating(np.zeros(0))
_REDRAWS = 20_000  # of a fixed reliability that no test draws again


def _repaired(rate: float, mttr: float, until: float, rng: Generator) -> History:
    if not rate:
        return _NEVER
    count = math.ceil(2 * until / (1 / rate + mttr)) + 50
    changes = np.cumsum(rng.exponential([1 / rate, mttr], (count, 2)))
    return alternating(changes[changes < until])


def _in_series(group: Group) -> list[Group]:
    """The parts of one unit. A shock can be shared among them only if each is needed."""
    if not (inside := group.inside):
        return [group]
    blocks = inside.blocks
    if len(inside.vital) < len(blocks) or any(b.has_spare or b.common_cause for b in blocks):
        raise CannotCompute("a common cause among assemblies with spares inside is not simulated.")
    return [one for b in blocks for g in b.groups for one in _in_series(g) * g.count]


def _voted(
    block: Arrangement,
    betas: tuple[float, float],
    of_part: Callable[[Group, float, float, range], History],
    of_copy: Callable[[Filled, range], History],
) -> History:
    """`of_part` simulates so much of a part's two rates. Each is told which units it is for."""
    units: list[History] = []
    for group in block.groups:
        every = range(len(units), len(units) + group.count)
        each = [range(unit, unit + 1) for unit in every]
        if group.count == 1 or not any(betas):
            inside = group.inside
            units += [of_copy(inside, own) if inside else of_part(group, 1, 1, own) for own in each]
            continue
        parts, (hidden, detected) = _in_series(group), betas
        shocks = [of_part(part, hidden, detected, every) for part in parts]
        for own in each:
            rest = (of_part(part, 1 - hidden, 1 - detected, own) for part in parts)
            units.append(joined([*shocks, *rest]))
    return joined(units, block) if units else History(np.zeros(1), *np.zeros((2, 1), bool))


def _hidden(group: Group, share: float, tests: Array, rng: Generator) -> History:
    """A failure between two of these tests lasts until `mrt` after the second."""
    failures = tests[:-1] + with_share(group, share, rng, len(tests) - 1)
    found = failures < tests[1:]
    starts, ends = failures[found], tests[1:][found] + group.mrt
    apart = starts[1:] > ends[:-1]
    changes = np.column_stack(
        [starts[np.r_[True, apart][: len(starts)]], ends[np.r_[apart, True][: len(ends)]]]
    )
    return alternating(changes.ravel())


def device_history(block: Arrangement, until: float, rng: Generator) -> History:
    """Whether the block would act on a demand."""
    tests = block.tests or Tests(until / _REDRAWS)
    if block.is_interactive and replace(block, tests=tests).is_device:
        raise CannotCompute("devices that wait or share a load are not simulated.")
    if block.is_interactive:  # beside devices in a tested assembly, and with none of its own
        return between_tests(
            block_lives(block, rng, math.ceil(until / tests.interval)), tests.interval
        )

    def turns(units: range) -> list[float]:
        shares = [unit / block.count for unit in units] if tests.staggered else tests.turns
        return [float(share) for share in shares]

    def of_part(group: Group, hidden: float, detected: float, units: range) -> History:
        each = []
        for share, span in tests.layers:
            count = math.ceil(until / span)
            if group.mrt or tests.is_in_turn:
                late = np.array(turns(units)) * tests.interval % span
                calendar = np.unique(np.append(0, np.add.outer(span * np.arange(count + 1), late)))
                each.append(_hidden(group, hidden * share, calendar, rng))
            else:
                each.append(between_tests(with_share(group, hidden * share, rng, count), span))
        if own := group.revealed:
            each.append(_repaired(detected * own.detected, own.mttr, until, rng))
        return joined(each)

    def of_copy(inside: Filled, units: range) -> History:
        own = replace(tests, turns=tuple(map(Fraction, turns(units))))
        return joined([device_history(b, until, rng) for b in inside.tested(own).blocks], inside)

    return _voted(block, (block.common_cause or 0, block.detected_cause or 0), of_part, of_copy)


def untripped(block: Arrangement, until: float, rng: Generator) -> History:
    """It is up while fewer of its units have tripped than its vote takes."""
    if not block.groups:
        return _NEVER

    def of_part(group: Group, share: float, *_: object) -> History:
        own = group.revealed
        return _repaired(share * own.safe, own.mttr, until, rng) if own else _NEVER

    def of_copy(inside: Filled, _: range) -> History:
        return joined([untripped(inner, until, rng) for inner in inside.blocks])

    quiet = replace(block, vote=Vote(block.count - block.vote.required + 1))
    return _voted(quiet, (block.common_cause or 0, 0), of_part, of_copy)


def safe_failures_per_time(filled: Filled) -> float:
    """Of all the units together, to size a simulation."""
    groups = [group for block in filled.blocks for group in block.groups]
    own = sum(g.count * g.revealed.safe for g in groups if g.revealed)
    return own + sum(g.count * safe_failures_per_time(g.inside) for g in groups if g.inside)
