"""The rules of any block or structure, and what they have no meaning for.

Rules are stated once, as states, random events and scheduled ones. A Markov chain is built from
them, and so is the simulation that stands in where no chain will do. The simulator of `--simulate`
keeps its own.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, cast

from optirel.model.blocks import traits
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.block_rules import BlockRules, State
from optirel.model.blocks.events import Event, Key, Kind, Outcome, Rules
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.layers import Layer
from optirel.model.blocks.tested_rules import TestedRules
from optirel.model.lives.life import Life

# What the rules have a meaning for, and so what any method that is built on them accepts.
IN_THE_RULES = frozenset(
    {
        traits.WAITING,
        traits.REPAIR,
        traits.SHARED_CREWS,
        traits.COMMON_CAUSE,
        traits.PART_OUTPUT,
        traits.VARYING_SPEED,
        traits.PROOF_TESTS,
        traits.IMPERFECT_TESTS,
        traits.DETECTED_FAILURES,
        traits.STORE,
        traits.REPLACEMENT,
        traits.BUFFER,
    }
)

MIXED_WITH_DEVICES = (
    "in an untested block, a part with `lambda_dd` cannot be mixed with a repaired part or an "
    "assembly. Give each a block of its own."
)


def rules_of(
    block: Arrangement, *, one_by_one: bool, for_a_life: bool, is_inside: bool = False
) -> BlockRules | Layer:
    """`one_by_one` keeps like units apart, so that each can have an age."""

    def of_copy(filled: Filled) -> Rules:
        return cast(Rules, Remembered(StructureRules(filled, one_by_one=one_by_one)))

    if block.groups and (block.tests or block.is_device):
        return TestedRules(block, of_copy, one_by_one=one_by_one)
    rules = BlockRules(
        block, of_copy, one_by_one=one_by_one, for_a_life=for_a_life, is_inside=is_inside
    )
    for policy in block.policies:
        rules = policy.around(rules)
    return rules


class StructureRules:
    """Independent blocks, joined by a structure: one copy of an assembly.

    Given `among`, it is a whole system up to its first failure, and no other block fails.
    """

    def __init__(
        self,
        filled: Filled,
        *,
        one_by_one: bool,
        among: Sequence[int] | None = None,
        holds_pauses: bool = False,
    ) -> None:
        self.filled, is_inside = filled, among is None or holds_pauses
        self.among = range(len(filled.blocks)) if among is None else among
        # A pause matters to a life only where it stops the whole, which `outcomes` tells.
        self.blocks = [
            rules_of(filled.blocks[i], one_by_one=one_by_one, for_a_life=False, is_inside=is_inside)
            for i in self.among
        ]
        self.start: tuple[Any, ...] = tuple(block.start for block in self.blocks)
        self.intervals = frozenset[float]().union(*(block.intervals for block in self.blocks))
        self.clocks = sum(block.clocks for block in self.blocks)
        self.works = cache(self._structure_works)
        # Each of a block's few states recurs with every state of the others.
        self.is_up_at = cache(self._is_up_at)
        self._summary_at = cache(lambda place, own: self.blocks[place].summary(own))
        self.events_inside = cache(self._events_inside)
        self._outcomes_inside = cache(self._own_outcomes)

    def _structure_works(self, up: tuple[bool, ...]) -> bool:
        lives = [1.0] * len(self.filled.blocks)
        for index, works in zip(self.among, up):
            lives[index] = float(works)
        return self.filled.diagram.lifetime(lives) > 0

    def _is_up_at(self, place: int, own: State) -> bool:
        return self.blocks[place].is_up(own) and not own.pausing

    def _ups(self, state: tuple[State, ...]) -> list[bool]:
        return [self.is_up_at(place, state[place]) for place in range(len(self.blocks))]

    def price(self, key: Key) -> float:
        assert key.inner
        return self.blocks[key.place].price(key.inner)

    def struck(self, state: Any) -> tuple[State, ...]:
        return tuple(block.struck(own) for block, own in zip(self.blocks, state))

    def is_up(self, state: Any) -> bool:
        return state is not None and self.works(tuple(self._ups(state)))

    def summary(self, state: Any) -> tuple[Any, ...]:
        return tuple(map(self._summary_at, range(len(self.blocks)), state or ()))

    def _events_inside(self, place: int, own: State) -> list[Event]:
        each = self.blocks[place].events(own)
        return [Event(Key(Kind.INSIDE, place, key), pace, life) for key, pace, life in each]

    def events(self, state: Any) -> Iterator[Event]:
        for place, own in zip(range(len(self.blocks)), state or ()):
            yield from self.events_inside(place, own)

    def _own_outcomes(self, place: int, own: State, key: Key) -> list[Outcome]:
        return [
            one._replace(renewed=tuple(Key(Kind.INSIDE, place, clock) for clock in one.renewed))
            for one in self.blocks[place].outcomes(own, key)
        ]

    def outcomes(self, state: Any, key: Key) -> Iterator[Outcome]:
        """A state of None is that of a whole which a pause has stopped."""
        _, place, inner = key
        for one in self._outcomes_inside(place, state[place], inner):
            after: Any = (*state[:place], one.state, *state[place + 1 :])
            if one.paused and not one.is_planned:
                others = self._ups(after)
                others[place] = False
                after = after if self.works(tuple(others)) else None
            yield Outcome(one.chance, after, 0.0, one.renewed, is_planned=one.is_planned)

    def on_schedule(self, state: Any, due: frozenset[float]) -> Outcome:
        each = [block.on_schedule(own, due) for block, own in zip(self.blocks, state)]
        renewed = (Key(Kind.INSIDE, i, key) for i, one in enumerate(each) for key in one.renewed)
        after, cost = tuple(one.state for one in each), sum(one.cost for one in each)
        return Outcome(1.0, after, renewed=tuple(renewed), cost=cost)


class Remembered:
    """The same rules, for a copy: each of its few states recurs with every state of the others."""

    def __init__(self, rules: Rules) -> None:
        self.start, self.intervals, self.clocks = rules.start, rules.intervals, rules.clocks
        self.is_up, self.summary = cache(rules.is_up), cache(rules.summary)
        self.struck, self.price = cache(rules.struck), cache(rules.price)
        self.on_schedule = cache(rules.on_schedule)
        self.events = cache(lambda state: tuple(rules.events(state)))
        self.outcomes = cache(lambda state, key: tuple(rules.outcomes(state, key)))


def _copy_of(block: Arrangement, group: Group) -> Filled | None:
    """One copy of the group's assembly, if the rules look inside it."""
    if group.inside and block.tests:
        return group.inside.tested(block.tests)
    return group.inside if group.has_restored_contents else None


