"""Many scenarios at once: each filling is worked out at a few scores, and read off between them."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from optirel.base import progress
from optirel.base.arrays import Array, quietly
from optirel.base.immutable import immutable_by_identity
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.averaged import Rescaled
from optirel.model.blocks.method import Curve
from optirel.model.lives.template import Values
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.structure.node_by_node import node_by_node
from optirel.model.structure.series import in_series
from optirel.model.survival import Survival
from optirel.model.trips import trip_rate
from optirel.optimize.menus.time_weights import TimeWeights
from optirel.space import rules_for_means, unknowns
from optirel.space.axes import Choice
from optirel.space.blocks import Block, Part
from optirel.space.problem import Design, Problem
from optirel.space.rules_for_means import MOST_ON_A_GRID

COUNT = 1024
_LEAST, _MOST = 1e-40, 700.0  # of a cumulative hazard
_KEPT_NUMBERS = 2e6
_FEW_BLOCKS = 12  # in a section. More may be a fault tree that has no levels
_EXTRAS = 2  # columns after the hazards: the costs over time, and the spurious trips


@immutable_by_identity
class Rows:
    """Scenarios, with each part's scores as [row, unknown]. A part with none is on average."""

    count: int
    scores: Mapping[str, Array]

    @staticmethod
    def sampled(parts: Sequence[Part], count: int = COUNT) -> "Rows":
        if not parts:
            return Rows(1, {})
        ends = np.cumsum([part.unknowns for part in parts])
        each = np.split(rules_for_means.sobol(int(ends[-1]), count), ends[:-1], axis=1)
        return Rows(count, {part.name: own for part, own in zip(parts, each)})


class Outcomes(NamedTuple):
    hazards: Array  # the system's -log R, as [row, column]
    upkeep: Array  # the costs over time that add over blocks
    trips: Array


class _Member(NamedTuple):
    """One filling in a section of several blocks, with one row if they are all the same."""

    survival: Survival
    extras: Array


def _through(diagram: DecisionDiagram, members: Sequence[_Member]) -> Array:
    """The section's hazards and extras, as [row, column]."""
    each, extras = [one.survival for one in members], sum(one.extras for one in members)
    shape = np.broadcast_shapes(*(one.works.shape for one in each))
    if len(each) <= _FEW_BLOCKS:
        hazards = np.broadcast_to(node_by_node(diagram, each, False)[0].cumulative(), shape)
    else:
        flat = (np.array(np.broadcast_arrays(*side)).reshape(len(each), -1) for side in zip(*each))
        hazards = diagram.survival(Survival(*flat)).cumulative().reshape(shape)
    return np.hstack([hazards, extras])


def must_be_sampled(problem: Problem) -> set[str]:
    """The parts that cannot be averaged within a filling's table."""
    names = {part.name for part in unknowns.shared_parts(problem.blocks)}
    for block in problem.blocks:
        if unknowns.most_at_once(block) > MOST_ON_A_GRID:
            names |= {part.name for part in unknowns.uncertain_parts(block)}
    return names


