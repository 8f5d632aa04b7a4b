"""The time that a Markov chain takes to reach its last state, and its long run.

The matrix exponential is built from nonnegative terms only (uniformisation, then squaring),
so each entry keeps its relative precision even where rates are equal or decades apart.
"""

import math
from functools import cached_property

import numpy as np

from optirel.algebra.interval import Span
from optirel.base.arrays import Array, quietly
from optirel.errors import CannotCompute
from optirel.model.lives.life import Composite, Outline
from optirel.model.survival import Survival

_MOST_DOUBLINGS = 900
_MOST_MEAN_JUMPS = 1e4  # by when a chain with no repair has ended
_SETTLED = 1e-12  # relative, in the chance of every state
_MORE_TERMS = 20  # of a Poisson series with a mean below 1, past those that reach every state


def poisson(means: Array, terms: int) -> Array:
    """The chance of each number of jumps below `terms`, as [mean, number]."""
    ratios = means[:, None] / np.arange(1, terms)
    return np.cumprod(np.column_stack([np.exp(-means), ratios]), axis=1)


def over_jumps(jump: Array, means: Array, terms: int) -> Array:
    """The transitions over each mean number of jumps, by Paterson and Stockmeyer's rule."""
    stride, powers = math.isqrt(terms // len(means)) + 1, [np.eye(len(jump)), jump]
    while len(powers) <= stride:
        powers.append(powers[-1] @ jump)
    chances = poisson(means, -(-terms // stride) * stride).reshape(len(means), -1, stride)
    lower = np.array(powers[:-1])
    found = np.tensordot(chances[:, -1], lower, 1)
    for group in reversed(range(chances.shape[1] - 1)):
        found = np.tensordot(chances[:, group], lower, 1) + powers[-1] @ found
    return found


def transient(start: Array, generator: Array, times: Array) -> Array:
    """start · exp(generator · t), as [time, state], for a small chain with no repair."""
    size, speed = len(start), float(-generator.diagonal().min())
    if not speed:
        return np.tile(start, (len(times), 1))
    jump, powers = np.eye(size) + generator / speed, [np.eye(size)]
    for _ in range(size + _MORE_TERMS):
        powers.append(powers[-1] @ jump)
    whole, part = np.divmod(np.minimum(times, _MOST_MEAN_JUMPS / speed) * speed, 1)
    states = poisson(part, len(powers)) @ (start @ np.array(powers))
    step = np.tensordot(poisson(np.ones(1), len(powers))[0], powers, 1)
    while whole.any():
        whole, odd = np.divmod(whole, 2)
        states[odd > 0] = states[odd > 0] @ step
        step = step @ step
    return states


def powers_until_absorbed(step: Array) -> list[Array]:
    """The transitions over 1, 2, 4... steps, until the last state is all but certain.

    Squaring would double the error in each row's sum, and swamp a tiny chance of failure. So the
    rest of each row is scaled to 1 less that chance, which is itself a sum of positive terms.
    """
    step, powers = step.copy(), list[Array]()
    while not powers or powers[-1][:-1, :-1].max() > 1e-300:
        if len(powers) > _MOST_DOUBLINGS:
            raise CannotCompute("this block's time to first failure is too long to compute.")
        step[-1, -1], mostly_up = 1, step[:, -1] < 0.5
        rows = step[mostly_up]
        step[mostly_up, :-1] *= ((1 - rows[:, -1]) / rows[:, :-1].sum(axis=1))[:, None]
        powers.append(step)
        step = step @ step
    return powers


class Chain(Composite):
    """The time to reach the last state from the first. No state is ever entered twice."""

    def __init__(self, flows: Array, longest: int) -> None:
        self._exits = flows.sum(axis=1)
        self._to_failure = flows[:, -1]
        self._speed = self._exits.max()
        self._jump = (flows + np.diag(self._speed - self._exits)) / self._speed
        self._terms = min(longest + 20, 160)
        self._horizon = (760 + 10 * longest) / self._exits[self._exits > 0].min()

    @property
    def _first_step(self) -> tuple[Array, Array]:
        visits = [np.eye(1, len(self._jump))[0]]
        while len(visits) < self._terms:
            visits.append(visits[-1] @ self._jump)
        return np.array(visits), over_jumps(self._jump, np.ones(1), self._terms)[0]

    @cached_property
    def _doublings(self) -> tuple[Array, list[Array]]:
        """The states after 0, 1, 2... jumps, and the transitions over 1, 2, 4... mean jumps."""
        (visits, step), steps = self._first_step, []
        for j in range(math.ceil(math.log2(self._horizon * self._speed)) + 1):
            # The diagonal is known exactly, and squaring would double its error each time.
            np.fill_diagonal(step, np.exp(-self._exits / self._speed * 2.0**j))
            steps.append(step)
            step = step @ step
        return visits, steps

    @quietly
    def states(self, t: Array) -> Array:
        """The chance of each state, as [*time, state]."""
        visits, steps = self._doublings
        whole, part = np.divmod(np.minimum(t.ravel(), self._horizon) * self._speed, 1)
        states = poisson(part, self._terms) @ visits
        halved = np.floor(whole * 0.5 ** np.arange(len(steps) + 1)[:, None])
        is_odd = halved[:-1] != 2 * halved[1:]  # the binary digits of `whole`, as [step, time]
        for digit in np.flatnonzero(is_odd.any(axis=1)).tolist():
            rows = is_odd[digit].nonzero()[0]
            states[rows] = states.take(rows, axis=0) @ steps[digit]
        # What is left at the horizon is below 1e-300, but kept for ever it would be a heavy tail.
        states[np.outer(t.ravel() >= self._horizon, self._exits > 0)] = 0
        return states.reshape(*t.shape, -1)

    def survival(self, t: Array) -> Survival:
        states = self.states(t)
        return Survival(
            np.minimum(states[..., :-1].sum(axis=-1), 1), np.minimum(states[..., -1], 1)
        )

    def density(self, t: Array) -> Array:
        return self.states(t) @ self._to_failure

    def steepness(self, t: Span) -> Span:
        """A state's probability falls no faster than its rate of exit."""
        kept = np.exp(-self._exits * (t.high - t.low)[..., None])
        low = (self.states(t.low) * kept) @ self._to_failure
        high = np.fmin(self.states(t.high) / kept, 1) @ self._to_failure
        return Span(t.low * low, np.where(t.low < self._horizon, t.high * high, 0))

    @cached_property
    def cliffs(self) -> tuple[float, ...]:
        return ()  # a few dozen exponential stages cannot fall steeply enough to be missed

    @property
    def outline(self) -> Outline:
        return Outline(final_hazard=float(self._exits[:-1].min()))


class Recurrent(Chain):
    """A chain that repair takes back to earlier states, however much faster than failure."""

    def __init__(self, flows: Array, longest: int) -> None:
        super().__init__(flows, longest)
        visits, step = self._first_step
        steps = powers_until_absorbed(step)
        self._horizon = 2.0 ** (len(steps) - 1) / self._speed
        self._doublings = visits, steps

    @cached_property
    def _settled(self) -> tuple[float, Array]:
        """A time after which the survivors' states no longer change, and the states then."""
        each = np.array([step[0] for step in self._doublings[1] if step[0, :-1].sum() > 1e-250])
        given_survival = each[:, :-1] / each[:, :-1].sum(axis=1, keepdims=True)
        is_as_last = np.isclose(given_survival, given_survival[-1], rtol=_SETTLED, atol=0)
        first = int(np.flatnonzero(~is_as_last.all(axis=1)).max(initial=-1)) + 1
        return 2.0**first / self._speed if first + 1 < len(each) else math.inf, each[first]

    @quietly
    def states(self, t: Array) -> Array:
        """Once it has settled, its hazard is constant. That spares most of the doublings."""
        (since, then), flat = self._settled, t.ravel()
        is_late, states = flat > since, np.empty((len(flat), len(then)))
        if not is_late.all():
            states[~is_late] = super().states(flat[~is_late])
        exponent = -(self.outline.final_hazard or 0.0) * (flat[is_late] - since)
        late = np.outer(np.exp(exponent), then)
        late[:, -1] = then[-1] - then[:-1].sum() * np.expm1(exponent)
        states[is_late] = late
        return states.reshape(*t.shape, len(then))

    def steepness(self, t: Span) -> Span:
        return Span(0.0, np.inf)

    @cached_property
    def outline(self) -> Outline:
        late = next(step[0] for step in self._doublings[1][::-1] if step[0, :-1].sum() > 1e-250)
        return Outline(final_hazard=float(late @ self._to_failure / late[:-1].sum()))


def stationary(flows: Array) -> Array:
    """By Grassmann, Taksar and Heyman's elimination, which never subtracts."""
    flows, shares, first = flows.copy(), np.zeros(len(flows)), 0
    for last in reversed(range(1, len(flows))):
        # In Crout's order: a row and a column take the earlier eliminations only when they are due.
        gone = slice(last + 1, None)
        flows[last, :last] += flows[last, gone] @ flows[gone, :last]
        if not (back := flows[last, :last].sum()):
            first = last  # the states before it are left for good
            break
        flows[:last, last] += flows[:last, gone] @ flows[gone, last]
        flows[:last, last] /= back
    shares[first] = 1
    for state in range(first + 1, len(flows)):
        shares[state] = shares[:state] @ flows[:state, state]
        shares /= max(shares[state], 1)
    return shares / shares.sum()
