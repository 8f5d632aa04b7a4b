"""The first failure of a whole in which repaired or tested blocks back each other up.

Blocks in series keep their own lives. The others are one chain of all their states together, or,
where that cannot be had, one simulation.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from optirel import limits
from optirel.base.caching import cached_property
from optirel.base.immutable import immutable
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.chains import States
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.first_runs import first_failures, first_failures_beside
from optirel.model.blocks.method import Curve
from optirel.model.blocks.rules import has_constant_rates, refusal_of_rules
from optirel.model.blocks.subject import Subject
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.life import Life
from optirel.model.lives.weibull import Weibull
from optirel.model.system import System, at_least

_SOUND = Fixed(1.0)


def curve_of(filled: Filled, curve: Curve) -> System:
    """The whole's uptime, or its time to first failure on any structure."""
    filled = filled.expanded
    if curve is Curve.UPTIME or not filled.dependent:
        return filled.curve(curve)
    shift, lives = filled.blocks[0].shift, _lives_of_sections(filled)
    if any(isinstance(one, Subject) for one in lives):
        estimates = _lives_of_sections(filled.shifted(0)) if shift else lives
        rest = [one for one in estimates if not isinstance(one, Subject)]
        simulated = partial(first_failures_beside, rest=_series(rest)) if rest else first_failures
        lives = [simulated(one).at(shift) if isinstance(one, Subject) else one for one in lives]
    return _series([one for one in lives if not isinstance(one, Subject)])


def _series(lives: Sequence[Life]) -> System:
    return System(at_least(len(lives), len(lives)), tuple(lives))


def _lives_of_sections(filled: Filled) -> list[Life | Subject]:
    lives: list[Life | Subject] = []
    for section, is_dependent in _sections(filled):
        if is_dependent:
            lives.append(_together(alone(filled, section), section))
        else:
            own = (b.life if i in section else _SOUND for i, b in enumerate(filled.blocks))
            lives.append(System(filled.diagram, tuple(own)))
    return lives


@immutable
class _ByFrequency(Filled):
    @cached_property
    def dependent(self) -> list[int]:
        return []

    @cached_property
    def life(self) -> System:
        uptime, start = self.uptime, np.zeros(1)
        works, failed = (float(side[0]) for side in uptime.survival(start))
        frequency = float(uptime.density(start)[0])
        later = [Weibull(works / frequency)] if works > 0 and frequency > 0 else []
        return _series([Fixed(works, failed), *later])


def by_frequency(filled: Filled) -> Filled:
    """A rough first failure, for ranking: at the long run's rate, from the long run's state."""
    return _ByFrequency(filled.structure, filled.diagram, filled.blocks, filled.names)


def is_estimated(filled: Filled, curve: Curve) -> bool:
    """Whether `curve_of` rests on a simulation."""
    if curve is Curve.UPTIME or not filled.expanded.dependent:
        return filled.is_estimated(curve)
    filled = filled.expanded
    return any(
        isinstance(_together(alone(filled, section), section), Subject)
        if is_dependent
        else any(filled.blocks[i].is_estimated(curve) for i in section)
        for section, is_dependent in _sections(filled)
    )


def spans_tests(filled: Filled) -> bool:
    """Whether its first failure needs the tests' whole calendar, and not one interval alone."""
    filled = filled.expanded
    if filled.dependent and any(block.tests for block in filled.blocks):
        return True
    copies = (group.inside for block in filled.blocks for group in block.groups if group.inside)
    return any(block.is_device for block in filled.blocks) or any(map(spans_tests, copies))


def is_given_unasked(filled: Filled) -> bool:
    """Not of safety devices, whose PFD needs no life; nor of coupled or tested blocks, if slow."""
    if filled.expanded is not filled:
        return not filled.is_restored
    if filled.coupled:
        return False
    if not spans_tests(filled):
        return True
    if not filled.dependent or any(block.is_device for block in filled.blocks):
        return False
    return all(
        _renewed_together(filled, section)
        or all(has_constant_rates(filled.blocks[i]) for i in section)
        for section, is_dependent in _sections(filled)
        if is_dependent
    )


def _sections(filled: Filled) -> list[tuple[tuple[int, ...], bool]]:
    each = map(tuple, filled.diagram.sections)
    sections = [one for one in each if {*one}.isdisjoint(filled.coupled)] + [filled.coupled]
    return [(one, not {*one}.isdisjoint(filled.dependent)) for one in sections if one]


def alone(filled: Filled, section: tuple[int, ...]) -> Filled:
    """With every other block sound, so that designs which differ only there share its life."""
    filled, sound = filled.uncoupled, Arrangement((Group(_SOUND, 1),))
    own = (block.shifted(0) if i in section else sound for i, block in enumerate(filled.blocks))
    return replace(filled, blocks=tuple(own))


def _renewed_together(filled: Filled, section: tuple[int, ...]) -> Arrangement | None:
    """As one tested assembly, if perfect tests leave all of these blocks as new at once."""
    blocks = [filled.blocks[i] for i in section if filled.blocks[i].groups]
    tests = {block.tests and block.tests.free for block in blocks}
    if len(tests) > 1 or None in tests or any(block.is_device for block in blocks):
        return None
    inside = alone(filled, section).unrepaired
    if inside.is_estimated(Curve.LIFE):
        return None
    return Arrangement((Group(inside.life, 1, inside=inside),), tests=tests.pop())


@lru_cache(maxsize=256)
def _together(filled: Filled, section: tuple[int, ...]) -> Life | Subject:
    """Their life, where that is exact; or else what is to be simulated."""
    blocks = [filled.blocks[i] for i in section]
    if any(block.is_opaque for block in blocks):
        raise CannotCompute(
            "a common cause across unlike tests has no first failure. Ask about `pfd`."
        )
    if filled.coupled and sum(block.count for block in blocks) > limits.COUPLED_UNITS:
        raise CannotCompute(
            f"the first failure of blocks that share a store or crews takes at most "
            f"{limits.COUPLED_UNITS} units in all. Ask about `availability`."
        )
    if renewed := _renewed_together(filled, section):
        return renewed.life
    for index, block in zip(section, blocks):
        if reason := refusal_of_rules(block, in_the_long_run=False):
            raise CannotCompute(
                f"block `{filled.names[index]}` is not in series with the rest, and {reason}"
            )
    subject = Subject(filled, to_failure=True, among=section)
    if all(map(has_constant_rates, blocks)):
        with suppress(CannotCompute):
            longest = sum(block.count for block in blocks) + 2
            return States(subject, longest=longest, most=limits.MARKOV_STATES).life
    return subject