class Tables:
    """Of one problem, in one set of columns. `work` counts the curves that were worked out."""

    def __init__(self, problem: Problem, asked: TimeWeights) -> None:
        self.problem, self.asked, self.work = problem, asked, 0
        self._at_nodes: dict[object, Array] = {}
        self._kept: dict[object, Any] = {}  # sections and their members, up to a limit
        self._held = 0

    def _keep(self, key: object, value: object, size: int) -> None:
        self._held += size
        if self._held > _KEPT_NUMBERS:
            self._kept, self._held = {}, size
        self._kept[key] = value

    @quietly
    def of(self, design: Design, rows: Rows) -> Outcomes:
        progress.report(f"{self.work:,} curves worked out")
        total = np.zeros((rows.count, len(self.asked.times) + _EXTRAS))
        for places, diagram in in_series(self.problem.diagram):
            own = [(self.problem.blocks[i], design.choices[i], design.values) for i in places]
            key = rows, *(_key(*one) for one in own)
            if (section := self._kept.get(key)) is None:
                if len(own) == 1 and not diagram.irrelevant:
                    section = self._filling(*own[0], rows)
                else:
                    section = _through(diagram, [self._member(*one, rows) for one in own])
                # A large section that is the whole system would only crowd its members out.
                if len(places) < len(self.problem.blocks) or len(section) == 1:
                    self._keep(key, section, section.size)
            total += section
        return Outcomes(total[:, :-_EXTRAS], total[:, -2], total[:, -1])

    def _member(self, block: Block, choice: Choice, values: Values, rows: Rows) -> _Member:
        """A design's rivals have most of its fillings."""
        if (key := (_key(block, choice, values), rows)) in self._kept:
            return self._kept[key]
        hazards, extras = np.split(self._filling(block, choice, values, rows), [-_EXTRAS], axis=1)
        member = _Member(Survival(np.exp(-hazards), -np.expm1(-hazards)), extras.copy())
        self._keep(key, member, 2 * hazards.size)
        return member

    def _row(self, filling: Arrangement) -> Array:
        self.work += len(self.asked.runs)
        progress.report(f"{self.work:,} curves worked out")
        hazards = np.clip(Survival(*self.asked.survival(filling)).cumulative(), 0, _MOST)
        prices = self.problem.economics
        upkeep = math.fsum(prices.over_time(filling).values()) if prices else 0.0
        return np.append(hazards, [upkeep, trip_rate(filling) if self.problem.tallies else 0.0])

    def _at(self, block: Block, choice: Choice, values: Values, scores: Array) -> Array:
        draws = unknowns.draws_of(unknowns.uncertain_in(block, choice), scores)
        return np.array([self._row(unknowns.drawn(block, choice, values, one)) for one in draws])

    def _check_quick(self, block: Block, choice: Choice, values: Values, size: int) -> None:
        (draw,) = unknowns.draws_of(unknowns.uncertain_in(block, choice), np.ones((1, size)))
        one = unknowns.drawn(block, choice, values, draw)
        is_quick = isinstance(one, Rescaled) or Curve.LIFE not in self.asked.curves
        if not is_quick and not one.is_restored and one.life.outline.tabulated:
            raise CannotCompute(
                f"block `{block.name}` has over two unknowns among waiting spares that age, so "
                "each scenario would take a quadrature of its own. Keep to one uncertain part "
                "there."
            )

    def _filling(self, block: Block, choice: Choice, values: Values, rows: Rows) -> Array:
        """As [row, column], with one row if they are all the same."""
        parts, key = unknowns.uncertain_in(block, choice), _key(block, choice, values)
        if (size := sum(part.unknowns for part in parts)) > MOST_ON_A_GRID:
            self._check_quick(block, choice, values, size)
            scores = np.hstack([rows.scores[part.name] for part in parts])
            distinct, places = np.unique(scores, axis=0, return_inverse=True)
            return self._at(block, choice, values, distinct)[places.ravel()]
        if not size:
            if key not in self._at_nodes:
                self._at_nodes[key] = self._row(block.arrangement(choice, values))[None]
            return self._at_nodes[key]
        grid = rules_for_means.rule(size)[0]
        axes = unknowns.axes_for(parts, block.arrangement(choice, values))
        if key not in self._at_nodes:
            self._at_nodes[key] = self._at(block, choice, values, grid @ axes)
        nodes, known = rules_for_means.nodes(size), list[Array]()
        table = self._at_nodes[key].reshape(*[len(nodes)] * size, -1)
        if all(part.name in rows.scores for part in parts):
            scores = np.hstack([rows.scores[part.name] for part in parts])
            return _between(table, nodes, [*axes @ scores.T])
        if any(part.name in rows.scores for part in parts) and (axes != np.eye(size)).any():
            table = _between(table, nodes, [*axes @ grid.T]).reshape(table.shape)
        for part in parts:
            for i in range(part.unknowns):
                if part.name in rows.scores:
                    known.append(rows.scores[part.name][:, i])
                else:
                    table = _averaged(
                        np.moveaxis(table, len(known), 0), rules_for_means.chances_of(nodes)
                    )
        return _between(table, nodes, known) if known else table[None]


def _key(block: Block, choice: Choice, values: Values) -> object:
    return block.name, choice, *(values[name] for name in sorted(block.variables))


def _averaged(table: Array, weights: Array) -> Array:
    """Over its first axis. It is the chances that are averaged, and not the hazards."""
    mean, hazards = np.tensordot(weights, table, 1), table[..., :-_EXTRAS]
    both = (np.tensordot(weights, side, 1) for side in (np.exp(-hazards), -np.expm1(-hazards)))
    mean[..., :-_EXTRAS] = np.minimum(Survival(*both).cumulative(), _MOST)
    return mean


def _between(table: Array, nodes: Array, scores: Sequence[Array]) -> Array:
    """Cubic in the logarithms, which are nearly straight, and never beyond a cell's corners."""
    logs, rows = np.log(np.maximum(table, _LEAST)), np.arange(len(scores[0]))
    weights, cells = np.ones((len(rows), 1)), []
    for score in scores:
        place = np.clip((score - nodes[0]) / (nodes[1] - nodes[0]), 0, len(nodes) - 1 - 1e-9)
        first = np.clip(place.astype(int) - 1, 0, len(nodes) - 4)
        own = np.zeros((len(rows), len(nodes)))
        for i in range(4):
            others = ((place - first - j) / (i - j) for j in range(4) if j != i)
            own[rows, first + i] = math.prod(others)
        weights = (weights[:, :, None] * own[:, None]).reshape(len(rows), -1)
        cells.append(place.astype(int))
    ends = itertools.product((slice(None, -1), slice(1, None)), repeat=len(scores))
    corners = np.array([logs[end] for end in ends])
    found = weights @ logs.reshape(weights.shape[1], -1)
    found = np.exp(np.clip(found, corners.min(axis=0)[*cells], corners.max(axis=0)[*cells]))
    return np.where(found > 2 * _LEAST, found, 0.0)
