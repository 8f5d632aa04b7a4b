"""The rules by which units fail, are called, start, are switched in and are repaired.

They are stated once, as states and events. A Markov chain is built from them, and so is the
simulation that stands in where no chain will do. The simulator of `--simulate` keeps its own.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from enum import Enum, auto
from functools import cache
from operator import add, mul
from typing import Any, NamedTuple, Protocol

from optirel.model.blocks import traits
from optirel.model.blocks.arrangement import Arrangement, Filled, Group
from optirel.model.blocks.common_cause import share
from optirel.model.blocks.records import Standby
from optirel.model.blocks.threshold import meets
from optirel.model.lives.life import Life
from optirel.model.lives.weibull import Weibull
from optirel.model.summaries import mean_life

# What the rules have a meaning for, and so what any method that is built on them accepts.
IN_THE_RULES = frozenset(
    {
        traits.WAITING,
        traits.REPAIR,
        traits.SHARED_CREWS,
        traits.COMMON_CAUSE,
        traits.PART_OUTPUT,
        traits.VARYING_SPEED,
    }
)


class Kind(Enum):
    """Of an event."""

    FAILS = auto()  # a running unit
    FAILS_WAITING = auto()
    SHOCK = auto()  # a common-cause failure of all of one part's units
    SWITCH_DIES = auto()
    REPAIRED = auto()
    RESUMES = auto()  # after the pause of a switch-over
    INSIDE = auto()  # something happens within a copy of an assembly, or within a block of it


class Key(NamedTuple):
    """Which event. `place` is that of a unit, or for a shock that of a group."""

    kind: Kind
    place: int = 0
    inner: "Key | None" = None  # what happens `INSIDE`

    @property
    def clock(self) -> "Key":
        """The age that it depends on. A unit has one, whether it runs or waits."""
        if self.inner:
            return self._replace(inner=self.inner.clock)
        return self._replace(kind=Kind.FAILS) if self.kind is Kind.FAILS_WAITING else self


class Event(NamedTuple):
    """`pace` is how fast its `life` is used up; or, for a repair, which has none, its rate."""

    key: Key
    pace: float
    life: Life | None = None


class Outcome(NamedTuple):
    chance: float
    state: Hashable
    paused: float = 0.0  # for how long its takeover interrupts the block
    renewed: tuple[Key, ...] = ()  # the clocks that start again from 0


class Rules(Protocol):
    @property
    def start(self) -> Hashable: ...

    def is_up(self, state: Any) -> bool: ...

    def events(self, state: Any) -> Iterator[Event]: ...

    def outcomes(self, state: Any, key: Key) -> Iterator[Outcome]: ...

    def price(self, key: Key) -> float:
        """Of the repair that this event ends; 0 for any other event."""


class State(NamedTuple):
    running: tuple[int, ...]  # by place
    waiting: tuple[int, ...]
    queue: tuple[int, ...] = ()  # the places of the failed units, those under repair first
    jammed: bool = False  # a switch-over has failed, and no repair has ended since
    switch_alive: bool = True
    inside: tuple[Hashable, ...] = ()  # by place, of an assembly whose contents are repaired
    pausing: bool = False


def _with(each: tuple[Any, ...], place: int, new: Any) -> tuple[Any, ...]:
    return (*each[:place], new, *each[place + 1 :])


def _plus(counts: tuple[int, ...], place: int, more: int) -> tuple[int, ...]:
    return _with(counts, place, counts[place] + more)


class BlockRules:
    """Like units share a place, unless each needs an age or contents of its own.

    If `for_a_life`, a takeover with a pause counts as a failed one. In a block that `is_inside`
    a copy of an assembly, a pause is a state that lasts an exponential time, as a repair does.
    """

    def __init__(
        self, block: Arrangement, *, one_by_one: bool, for_a_life: bool, is_inside: bool = False
    ) -> None:
        self.is_inside = is_inside
        self.block, self.standby = block, block.standby or Standby(1.0)
        self.success = self.standby.life_success if for_a_life else self.standby.success
        self.switch = self.standby.switch
        if self.switch and self.switch.timeless:  # in the long run it counts as an availability
            self.success, self.switch = self.success * (1 - self.switch.dead_at_start), None
        self.places: list[Group] = []
        self.group_of: list[int] = []
        for index, group in enumerate(block.groups):
            apart = one_by_one or group.has_restored_contents
            self.places += [replace(group, count=1)] * group.count if apart else [group]
            self.group_of += [index] * (len(self.places) - len(self.group_of))
        self.inside = {
            place: StructureRules(group.inside, one_by_one=one_by_one)
            for place, group in enumerate(self.places)
            if group.inside and group.has_restored_contents
        }
        beta = self.beta = block.common_cause or 0.0
        self.lives = [share(group.life, 1 - beta) for group in self.places]
        self.shocks = [_shock(group.life, beta) for group in block.groups] if beta else []
        self.crews = block.crews or block.count
        self._sizes = [group.capacity if block.vote.demand else 1.0 for group in self.places]
        self._demand = block.vote.demand or block.vote.required
        inside = tuple(
            self.inside[p].start if p in self.inside else None for p in range(len(self.places))
        )
        idle = State(
            (0,) * len(self.places),
            tuple(g.count for g in self.places),
            inside=inside if self.inside else (),
        )
        self.start: State = self._in_listed_order(idle)

    def is_up(self, state: State) -> bool:
        output, level = self.block.output, self.block.level
        if not output or level == 1:
            return self._has_enough(state)
        supply = sum(g.capacity * n for g, n in zip(self.places, state.running))
        return meets(supply, level * output.demand)

    def _has_enough(self, state: State) -> bool:
        """For the whole demand, which is what spares are called for."""
        return meets(sum(map(mul, self._sizes, state.running)), self._demand)

    def _wants_more(self, state: State) -> bool:
        if not self.block.standby:
            return True
        return not self._has_enough(state) or sum(state.running) < (self.standby.active or 0)

    def _called(self, state: State, runs: bool) -> tuple[State, int]:
        """With the first waiting spare taken, and perhaps running; and its place."""
        place = next(place for place, count in enumerate(state.waiting) if count)
        running = _plus(state.running, place, 1) if runs else state.running
        return state._replace(running=running, waiting=_plus(state.waiting, place, -1)), place

    def _in_listed_order(self, state: State) -> State:
        """The first good units run, and the rest wait."""
        good = tuple(map(add, state.running, state.waiting))
        state = state._replace(running=(0,) * len(good), waiting=good)
        while any(state.waiting) and self._wants_more(state):
            state = self._called(state, runs=True)[0]
        return state

    def events(self, state: State) -> Iterator[Event]:
        if state.pausing:
            yield Event(Key(Kind.RESUMES), 1 / self.standby.pause)
            return
        dormancy, speed = self.standby.dormancy, self._speed(state)
        for place, life in enumerate(self.lives):
            running, waiting = state.running[place], state.waiting[place]
            if place in self.inside:
                ageing = dormancy if waiting else speed if running else 1.0
                yield from self._events_inside(state, place, ageing)
            elif not life.timeless:
                if running:
                    yield Event(Key(Kind.FAILS, place), running * speed, life)
                if waiting and dormancy:
                    yield Event(Key(Kind.FAILS_WAITING, place), waiting * dormancy, life)
        for group, shock in enumerate(self.shocks):
            if any(state.running[p] or state.waiting[p] for p in self._places_of(group)):
                yield Event(Key(Kind.SHOCK, group), 1.0, shock)
        if self.switch and state.switch_alive:
            yield Event(Key(Kind.SWITCH_DIES), 1.0, self.switch)
        in_repair = state.queue[: self.crews]
        for place in dict.fromkeys(in_repair):
            yield Event(
                Key(Kind.REPAIRED, place), in_repair.count(place) / (self.places[place].mttr or 0.0)
            )

    def _speed(self, state: State) -> float:
        if not self.block.effects:
            return 1.0
        running = [0] * len(self.block.groups)
        for group, count in zip(self.group_of, state.running):
            running[group] += count
        return self.block.speed(running)

    def _events_inside(self, state: State, place: int, ageing: float) -> Iterator[Event]:
        """A copy's units age at its own speed, but their repairs go on as ever."""
        for key, pace, life in self.inside[place].events(state.inside[place]):
            if not life:
                yield Event(Key(Kind.INSIDE, place, key), pace)
            elif ageing:
                yield Event(Key(Kind.INSIDE, place, key), pace * ageing, share(life, 1 - self.beta))

    @property
    def clocks(self) -> int:
        """How many kinds of event it has in all of its states, each of which a simulation times."""
        count = len(self.shocks) + bool(self.switch) + bool(self.is_inside and self.standby.pause)
        for place, life in enumerate(self.lives):
            if place in self.inside:
                count += sum(block.clocks for block in self.inside[place].blocks)
            else:
                count += not life.timeless
            count += bool(self.places[place].mttr)
        return count

    def _places_of(self, group: int) -> list[int]:
        return [place for place, own in enumerate(self.group_of) if own == group]

    def price(self, key: Key) -> float:
        if key.inner:
            return self.inside[key.place].price(key.inner)
        return self.places[key.place].repair_cost if key.kind is Kind.REPAIRED else 0.0

    def outcomes(self, state: State, key: Key) -> Iterator[Outcome]:
        for one in self._outcomes(state, key):
            after: Any = one.state
            held = one.paused and self.is_inside
            yield one._replace(state=after._replace(pausing=True), paused=0.0) if held else one

    def _outcomes(self, state: State, key: Key) -> Iterator[Outcome]:
        kind, place, inner = key
        if kind is Kind.RESUMES:
            yield Outcome(1.0, state._replace(pausing=False))
        elif kind is Kind.REPAIRED:
            first = state.queue.index(place)
            queue = self._queued(state.queue[:first] + state.queue[first + 1 :])
            yield self._repaired(state._replace(queue=queue), place)
        elif kind is Kind.SWITCH_DIES:
            yield Outcome(1.0, state._replace(switch_alive=False))
        elif inner:
            yield from self._changed_inside(state, place, inner)
        elif kind is Kind.SHOCK:
            yield from self._calling(self.struck(state, self._places_of(place)), 1.0, False)
        else:
            running, waiting = (1, 0) if kind is Kind.FAILS else (0, 1)
            yield from self._calling(self._without(state, place, running, waiting), 1.0, False)

    def _queued(self, queue: tuple[int, ...]) -> tuple[int, ...]:
        """The order of those under repair makes no difference."""
        return (*sorted(queue[: self.crews]), *queue[self.crews :])

    def _without(self, state: State, place: int, running: int, waiting: int) -> State:
        failed = (place,) * (running + waiting) if self.places[place].mttr else ()
        return state._replace(
            running=_plus(state.running, place, -running),
            waiting=_plus(state.waiting, place, -waiting),
            queue=self._queued(state.queue + failed),
        )

    def struck(self, state: State, places: Iterable[int]) -> State:
        """With every unit at these places failed, and every unit inside them."""
        for place in places:
            state = self._without(state, place, state.running[place], state.waiting[place])
            if rules := self.inside.get(place):
                inner = rules.struck(state.inside[place])
                state = state._replace(inside=_with(state.inside, place, inner))
        return state._replace(pausing=False)

    def _calling(self, state: State, chance: float, has_switched: bool) -> Iterator[Outcome]:
        """Spares are called until the block is up. The switch is tried only for one that starts."""
        is_up = self._has_enough(state)
        if is_up or state.jammed or not any(state.waiting):
            yield Outcome(chance, state, self.standby.pause if is_up and has_switched else 0.0)
            return
        starts = self.standby.start_success
        success = self.success if state.switch_alive else 0.0
        running, place = self._called(state, runs=True)
        if starts < 1:
            is_copy = place in self.inside
            dead = self.struck(state, [place]) if is_copy else self._without(state, place, 0, 1)
            yield from self._calling(dead, chance * (1 - starts), has_switched)
        if starts and success < 1:
            yield Outcome(chance * starts * (1 - success), state._replace(jammed=True))
        if starts and success:
            yield from self._calling(running, chance * starts * success, True)

    def _repaired(self, state: State, place: int) -> Outcome:
        """It goes straight into a block that is down, and then the spares follow, with no risk."""
        renewed: tuple[Key, ...] = (Key(Kind.FAILS, place),)
        if state.jammed and not state.switch_alive:  # the failed switch-over has shown it
            state, renewed = state._replace(switch_alive=True), (*renewed, Key(Kind.SWITCH_DIES))
        if self._wants_more(state):
            state = state._replace(running=_plus(state.running, place, 1), jammed=False)
        else:
            state = state._replace(waiting=_plus(state.waiting, place, 1), jammed=False)
        while any(state.waiting) and not self._has_enough(state):
            state = self._called(state, runs=True)[0]
        return Outcome(
            1.0, self._in_listed_order(state) if self.standby.fail_back else state, 0.0, renewed
        )

    def _changed_inside(self, state: State, place: int, key: Key) -> Iterator[Outcome]:
        """A copy has failed when its own structure has, and is mended when that works again."""
        rules = self.inside[place]
        for chance, inner, _, renewed in rules.outcomes(state.inside[place], key):
            was_up, is_up = rules.is_up(state.inside[place]), rules.is_up(inner)
            after = state._replace(inside=_with(state.inside, place, inner))
            following = [Outcome(1.0, after)]
            if is_up and not was_up:
                following = [self._repaired(after, place)]
            elif was_up and not is_up:
                lost = self._without(after, place, state.running[place], state.waiting[place])
                following = [*self._calling(lost, 1.0, False)]
            clocks = tuple(Key(Kind.INSIDE, place, clock) for clock in renewed)
            for one in following:
                yield one._replace(chance=chance * one.chance, renewed=(*clocks, *one.renewed))


