"""Building the diagram of a large structure with OxiDD, a compiled library of decision diagrams."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from optirel import limits
from optirel.base import progress
from optirel.base.arrays import Array
from optirel.errors import CannotCompute
from optirel.model.structure.decision_diagram import FAILED, WORKS
from optirel.model.structure.gates import FaultTree
from optirel.model.structure.modular import FIRST_BLOCK, Nodes
from optirel.model.structure.tree_modules import Gates, modules_of, orders

_HEAD_START = 30_000  # nodes that the first order may make before the others are tried
_ROOM = 2  # the library's table over the limit, so that it never has to collect garbage first
_LEAST_CACHE, _USUAL_CACHE, _LARGE_CACHE = 1 << 12, 1 << 20, 1 << 22  # results of operations
_OUTGROWN = 4  # times the cache, in nodes, past which most of the time goes on lost results


class Variable(NamedTuple):
    """What one of the library's variables stands for."""

    block: int | None
    module: int | None  # by its place among the roots
    layer: int


def too_large(what: str) -> CannotCompute:
    return CannotCompute(
        f"{what} takes over {limits.DIAGRAM_NODES:,} nodes to build, which is the limit. "
        "Name a lower gate as `top`, or merge groups of events into single ones."
    )


def _steps(module: Gates, variables: dict[int, Any], manager: Any) -> Iterator[Any]:
    """Builds the function that says whether the module works, pausing after each operation."""
    done = dict(variables)
    for node, gate in module.items():
        # Deepest first, so that each join walks through one member only.
        members = sorted((done[one] for one in gate.inputs), key=lambda f: -f.node_level())
        needed = len(members) - gate.k + 1
        at_least = [manager.true()] + [manager.false()] * needed
        for taken, member in enumerate(members, 1):
            fewest = max(1, needed - (len(members) - taken))
            for k in range(min(taken, needed), fewest - 1, -1):
                at_least[k] = (member & at_least[k - 1]) | at_least[k]
                yield None
        done[node] = at_least[needed]
    yield done[node]


def _raced(module: Gates, manager: Any, most: int) -> tuple[Any, dict[int, int]] | None:
    """The module's function in whichever order is finished first, and that order's variables.

    They take turns, and the n-th may make 1/n as many nodes as the first, which most often wins.
    It is None if none is finished within the `most` nodes.
    """
    rivals = []
    for order in orders(module):
        numbers = dict(zip(order, manager.add_vars(len(order))))
        variables = {node: manager.var(number) for node, number in numbers.items()}
        rivals.append((_steps(module, variables, manager), numbers))
    made, total = [-_HEAD_START] + [0] * (len(rivals) - 1), manager.approx_num_inner_nodes()
    while total < most:
        steps, numbers = rivals[turn := made.index(min(made))]
        if (function := next(steps)) is not None:
            return function, numbers
        if grown := manager.approx_num_inner_nodes() - total:
            made[turn], total = made[turn] + grown * (1 + turn), total + grown
            progress.report(f"{total:,} nodes")
    return None


def exported(
    manager: Any, roots: Sequence[Any], variables: dict[int, Variable], blocks: int
) -> Nodes:
    """The library's nodes as arrays. Its own file format is the one quick way to read them all."""
    with tempfile.TemporaryDirectory(prefix="optirel-") as folder:
        manager.export_dddmp(path := Path(folder, "nodes"), roots, ascii=True)
        head, _, body = path.read_text("ascii").partition(".nodes\n")
    keys = {line.split()[0]: line.split()[1:] for line in head.splitlines()}
    for word, terminal in ("F", -1), ("E", -1), ("T", -2), ("B", -2):
        body = body.replace(word, str(terminal), 1)
    _, rank, high, low = np.fromstring(body.removesuffix(".end\n"), int, sep=" ").reshape(-1, 4).T
    used = [variables[int(number)] for number in keys[".ids"]]
    inner = np.flatnonzero(rank >= 0)
    layers = np.array([one.layer for one in used])[rank[inner]]
    inner, first = inner[np.argsort(layers, kind="stable")], FIRST_BLOCK + blocks
    place: Array = np.where(rank == -1, FAILED, WORKS)
    place[inner] = first + np.arange(len(inner))
    tops = place[np.array(keys[".rootids"], int) - 1]
    tests = [tops[one.module] if one.block is None else FIRST_BLOCK + one.block for one in used]
    columns = np.array(tests)[rank[inner]], place[high[inner] - 1], place[low[inner] - 1]
    sizes = np.bincount(layers)
    edges = first, *(first + np.cumsum(sizes[sizes > 0])).tolist()
    test, high, low = (np.concatenate([np.zeros(first, int), one]) for one in columns)
    return Nodes(test, high, low, edges, int(tops[-1]))


def table_sizes(work: int) -> tuple[int, int]:
    """Of the library's nodes and its cache. Clearing a large cache would slow a small tree."""
    return _ROOM * limits.DIAGRAM_NODES, min(max(_LEAST_CACHE, work), _USUAL_CACHE)


def build(tree: FaultTree, blocks: int) -> Nodes:
    """A cache cannot grow, so a diagram that outgrows a small one is begun again."""
    modules = modules_of(tree)
    room, cache = table_sizes(4 * max(map(len, modules)) ** 2)
    attempts = [(cache, limits.DIAGRAM_NODES)]
    if cache < _USUAL_CACHE:
        outgrown = min(_OUTGROWN * max(cache, _HEAD_START), limits.DIAGRAM_NODES)
        attempts = [(cache, outgrown), (_LARGE_CACHE, limits.DIAGRAM_NODES)]
    for cache, most in attempts:
        if nodes := _built(modules, blocks, room=room, cache=cache, most=most):
            return nodes
    raise too_large("the system's decision diagram")


def _built(
    modules: Sequence[Gates], blocks: int, *, room: int, cache: int, most: int
) -> Nodes | None:
    from oxidd.bdd import BDDManager
    from oxidd.util import DDMemoryError

    manager = BDDManager(room, cache, 1)
    roots, variables, places, ends = list[Any](), {}, dict[int, int](), dict[int, int]()
    for module in modules:
        try:
            finished = _raced(module, manager, most)
        except DDMemoryError:
            return None
        if not finished:
            return None
        function, numbers = finished
        start = max(ends.get(node, 0) for node in numbers)
        for layer, (node, number) in enumerate(reversed(numbers.items()), start):
            variables[number] = Variable(node if node >= 0 else None, places.get(node), layer)
        top = next(reversed(module))
        places[top], ends[top] = len(roots), start + len(numbers)
        roots.append(function)
    return exported(manager, roots, variables, blocks)
