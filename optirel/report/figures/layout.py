"""Where a block diagram's boxes and wires go, in points, with y growing downwards."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean
from typing import Any, TypeAlias

Point: TypeAlias = tuple[float, float]
Sizes: TypeAlias = Mapping[str, Point]

_GAP, _SPACING, _VOTE = 18.0, 12.0, 36.0
_ROW_WIDTH = 620.0


@dataclass
class Sketch:
    """Entered at (0, 0) and left at `exit`. Boxes are placed by their centres."""

    exit: Point = (0.0, 0.0)
    width: float = 0.0
    top: float = 0.0
    bottom: float = 0.0
    boxes: list[tuple[str, Point]] = field(default_factory=list)
    wires: list[list[Point]] = field(default_factory=list)
    arrows: list[list[Point]] = field(default_factory=list)
    votes: list[tuple[str, Point]] = field(default_factory=list)

    def add(self, other: "Sketch", x: float, y: float) -> None:
        def moved(point: Point) -> Point:
            return point[0] + x, point[1] + y

        self.boxes += [(name, moved(at)) for name, at in other.boxes]
        self.votes += [(text, moved(at)) for text, at in other.votes]
        self.wires += [[*map(moved, wire)] for wire in other.wires]
        self.width = max(self.width, x + other.width)
        self.top, self.bottom = min(self.top, y + other.top), max(self.bottom, y + other.bottom)
        self.exit = moved(other.exit)


def of_shape(shape: Mapping[str, Any], sizes: Sizes) -> Sketch:
    return of_network(shape["edges"], sizes) if "edges" in shape else of_gate(shape["gate"], sizes)


def of_gate(gate: Any, sizes: Sizes) -> Sketch:
    """A long series at the top is folded into rows, like lines of text."""
    while not isinstance(gate, str) and len(gate["members"]) == 1:
        gate = gate["members"][0]
    pieces = [_piece(member, sizes) for member in _in_series(gate)]
    area = sum((piece.width + _GAP) * (piece.bottom - piece.top + 2 * _SPACING) for piece in pieces)
    most, rows = max(_ROW_WIDTH, (1.5 * area) ** 0.5), [list[Sketch]()]
    for piece in pieces:
        if rows[-1] and sum(one.width + _GAP for one in rows[-1]) + piece.width > most:
            rows.append([])
        rows[-1].append(piece)
    whole = Sketch()
    for i, row in enumerate(map(_series, rows)):
        (x, y), between = whole.exit, whole.bottom + _SPACING
        level = between + _SPACING - row.top if i else 0.0
        back = [
            (x, y),
            (x + _GAP, y),
            (x + _GAP, between),
            (0.0, between),
            (0.0, level),
        ]
        whole.wires.append([*(back if i else [(0.0, 0.0)]), (_GAP, level)])
        whole.add(row, _GAP, level)
    x, y = whole.exit
    whole.wires.append([(x, y), (x + _GAP, y)])
    whole.exit, whole.width = (x + _GAP, y), whole.width + _GAP
    return whole


def _in_series(gate: Any) -> list[Any]:
    if isinstance(gate, str) or gate["k"] < len(gate["members"]):
        return [gate]
    return [piece for member in gate["members"] for piece in _in_series(member)]


def _piece(gate: Any, sizes: Sizes) -> Sketch:
    if isinstance(gate, str):
        width, height = sizes[gate]
        return Sketch((width, 0), width, -height / 2, height / 2, [(gate, (width / 2, 0))])
    members = [_piece(member, sizes) for member in gate["members"]]
    return _series(members) if gate["k"] == len(members) else _parallel(members, gate["k"])


def _series(members: Sequence[Sketch]) -> Sketch:
    whole = Sketch()
    for i, member in enumerate(members):
        x = whole.width + (_GAP if i else 0)
        whole.wires.append([(whole.width, 0), (x, 0)])
        whole.add(member, x, 0)
    return whole


def _parallel(members: Sequence[Sketch], k: int) -> Sketch:
    whole, levels = Sketch(), [0.0]
    for upper, lower in pairwise(members):
        levels.append(levels[-1] + upper.bottom + _SPACING - lower.top)
    width = max(member.width for member in members) + 2 * _GAP
    for member, level in zip(members, levels):
        x, y = (width - member.width) / 2, level - levels[-1] / 2
        whole.wires += [[(0, 0), (0, y), (x, y)], [(width - x, y), (width, y), (width, 0)]]
        whole.add(member, x, y)
    if k > 1:
        text = f"{k} of {len(members)}"
        room = _VOTE + 6 * len(text)
        whole.wires.append([(width, 0), (width + room, 0)])
        whole.votes.append((text, (width + room / 2, 0)))
        width += room
    whole.exit, whole.width = (width, 0), width
    return whole


def of_network(edges: Sequence[Sequence[str | None]], sizes: Sizes) -> Sketch:
    """In layers from left to right. An edge that skips a layer keeps a lane through it."""
    links = list(
        dict.fromkeys((a or 0, b or 1) for a, b in edges if a is None or a != b)
    )  # 0 is in, 1 is out
    depth = _depths(links, [0, *sizes, 1])
    layers: list[list[Any]] = [[] for _ in range(depth[1] + 1)]
    for node, level in depth.items():
        layers[level].append(node)
    chains = []
    for a, b in links:
        first, last = sorted((a, b), key=depth.__getitem__)
        lanes = [(first, last, level) for level in range(depth[first] + 1, depth[last])]
        for lane in lanes:
            if lane not in layers[lane[2]]:
                layers[lane[2]].append(lane)
        chains.append(([first, *lanes, last], first == a))
    _untangle(layers, [pair for chain, _ in chains for pair in pairwise(chain)])

    sketch, x, reach = Sketch(), 0.0, {}
    for layer in layers:
        boxes = [sizes.get(node, (0.0, 6.0)) for node in layer]
        width, y = max(w for w, _ in boxes), -(sum(h + 1.5 * _SPACING for _, h in boxes)) / 2
        sketch.top, sketch.bottom = min(sketch.top, y), max(sketch.bottom, -y)
        for node, (own, height) in zip(layer, boxes):
            centre = x + width / 2, y + (height + 1.5 * _SPACING) / 2
            half = (own or width) / 2
            reach[node] = (centre[0] - half, centre[1]), (centre[0] + half, centre[1])
            if node in sizes:
                sketch.boxes.append((node, centre))
            y += height + 1.5 * _SPACING
        sketch.exit, sketch.width, x = (x, 0), x, x + width + 2.2 * _GAP
    for chain, forward in chains:
        route = [point for node in chain for point in reach[node]][1:-1]
        sketch.arrows.append(route if forward else route[::-1])
    return sketch


def _depths(links: Sequence[tuple[Any, Any]], nodes: Sequence[Any]) -> dict[Any, int]:
    """The longest way from `in`, with each loop cut where a depth-first walk closes it."""
    onward: dict[Any, list[Any]] = {node: [] for node in nodes}
    for a, b in links:
        onward[a].append(b)
    finished, seen = [], set()
    for root in nodes:
        stack = [] if root in seen else [(root, iter(onward[root]))]
        seen.add(root)
        while stack:
            if (node := next((n for n in stack[-1][1] if n not in seen), None)) is None:
                finished.append(stack.pop()[0])
            else:
                seen.add(node)
                stack.append((node, iter(onward[node])))
    place, depth = {node: i for i, node in enumerate(finished)}, dict.fromkeys(nodes, 1) | {0: 0}
    for a, b in sorted(
        (sorted(link, key=lambda n: -place[n]) for link in links), key=lambda link: -place[link[0]]
    ):
        depth[b] = max(depth[b], depth[a] + 1)
    return depth | {1: 1 + max(level for node, level in depth.items() if node != 1)}


def _untangle(layers: list[list[Any]], pairs: Sequence[tuple[Any, Any]]) -> None:
    """Sort each layer by its neighbours' mean height, back and forth."""
    sides: tuple[dict[Any, list[Any]], ...] = ({}, {})
    for a, b in pairs:
        sides[0].setdefault(b, []).append(a)
        sides[1].setdefault(a, []).append(b)
    height = {node: i - (len(layer) - 1) / 2 for layer in layers for i, node in enumerate(layer)}
    for sweep in range(5):
        for layer in layers[:: -1 if sweep % 2 else 1]:
            pull = {
                node: fmean(height[n] for n in sides[sweep % 2].get(node, [node])) for node in layer
            }
            layer.sort(key=pull.__getitem__)
            height |= {node: i - (len(layer) - 1) / 2 for i, node in enumerate(layer)}
