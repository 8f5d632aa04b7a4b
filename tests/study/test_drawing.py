"""Each step of the diagram, against the truth table that it should give."""

import itertools

import pytest

from optirel.errors import InputError
from optirel.study import editing
from optirel.study.drawing import shapes
from optirel.study.drawing.renaming import renamed
from optirel.study.drawing.steps import STEPS, Drawing
from tests.support import CONFIGS

NEW = "block 1"
BRIDGE = {
    "edges": [
        [x or "in", y or "out"]
        for x, y in (e.split(">") for e in [">a", ">c", "a>b", "c>d", "a>d", "b>", "d>"])
    ]
}


def works(data, place, up):
    """With these blocks up. An assembly is looked into."""

    def is_up(name):
        inner = ("parts", shapes.parts_of(data, name)[0], "system")
        return works(data, inner, up) if inner in shapes.places(data) else name in up

    def holds(tree):
        return is_up(tree) if isinstance(tree, str) else sum(map(holds, tree.members)) >= tree.k

    if not isinstance(shape := shapes.read(data, place), list):
        return holds(shape)
    reached = {"in"}
    for _ in shape:
        reached |= {b for a, b in shape if a in reached and (b == "out" or is_up(b))}
    return "out" in reached


@pytest.mark.parametrize(
    ("system", "step", "chosen", "truth"),
    [
        ("series(a, b)", "parallel", "a", lambda a, b, c, d, n: (a or n) and b),
        ("series(a, b, c)", "parallel", "ab", lambda a, b, c, d, n: ((a and b) or n) and c),
        ("parallel(a, b)", "series", "", lambda a, b, c, d, n: (a or b) and n),
        ("parallel(a, b, c)", "series", "bc", lambda a, b, c, d, n: a or ((b or c) and n)),
        ("k_of_n(2, a, b, c)", "parallel", "a", lambda a, b, c, d, n: a + b + c + n >= 2),
        ("series(d, parallel(a, b, c))", "vote", "b", lambda a, b, c, d, n: d and a + b + c >= 2),
        ("k_of_n(2, a, b, c)", "remove", "c", lambda a, b, c, d, n: a and b),
        (
            {"paths": [["a", "b"], ["a", "c"]]},
            "series",
            "a",
            lambda a, b, c, d, n: a and n and (b or c),
        ),
        (
            "parallel(series(a, b), series(c, d))",
            "link",
            "ad",
            lambda a, b, c, d, n: (a and b) or ((a or c) and d),
        ),
        (BRIDGE, "link", "ad", lambda a, b, c, d, n: (a and b) or (c and d)),
        (BRIDGE, "parallel", "d", lambda a, b, c, d, n: (a and b) or ((a or c) and (d or n))),
        (BRIDGE, "series", "a", lambda a, b, c, d, n: (a and n and (b or d)) or (c and d)),
        (BRIDGE, "remove", "d", lambda a, b, c, d, n: (a and b) or c),
        (BRIDGE, "group", "", lambda a, b, c, d, n: (a and b) or ((a or c) and d)),
        (
            "series(a, parallel(b, c), d)",
            "group",
            "abc",
            lambda a, b, c, d, n: a and (b or c) and d,
        ),
        ("series(a, parallel(b, c))", "copy_option", "", lambda a, b, c, d, n: a and (b or c)),
    ],
)
def test_a_step_gives_the_structure_that_it_draws(system, step, chosen, truth):
    text = f"# mine\nsystem: {editing.as_yaml(system)}  # drawn\n"
    STEPS[step](drawing := Drawing(editing.read(text), ("system",), [*chosen], "2"))
    text = editing.rewritten(text, drawing.data)
    assert "# mine" in text and "# drawn" in text
    for states in itertools.product([False, True], repeat=5):
        up = {*itertools.compress([*"abcd", NEW], states)}
        if step == "copy_option":  # the copy has blocks of its own
            up = {f"{name} 2" for name in up}
        assert works(editing.read(text), drawing.place, up) == bool(truth(*states))


@pytest.mark.parametrize(
    ("system", "step", "chosen", "message"),
    [
        ("series(parallel(a, b), c)", "group", "ac", "do not form one piece"),
        ("k_of_n(2, a, b, c)", "link", "ab", "Group it into an assembly"),
        ("parallel(series(a, b), series(a, c))", "link", "bc", "to stand once"),
        (BRIDGE, "group", "ac", "do not act as one"),
        ("a", "vote", "a", "Add some in parallel"),
    ],
)
def test_a_step_that_would_change_the_meaning_is_refused(system, step, chosen, message):
    with pytest.raises(InputError, match=message):
        STEPS[step](Drawing({"system": system}, ("system",), [*chosen], "2"))


def comments(text):
    return sorted(line.partition("#")[2] for line in text.splitlines() if "#" in line)


def test_a_system_that_gains_a_rival_keeps_its_comments():
    text = (CONFIGS / "bridge.yaml").read_text("utf-8")
    (drawing := Drawing(editing.read(text), ("system",), [], None)).copy_option()
    assert comments(editing.rewritten(text, drawing.data)) == comments(text)


def test_a_block_whose_settings_others_share_can_be_removed():
    text = (CONFIGS / "bridge.yaml").read_text("utf-8")
    (drawing := Drawing(before := editing.read(text), ("system",), ["feeder A"], None)).remove()
    after = editing.read(changed := editing.rewritten(text, drawing.data))
    assert after["blocks"] == {k: v for k, v in before["blocks"].items() if k != "feeder A"}
    assert "directed, from `in` to `out`" in changed


EVERYWHERE = """
variables: {OLD_x: [1, 2]}  # a grade
parts:
  OLD_p: {reliability: 0.9, cost: 2*OLD_x + 1, uses: {OLD_w: 1}}
  q: {system: "series(OLD_p, OLD_b)"}
blocks:
  OLD_b: &b {part: {OLD_p: 1, r: 2}}  # a mix
  c: *b
  d: OLD_p
  e: {part: [q, OLD_p]}
system:
  options:
    OLD_o: k_of_n(2, OLD_b, c, OLD_p)
    other: {edges: [[in, OLD_b], [OLD_b, out]]}
budget: {OLD_w: 5}
vary: {parts.OLD_p.cost: [1, 2], blocks.OLD_b.part.OLD_p: [1, 2], variables.OLD_x: [1]}
baseline: {option: OLD_o, blocks: {OLD_b: {units: {OLD_p: 1}}}, variables: {OLD_x: 1}}
"""


@pytest.mark.parametrize(
    "key",
    [
        "variables.OLD_x",
        "parts.OLD_p",
        "blocks.OLD_b",
        "system.options.OLD_o",
        "parts.OLD_p.uses.OLD_w",
    ],
)
def test_a_new_name_reaches_every_mention_and_nothing_else(key):
    *_, old = path = tuple(key.split("."))
    text = editing.rewritten(EVERYWHERE, renamed(editing.read(EVERYWHERE), path, "fresh"))
    wanted = EVERYWHERE.replace(old, "fresh")
    assert str(editing.read(text)) == str(editing.read(wanted))  # the order too
    assert comments(text) == comments(wanted)


def test_a_name_that_is_taken_is_refused():
    for path, name in (
        (("blocks", "c"), "d"),
        (("blocks", "OLD_b"), "OLD_p"),
        (("blocks", "c"), "in"),
    ):
        with pytest.raises(InputError, match="Choose another name"):
            renamed(editing.read(EVERYWHERE), path, name)
