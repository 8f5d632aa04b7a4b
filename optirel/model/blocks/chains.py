"""Exponential lives, by the Markov chain that their rules give."""

from collections.abc import Hashable
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeVar

import numpy as np

from optirel import limits
from optirel.base.arrays import Array
from optirel.errors import CannotCompute
from optirel.model.blocks import sparse_chains, traits
from optirel.model.blocks.arrangement import Arrangement, BlockModel, Curve, Promise
from optirel.model.blocks.block_rules import BlockRules
from optirel.model.blocks.events import Rules
from optirel.model.blocks.markov import Chain, Recurrent, stationary
from optirel.model.blocks.records import Vote
from optirel.model.blocks.repair import LongRun, needs_the_rules
from optirel.model.blocks.rules import IN_THE_RULES, has_constant_rates, refusal_of_rules, rules_of
from optirel.model.blocks.scheduled_chains import Jumps, ScheduledLife, ScheduledUptime
from optirel.model.blocks.waiting import is_plain_cold, is_within_reach, standby_promises
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.life import Life
from optirel.model.quadrature.periodic import Calendar

_Curve = TypeVar("_Curve", ScheduledLife, ScheduledUptime)

TOO_MANY_STATES = (
    f"this needs over {limits.MARKOV_STATES:,} Markov states, which is the limit. "
    "Use fewer units or fewer different parts."
)


class MarkovChain(BlockModel):
    """Exponential lives, within a limit on the number of states."""

    name, accepts = "Markov chain", IN_THE_RULES

    def is_for(self, block: Arrangement, curve: Curve) -> bool:
        if not needs_the_rules(block, curve):
            return False
        # Sums of like exponential lives are gamma lives, which need no chain.
        is_gamma = block.traits == {traits.WAITING} and block.is_alike and is_plain_cold(block)
        return not is_gamma and has_constant_rates(block)

    def covers(self, block: Arrangement, curve: Curve) -> bool:
        if not (block.is_restored or is_within_reach(block)):
            return False
        if refusal_of_rules(block, in_the_long_run=curve is Curve.UPTIME):
            return False
        try:
            _ = _chain(block, curve).life if curve is Curve.LIFE else _long_run(block)
        except CannotCompute:
            return False
        return True

    def promises(self, block: Arrangement) -> Promise:
        return Promise.NOTHING if block.is_restored else standby_promises(block)

    def life(self, block: Arrangement) -> Life:
        return _chain(block, Curve.LIFE).life

    def uptime(self, block: Arrangement) -> Life:
        return _long_run(block).uptime

    def repair_costs(self, block: Arrangement) -> float:
        return _long_run(block).repair_costs


@lru_cache(maxsize=512)
def _chain(block: Arrangement, curve: Curve) -> "States":
    # With one unit running and no repair, the recursion serves better than a large chain.
    has_other = block.traits <= {traits.WAITING, traits.PART_OUTPUT} and block.vote == Vote()
    most = limits.DENSE_STATES if has_other else limits.MARKOV_STATES
    to_failure = curve is Curve.LIFE
    longest = block.count - (block.vote.required if block.level == 1 else 1) + 3
    rules = rules_of(block, one_by_one=False, for_a_life=to_failure)
    return States(rules, to_failure=to_failure, longest=longest, most=most)


@lru_cache(maxsize=4096)
def _long_run(block: Arrangement) -> LongRun:
    chain = _chain(block, Curve.UPTIME)
    assert isinstance(chain.rules, BlockRules)
    if chain.calendar:
        uptime = chain.on_schedule(ScheduledUptime)
        return LongRun(uptime, uptime.repair_costs)
    moves, shares, up = chain.moves, chain.shares, chain.up
    flow = shares[moves.source] * moves.rate
    failing = up[moves.source] & ~up[moves.target]
    return LongRun.with_pauses(
        float(shares[up].sum()),
        float(shares[~up].sum()),
        float(flow[failing].sum()),
        float(flow[moves.paused > 0].sum()),
        pause=chain.rules.standby.pause,
        repair_costs=float(flow @ moves.price),
    )


