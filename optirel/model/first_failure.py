"""The first failure of a whole in which repaired blocks back each other up.

Blocks in series keep their own lives. The others are one chain of all their states together, or,
where that cannot be had, one simulation.
"""

from contextlib import suppress
from functools import lru_cache

from optirel import limits
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Curve, Filled
from optirel.model.blocks.chains import States
from optirel.model.blocks.rules import StructureRules, lives_in, refusal_of_rules
from optirel.model.blocks.simulated import Lifetimes, first_failures
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.life import Life
from optirel.model.structure.decision_diagram import sections_in_series
from optirel.model.system import System, at_least

_SOUND = Fixed(1.0)


def curve_of(filled: Filled, curve: Curve) -> System:
    """The whole's uptime, or its time to first failure on any structure."""
    if curve is Curve.UPTIME or not filled.entangled:
        return filled.curve(curve)
    shift, lives = filled.blocks[0].shift, []
    for section, is_entangled in _sections(filled):
        if is_entangled:
            life = _together(filled.shifted(0), section)
            lives.append(life.at(shift) if isinstance(life, Lifetimes) else life)
        else:
            own = (b.life if i in section else _SOUND for i, b in enumerate(filled.blocks))
            lives.append(System(filled.diagram, tuple(own)))
    return System(at_least(len(lives), len(lives)), tuple(lives))


def is_estimated(filled: Filled, curve: Curve) -> bool:
    """Whether `curve_of` rests on a simulation."""
    if curve is Curve.UPTIME or not filled.entangled:
        return filled.is_estimated(curve)
    return any(
        isinstance(_together(filled.shifted(0), section), Lifetimes)
        if is_entangled
        else any(filled.blocks[i].is_estimated(curve) for i in section)
        for section, is_entangled in _sections(filled)
    )


def _sections(filled: Filled) -> list[tuple[tuple[int, ...], bool]]:
    each = (tuple(level.block for level in levels) for levels in sections_in_series(filled.diagram))
    return [(blocks, not {*blocks}.isdisjoint(filled.entangled)) for blocks in each]


@lru_cache(maxsize=256)
def _together(filled: Filled, section: tuple[int, ...]) -> Life | Lifetimes:
    blocks = [filled.blocks[i] for i in section]
    for index, block in zip(section, blocks):
        if reason := refusal_of_rules(block, in_the_long_run=False):
            raise CannotCompute(
                f"block `{filled.names[index]}` is not in series with the rest, and {reason}"
            )
    if all(life.constant_rate for block in blocks for life in lives_in(block)):
        with suppress(CannotCompute):
            rules = StructureRules(filled, one_by_one=False, among=section)
            longest = sum(block.count for block in blocks) + 2
            return States(rules, to_failure=True, longest=longest, most=limits.MARKOV_STATES).life
    return first_failures(StructureRules(filled, one_by_one=True, among=section))
