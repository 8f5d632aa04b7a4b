"""Compiling a structure into a narrow, level-by-level decision diagram.

Series, parallel and k-of-n modules need no pass of their own: taken depth first, a module's
blocks stay together, and the diagram is as narrow as a modular reduction would be.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache, partial
from statistics import fmean
from typing import TypeAlias

from optirel import limits
from optirel.errors import CannotCompute
from optirel.model.structure import large_diagrams
from optirel.model.structure.decision_diagram import FAILED, WORKS, DecisionDiagram
from optirel.model.structure.gates import IN, OUT, FaultTree, Gate, Network, Structure, leaves
from optirel.model.structure.modular import ModularDiagram
from optirel.model.structure.tree_modules import orders

# For each node of a level, where it leads if the level's block has failed and if it works.
# Plain pairs, since sifting makes millions of them.
Level: TypeAlias = list[tuple[int, int]]
_LOW, _HIGH = 0, 1
_SMALL_TREE = 40  # events, counted each time that they are reached
_TERMINALS: Level = [(FAILED, FAILED), (WORKS, WORKS)]


class _TooLarge(Exception):
    pass


@lru_cache(maxsize=128)
def compile_structure(structure: Structure, blocks: int) -> DecisionDiagram:
    """Level by level where that is small, since most searches walk the levels. Else modular.

    Small structures are built here, which takes less time than loading the compiled library.
    """
    if isinstance(structure, FaultTree) and structure.leaf_count > _SMALL_TREE:
        return modular(structure, blocks)
    try:
        return _in_levels(structure, blocks)
    except CannotCompute:
        if isinstance(structure, Network):
            raise
        return modular(structure, blocks)


@lru_cache(maxsize=32)
def modular(structure: Gate | FaultTree, blocks: int) -> ModularDiagram:
    tree = structure if isinstance(structure, FaultTree) else FaultTree.of(structure)
    return ModularDiagram(large_diagrams.build(tree, blocks), partial(_in_levels, tree, blocks))


def _in_levels(structure: Structure, blocks: int) -> DecisionDiagram:
    """The narrowest diagram found among a few orders of the blocks, improved by sifting."""
    best: tuple[list[int], list[Level]] | None = None
    steps = limits.DIAGRAM_STEPS
    for named in _orders(structure):
        order = list(dict.fromkeys([*named, *range(blocks)]))
        with suppress(_TooLarge):
            builder = _Builder(order, steps)
            levels = builder.levels(builder.build(structure))
            if best is None or _size(levels) < _size(best[1]):
                best = order, levels
            steps = min(steps, 2 * builder.steps + 100)
        if best and max(map(len, best[1])) <= 4:
            break
    if best is None:
        raise CannotCompute(
            f"the system's decision diagram takes over {limits.DIAGRAM_STEPS:,} steps to build, "
            "which is the limit. Merge groups of blocks into single blocks, or split the system."
        )
    _sift(*best)
    return DecisionDiagram.of(*best)


def in_order(structure: Structure, order: list[int]) -> DecisionDiagram:
    """With its levels in a given order, so that it can be walked beside other structures."""
    try:
        builder = _Builder(order, limits.DIAGRAM_STEPS)
        return DecisionDiagram.of(order, builder.levels(builder.build(structure)))
    except _TooLarge:
        raise CannotCompute(
            "a phase's system is too large to search. Use --solver optuna."
        ) from None


def _size(levels: list[Level]) -> int:
    return sum(map(len, levels))


def _orders(structure: Structure) -> Iterator[list[int]]:
    if isinstance(structure, Network):
        yield [node for node in structure.reachable() if node >= 0]
        yield [node for edge in structure.edges for node in edge if node >= 0]
        return
    if isinstance(structure, FaultTree):
        yield from orders({~j: gate for j, gate in enumerate(structure.gates)})
        return
    named = list(leaves(structure))
    yield named
    if len(set(named)) < len(named):
        # Blocks that stand at the same stage of their paths belong together.
        stages: dict[int, list[float]] = {}
        for member in structure.members:
            path = list(leaves(member))
            for place, block in enumerate(path):
                stages.setdefault(block, []).append((place + 0.5) / len(path))
        yield sorted(stages, key=lambda block: fmean(stages[block]))


class _Builder:
    """A reduced ordered binary decision diagram, under a limit on the work."""

    def __init__(self, order: list[int], most_steps: int) -> None:
        self.level_of = {block: level for level, block in enumerate(order)}
        self.nodes = [(len(order), FAILED, FAILED), (len(order), WORKS, WORKS)]
        self.unique: dict[tuple[int, int, int], int] = {}
        self.joined: dict[int, dict[tuple[int, int], int]] = {FAILED: {}, WORKS: {}}
        self.steps, self.most_steps = 0, most_steps

    def node(self, level: int, low: int, high: int) -> int:
        if low == high:
            return low
        key = (level, low, high)
        if key not in self.unique:
            self.unique[key] = len(self.nodes)
            self.nodes.append(key)
        return self.unique[key]

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self.most_steps:
            raise _TooLarge

    def depth(self, node: int) -> int:
        level, _, _ = self.nodes[node]
        return level

    def join(self, absorbing: int, first: int, second: int) -> int:
        """AND if `absorbing` is FAILED, OR if it is WORKS. A stack stands in for recursion."""
        neutral, nodes, joined = 1 - absorbing, self.nodes, self.joined[absorbing]
        # A pair comes up twice: to be split, and then, with its level, to take its halves.
        stack = [(first, second, -1)]
        done: list[int] = []
        while stack:
            a, b, level = stack.pop()
            if level >= 0:
                done.append(joined.setdefault((a, b), self.node(level, done.pop(), done.pop())))
            elif a == absorbing or b in (neutral, a):
                done.append(a)
            elif b == absorbing or a == neutral:
                done.append(b)
            elif (known := joined.get((a, b))) is not None:
                done.append(known)
            else:
                self.spend(2)
                (level_a, low_a, high_a), (level_b, low_b, high_b) = nodes[a], nodes[b]
                if level_a < level_b:
                    stack += (a, b, level_a), (low_a, b, -1), (high_a, b, -1)
                elif level_b < level_a:
                    stack += (a, b, level_b), (a, low_b, -1), (a, high_b, -1)
                else:
                    stack += (a, b, level_a), (low_a, low_b, -1), (high_a, high_b, -1)
        return done[0]

    def build(self, structure: Structure | int) -> int:
        if isinstance(structure, int):
            return self.node(self.level_of[structure], FAILED, WORKS)
        if isinstance(structure, FaultTree):
            return structure.fold(
                self.build, lambda gate, each: self.vote(len(each) - gate.k + 1, each)
            )
        if isinstance(structure, Network):
            return self.network(structure)
        return self.vote(structure.k, [*map(self.build, structure.members)])

    def vote(self, needed: int, members: list[int]) -> int:
        # Deepest first, so that each join walks through one member only.
        members = sorted(members, key=self.depth, reverse=True)
        at_least = [WORKS] + [FAILED] * needed
        for taken, member in enumerate(members, 1):
            fewest = max(1, needed - (len(members) - taken))
            for k in range(min(taken, needed), fewest - 1, -1):
                with_it = self.join(FAILED, member, at_least[k - 1])
                at_least[k] = self.join(WORKS, with_it, at_least[k])
        return at_least[needed]

    def network(self, network: Network) -> int:
        """Whether each block leads to OUT, iterated until loops change nothing more."""
        successors = network.successors()
        leads_out = dict.fromkeys([IN, *successors], FAILED) | {OUT: WORKS}
        order = [node for node in reversed(network.reachable()) if node != OUT]
        while True:
            before = dict(leads_out)
            self.spend(len(network.edges) // 4)
            for node in order:
                onward = FAILED
                for successor in successors.get(node, []):
                    onward = self.join(WORKS, onward, leads_out[successor])
                itself = WORKS if node == IN else self.build(node)
                leads_out[node] = self.join(FAILED, itself, onward)
            if leads_out == before:
                return leads_out[IN]

    def levels(self, root: int) -> list[Level]:
        """Spell the diagram out with every level present, so that no edge skips one."""
        levels, current = [], [FAILED, WORKS, root]
        for level in range(len(self.level_of)):
            self.spend(len(current))
            index = {FAILED: FAILED, WORKS: WORKS}
            pairs = []
            for node in current:
                at, low, high = self.nodes[node]
                if at != level:
                    low = high = node
                pairs.append(
                    (index.setdefault(low, len(index)), index.setdefault(high, len(index)))
                )
            levels.append(pairs)
            current = list(index)
        return levels


def _sift(order: list[int], levels: list[Level]) -> None:
    """Move each block to the nearby level at which the diagram is smallest (Rudell's sifting)."""
    if max(map(len, levels)) <= 4:
        return
    work = 150_000

    def swap(j: int) -> int:
        nonlocal work
        upper, lower = levels[j], levels[j + 1]
        index = {pair: node for node, pair in enumerate(_TERMINALS)}
        levels[j] = [
            (
                index.setdefault((lower[low][_LOW], lower[high][_LOW]), len(index)),
                index.setdefault((lower[low][_HIGH], lower[high][_HIGH]), len(index)),
            )
            for low, high in upper
        ]
        levels[j + 1] = list(index)
        order[j], order[j + 1] = order[j + 1], order[j]
        work -= len(upper)
        return len(index) - len(lower)

    for block in list(order):
        if work < 0:
            return
        at = best_at = order.index(block)
        growth = least = 0
        room = 4 + max(map(len, levels[max(at - 2, 0) : at + 3]))
        for step, end in ((1, min(at + 12, len(order) - 1)), (-1, max(at - 12, 0))):
            while at != end and (growth <= least + room or (best_at - at) * step > 0):
                growth += swap(min(at, at + step))
                at += step
                if growth < least:
                    least, best_at = growth, at
        for j in range(at, best_at):
            swap(j)
