"""A design whose system is a fault tree: its cut sets, its events' importances, and its drawing."""

import itertools
from contextlib import suppress
from typing import Any

import numpy as np

from optirel.base.arrays import Array, quietly
from optirel.errors import CannotCompute
from optirel.features.feature import Feature
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.method import Curve
from optirel.model.measures.availability import phases_of
from optirel.model.structure.compiling import modular
from optirel.model.structure.gates import FaultTree
from optirel.model.structure.set_family import counts_by_size, family_of, lightest_first
from optirel.model.summaries import b_life
from optirel.model.survival import Survival
from optirel.result_types.fault_tree import CutSet, DrawnNode, EventImportance, TreeAnalysis
from optirel.result_types.review import Review
from optirel.space.problem import Design, Problem

_CUT_SETS = 20
_COLUMNS, _ROWS, _INPUTS = 9, 5, 5  # of the drawing; and of one gate in it
_SMALL_GATE = 500  # events under it, with repeats, for its probability to be shown
_NEARLY_ALL = 0.999  # past which Q less the event's part has lost its digits
_NEVER = 1e-300


def _chances(problem: Problem, filled: Filled) -> tuple[Survival, Array]:
    """Of the blocks, at the times that the study asks about; and those times' weights."""
    if problem.asks_for(Curve.UPTIME):
        phases = phases_of(filled.uptime)
        return filled.uptime.blocks(phases.times), phases.weights
    life = filled.life
    time = problem.mission if problem.mission_time or life.timeless else b_life(life, 50)
    return life.blocks(np.array([time])), np.ones(1)


@quietly
def _importances(filled: Filled, blocks: Survival, weights: Array) -> list[EventImportance]:
    """With Q₁ and Q₀ the top event's probability if the event is certain, and impossible.

    Fussell-Vesely is 1 - Q₀/Q, risk achievement worth is Q₁/Q, and risk reduction worth is Q/Q₀.
    """
    whole, birnbaum = filled.diagram.birnbaum(blocks)
    top, own = whole.failed @ weights, (birnbaum * blocks.failed) @ weights
    without = top - own
    for i in np.flatnonzero(own > _NEARLY_ALL * top):
        perfect = Survival(blocks.works.copy(), blocks.failed.copy())
        perfect.works[i], perfect.failed[i] = 1, 0
        without[i] = filled.diagram.survival(perfect).failed @ weights
    certain = top + (birnbaum * blocks.works) @ weights
    return [
        {
            "probability": blocks.failed[i] @ weights,
            "birnbaum": birnbaum[i] @ weights,
            "fussell_vesely": own[i] / top,
            "risk_achievement": certain[i] / top,
            "risk_reduction": top / without[i],
        }
        for i in range(len(own))
    ]


class _Folder:
    """Opens the gates that hold the most important events first, until the page is full."""

    def __init__(
        self, tree: FaultTree, filled: Filled, events: list[EventImportance], chances: Any
    ) -> None:
        self.tree, self.filled, self.events, self.chances = tree, filled, events, chances
        self.labels = dict(tree.labels)
        self.weight = {
            i: np.nan_to_num(one["fussell_vesely"] or 0.0) for i, one in enumerate(events)
        }
        for j, gate in enumerate(tree.gates):
            self.weight[~j] = max(self.weight[i] for i in gate.inputs)

    def _probability(self, place: int) -> float | None:
        under, (blocks, weights) = FaultTree(self.tree.gates[: ~place + 1]), self.chances
        diagram = self.filled.diagram
        if under != self.tree:
            if under.leaf_count > _SMALL_GATE:
                return None
            diagram = modular(under.pruned(), len(self.events))
        return float(diagram.survival(blocks).failed @ weights)

    def _node(self, place: int) -> DrawnNode:
        if place >= 0:
            name = self.filled.names[place]
            return {
                "name": name,
                "label": self.labels.get(name, ""),
                "probability": self.events[place]["probability"],
                "share": self.weight[place],
                "units": self.filled.blocks[place].count,
            }
        k, inputs, own = self.tree.gates[~place]
        label, chance = self.labels.get(own or "", ""), self._probability(place)
        return {"name": own, "label": label, "probability": chance, "k": k, "of": len(inputs)}

    def folded(self) -> DrawnNode:
        top = self._node(place := -len(self.tree.gates))
        waiting, opened, columns = [(1, place, top)], set(), 1
        while waiting:
            waiting.sort(key=lambda one: self.weight[one[1]] / one[0])
            row, place, node = waiting.pop()
            inputs = self.tree.gates[~place].inputs
            room = min(_COLUMNS - columns + 1, _INPUTS)
            if place in opened or row == _ROWS or room < min(len(inputs), 3):
                continue
            shown = sorted(inputs, key=lambda i: -self.weight[i])[: room - (len(inputs) > room)]
            shown = sorted(shown, key=inputs.index)
            node["inputs"] = [*map(self._node, shown)]
            waiting += [(row + 1, i, one) for i, one in zip(shown, node["inputs"]) if i < 0]
            opened.add(place)
            columns += min(len(inputs), room) - 1
        return top


def analysis(problem: Problem, design: Design, tree: FaultTree) -> TreeAnalysis:
    filled = problem.filled(design)
    if filled.coupled or problem.ties:
        raise CannotCompute("its events are not independent, so cut sets have no probabilities.")
    blocks, weights = chances = _chances(problem, filled)
    events, by_order, likeliest = _importances(filled, blocks, weights), None, list[CutSet]()
    with suppress(CannotCompute):
        cuts = family_of(modular(tree, len(events)).dual())
        ranked = lightest_first(cuts, -np.log(np.maximum(blocks.failed @ weights, _NEVER)))
        for own in itertools.islice(ranked, _CUT_SETS):
            chance = blocks.failed[own].prod(axis=0) @ weights
            likeliest.append({"events": [filled.names[i] for i in own], "probability": chance})
        by_order = {str(k): int(n) for k, n in enumerate(counts_by_size(cuts)) if n}
    folder = _Folder(tree, filled, events, chances)
    drawing = folder.folded()
    return {
        "top": drawing["name"] or "",
        "probability": drawing["probability"] or 0.0,
        "cut_sets_by_order": by_order,
        "likeliest_cut_sets": sorted(likeliest, key=lambda one: -one["probability"]),
        "events": {
            filled.names[i]: events[i]
            for i in sorted(range(len(events)), key=lambda i: -folder.weight[i])
        },
        "drawing": drawing,
    }


class FaultTreeAnalysis(Feature):
    def evaluated(self, problem: Problem, design: Design) -> dict[str, Any]:
        return {**self.reviewed(problem, design)}

    def reviewed(self, problem: Problem, design: Design) -> Review:
        tree = problem.structure
        return (
            {"fault_tree": analysis(problem, design, tree)} if isinstance(tree, FaultTree) else {}
        )
