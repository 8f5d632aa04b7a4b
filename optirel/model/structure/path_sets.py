"""Minimal path sets, listed for display. The minimal cut sets are those of the dual."""

from collections.abc import Iterator
from typing import NamedTuple

from optirel.model.structure.decision_diagram import FAILED, ROOT, WORKS, DecisionDiagram


class _Opened(NamedTuple):
    height: int  # of the stack
    state: tuple[int, int, frozenset[int]]
    found_before: int


def minimal_paths(diagram: DecisionDiagram, most: int) -> tuple[list[list[int]], bool]:
    """Up to `most` minimal path sets, smallest first, and whether that is all of them."""
    found: list[list[int]] = []
    for path in _walk(diagram, steps=400_000):
        if path is None or len(found) == most:
            return sorted(found, key=lambda blocks: (len(blocks), blocks)), False
        found.append(sorted(path))
    return sorted(found, key=lambda blocks: (len(blocks), blocks)), True


def _walk(diagram: DecisionDiagram, steps: int) -> Iterator[tuple[int, ...] | None]:
    """Depth first, yielding None if the steps run out.

    Beside the current node go its rivals: the nodes reached had one chosen block been left
    out. The set is minimal only if every rival ends FAILED, so meeting one ends the branch.
    """
    levels = [(level.block, level.low.tolist(), level.high.tolist()) for level in diagram.levels]
    stack: list[tuple[int, int, frozenset[int], tuple[int, ...]]] = [(0, ROOT, frozenset(), ())]
    barren: set[tuple[int, int, frozenset[int]]] = set()
    opened: list[_Opened] = []
    count = 0
    while stack:
        while opened and opened[-1].height >= len(stack):
            _, state, before = opened.pop()
            if before == count:
                barren.add(state)
        depth, node, rivals, chosen = stack.pop()
        if node == FAILED or node in rivals or WORKS in rivals or (depth, node, rivals) in barren:
            continue
        if node == WORKS:
            count += 1
            yield chosen
            continue
        if (steps := steps - 1) < 0:
            yield None
            return
        opened.append(_Opened(len(stack), (depth, node, rivals), count))
        block, low, high = levels[depth]
        with_it = frozenset([low[node], *(high[rival] for rival in rivals)])
        stack.append((depth + 1, high[node], with_it, (*chosen, block)))
        stack.append((depth + 1, low[node], frozenset(low[rival] for rival in rivals), chosen))
