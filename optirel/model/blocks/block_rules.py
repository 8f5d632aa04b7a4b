"""The rules by which a block's units fail, are called, start, are switched in and are repaired."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import replace
from operator import add, mul
from typing import Any, NamedTuple

from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.common_cause import share
from optirel.model.blocks.events import Event, Key, Kind, Outcome, Rules
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.records import Standby
from optirel.model.blocks.threshold import meets
from optirel.model.lives.life import Life
from optirel.model.lives.weibull import Weibull
from optirel.model.summaries import mean_life

# Why a unit is out of service.
REPAIR, CREW, SPARE, PLANNED = "repair", "waiting_for_a_crew", "waiting_for_a_spare", "planned"
CAUSES = (REPAIR, CREW, SPARE, PLANNED)


class State(NamedTuple):
    """What a block's units are doing. A place holds one unit, or several that are alike."""

    running: tuple[int, ...]  # by place
    waiting: tuple[int, ...]
    queue: tuple[int, ...] = ()  # the places of the failed units, those under repair first
    jammed: bool = False  # a switch-over has failed, and no repair has ended since
    switch_alive: bool = True
    inside: tuple[Any, ...] = ()  # by place, of a unit that has rules of its own
    pausing: bool = False
    shocked: frozenset[int] = frozenset()  # the groups that a detected common cause holds out
    layers: tuple[Any, ...] = ()  # what each `Layer` around the block's rules keeps


def _with(each: tuple[Any, ...], place: int, new: Any) -> tuple[Any, ...]:
    return (*each[:place], new, *each[place + 1 :])


def _plus(counts: tuple[int, ...], place: int, more: int) -> tuple[int, ...]:
    return _with(counts, place, counts[place] + more)


