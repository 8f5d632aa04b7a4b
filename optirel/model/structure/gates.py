"""Structures: which sets of working blocks keep the system working. Blocks are numbered."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import field
from typing import NamedTuple, TypeAlias, TypeVar

from optirel.base.immutable import immutable

IN, OUT = -1, -2

_T = TypeVar("_T")


@immutable
class Gate:
    """Works while at least `k` of its members do."""

    k: int
    members: tuple["Gate | int", ...]


@immutable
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


class TreeGate(NamedTuple):
    """Its event occurs when at least `k` of its inputs do."""

    k: int
    inputs: tuple[int, ...]  # the failure of block i as i, and gate j of the tree as ~j
    name: str | None = None


@immutable
class FaultTree:
    """Fails when its top event occurs. Gates may be shared, so they stand in one flat list.

    Each gate comes after its inputs, and the top gate is the last.
    """

    gates: tuple[TreeGate, ...]
    labels: tuple[tuple[str, str], ...] = field(default=(), compare=False)  # by name

    def fold(self, event: Callable[[int], _T], gate: Callable[[TreeGate, list[_T]], _T]) -> _T:
        """The top gate's value, with each gate worked out once from those of its inputs."""
        done: list[_T] = []
        for one in self.gates:
            done.append(gate(one, [event(i) if i >= 0 else done[~i] for i in one.inputs]))
        return done[-1]

    @property
    def leaf_count(self) -> int:
        """How many boxes its block diagram has, where a shared gate is drawn each time."""
        return self.fold(lambda block: 1, lambda gate, counts: sum(counts))

    def pruned(self) -> "FaultTree":
        """Without the gates that the top does not depend on."""
        needed = {len(self.gates) - 1}
        for j in reversed(range(len(self.gates))):
            needed.update(~i for i in self.gates[j].inputs if i < 0 and j in needed)
        places = {~j: ~place for place, j in enumerate(sorted(needed))}
        kept = (self.gates[j] for j in sorted(needed))
        return FaultTree(
            tuple(one._replace(inputs=tuple(places.get(i, i) for i in one.inputs)) for one in kept)
        )

    def as_gate(self) -> Gate:
        """The reliability block diagram. It is only for a tree with a small `leaf_count`."""

        def dual(gate: TreeGate, members: list[Gate | int]) -> Gate | int:
            is_plain = len(members) == 1
            return members[0] if is_plain else Gate(len(members) - gate.k + 1, tuple(members))

        whole = self.fold(int, dual)
        return series([whole]) if isinstance(whole, int) else whole

    @staticmethod
    def of(whole: Gate) -> "FaultTree":
        gates: list[TreeGate] = []

        def added(gate: Gate | int) -> int:
            if isinstance(gate, int):
                return gate
            inputs = tuple(map(added, gate.members))
            gates.append(TreeGate(len(inputs) - gate.k + 1, inputs))
            return -len(gates)

        added(whole)
        return FaultTree(tuple(gates))


Structure: TypeAlias = Gate | Network | FaultTree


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
