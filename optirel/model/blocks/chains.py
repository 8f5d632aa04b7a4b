"""Exponential lives, by the Markov chain that their rules give."""

import math
from collections.abc import Hashable, Mapping
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import numpy as np

from optirel import limits
from optirel.base.arrays import Array
from optirel.errors import CannotCompute
from optirel.model.blocks import sparse_chains, traits
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.layers import gauged, weighed
from optirel.model.blocks.markov import Chain, Recurrent, stationary
from optirel.model.blocks.method import BlockModel, Curve, Promise
from optirel.model.blocks.records import Vote
from optirel.model.blocks.repair import LongRun, needs_the_rules
from optirel.model.blocks.rules import (
    IN_THE_RULES,
    has_constant_rates,
    refusal_of_rules,
    rules_of,
)
from optirel.model.blocks.scheduled_chains import ScheduledLife, ScheduledUptime
from optirel.model.blocks.state_graph import Moves, graph_of
from optirel.model.blocks.subject import Subject
from optirel.model.blocks.waiting import is_plain_cold, is_within_reach, standby_promises
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.life import Life

_QUICK_STATES = 60
_Curve = TypeVar("_Curve", ScheduledLife, ScheduledUptime)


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

    def is_slow(self, block: Arrangement) -> bool:
        return _rough_states(block) > _QUICK_STATES

    def promises(self, block: Arrangement) -> Promise:
        return Promise.NOTHING if block.is_restored else standby_promises(block)

    def life(self, block: Arrangement) -> Life:
        return _chain(block, Curve.LIFE).life

    def uptime(self, block: Arrangement) -> Life:
        return _long_run(block).uptime

    def repair_costs(self, block: Arrangement) -> float:
        return _long_run(block).repair_costs

    def means(self, block: Arrangement) -> Mapping[Hashable, float]:
        chain, rules = steady_chain(block), rules_of(block, one_by_one=False, for_a_life=False)
        if chain.graph.calendar:
            return {}
        each = chain.graph.by_class(chain.shares)
        return weighed((share, gauged(rules, one, not rules.is_up(one))) for one, share in each)


def steady_chain(block: Arrangement) -> "States":
    """It is the same at every level of output, which only says which states count as up."""
    return _chain(block.in_full, Curve.UPTIME)


def _rough_states(block: Arrangement) -> float:
    """Each unit runs, waits or has failed, and the order of a queue of unlike ones matters."""
    ways = 1.0
    for group in block.groups:
        if group.inside and group.has_restored_contents:
            ways *= math.prod(map(_rough_states, group.inside.blocks)) ** min(group.count, 6)
        else:
            ways *= (group.count + 1) ** (2 if block.is_device else 1)
    queued = min(block.count - (block.crews or block.count), 10)
    return min(ways * len(block.groups) ** queued, limits.MARKOV_STATES)


@lru_cache(maxsize=64)
def _chain(block: Arrangement, curve: Curve) -> "States":
    # With one unit running and no repair, the recursion serves better than a large chain.
    has_other = block.traits <= {traits.WAITING, traits.PART_OUTPUT} and block.vote == Vote()
    most = limits.DENSE_STATES if has_other else limits.MARKOV_STATES
    to_failure = curve is Curve.LIFE
    longest = block.count - (block.vote.required if block.level == 1 else 1) + 3
    return States(Subject(block, to_failure), longest=longest, most=most)


@lru_cache(maxsize=4096)
def _long_run(block: Arrangement) -> LongRun:
    chain = steady_chain(block)
    moves, rules = chain.moves, rules_of(block, one_by_one=False, for_a_life=False)
    up = chain.graph.by_state(rules.is_up)
    if chain.graph.calendar:
        uptime = chain.on_schedule(ScheduledUptime, up)
        return LongRun(uptime, uptime.repair_costs)
    shares = chain.shares
    flow = shares[moves.source] * moves.rate
    failing = up[moves.source] & ~up[moves.target]
    return LongRun.with_pauses(
        float(shares[up].sum()),
        float(shares[~up].sum()),
        float(flow[failing].sum()),
        float(flow[moves.paused > 0].sum()),
        pause=rules.standby.pause,
        repair_costs=float(flow @ moves.price),
    )


class States:
    """The Markov chain of a subject. Each figure raises `CannotCompute` past `most` states.

    `longest` is the most moves that it can take to fail, with no repair.
    """

    def __init__(self, subject: Subject, *, longest: int, most: int) -> None:
        self.rules, self.longest = subject.rules(one_by_one=False), longest
        self.graph = graph_of(subject.shape, most)

    @cached_property
    def moves(self) -> Moves:
        return self.graph.moves(self.rules)

    @property
    def _is_large(self) -> bool:
        return (self.graph.size or 0) - self.graph.to_failure > limits.DENSE_STATES

    @property
    def flows(self) -> Array:
        """The rate from each state to each other."""
        moves, size = self.moves, self.graph.size or 0
        flows = np.zeros((size, size))
        np.add.at(flows, (moves.source, moves.target), moves.rate)
        return flows

    @property
    def _sparse_flows(self) -> Any:
        return sparse_chains.matrix(*self.moves[:3], self.graph.size or 0)

    def on_schedule(self, kind: type[_Curve], up: Array) -> _Curve:
        """The curve of a chain that has a calendar."""
        moves, graph = self.moves, self.graph
        assert graph.calendar
        spending = np.bincount(moves.source, moves.rate * moves.price, len(up))
        return kind(self.flows, up, spending, graph.calendar, graph.jumps(self.rules))

    @cached_property
    def life(self) -> Life:
        if not self.rules.is_up(self.rules.start):
            return Fixed(0.0)
        if self._is_large:
            return sparse_chains.Absorption(self._sparse_flows)
        flows = self.flows
        if self.graph.calendar:
            life = self.on_schedule(ScheduledLife, np.arange(len(flows)) < len(flows) - 1)
            _ = life.outline  # which is where a life that is too long is refused
            return life
        return (Recurrent if self.graph.is_repaired else Chain)(flows, self.longest)

    @cached_property
    def shares(self) -> Array:
        """Of the time, in the long run."""
        if self._is_large:
            return sparse_chains.stationary(self._sparse_flows)
        return stationary(self.flows)
