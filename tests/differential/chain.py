"""A block of exponential units as a Markov chain, unit by unit, from the rules in the docs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

RUNS, WAITS, FAILED = "RWF"


@dataclass(frozen=True)
class Unit:
    part: str
    rate: float
    mttr: float | None
    capacity: float


@dataclass(frozen=True)
class Chain:
    """A state is each unit's status, the queue for repair, and whether the switch has jammed."""

    units: tuple[Unit, ...]
    demand: float
    running: int
    dormancy: float
    success: float
    beta: float
    crews: int
    active: int  # the fewest that are kept running
    starts: float
    pause: float
    fail_back: bool
    exponent: float = 0  # of a shared load

    def _supply(self, status):
        return sum(unit.capacity for unit, own in zip(self.units, status) if own == RUNS)

    def is_up(self, status, level=1):
        return self._supply(status) >= level * self.demand - 1e-9

    def _calling(self, status, queue, jammed, rate, switched=False):
        """Each way that it can end: its rate, its state, and whether a spare took over."""
        if jammed or self.is_up(status) or WAITS not in status:
            yield rate, (status, queue, jammed), switched and self.is_up(status)
            return
        spare = status.index(WAITS)
        broken = queue + ((spare,) if self.units[spare].mttr else ())
        dead, started = status.replace(WAITS, FAILED, 1), rate * self.starts
        yield from self._calling(dead, broken, False, rate - started, switched)
        yield started * (1 - self.success), (status, queue, True), False
        running = status.replace(WAITS, RUNS, 1)
        yield from self._calling(running, queue, False, started * self.success, True)

    def _is_short(self, status):
        return status.count(RUNS) < self.active or not self.is_up(status)

    def _striking(self, state, struck, rate):
        status, queue, jammed = state
        status = "".join(FAILED if i in struck else own for i, own in enumerate(status))
        queue += tuple(i for i in struck if self.units[i].mttr)
        yield from self._calling(status, queue, jammed, rate)

    def moves(self, state):
        status, queue, _ = state
        alive = [i for i, own in enumerate(status) if own != FAILED]
        eased = (self.demand / max(self._supply(status), self.demand)) ** self.exponent
        for i in alive:
            speed = eased if status[i] == RUNS else self.dormancy
            yield from self._striking(state, [i], self.units[i].rate * (1 - self.beta) * speed)
        for part, rate in {(self.units[i].part, self.units[i].rate) for i in alive}:
            struck = [i for i in alive if self.units[i].part == part]
            yield from self._striking(state, struck, rate * self.beta)
        for i in queue[: self.crews]:
            own = RUNS if self._is_short(status) else WAITS
            mended = status[:i] + own + status[i + 1 :]
            while not self.is_up(mended) and WAITS in mended:
                mended = mended.replace(WAITS, RUNS, 1)
            mended = mended.replace(RUNS, WAITS) if self.fail_back else mended
            while self.fail_back and self._is_short(mended) and WAITS in mended:
                mended = mended.replace(WAITS, RUNS, 1)
            yield 1 / self.units[i].mttr, (mended, tuple(j for j in queue if j != i), False), False

    @cached_property
    def _generator(self):
        states = [(RUNS * self.running + WAITS * (len(self.units) - self.running), (), False)]
        places, moves = {states[0]: 0}, []
        for source, state in enumerate(states):
            for rate, target, _ in self.moves(state):
                if rate and places.setdefault(target, len(states)) == len(states):
                    states.append(target)
                moves += [(source, places[target], rate)] if rate else []
        rates = np.zeros((len(states), len(states)))
        for source, target, rate in moves:
            rates[source, target] += rate
        rates -= np.diag(rates.sum(axis=1))
        return states, rates

    def _up(self, level):
        return np.array([self.is_up(status, level) for status, *_ in self._generator[0]])

    def life(self, times, level=1):
        """Times that differ by a multiple of 0.5 share their matrix exponentials."""
        rates, up = self._generator[1], self._up(level)
        within = rates[up][:, up]
        steps, offsets = np.divmod(np.round(times, 13), 0.5)
        offsets, place = np.unique(np.round(offsets, 13), return_inverse=True)
        onward = np.array([linalg.expm(within * offset).sum(axis=1) for offset in offsets])
        step, reached = linalg.expm(within * 0.5), [np.eye(len(within))[0]]
        for _ in range(int(steps.max())):
            reached.append(reached[-1] @ step)
        return (np.array(reached)[steps.astype(int)] * onward[place]).sum(axis=1)

    def failed_by(self, time, unit):
        states, rates = self._generator
        return linalg.expm(rates * time)[0] @ [status[unit] == FAILED for status, *_ in states]

    @cached_property
    def shares(self):
        states, rates = self._generator
        equations = np.vstack([rates.T, np.ones(len(states))])
        return linalg.lstsq(equations, np.eye(len(equations))[-1])[0]

    @cached_property
    def unpaused(self):
        """The share of the time that is not spent in a pause."""
        takeovers = [
            sum(rate for rate, _, switched in self.moves(state) if switched)
            for state in self._generator[0]
        ]
        return 1 / (1 + self.pause * (self.shares @ takeovers))

    def availability(self, level):
        return self.shares[self._up(level)].sum() * self.unpaused

    def repairs(self, unit):
        """Per unit of time."""
        mending = [unit in queue[: self.crews] for _, queue, _ in self._generator[0]]
        return self.shares @ mending / self.units[unit].mttr * self.unpaused
