"""The long run of a repaired block by simulation, with its 95% interval."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from optirel import limits
from optirel.base import progress
from optirel.base.arrays import Array
from optirel.base.prose import percent
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.excursions import Twins, added
from optirel.model.blocks.layers import gauged, weighed
from optirel.model.blocks.repair import LongRun
from optirel.model.blocks.replicas import Simulator
from optirel.model.blocks.rules import lives_in
from optirel.model.blocks.transition_table import Table
from optirel.model.lives.life import Life

AIM = 0.02  # the half-width of an interval, as a share of its estimate
_MINOR_AIM = 0.08
Z = 1.96
NONE_SEEN = 3  # events, which bound the mean at 95% where none was seen
_COPIES = 1_000
_RUN_IN = 12  # events for each unit and each clock, before anything is counted
_FIRST_ROUND, _LONGEST_ROUND = 4, 24  # events of each copy, between looks at the interval
_COMMON = 0.05  # of events, if they are failures of the whole


def have_densities(lives: Iterable[Life]) -> bool:
    return not any(life.dead_at_start > 1e-9 or life.outline.jumps for life in lives)


def _ratio(amounts: Array, time: Array) -> tuple[float, float]:
    """Σ amounts / Σ time, and the half-width of its interval."""
    estimate = float(amounts.sum() / time.sum())
    spread = float(np.std(amounts - estimate * time, ddof=1) / time.mean())
    return estimate, Z * spread / math.sqrt(len(time))


class SteadyRun:
    """The copies are independent, so their spread gives the interval. It can be taken further."""

    def __init__(self, blocks: Sequence[Arrangement], rules: Any, pause: float = 0.0) -> None:
        """`rules` are those of these blocks, one by one. A takeover stops them for the `pause`."""
        self._rules, self._pause, units = rules, pause, sum(block.count for block in blocks)
        self._longest_repair = max(g.mttr or 0 for block in blocks for g in block.groups)
        self.simulator = simulator = Simulator(Table(rules), _COPIES)
        for step in range(_RUN_IN * (len([*rules.events(rules.start)]) + units)):
            if step in (0, _RUN_IN):  # by the second time, the spares' clocks are known too
                simulator.stagger()
            simulator.step()
            progress.report("simulating a block")
        can_steer = all(have_densities(lives_in(block)) for block in blocks)
        self._twins = Twins(simulator, False) if can_steer else None
        self._time, self._takeovers, self._costs = np.zeros((3, _COPIES))
        self._plain, self._weighted = np.zeros((2, 2, _COPIES))  # the time down, and the failures
        self._steps, self._by_state = 0, np.zeros(0)  # the time in each state

    def _round(self) -> None:
        simulator, table, branched = self.simulator, self.simulator.table, []
        steps = min(max(self._steps, _FIRST_ROUND), _LONGEST_ROUND)
        for _ in range(steps):
            was_up = table.up[simulator.state]
            elapsed, column = simulator.next_events()
            self._by_state = added(self._by_state, simulator.state, elapsed)
            if self._twins:
                branched.append(self._twins.branch(column))
            simulator.happen(column)
            self._time += elapsed
            self._takeovers += simulator.paused
            self._costs += simulator.spent
            self._plain += np.where(was_up, 0, elapsed), simulator.failed
        self._steps += steps
        # Where failures are common, steering gains nothing and its weights run wild.
        if self._plain[1].sum() > _COMMON * self._steps * _COPIES:
            self._twins = None
        if self._twins:
            found, copies = self._twins.run(), np.concatenate(branched)
            self._weighted += [np.bincount(copies, one, _COPIES) for one in found[:2]]

    @property
    def _down_and_failures(self) -> Array:
        return self._weighted if self._twins else self._plain

    @property
    def error(self) -> float:
        """Relative, of the time down or the stops, whichever is the less certain."""
        if self._steps < 4 * _FIRST_ROUND:  # the guide is still learning
            return math.inf
        down, failures = self._down_and_failures
        pauses = self._takeovers * bool(self._pause)
        each = (_ratio(one, self._time) for one in (down + pauses * self._pause, failures + pauses))
        return max(error / estimate if estimate else math.inf for estimate, error in each)

    def until_close(self, minor: float) -> "SteadyRun":
        """Or as far as the effort allows. An unavailability below `minor` need be less close."""
        while (error := self.error) > AIM:
            if error <= _MINOR_AIM and _ratio(self._down_and_failures[0], self._time)[0] < minor:
                break
            if self._steps and self.simulator.work > limits.SIMULATION_STEPS:
                break
            so_far = f", to within {percent(error, 2)} so far" if error < 1 else ""
            progress.report(f"simulating a block{so_far}")
            self._round()
        return self

    def means(self) -> dict[Hashable, float]:
        """Of the rules' gauges. The time down is the twins', where there are any."""
        table, total = self.simulator.table, self._time.sum()
        times = self._by_state.copy()
        if self._twins:
            times[~table.up[: len(times)]] = 0
            down = self._twins.down_by_state
            times = added(times, np.arange(len(down)), down)
        states = table.states
        return weighed(
            (float(times[i] / total), gauged(self._rules, states[i], not table.up[i]))
            for i in np.flatnonzero(times).tolist()
        )

    def at(self, shift: float) -> LongRun:
        """The estimate; or, at -1 and 1, the worse and the better end of its interval."""

        def end(amounts: Array, each_unseen: float = 0.0) -> float:
            estimate, error = _ratio(amounts, self._time)
            if not estimate and shift < 0:
                return float(NONE_SEEN * each_unseen / self._time.sum())
            return max(estimate - shift * error, 0.0)

        down, failures = self._down_and_failures
        failed = min(end(down, self._longest_repair), 1.0)
        rates = end(failures, 1.0), end(self._takeovers)
        return LongRun.with_pauses(1 - failed, failed, *rates, self._pause, end(self._costs))
