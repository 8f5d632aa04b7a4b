"""Minimal path sets, listed for display. The minimal cut sets are those of the dual."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from optirel.errors import CannotCompute
from optirel.model.structure.decision_diagram import FAILED, ROOT, WORKS, DecisionDiagram
from optirel.model.structure.modular import ModularDiagram
from optirel.model.structure.set_family import family_of, lightest_first

_MOST_NAMED = 6_000  # blocks, over all the sets of a large diagram


class _Opened(NamedTuple):
    height: int  # of the stack
    state: tuple[int, int, frozenset[int]]
    found_before: int


def minimal_paths(diagram: DecisionDiagram, most: int) -> tuple[list[list[int]], bool]:
    """Up to `most` minimal path sets, smallest first, and whether that is all of them."""
    found: list[list[int]] = []
    paths = _walk(diagram, steps=400_000)
    if isinstance(diagram, ModularDiagram):
        paths = _smallest_first(diagram)
    for path in paths:
        if path is None or len(found) == most:
            return sorted(found, key=lambda blocks: (len(blocks), blocks)), False
        found.append(sorted(path))
    return sorted(found, key=lambda blocks: (len(blocks), blocks)), True


def _smallest_first(diagram: ModularDiagram) -> Iterator[Sequence[int] | None]:
    """It yields None where there are too many to go on."""
    named = 0
    with suppress(CannotCompute):
        for path in lightest_first(family_of(diagram), np.ones(diagram.count)):
            if (named := named + len(path)) > _MOST_NAMED:
                break
            yield path
        else:
            return
    yield None


def _walk(diagram: DecisionDiagram, steps: int) -> Iterator[Sequence[int] | None]:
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
