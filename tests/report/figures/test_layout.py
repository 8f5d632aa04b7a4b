"""No boxes overlap, and what is drawn is the structure."""

import itertools
import random
from collections import Counter
from itertools import pairwise

import pytest

from optirel.report.figures import layout

BRIDGE = [
    (None, "a"),
    (None, "b"),
    ("a", "c"),
    ("b", "c"),
    ("a", "d"),
    ("c", "d"),
    ("c", "e"),
    ("b", "e"),
    ("d", None),
    ("e", None),
]


def random_sizes(rng, names):
    return {name: (rng.uniform(40, 200), rng.uniform(25, 80)) for name in names}


def random_edges(rng):
    """With skipped layers, loops and dead ends."""
    names = list("abcdefghi"[: rng.randint(2, 9)])
    edges = {*pairwise([None, *rng.sample(names, 2), None])}
    edges |= {(rng.choice([None, *names[:i]]), name) for i, name in enumerate(names)}
    edges |= {tuple(rng.sample(names, 2)) for _ in range(rng.randint(0, 8))}
    return sorted(edges | {(rng.choice(names), None)}, key=str)


def random_gate(rng, names, depth=0):
    if depth > 2 or (depth and rng.random() < 0.45):
        names.append(f"b{len(names)}")
        return names[-1]
    members = [random_gate(rng, names, depth + 1) for _ in range(rng.randint(2, 4))]
    return {"k": rng.choice([1, len(members)]), "members": members}


def assert_apart(sketch, sizes):
    for (a, (ax, ay)), (b, (bx, by)) in itertools.combinations(sketch.boxes, 2):
        width, height = ((one + other) / 2 for one, other in zip(sizes[a], sizes[b]))
        assert abs(ax - bx) >= width or abs(ay - by) >= height, (a, b)
    for name, (x, y) in sketch.boxes:
        width, height = sizes[name]
        assert -1e-9 <= x - width / 2 <= x + width / 2 <= sketch.width + 1e-9
        assert sketch.top - 1e-9 <= y - height / 2 <= y + height / 2 <= sketch.bottom + 1e-9


def spot(x, y):
    return round(x + 1e-7, 4), round(y + 1e-7, 4)


def sides(sketch, sizes):
    return {
        name: [spot(x + side * sizes[name][0] / 2, y) for side in (-1, 1)]
        for name, (x, y) in sketch.boxes
    }


@pytest.mark.parametrize("seed", range(40))
def test_a_networks_arrows_are_its_edges_and_cross_no_box(seed):
    rng = random.Random(seed)
    edges = random_edges(rng) if seed else BRIDGE
    sizes = random_sizes(rng, sorted({name for edge in edges for name in edge if name}))
    sketch = layout.of_network(edges, sizes)
    assert_apart(sketch, sizes)
    owner = {end: name for name, ends in sides(sketch, sizes).items() for end in ends}
    owner |= {spot(0, 0): None, spot(*sketch.exit): None}
    drawn = [(owner[spot(*route[0])], owner[spot(*route[-1])]) for route in sketch.arrows]
    assert Counter(drawn) == Counter(edges)
    for route, (name, (x, y)) in itertools.product(sketch.arrows, sketch.boxes):
        width, height = sizes[name]
        assert all(abs(u - x) > width / 2 - 1e-6 or abs(v - y) > height / 2 for u, v in route)


def works(gate, up):
    if isinstance(gate, str):
        return gate in up
    return sum(works(member, up) for member in gate["members"]) >= gate["k"]


@pytest.mark.parametrize("seed", range(40))
def test_current_flows_through_the_wires_just_when_the_structure_works(seed):
    rng, names = random.Random(seed), []
    gate = random_gate(rng, names)
    sizes = random_sizes(rng, names)
    sketch = layout.of_gate(gate, sizes)
    assert_apart(sketch, sizes)
    wires = [{spot(*wire[0]), spot(*wire[-1])} for wire in sketch.wires]
    for _ in range(20):
        up = {name for name in names if rng.random() < 0.7}
        links = wires + [set(ends) for name, ends in sides(sketch, sizes).items() if name in up]
        live = {spot(0, 0)}
        while more := set().union(*(link for link in links if link & live)) - live:
            live |= more
        assert (spot(*sketch.exit) in live) == works(gate, up)
