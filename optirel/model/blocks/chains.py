"""A block of exponential lives as a Markov chain, with shocks, a switch and repair."""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from optirel import limits
from optirel.base.arrays import Array
from optirel.base.prose import digits
from optirel.model.blocks.arrangement import Arrangement, BlockModel, Curve, Promise
from optirel.model.blocks.markov import Chain, Recurrent, stationary
from optirel.model.blocks.records import Standby
from optirel.model.blocks.repair import repair_refusal
from optirel.model.blocks.threshold import meets
from optirel.model.blocks.uptime import Steady
from optirel.model.blocks.waiting import (
    TOO_MANY_STATES,
    is_plain_cold,
    standby_promises,
    standby_refusal,
)
from optirel.model.lives.life import Life
from optirel.model.summaries import mean_life


class MarkovChain(BlockModel):
    name = "Markov chain"

    def is_for(self, block: Arrangement, curve: Curve) -> bool:
        if block.is_restored:
            dependent = block.standby or block.common_cause or block.crews
            return block.is_repaired and bool(dependent or curve is Curve.LIFE)
        if curve is not Curve.LIFE or not block.standby:
            return False
        switch = block.standby.switch
        lives = [*(group.life for group in block.groups), *filter(None, [switch])]
        # Sums of like exponential lives are gamma lives, which need no chain.
        closed = block.is_alike and is_plain_cold(block)
        return all(life.constant_rate for life in lives) and not closed

    def refusal(self, block: Arrangement, curve: Curve) -> str | None:
        if block.is_repaired:
            reason = repair_refusal(block, curve) or _not_exponential(block, curve)
        else:
            reason = standby_refusal(block)
        return reason or (TOO_MANY_STATES if _states(block, curve).is_too_large else None)

    def promises(self, block: Arrangement) -> Promise:
        return Promise.NOTHING if block.is_repaired else standby_promises(block)

    def life(self, block: Arrangement) -> Life:
        return _states(block, Curve.LIFE).life

    def uptime(self, block: Arrangement) -> Life:
        return Steady(*_states(block, Curve.UPTIME).long_run[:3])

    def repair_rates(self, block: Arrangement) -> list[float]:
        return _states(block, Curve.UPTIME).long_run[3]


def _not_exponential(block: Arrangement, curve: Curve) -> str | None:
    ageing = next((group.life for group in block.groups if not group.life.constant_rate), None)
    if not ageing:
        return None
    if curve is Curve.LIFE:
        what = "the time to first failure of repaired spares"
    elif block.common_cause:
        what = "`common_cause` under repair"
    elif block.standby:
        what = "repair with these waiting spares"
    else:
        what = "repair by fewer `crews` than units"
    mean = digits(mean_life(ageing), 6).replace(",", "")
    return (
        f"{what} needs exponential lives. One of the same mean is "
        f"`life: {{dist: exponential, mean: {mean}}}`."
    )


@lru_cache(maxsize=256)
def _states(block: Arrangement, curve: Curve) -> "States":
    return States(block, to_failure=curve is Curve.LIFE)


class State(NamedTuple):
    running: tuple[int, ...]  # by part
    waiting: tuple[int, ...]
    queue: tuple[int, ...] = ()  # the parts of the failed units, those under repair first
    jammed: bool = False  # a switch-over has failed, and no repair has ended since
    switch_alive: bool = True


def _plus(counts: tuple[int, ...], part: int, more: int) -> tuple[int, ...]:
    return (*counts[:part], counts[part] + more, *counts[part + 1 :])