def _shock(life: Life, beta: float) -> Life:
    """Units of many ages have no one hazard to share, so their mean life sets the rate."""
    return Weibull(1 / (beta * (life.constant_rate or 1 / mean_life(life))))


class StructureRules:
    """Independent blocks, joined by a structure: one copy of an assembly.

    Given `among`, it is a whole system up to its first failure, and no other block fails.
    """

    def __init__(
        self, filled: Filled, *, one_by_one: bool, among: Sequence[int] | None = None
    ) -> None:
        self.filled, is_inside = filled, among is None
        self.among = range(len(filled.blocks)) if among is None else among
        # A pause matters to a life only where it stops the whole, which `outcomes` tells.
        self.blocks = [
            BlockRules(
                filled.blocks[i], one_by_one=one_by_one, for_a_life=False, is_inside=is_inside
            )
            for i in self.among
        ]
        self.start: tuple[State, ...] = tuple(block.start for block in self.blocks)
        self._works = cache(self._structure_works)

    def _structure_works(self, up: tuple[bool, ...]) -> bool:
        lives = [1.0] * len(self.filled.blocks)
        for index, works in zip(self.among, up):
            lives[index] = float(works)
        return self.filled.diagram.lifetime(lives) > 0

    def _ups(self, state: tuple[State, ...]) -> list[bool]:
        return [block.is_up(own) and not own.pausing for block, own in zip(self.blocks, state)]

    def price(self, key: Key) -> float:
        assert key.inner
        return self.blocks[key.place].price(key.inner)

    def struck(self, state: Any) -> tuple[State, ...]:
        return tuple(b.struck(own, range(len(b.places))) for b, own in zip(self.blocks, state))

    def is_up(self, state: Any) -> bool:
        return state is not None and self._works(tuple(self._ups(state)))

    def events(self, state: Any) -> Iterator[Event]:
        for place, (block, own) in enumerate(zip(self.blocks, state or ())):
            for key, pace, life in block.events(own):
                yield Event(Key(Kind.INSIDE, place, key), pace, life)

    def outcomes(self, state: Any, key: Key) -> Iterator[Outcome]:
        """A state of None is that of a whole which a pause has stopped."""
        _, place, inner = key
        assert inner
        for chance, own, paused, renewed in self.blocks[place].outcomes(state[place], inner):
            after: Any = _with(state, place, own)
            if paused:
                others = self._ups(after)
                others[place] = False
                after = after if self._works(tuple(others)) else None
            yield Outcome(
                chance, after, 0.0, tuple(Key(Kind.INSIDE, place, one) for one in renewed)
            )


