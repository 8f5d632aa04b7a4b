"""All minimal path sets of a large diagram, counted and ranked without being listed.

They are held as a zero-suppressed decision diagram (Minato, 1993; Rauzy, 1993), in which a set is
a way from the root to WORKS. The minimal cut sets are the path sets of the dual.
"""

import heapq
import itertools
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from optirel import limits
from optirel.base import progress
from optirel.base.arrays import Array, quietly
from optirel.errors import CannotCompute
from optirel.model.structure.decision_diagram import FAILED, WORKS
from optirel.model.structure.large_diagrams import Variable, exported, table_sizes, too_large
from optirel.model.structure.modular import FIRST_BLOCK, ModularDiagram, Nodes


@lru_cache(maxsize=8)
def family_of(diagram: ModularDiagram) -> Nodes:
    """A node's sets are those that do without its test, and those that need it.

    In a coherent system the second kind are the high side's sets less the low side's.
    """
    from oxidd.util import DDMemoryError
    from oxidd.zbdd import ZBDDManager

    nodes, first = diagram.nodes, diagram.nodes.edges[0]
    layer_of = {
        test: layer
        for layer, one in enumerate(nodes.layers)
        for test in np.unique(one.test).tolist()
    }
    roots = [*(test for test in layer_of if test >= first), nodes.root]
    places = {root: place for place, root in enumerate(roots)}
    manager = ZBDDManager(*table_sizes(16 * diagram.size), 1)
    numbers = dict(zip(reversed(layer_of), manager.add_vars(len(layer_of))))
    alone = {test: manager.singleton(number) for test, number in numbers.items()}
    sets: list[Any] = [manager.empty(), manager.base(), *[None] * diagram.count]
    try:
        for layer in nodes.layers:
            for test, high, low in zip(*(one.tolist() for one in layer[1:])):
                sets.append(alone[test].make_node(sets[high] - sets[low], sets[low]))
            progress.report(f"{len(sets):,} of {len(nodes.test):,} nodes")
            if manager.approx_num_inner_nodes() > limits.DIAGRAM_NODES:
                raise DDMemoryError
    except DDMemoryError:
        raise too_large("the diagram of the minimal sets") from None
    variables = {
        number: Variable(
            test - FIRST_BLOCK if test < first else None, places.get(test), layer_of[test]
        )
        for test, number in numbers.items()
    }
    return exported(manager, [sets[root] for root in roots], variables, diagram.count)


def _least(family: Nodes, weights: Array) -> Array:
    """The weight of each node's lightest set."""
    best = family.table(np.inf, 0.0, weights)
    for own, test, high, low in family.layers:
        best[own] = np.minimum(best[low], best[high] + best[test])
    return best


@quietly
def counts_by_size(family: Nodes) -> Array:
    """How many sets have no block, one block, and so on. Past 2⁵³ a count is rounded."""
    count = family.edges[0] - FIRST_BLOCK
    sizes = 1 - int(_least(family, -np.ones(count))[family.root])
    if sizes * len(family.test) > 10 * limits.DIAGRAM_NODES:
        raise too_large("the count of the minimal sets")
    counts = family.table(0.0, np.eye(1, sizes)[0], np.tile(np.eye(1, sizes, 1), (count, 1)))
    for own, test, high, low in family.layers:
        tested, onward, total = counts[test], counts[high], counts[low]
        for size in np.flatnonzero(tested.any(axis=0)):
            total[:, size:] += tested[:, size, None] * onward[:, : sizes - size]
        counts[own] = total
    if not np.isfinite(counts[family.root]).all():
        raise CannotCompute("there are too many minimal sets to count.")
    return counts[family.root]


def lightest_first(family: Nodes, weights: Array) -> Iterator[list[int]]:
    """The sets in order of the sum of their blocks' finite weights.

    Each is followed along its best way to the end, and the ways not taken wait in a heap.
    """
    best, first, tick = _least(family, weights), family.edges[0], itertools.count()
    waiting: list[tuple[float, int, tuple[int, ...], tuple[int, ...]]] = [
        (best[family.root], 0, (family.root,), ())
    ]
    while waiting:
        total, _, pending, chosen = heapq.heappop(waiting)
        while pending:
            node, pending = pending[0], pending[1:]
            if node >= first:
                test, high, low = family.test[node], family.high[node], family.low[node]
                ways = [(best[test] + best[high], (test, high)), (best[low], (low,))]
                (least, taken), (other, left) = ways if ways[0] <= ways[1] else ways[::-1]
                if left != (FAILED,):
                    later = (total + other - least, -next(tick), left + pending, chosen)
                    heapq.heappush(waiting, later)
                pending = taken + pending
            elif node != WORKS:
                chosen += (int(node) - FIRST_BLOCK,)
        yield sorted(chosen)