class BlockRules:
    """Like units share a place, unless each needs an age or contents of its own.

    `of_copy` makes the rules of one copy of an assembly.
    If `for_a_life`, a takeover with a pause counts as a failed one. In a block that `is_inside`
    a copy of an assembly, a pause is a state that lasts an exponential time, as a repair does.
    """

    def __init__(
        self,
        block: Arrangement,
        of_copy: Callable[[Filled], Rules],
        *,
        one_by_one: bool,
        for_a_life: bool,
        is_inside: bool = False,
    ) -> None:
        self.is_inside, self.of_copy = is_inside, of_copy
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
        own = [self._rules_inside(group) for group in block.groups]
        self.inside = {place: rules for place, i in enumerate(self.group_of) if (rules := own[i])}
        self.intervals = frozenset[float]().union(*(r.intervals for r in self.inside.values()))
        beta = self.beta = block.common_cause or 0.0
        self.lives = [share(group.life, 1 - beta) for group in self.places]
        self.shocks = [_shock(group.life, beta) for group in block.groups] if beta else []
        self.crews = block.crews or block.count
        self._once_settled: dict[State, list[Outcome]] = {}  # many events lead to each
        self._sizes = [group.capacity if block.vote.demand else 1.0 for group in self.places]
        self._demand = block.vote.demand or block.vote.required
        inside = tuple(
            self.inside[p].start if p in self.inside else None for p in range(len(self.places))
        )
        # A copy never works if a block that it needs is left out.
        dead = {place for place, rules in self.inside.items() if not rules.is_up(rules.start)}
        good = tuple(0 if p in dead else group.count for p, group in enumerate(self.places))
        idle = State((0,) * len(good), good, inside=inside if self.inside else ())
        self.start: State = self._in_listed_order(idle)
        alike = () if one_by_one else _interchangeable_groups(block)
        self._interchangeable = [self._places_of(group) for group in alike]
        self._ranks: dict[Hashable, int] = {}  # of the states of a copy, as they were first met

    def _rules_inside(self, group: Group) -> Rules | None:
        """Those of one of its units, unless that is just a life."""
        return self.of_copy(group.inside) if group.inside and group.has_restored_contents else None

    def is_up(self, state: State) -> bool:
        output, level = self.block.output, self.block.level
        if not output or level == 1:
            return self._has_enough(state)
        supply = sum(g.capacity * n for g, n in zip(self.places, state.running))
        return meets(supply, level * output.demand)

    def summary(self, state: State) -> Hashable:
        inside: list[Any] = [()] * len(self.places)
        for place, rules in self.inside.items():
            inside[place] = rules.summary(state.inside[place])
        units = sorted(zip(self.group_of, state.running, state.waiting, inside))
        return tuple(units), state.jammed, state.switch_alive, state.pausing, *sorted(state.shocked)

    @property
    def core(self) -> "BlockRules":
        """The rules within any layers."""
        return self

    def gauges(self, state: State) -> dict[Hashable, float]:
        """Figures of a state, which its `summary` decides. Here: the units out, by cause."""
        return {
            REPAIR: min(len(state.queue), self.crews),
            CREW: max(len(state.queue) - self.crews, 0),
        }

    def taken_out(self, state: State, place: int) -> Iterator[Outcome]:
        """A running unit stops with no failure, and spares are called for it."""
        stopped = state._replace(running=_plus(state.running, place, -1))
        return map(self._with_its_pause, self._calling(stopped, 1.0, False))

    def put_back(self, state: State, place: int) -> Outcome:
        """The unit that was `taken_out` is as new."""
        return self._repaired(state, place)

    def queued(self, state: State, queue: tuple[int, ...]) -> State:
        return state._replace(queue=self._queued(queue))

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
                in_service = dormancy if waiting else speed
                yield from self._events_inside(
                    state, place, in_service if running or waiting else 1
                )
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
        count = len(self.shocks) + bool(self.switch) + bool(self.is_inside and self.standby.pause)
        for place, life in enumerate(self.lives):
            if place in self.inside:
                count += self.inside[place].clocks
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
        each = map(self._with_its_pause, self._outcomes(state, key))
        return map(self._in_standard_order, each) if self._interchangeable else each

    def _in_standard_order(self, outcome: Outcome) -> Outcome:
        """With interchangeable copies in a standard order, so that mirror images are one state."""
        state, ranks = outcome.state, self._ranks
        copies = [*zip(state.running, state.waiting, state.inside)]
        for first, *_, last in self._interchangeable:
            own = slice(first, last + 1)
            copies[own] = sorted(copies[own], key=lambda one: ranks.setdefault(one, len(ranks)))
        running, waiting, inside = zip(*copies)
        return outcome._replace(
            state=state._replace(running=running, waiting=waiting, inside=inside)
        )

    def _with_its_pause(self, outcome: Outcome) -> Outcome:
        if not (outcome.paused and self.is_inside):
            return outcome
        return outcome._replace(state=outcome.state._replace(pausing=True), paused=0.0)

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

    def struck(self, state: State, places: Iterable[int] | None = None) -> State:
        """With every unit at these places failed, and every unit inside them; or at all places."""
        for place in range(len(self.places)) if places is None else places:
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
        for inner in self.inside[place].outcomes(state.inside[place], key):
            clocks = tuple(Key(Kind.INSIDE, place, clock) for clock in inner.renewed)
            changed = State(*state[:5], _with(state.inside, place, inner.state), *state[6:])
            if (settled := self._once_settled.get(changed)) is None:
                settled = self._once_settled[changed] = [*self._settled(changed)]
            for chance, after, paused, renewed, cost, _ in settled:
                renewed = (*clocks, *renewed)
                yield Outcome(inner.chance * chance, after, paused, renewed, cost, inner.is_planned)

    def on_schedule(self, state: State, due: frozenset[float]) -> Outcome:
        renewed, cost = list[Key](), 0.0
        for place, rules in self.inside.items():
            inner = rules.on_schedule(state.inside[place], due)
            state = state._replace(inside=_with(state.inside, place, inner.state))
            renewed += (Key(Kind.INSIDE, place, clock) for clock in inner.renewed)
            cost += inner.cost
        (settled,) = self._settled(state)
        return settled._replace(renewed=(*renewed, *settled.renewed), cost=cost)

    def _is_sound(self, state: State, place: int) -> bool:
        return self.inside[place].is_up(state.inside[place])

    def _settled(self, state: State) -> Iterator[Outcome]:
        """A unit with rules of its own has failed while those are down, and is repaired after."""
        serving = [p for p in self.inside if state.running[p] or state.waiting[p]]
        if lost := [place for place in serving if not self._is_sound(state, place)]:
            for place in lost:
                state = self._without(state, place, state.running[place], state.waiting[place])
            yield from self._calling(state, 1.0, False)
            return
        renewed: list[Key] = []
        for place in self.inside:
            if place not in serving and self._is_sound(state, place):
                repaired = self._repaired(state, place)
                state = repaired.state
                renewed += repaired.renewed
        yield Outcome(1.0, state, renewed=tuple(renewed))


def _works_one_way(copy: Filled) -> bool:
    """Whether it works only while all that is in it is as new."""
    if len(copy.vital) < len(copy.blocks):
        return False
    inner = (group.inside for block in copy.blocks for group in block.groups if group.inside)
    is_plain = not any(block.has_spare or block.policies for block in copy.blocks)
    return is_plain and all(map(_works_one_way, inner))


def _interchangeable_groups(block: Arrangement) -> list[int]:
    """Those of repaired assemblies whose order makes no difference.

    Spares are called in order, which matters if two that wait can differ. A policy may keep
    records by place.
    """
    if block.policies or block.tests:
        return []
    return [
        index
        for index, group in enumerate(block.groups)
        if group.count > 1 and group.inside and group.has_restored_contents
        if not block.standby or _works_one_way(group.inside)
    ]


def _shock(life: Life, beta: float) -> Life:
    """Units of many ages have no one hazard to share, so their mean life sets the rate."""
    if life.dead_at_start == 1:  # no such unit is ever in service, so no shock is drawn
        return life
    return Weibull(1 / (beta * (life.constant_rate or 1 / mean_life(life))))
