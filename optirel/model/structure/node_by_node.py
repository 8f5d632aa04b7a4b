"""The decision diagram's passes for very long arrays.

A level at a time, the passes spend most of their work on the two terminals and on copying.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from optirel.model.structure.decision_diagram import FAILED, ROOT, WORKS, DecisionDiagram
from optirel.model.survival import Survival

_NEVER, _SURELY = 0.0, 1.0


def _weighted(a: Any, by_a: Any, b: Any, by_b: Any) -> Any:
    terms = [by if x is _SURELY else x * by for x, by in ((a, by_a), (b, by_b)) if x is not _NEVER]
    return sum(terms[1:], terms[0]) if terms else _NEVER


def node_by_node(
    diagram: DecisionDiagram, blocks: Sequence[Survival], with_importance: bool
) -> tuple[Survival, list[Any]]:
    """The system's survival, and each block's Birnbaum importance. Shapes need only broadcast."""
    ends: list[Any] = [(_NEVER, _SURELY), (_SURELY, _NEVER)]
    values, gaps = ends, []
    for level in reversed(diagram.levels):
        works, failed = blocks[level.block]
        pairs = [(values[h], values[v]) for h, v in zip(level.high[ROOT:], level.low[ROOT:])]
        if with_importance:
            gaps.append([_gap(high, low) for high, low in pairs])
        values = ends + [
            high
            if high is low
            else tuple(_weighted(a, works, b, failed) for a, b in zip(high, low))
            for high, low in pairs
        ]
    importance: list[Any] = [_NEVER] * len(blocks)
    mass: dict[int, Any] = {ROOT: _SURELY}
    for level in diagram.levels if with_importance else ():
        onward: dict[int, Any] = {}
        for node, gap in enumerate(gaps.pop(), ROOT):
            importance[level.block] = _weighted(importance[level.block], _SURELY, mass[node], gap)
            for target, share in zip((level.high[node], level.low[node]), blocks[level.block]):
                if target not in (FAILED, WORKS):
                    carried = mass[node] * share
                    onward[target] = onward[target] + carried if target in onward else carried
        mass = onward
    return Survival(*(np.minimum(side, 1.0) for side in values[ROOT])), importance


def _gap(high: Any, low: Any) -> Any:
    """What the block's working adds, from whichever of R and Q keeps more digits."""
    if low[0] is _NEVER or high[1] is _NEVER:
        return high[0] if low[0] is _NEVER else low[1]
    return np.where(high[0] < 0.5, high[0] - low[0], low[1] - high[1])
