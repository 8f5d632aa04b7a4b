"""Structures: which sets of working blocks keep the system working. Blocks are numbered."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

IN, OUT = -1, -2


@dataclass(frozen=True)
class Gate:
    """Works while at least `k` of its members do."""

    k: int
    members: tuple["Gate | int", ...]


@dataclass(frozen=True)
class Network:
    """Works while directed edges lead from IN to OUT through working blocks."""

    edges: tuple[tuple[int, int], ...]

    def successors(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {node: [] for edge in self.edges for node in edge}
        for source, target in self.edges:
            found[source].append(target)
        return found

    def reachable(self) -> list[int]:
        """What can be reached from IN, nearest first."""
        successors, order, seen = self.successors(), [IN], {IN}
        for node in order:
            fresh = [n for n in dict.fromkeys(successors.get(node, [])) if n not in seen]
            seen.update(fresh)
            order.extend(fresh)
        return order


Structure: TypeAlias = Gate | Network


def series(members: Sequence[Gate | int]) -> Gate:
    return Gate(len(members), tuple(members))


def parallel(members: Sequence[Gate | int]) -> Gate:
    return Gate(1, tuple(members))


def from_paths(paths: Sequence[Sequence[int]]) -> Gate:
    return parallel([series(path) for path in paths])


def from_cuts(cuts: Sequence[Sequence[int]]) -> Gate:
    return series([parallel(cut) for cut in cuts])


def leaves(gate: Gate | int) -> Iterator[int]:
    """The blocks as they are named, left to right, repeats included."""
    if isinstance(gate, int):
        yield gate
    else:
        for member in gate.members:
            yield from leaves(member)


def opening(k: int, members: int) -> str:
    """How a study writes a gate that needs k of so many members, up to the first of them."""
    if k == members:
        return "series("
    return "parallel(" if k == 1 else f"k_of_n({k}, "
