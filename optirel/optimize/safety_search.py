"""Branch and bound where a target is a PFH or a SIL, which are no sums over blocks.

Sections in series fail independently. So the whole's PFD, and its PFH, are each at least the sum
of its sections' own, times the least chance that the other sections work. That bound adds over
sections, as prices do. Each design that it leaves is then worked out whole.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optirel.base.arrays import Array
from optirel.cost.prices import ROUNDING
from optirel.errors import CannotCompute
from optirel.model import integrity
from optirel.model.blocks.filled import Filled
from optirel.model.integrity import Safety
from optirel.model.measures.availability import availability
from optirel.model.measures.safety import between_tests, undetected_frequency
from optirel.model.structure.gates import series
from optirel.model.structure.series import in_series
from optirel.model.trips import trip_rate
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.optimize.solution import ESTIMATED, RUNNERS_UP, Solution, Solver, best_first
from optirel.result_types.sweep import Status
from optirel.space.assessment import Assessment, assess, is_estimate
from optirel.space.axes import Choice
from optirel.space.blocks import Block
from optirel.space.problem import Design, Goal, Problem

_MOST_WAYS = 5_000  # to fill one block
_MOST_TOGETHER = 2_000  # ways to fill the blocks of a section, that are worked out for its bound
_OPEN_ENDED_SPARES = 5
_STEPS_KEPT = 600  # of a front of what the later sections need
_SLACK = 1e-6  # relative: a bound must pass a limit by this much, which covers the quadratures


class _Section(NamedTuple):
    """Some blocks, with a row for each way to fill them. Each figure is a least one."""

    places: tuple[int, ...]
    ways: list[
        tuple[Choice, ...] | None
    ]  # None stands for all that hold more units than were listed
    adding: dict[str, Array]  # the resources, the tallies and the total cost, by name
    pfd: Array
    pfh: Array
    peak: Array  # the most that its chance of being down can be
    allowed: Array  # the most that its SIL can be

    def kept(self, rows: Array) -> "_Section":
        ways = [*itertools.compress(self.ways, rows)]
        adding = {name: amounts[rows] for name, amounts in self.adding.items()}
        return _Section(self.places, ways, adding, *(one[rows] for one in self[3:]))


def _front(load: Array, price: Array) -> tuple[Array, Array]:
    """The loads, rising, with the least price at each. Thinning it only lowers them."""
    order = np.lexsort((price, load))
    load, price = load[order], np.minimum.accumulate(price[order])
    steps = np.flatnonzero(np.diff(price, prepend=np.inf) < 0)
    first = steps[:: 1 + len(steps) // _STEPS_KEPT]
    return load[first], price[np.append(first[1:] - 1, -1)]


class SafetySolver(Solver):
    name = "safety"

    @staticmethod
    def refusal(problem: Problem) -> str | None:
        if problem.variables or problem.is_coupled or problem.ties:
            return "the study has continuous variables, or blocks that share something"
        return None if problem.wholes else "no target is a PFH or a SIL"

    @cached_property
    def _safety(self) -> Safety:
        return self.problem.setting(Safety) or Safety()

    def _fillings(self, block: Block) -> list[Choice]:
        counts = block.counts
        if counts.open_ended:
            block = block.with_counts(
                sizes=counts.sizes[: 1 + _OPEN_ENDED_SPARES], open_ended=False
            )
        if len(found := [*itertools.islice(block.choices(), _MOST_WAYS + 1)]) > _MOST_WAYS:
            raise CannotCompute(
                f"block `{block.name}` can be filled in over {_MOST_WAYS:,} ways, which is the "
                "limit for a PFH or a SIL. Offer fewer parts, votes or intervals."
            )
        return found

    def _row(
        self, places: Sequence[int], way: Sequence[Choice], whole: Filled | None
    ) -> list[float]:
        """The resources, the tallies, the total cost; and the PFD, PFH, peak and SIL allowed."""
        problem, blocks = self.problem, [self.problem.blocks[place] for place in places]
        own = [block.arrangement(choice, {}) for block, choice in zip(blocks, way)]
        used = np.sum([block.uses(choice, {}) for block, choice in zip(blocks, way)], axis=0)
        total = float(used[0])
        if problem.minimises_total and problem.economics:
            total += sum(sum(problem.economics.over_time(one).values()) for one in own)
        row = [*used, *(sum(map(trip_rate, own)) for _ in problem.tallies), total]
        if not whole:
            return [*row, 0.0, 0.0, 1.0, integrity.HIGHEST]
        whole = replace(whole, blocks=tuple(own))
        uptime, allowed = whole.uptime, integrity.allowed(whole, self._safety)
        peak = float(between_tests(uptime)[1].max())
        pfh = undetected_frequency(uptime) * self._safety.hour
        return [
            *row,
            availability(uptime)[1],
            pfh,
            peak,
            integrity.HIGHEST if allowed is None else allowed,
        ]

    def _section(
        self, places: tuple[int, ...], whole: Filled | None, deadline: Deadline
    ) -> _Section:
        problem = self.problem
        ways: list[tuple[Choice, ...] | None] = []
        rows: list[list[float]] = []
        for way in itertools.product(*(self._fillings(problem.blocks[place]) for place in places)):
            deadline.check()
            deadline.tell(
                f"working out block {problem.blocks[places[0]].name}, filling {len(rows) + 1}"
            )
            rows.append(self._row(places, way, whole))
            ways.append(way)
        names = [*problem.resources, *problem.tallies, "total_cost"]
        for block in (b for b in map(problem.blocks.__getitem__, places) if b.counts.open_ended):
            most = block.counts.sizes[_OPEN_ENDED_SPARES]
            least = np.min([part.prices.least_beyond(most, {}) for part in block.parts], axis=0)
            least = least * (not block.counts.mixing or len(block.parts) == 1)
            rows.append(
                [*least, *(0.0 for _ in problem.tallies), least[0], 0, 0, 0, integrity.HIGHEST]
            )
            ways.append(None)
        table = np.array(rows).T
        return _Section(places, ways, dict(zip(names, table)), *table[len(names) :])

    def _sections(self, deadline: Deadline) -> Iterator[_Section]:
        """One that has too many ways is bounded by its prices alone."""
        problem = self.problem
        for places, diagram in in_series(problem.diagram):
            blocks = [problem.blocks[place] for place in places]
            if (
                math.prod(len(self._fillings(b)) for b in blocks) <= _MOST_TOGETHER
                or not blocks[1:]
            ):
                shape = Filled(
                    series(range(len(blocks))), diagram, (), tuple(b.name for b in blocks)
                )
                yield self._section(places, shape, deadline)
            else:
                yield from (self._section((place,), None, deadline) for place in places)

    @cached_property
    def _listed(self) -> list[_Section]:
        return []

    def solve(self, goals: Sequence[Goal], deadline: Deadline) -> Iterator[Solution]:
        for goal in goals:
            deadline.next_point()
            search, stopped = _Search(self.problem, self._safety, goal, deadline), True
            with suppress(OutOfTime):
                with deadline.watching():
                    self._listed[:] = self._listed or [*self._sections(deadline)]
                search.run(self._listed)
                stopped = False
            yield search.solution(stopped)


class _Search:
    """Depth first, the most hopeful way first. Its `price` is what is made least."""

    def __init__(self, problem: Problem, safety: Safety, goal: Goal, deadline: Deadline) -> None:
        self.problem, self.safety, self.goal, self.deadline = problem, safety, goal, deadline
        self.leaders: list[Assessment] = []
        self.unlisted = math.inf  # the least price of a design with more units than were listed
        self._least_level = 0  # where the SIL is what is made most
        self.wanted = 1 + RUNNERS_UP if problem.ranks and problem.objective != "sil" else 1

    def _ceilings(self, level: int) -> dict[str, float]:
        require = self.goal.require
        most = {"pfd": min(require.get("pfd", 1), 1 - require.get("availability", 0))}
        most["pfh"] = require.get("pfh", math.inf)
        if level:
            name = "pfh" if self.safety.is_high_demand else "pfd"
            most[name] = min(most[name], self.safety.edge(level))
        return most

    def _price(self, found: Assessment) -> float:
        if self.problem.minimising:
            return found.value
        return (found.unavailability or 0.0) if self.problem.objective == "availability" else 0.0

    def run(self, sections: list[_Section]) -> None:
        if self.problem.objective != "sil":
            self._at_level(sections, math.ceil(self.goal.require.get("sil", 0)))
        for level in range(integrity.HIGHEST, -1, -1) if self.problem.objective == "sil" else ():
            self._least_level = level
            self._at_level(sections, level)
            if self.leaders:
                return

    def _at_level(self, sections: list[_Section], level: int) -> None:
        problem, most, others_work = self.problem, self._ceilings(level), 0.0
        for _ in range(3):  # each way that is dropped tightens the bound for the next round
            sections = [
                one.kept(
                    (one.allowed >= level)
                    & (one.pfd <= most["pfd"] * (1 + _SLACK))
                    & (others_work * one.pfh <= most["pfh"] * (1 + _SLACK))
                )
                for one in sections
            ]
            if not all(one.ways for one in sections):
                return
            others_work = math.prod(1 - one.peak.max() for one in sections)
        limits = {
            **self.goal.budget,
            **{k: self.goal.require[k] for k in problem.tallies if k in self.goal.require},
        }
        self.limits = np.array([*limits.values(), *most.values()]) * (1 + 2 * ROUNDING)
        self.limits[len(self.goal.budget) :] *= 1 + _SLACK
        self.sections, self.loads, self.prices = sections, list[Array](), list[Array]()
        for one in sections:
            own = {**one.adding, "pfd": others_work * one.pfd, "pfh": others_work * one.pfh}
            self.loads.append(np.column_stack([own[name] for name in (*limits, *most)]))
            price = own.get(
                {"availability": "pfd"}.get(problem.objective, problem.objective), 0 * one.pfd
            )
            if problem.minimises_total and problem.economics:
                price = price + problem.economics.downtime_price * own["pfd"]
            self.prices.append(price)
        self._tabulate()
        self._descend([], np.zeros(len(self.limits)), 0.0)

    def _tabulate(self) -> None:
        """For the sections after each, and for each limit alone: the least price at each load."""
        self.fronts = [[(np.zeros(1), np.zeros(1))] * len(self.limits)]
        for loads, prices in zip(self.loads[:0:-1], self.prices[:0:-1]):
            own = (_front(load, prices) for load in loads.T)
            sums = (
                (np.add.outer(a, b).ravel() for a, b in zip(*pair))
                for pair in zip(own, self.fronts[0])
            )
            self.fronts.insert(0, [_front(*pair) for pair in sums])

    @property
    def _to_beat(self) -> float:
        """A tie is tried too, since the PFD breaks it. For the most SIL, any design will do."""
        if len(self.leaders) < self.wanted:
            return math.inf
        return (
            -1.0 if self.problem.objective == "sil" else self._price(self.leaders[-1]) * (1 + 1e-9)
        )

    def _descend(self, ways: list[tuple[Choice, ...] | None], load: Array, price: float) -> None:
        if len(ways) == len(self.sections):
            self._try(ways, price)
            return
        depth = len(ways)
        loads, prices = load + self.loads[depth], price + self.prices[depth]
        later = (
            np.append(np.inf, least)[steps.searchsorted(room, "right")]
            for (steps, least), room in zip(self.fronts[depth], (self.limits - loads).T)
        )
        bounds = prices + np.max([*later], axis=0)
        for row in np.argsort(bounds, kind="stable"):
            if bounds[row] == math.inf or bounds[row] > self._to_beat:
                return
            if self.deadline.overdue or (self.leaders and self.deadline.expired):
                raise OutOfTime
            self._descend([*ways, self.sections[depth].ways[row]], loads[row], prices[row])

    def _try(self, ways: list[tuple[Choice, ...] | None], least: float) -> None:
        if None in ways:
            self.unlisted = min(self.unlisted, least)
            return
        placed = {
            p: c for one, way in zip(self.sections, ways) for p, c in zip(one.places, way or ())
        }
        found = assess(self.problem, Design(tuple(placed[place] for place in sorted(placed))))
        if not self._least_level or found.value >= self._least_level:
            self.leaders = best_first([*self.leaders, found], self.goal)[: self.wanted]
        self.deadline.tell("searching", self.leaders[0].value if self.leaders else None)

    def solution(self, stopped: bool) -> Solution:
        goal, designs, reason = self.goal, self.leaders, None
        if any(is_estimate(self.problem, one.design) for one in designs):
            reason = ESTIMATED
        elif self.unlisted < (self._price(designs[0]) if designs else math.inf) or (
            self.unlisted < math.inf and not self.problem.minimising
        ):
            reason = (
                f"At most {_OPEN_ENDED_SPARES} spares were tried in a block with no `units.max`, "
                "and more may do better. Give it one."
            )
        if stopped or reason:
            status: Status = "feasible" if designs else "unknown"
            return Solution(goal, status, designs, None, reason, cut_short=stopped)
        if not designs:
            return Solution(goal, "infeasible")
        is_ranked = self.wanted > 1 and self.unlisted >= self._to_beat
        return Solution(goal, "optimal", designs, designs[0].value, ranked=is_ranked)