def leaves(block: Arrangement) -> Iterator[tuple[Arrangement, Group]]:
    """Each group that the rules treat as units, with the block that holds it."""
    for group in block.groups:
        if copy := _copy_of(block, group):
            yield from (leaf for inner in copy.blocks for leaf in leaves(inner))
        else:
            yield block, group


def lives_in(block: Arrangement) -> Iterator[Life]:
    """Of every unit and every switch that ages."""
    for holder, group in [(block, None), *leaves(block)]:
        switch = holder.standby and holder.standby.switch
        yield from filter(
            None, [group and group.life, None if not switch or switch.timeless else switch]
        )


def has_constant_rates(block: Arrangement) -> bool:
    """Whether each life that the rules time is exponential, so that they make a Markov chain."""
    is_memoryless = all(life.constant_rate or _never_fails(life) for life in lives_in(block))
    return is_memoryless and not has_timers(block)


def has_timers(block: Arrangement) -> bool:
    """Whether a policy of it, or of a block within it, acts at a fixed time."""
    inner = (one for group in block.groups if group.inside for one in group.inside.blocks)
    return any(policy.has_timers for policy in block.policies) or any(map(has_timers, inner))


def _never_fails(life: Life) -> bool:
    return life.timeless and not life.dead_at_start


def refusal_of_rules(block: Arrangement, in_the_long_run: bool) -> str | None:
    """What the rules have no meaning for. They start from one state, so nothing is drawn before."""
    switch, is_tested = block.standby and block.standby.switch, block.tests or block.is_device
    if switch and switch.timeless and (is_tested or not in_the_long_run):
        return (
            "a switch's fixed `reliability` has no method here. Give it a `success`, or a `life`."
        )
    for group in block.groups:
        if is_tested and (reason := _refusal_of_tests(block, group)):
            return reason
        if copy := _copy_of(block, group):
            inner = (refusal_of_rules(one, in_the_long_run) for one in copy.blocks)
            if reason := next(filter(None, inner), None):
                return reason
        elif not is_tested and (group.life.timeless or (in_the_long_run and not group.mttr)):
            return (
                "parts with a fixed `reliability`, or with no repair, can back repaired ones up "
                "here only if all run, each with a crew. Give each a `life` and an `mttr`."
            )
    return None


def _refusal_of_tests(block: Arrangement, group: Group) -> str | None:
    if not block.tests and (group.mttr or group.inside):
        return MIXED_WITH_DEVICES
    if group.inside and (block.common_cause or block.detected_cause):
        return (
            "a `common_cause` among tested assemblies has no method here. State it on the blocks "
            "inside them, or as a block of its own in series."
        )
    if not group.inside and group.life.timeless and group.life.dead_at_start:
        return (
            "a fixed `reliability` in a tested block has no method here. Give the part a `life`, "
            "or a block of its own in series."
        )
    return None
