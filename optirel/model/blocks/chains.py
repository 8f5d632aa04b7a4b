"""A block of exponential lives as a Markov chain, with shocks, a switch and repair."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from optirel import limits
from optirel.base.arrays import Array
from optirel.errors import CannotCompute
from optirel.model.blocks.markov import Chain, Recurrent
from optirel.model.blocks.threshold import meets
from optirel.model.lives.life import Life

if TYPE_CHECKING:
    from optirel.model.blocks.arrangement import Arrangement


def stationary(flows: Array) -> Array:
    """By Grassmann, Taksar and Heyman's elimination, which never subtracts."""
    flows, shares, first = flows.copy(), np.zeros(len(flows)), 0
    for last in reversed(range(1, len(flows))):
        if not (back := flows[last, :last].sum()):
            first = last  # the states before it are left for good
            break
        flows[:last, last] /= back
        flows[:last, :last] += np.outer(flows[:last, last], flows[last, :last])
    shares[first] = 1
    for state in range(first + 1, len(flows)):
        shares[state] = shares[:state] @ flows[:state, state]
        shares /= max(shares[state], 1)
    return shares / shares.sum()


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

    def __init__(self, block: "Arrangement", to_failure: bool) -> None:
        self.block, self.to_failure = block, to_failure
        self.rates = [life.constant_rate or 0.0 for life, _ in block.groups]
        self.crews = block.crews or block.count
        started = [count for _, count in block.without_spares.groups]
        running = (*started, *[0] * (len(block.groups) - len(started)))
        self.states = [State(running, tuple(n - r for (_, n), r in zip(block.groups, running)))]
        index, moves = {self.states[0]: 0}, []
        for source, state in enumerate(self.states):
            for rate, target in self._moves(state):
                ended = to_failure and not self._is_up(target)
                if rate and not ended and index.setdefault(target, len(index)) == len(self.states):
                    self.states.append(target)
                moves += [(source, -1 if ended else index[target], rate)] if rate else []
            if len(self.states) > limits.MARKOV_STATES:
                raise CannotCompute(
                    f"this block needs over {limits.MARKOV_STATES} Markov states, which is the "
                    "limit. Use fewer units or fewer different parts in it."
                )
        self.flows = np.zeros((len(self.states) + to_failure,) * 2)
        for source, end, rate in moves:
            self.flows[source, end] += rate

    def _is_up(self, state: State) -> bool:
        block = self.block
        if not block.demand:
            return sum(state.running) >= block.required
        return meets(sum(k.capacity * n for k, n in zip(block.parts, state.running)), block.demand)

    def _queued(self, queue: tuple[int, ...]) -> tuple[int, ...]:
        return (*sorted(queue[: self.crews]), *queue[self.crews :])

    def _moves(self, state: State) -> Iterator[tuple[float, State]]:
        block = self.block
        for part, rate in enumerate(self.rates):
            running, waiting = state.running[part], state.waiting[part]
            own = rate * (1 - block.shock)
            yield from self._failing(state, part, 1, 0, own * running)
            yield from self._failing(state, part, 0, 1, own * waiting * block.dormancy)
            if running + waiting:
                yield from self._failing(state, part, running, waiting, rate * block.shock)
        if block.switch and state.switch_alive:
            yield block.switch.constant_rate or 0.0, state._replace(switch_alive=False)
        for i, part in enumerate(state.queue[: self.crews]):
            mended = state._replace(queue=self._queued(state.queue[:i] + state.queue[i + 1 :]))
            if sum(state.running) < block.running:
                mended = mended._replace(running=_plus(state.running, part, 1))
            else:
                mended = mended._replace(waiting=_plus(state.waiting, part, 1))
            while self._calls(mended):
                mended = self._switched(mended)
            yield 1 / block.parts[part].mttr, mended._replace(jammed=False)

    def _calls(self, state: State) -> bool:
        return sum(state.running) < self.block.required and any(state.waiting)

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
        repairs = (part,) * (running + waiting) * bool(self.block.parts[part].mttr)
        state = state._replace(
            running=_plus(state.running, part, -running),
            waiting=_plus(state.waiting, part, -waiting),
            queue=self._queued(state.queue + repairs),
        )
        success = self.block.success * state.switch_alive
        while not state.jammed and self._calls(state):
            yield rate * (1 - success), state._replace(jammed=True)
            state, rate = self._switched(state), rate * success
        yield rate, state

    @cached_property
    def life(self) -> Life:
        longest = self.block.count + 2
        repaired = any(part.mttr for part in self.block.parts)
        return (Recurrent if repaired else Chain)(self.flows, longest)

    @cached_property
    def long_run(self) -> tuple[float, float, float, list[float]]:
        """Availability, unavailability, failure frequency, and repairs of each part per time."""
        shares, up = stationary(self.flows), np.array([*map(self._is_up, self.states)])
        repairs = [
            float(shares @ [state.queue[: self.crews].count(i) for state in self.states])
            / part.mttr
            for i, part in enumerate(self.block.parts)
        ]
        frequency = shares[up] @ self.flows[up][:, ~up].sum(axis=1)
        return float(shares[up].sum()), float(shares[~up].sum()), float(frequency), repairs