class _Moves(NamedTuple):
    source: Array
    target: Array
    rate: Array
    paused: Array
    price: Array  # of the repair that the move ends


class States:
    """If `to_failure`, every state in which the whole is down is merged into a last one.

    `longest` is the most moves that it can take to fail, with no repair, and `most` the limit on
    the number of states.
    """

    def __init__(self, rules: Rules, *, to_failure: bool, longest: int, most: int) -> None:
        self.rules, self.to_failure, self.longest = rules, to_failure, longest
        self.states: list[Hashable] = [rules.start]
        self._found: list[tuple[int, int, float, float, float]] = []
        self.calendar = Calendar(rules.intervals) if rules.intervals else None
        self._is_repaired, self._most = (
            False,
            min(most, limits.DENSE_STATES) if self.calendar else most,
        )
        self._index = {rules.start: 0}
        tests = [due for _, due in self.calendar.steps] if self.calendar else []
        self._tested: dict[frozenset[float], list[tuple[int, float]]] = {due: [] for due in tests}
        for source, state in enumerate(self.states):
            if len(self.states) > self._most:
                break
            for due, jumps in self._tested.items():
                tested = rules.on_schedule(state, due)
                jumps.append((self._number(tested.state), tested.cost))
            for key, pace, life in rules.events(state):
                rate = pace * (life.constant_rate or 0.0) if life else pace
                self._is_repaired |= not life
                price = 0.0 if life or to_failure else rules.price(key)
                for one in rules.outcomes(state, key):
                    target = self._number(one.state)
                    self._found.append((source, target, rate * one.chance, one.paused, price))

    def _number(self, state: Hashable) -> int:
        """Its place among the states, which it joins if it is new; -1 for the merged last one."""
        if state not in self._index:
            has_ended = self.to_failure and not self.rules.is_up(state)
            self._index[state] = -1 if has_ended else len(self.states)
            self.states += [] if has_ended else [state]
        return self._index[state]

    @cached_property
    def moves(self) -> _Moves:
        if len(self.states) > self._most:
            raise CannotCompute(TOO_MANY_STATES)
        found = self._found or [(0, 0, 0.0, 0.0, 0.0)]  # where nothing can happen
        source, target, rate, paused, price = map(np.array, zip(*found))
        return _Moves(source, np.where(target < 0, len(self.states), target), rate, paused, price)

    @cached_property
    def up(self) -> Array:
        return np.array([self.rules.is_up(state) for state in self.states])

    @property
    def _size(self) -> int:
        return len(self.states) + 1 if self.to_failure else len(self.states)

    @property
    def flows(self) -> Array:
        """The rate from each state to each other."""
        moves, flows = self.moves, np.zeros((self._size, self._size))
        np.add.at(flows, (moves.source, moves.target), moves.rate)
        return flows

    def on_schedule(self, kind: type[_Curve]) -> _Curve:
        """The curve of a chain that has a `calendar`."""
        assert self.calendar
        moves, size = self.moves, self._size
        last = [(size - 1, 0.0)] if self.to_failure else []
        jumps = {due: Jumps(*map(np.array, zip(*own, *last))) for due, own in self._tested.items()}
        spending = np.bincount(moves.source, moves.rate * moves.price, size)
        return kind(self.flows, np.pad(self.up, (0, len(last))), spending, self.calendar, jumps)

    @cached_property
    def life(self) -> Life:
        if not self.rules.is_up(self.rules.start):
            return Fixed(0.0)
        if self.calendar:
            life = self.on_schedule(ScheduledLife)
            _ = life.outline  # which is where a life that is too long is refused
            return life
        if len(self.states) > limits.DENSE_STATES:
            return sparse_chains.Absorption(sparse_chains.matrix(*self.moves[:3], self._size))
        return (Recurrent if self._is_repaired else Chain)(self.flows, self.longest)

    @cached_property
    def shares(self) -> Array:
        """Of the time, in the long run."""
        if len(self.states) > limits.DENSE_STATES:
            return sparse_chains.stationary(sparse_chains.matrix(*self.moves[:3], self._size))
        return stationary(self.flows)
