"""Whether a design is the best in each scenario, and what learning one part's unknowns is worth."""

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np

from optirel.analysis.uncertainty.gauge import Gauge
from optirel.analysis.uncertainty.scenarios import Rows
from optirel.base.arrays import Array
from optirel.errors import CannotCompute
from optirel.space import rules_for_means
from optirel.space.assessment import is_estimate
from optirel.space.blocks import Assembly, Part
from optirel.space.moves import is_filled_alike, neighbours
from optirel.space.problem import Design, Goal, Problem

Entrant: TypeAlias = tuple[Gauge, Design]

_ALL_IF_WITHIN = 250  # designs
_MOST_NEAR, _MOST_FILLINGS = 800, 14  # designs looked at for a point; and fillings of one block
_MOST_CURVES = 40_000  # worked out for rivals, in one problem
_SCORES = np.linspace(-4.8, 7.2, 41)  # at which one unknown is learnt
_SAMPLES = 16  # of the others that cannot be averaged, for each of those
_GOALS_AHEAD = 32  # against which a rival is judged while its reading is at hand
_TIE = 1e-6  # a rival that is better by a smaller share than this is as good


def _every_design(problem: Problem) -> list[Design] | None:
    """None if they are too many."""
    if any(block.counts.open_ended for block in problem.every_block):
        return None
    choices = Assembly(problem.blocks, problem.structure, problem.diagram).designs()
    values = (dict(zip(problem.listed, v)) for v in itertools.product(*problem.listed.values()))
    both = (itertools.islice(each, _ALL_IF_WITHIN + 1) for each in (choices, values))
    found = [
        *itertools.islice(itertools.starmap(Design, itertools.product(*both)), _ALL_IF_WITHIN + 1)
    ]
    return found if len(found) <= _ALL_IF_WITHIN else None


def _near(problem: Problem, design: Design) -> Iterator[Design]:
    """With one block changed by up to three steps, or a listed variable; and then two blocks."""

    def changed(*changes: tuple[int, object]) -> Design:
        choices = tuple(dict(changes).get(i, own) for i, own in enumerate(design.choices))
        return Design(choices, design.values)  # type: ignore[arg-type]

    steps = []
    for i, (block, own) in enumerate(zip(problem.blocks, design.choices)):
        reached = dict.fromkeys(first := neighbours(block, own)[:_MOST_FILLINGS])
        steps += [(i, one) for one in first]
        for _ in range(2):
            reached |= dict.fromkeys(
                other for one in [*reached] for other in neighbours(block, one)
            )
            reached = dict.fromkeys([*reached][:_MOST_FILLINGS])
        yield from (changed((i, one)) for one in reached)
    for name, values in problem.listed.items():
        yield from (Design(design.choices, {**design.values, name: value}) for value in values)
    yield from (changed(a, b) for a, b in itertools.combinations(steps, 2) if a[0] != b[0])


class Field:
    """The designs that a point's own is weighed against, from each option's gauge."""

    def __init__(self, gauges: Sequence[Gauge], parts: Sequence[Part]) -> None:
        self.gauges, self.parts = gauges, parts
        self._every = [_every_design(gauge.problem) for gauge in gauges]
        self._goals = gauges[0].problem.goals[:_GOALS_AHEAD] if gauges else ()
        self._standings: dict[object, tuple[Array, dict[object, Array]]] = {}

    def rivals(self, seeds: Sequence[Entrant], goal: Goal, most: int) -> tuple[list[Entrant], bool]:
        """Those within the budget, the best on average first; and whether they are all of them."""
        found, is_whole = dict[object, tuple[float, Entrant]](), True
        for gauge, every in zip(self.gauges, self._every):
            own = [design for other, design in seeds if other is gauge]
            near = (itertools.islice(_near(gauge.problem, one), _MOST_NEAR) for one in own[:1])
            is_whole &= every is not None
            for design in every or itertools.chain(own, *near):
                key = gauge, design.choices, *sorted(design.values.items())
                if key in found or not _fits(gauge.problem, design, goal):
                    continue
                if gauge.tables.work > _MOST_CURVES or (merit := _mean(gauge, design)) is None:
                    is_whole = False
                else:
                    found[key] = merit, (gauge, design)
        ranked = [entrant for _, entrant in sorted(found.values(), key=lambda one: -one[0])]
        return ranked[:most], is_whole and len(ranked) <= most

    @cached_property
    def _learnt(self) -> dict[str, tuple[Rows, Array]]:
        """For each part: rows in which it alone is known, and the chance of each of its scores."""
        names = {part.name for gauge in self.gauges for part in gauge.sampled}
        found = {}
        for part in self.parts:
            scores, chances = _SCORES[:, None], rules_for_means.chances_of(_SCORES)
            if part.unknowns > 1:
                scores, chances = rules_for_means.sobol(part.unknowns, 64), np.full(64, 1 / 64)
            others = Rows.sampled(
                [p for p in self.parts if p.name in names - {part.name}], _SAMPLES
            )
            each = {name: np.tile(own, (len(scores), 1)) for name, own in others.scores.items()}
            each[part.name] = np.repeat(scores, others.count, axis=0)
            found[part.name] = Rows(len(scores) * others.count, each), chances
        return found

    def worth_knowing(self, rivals: Sequence[Entrant]) -> dict[str, float]:
        """The mean of the best given the part, less the best of the means. The most comes first."""
        worth = {}
        for name, (rows, chances) in self._learnt.items():
            merits = np.array([gauge.read(design, rows).merit for gauge, design in rivals])
            merits = merits.reshape(len(rivals), len(chances), -1).mean(axis=2)
            chosen = merits[(merits @ chances).argmax()]
            worth[name] = float((merits.max(axis=0) - chosen) @ chances)
        return dict(sorted(worth.items(), key=lambda one: -one[1]))

    def _standing(self, gauge: Gauge, design: Design, goal: Goal) -> tuple[Array, Array]:
        """Its merit by scenario, and where it meets the goal. A sweep's points share rivals."""
        key = gauge, design.choices, *sorted(design.values.items())
        merit, met = self._standings.get(key, (None, {}))
        if merit is None or goal.key not in met:
            reading = gauge.read(design, gauge.rows)
            merit, met = reading.merit, {g.key: reading.meets(g) for g in (goal, *self._goals)}
            self._standings[key] = merit, met
        return merit, met[goal.key]

    def chance_best(self, own: Entrant, rivals: Sequence[Entrant], goal: Goal) -> float:
        """That it meets its targets, and that no rival which does so too is better."""
        merit, is_best = self._standing(*own, goal)
        for rival in rivals:
            other, meets = self._standing(*rival, goal)
            is_best = is_best & ~(meets & (other > merit + _TIE * np.abs(merit)))
        return float(is_best.mean())


def _fits(problem: Problem, design: Design, goal: Goal) -> bool:
    if not is_filled_alike(problem.blocks, design.choices):
        return False
    used = problem.used(design) if goal.budget else {}
    return goal.affords(used)


def _mean(gauge: Gauge, design: Design) -> float | None:
    """Its merit; None if no exact method covers it."""
    try:
        if _may_be_simulated(gauge.problem, design):
            return None
        return float(gauge.read(design, gauge.mean_rows).merit.mean())
    except CannotCompute:
        return None


def _may_be_simulated(problem: Problem, design: Design) -> bool:
    dependent = (one.standby or one.is_repaired for one in problem.arrangements(design))
    return any(dependent) and is_estimate(problem, design)