def leaves(block: Arrangement) -> Iterator[tuple[Arrangement, Group]]:
    """Each group that the rules treat as units, with the block that holds it."""
    for group in block.groups:
        if group.inside and group.has_restored_contents:
            yield from (leaf for inner in group.inside.blocks for leaf in leaves(inner))
        else:
            yield block, group


def lives_in(block: Arrangement) -> Iterator[Life]:
    """Of every unit and every switch that ages."""
    for holder, group in [(block, None), *leaves(block)]:
        switch = holder.standby and holder.standby.switch
        yield from filter(
            None, [group and group.life, None if not switch or switch.timeless else switch]
        )


def refusal_of_rules(block: Arrangement, in_the_long_run: bool) -> str | None:
    """What the rules have no meaning for."""
    standby = block.standby
    if block.is_device and not block.tests:
        return "`lambda_dd` has no method here. Ask about `availability`, and keep the copies hot."
    if block.tests:
        return (
            "proof tests among repaired blocks that back each other up, or inside assemblies that "
            "wait, have no method here. Test the outer block, or ask about `availability`."
        )
    if not in_the_long_run and standby and standby.switch and standby.switch.timeless:
        return (
            "a switch's fixed `reliability` has no method here. Give it a `success`, or a `life`."
        )
    for group in block.groups:
        if group.inside and group.has_restored_contents:
            inner = (refusal_of_rules(one, in_the_long_run) for one in group.inside.blocks)
            if reason := next(filter(None, inner), None):
                return reason
        elif group.life.timeless or (in_the_long_run and not group.mttr):
            return (
                "parts with a fixed `reliability`, or with no repair, can back repaired ones up "
                "here only if all run, each with a crew. Give each a `life` and an `mttr`."
            )
    return None