class States:
    """If `to_failure`, every state in which the block is down is merged into a last one."""

    def __init__(self, block: Arrangement, to_failure: bool) -> None:
        self.block, self.to_failure = block, to_failure
        self.standby, self.beta = block.standby or Standby(1.0), block.common_cause or 0.0
        self.rates = [group.life.constant_rate or 0.0 for group in block.groups]
        self.crews, self.running = block.crews or block.count, block.running
        started = [group.count for group in block.without_spares.groups]
        running = (*started, *[0] * (len(block.groups) - len(started)))
        self.states = [State(running, tuple(g.count - r for g, r in zip(block.groups, running)))]
        index, self._rates = {self.states[0]: 0}, list[tuple[int, int, float]]()
        for source, state in enumerate(self.states):
            for rate, target in self._moves(state):
                if rate and to_failure and not self._is_up(target):
                    self._rates.append((source, -1, rate))
                elif rate:
                    if index.setdefault(target, len(index)) == len(self.states):
                        self.states.append(target)
                    self._rates.append((source, index[target], rate))
            if self.is_too_large:
                break

    @property
    def is_too_large(self) -> bool:
        return len(self.states) > limits.MARKOV_STATES

    @property
    def flows(self) -> Array:
        """The rate from each state to each other."""
        flows = np.zeros((len(self.states) + self.to_failure,) * 2)
        for source, target, rate in self._rates:
            flows[source, target] += rate
        return flows

    def _is_up(self, state: State) -> bool:
        vote, groups = self.block.vote, self.block.groups
        if not vote.demand:
            return sum(state.running) >= vote.required
        return meets(sum(g.capacity * n for g, n in zip(groups, state.running)), vote.demand)

    def _queued(self, queue: tuple[int, ...]) -> tuple[int, ...]:
        return (*sorted(queue[: self.crews]), *queue[self.crews :])

    def _moves(self, state: State) -> Iterator[tuple[float, State]]:
        block = self.block
        for part, rate in enumerate(self.rates):
            running, waiting = state.running[part], state.waiting[part]
            own = rate * (1 - self.beta)
            yield from self._failing(state, part, 1, 0, own * running)
            yield from self._failing(state, part, 0, 1, own * waiting * self.standby.dormancy)
            if running + waiting:
                yield from self._failing(state, part, running, waiting, rate * self.beta)
        if self.standby.switch and state.switch_alive:
            yield self.standby.switch.constant_rate or 0.0, state._replace(switch_alive=False)
        for i, part in enumerate(state.queue[: self.crews]):
            mended = state._replace(queue=self._queued(state.queue[:i] + state.queue[i + 1 :]))
            if sum(state.running) < self.running:
                mended = mended._replace(running=_plus(state.running, part, 1))
            else:
                mended = mended._replace(waiting=_plus(state.waiting, part, 1))
            while self._calls(mended):
                mended = self._switched(mended)
            yield 1 / (block.groups[part].mttr or math.inf), mended._replace(jammed=False)

    def _calls(self, state: State) -> bool:
        return sum(state.running) < self.block.vote.required and any(state.waiting)

    def _switched(self, state: State) -> State:
        part = next(part for part, count in enumerate(state.waiting) if count)
        return state._replace(
            running=_plus(state.running, part, 1), waiting=_plus(state.waiting, part, -1)
        )

    def _failing(
        self, state: State, part: int, running: int, waiting: int, rate: float
    ) -> Iterator[tuple[float, State]]:
        if not rate:
            return
        repairs = (part,) * (running + waiting) if self.block.groups[part].mttr else ()
        state = state._replace(
            running=_plus(state.running, part, -running),
            waiting=_plus(state.waiting, part, -waiting),
            queue=self._queued(state.queue + repairs),
        )
        success = self.standby.success if state.switch_alive else 0.0
        while not state.jammed and self._calls(state):
            yield rate * (1 - success), state._replace(jammed=True)
            state, rate = self._switched(state), rate * success
        yield rate, state

    @cached_property
    def life(self) -> Life:
        longest = self.block.count - self.block.vote.required + 3
        return (Recurrent if self.block.is_repaired else Chain)(self.flows, longest)

    @cached_property
    def long_run(self) -> tuple[float, float, float, list[float]]:
        """Availability, unavailability, failure frequency, and repairs of each part per time."""
        flows = self.flows
        shares, up = stationary(flows), np.array([*map(self._is_up, self.states)])
        repairs = [
            float(shares @ [state.queue[: self.crews].count(i) for state in self.states])
            / (group.mttr or math.inf)
            for i, group in enumerate(self.block.groups)
        ]
        frequency = shares[up] @ flows[up][:, ~up].sum(axis=1)
        return float(shares[up].sum()), float(shares[~up].sum()), float(frequency), repairs
