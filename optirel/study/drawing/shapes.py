"""A `system` as a tree of names or a list of links, whether or not its blocks are sound."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from pydantic import ValidationError

from optirel.errors import InputError
from optirel.keys.findings import Key
from optirel.model.structure.gates import Gate, opening
from optirel.study import schema
from optirel.study.building.structures import Names, read_structure
from optirel.study.paths import value_at

ENDS = IN, OUT = "in", "out"


class Group(NamedTuple):
    """It works while `k` of its members do."""

    k: int
    members: tuple["Tree", ...]

    @property
    def is_series(self) -> bool:
        return self.k == len(self.members)


Tree: TypeAlias = str | Group
Links: TypeAlias = list[tuple[str, str]]
Shape: TypeAlias = Tree | Links | None  # None if it is empty


def section(data: Any, *key: str) -> dict[str, Any]:
    found = value_at(data, key)
    return found if isinstance(found, dict) else {}


def places(data: Any) -> list[Key]:
    """Of the study's system or each of its options, and then of each phase and assembly."""
    options: list[Key] = [("system", "options", one) for one in section(data, "system", "options")]
    inner = [name for name in section(data, "parts") if "system" in section(data, "parts", name)]
    phases = value_at(data, ("phases",))
    in_turn = [
        ("phases", i, "system") for i in range(len(phases) if isinstance(phases, list) else 0)
    ]
    return [*(options or [("system",)]), *in_turn, *(("parts", name, "system") for name in inner)]


def parts_of(data: Any, block: str) -> list[str]:
    """A name that is no block's stands for one unit of that part."""
    own = section(data, "blocks").get(block, block)
    offer = own.get("part", block) if isinstance(own, dict) else own
    return [
        one
        for one in (offer if isinstance(offer, list | dict) else [offer])
        if isinstance(one, str)
    ]


def read(data: Any, place: Key) -> Shape:
    if not (written := value_at(data, place)):
        return None
    try:
        own = written if isinstance(written, str) else schema.Network.model_validate(written)
    except ValidationError:
        raise InputError("this system cannot be read. Correct it in the text.") from None
    if not isinstance(own, str) and own.fault_tree:
        raise InputError("it is a fault tree, whose gates are changed in its file or in the text.")
    if not isinstance(own, str) and own.edges is not None:
        return [(a, b) for a, b in own.edges]
    names = Names()
    structure = read_structure(own, names, {*section(data, "blocks"), *section(data, "parts")})
    assert isinstance(structure, Gate)
    return _named(structure, [*names])


def _named(gate: Gate | int, names: Sequence[str]) -> Tree:
    if isinstance(gate, int):
        return names[gate]
    return grouped(gate.k, [_named(member, names) for member in gate.members])


def grouped(k: int, members: Sequence[Tree]) -> Tree:
    """With no series within a series, no parallel within a parallel, and no group of one."""
    if len(members) == 1:
        return members[0]
    is_series, flat = k == len(members), list[Tree]()
    for one in members:
        is_alike = isinstance(one, Group) and (one.is_series if is_series else one.k == k == 1)
        flat += one.members if isinstance(one, Group) and is_alike else [one]
    return Group(len(flat) if is_series else k, tuple(flat))


def names_in(shape: Shape) -> Iterator[str]:
    """As often as each is named."""
    if isinstance(shape, list):
        yield from (name for link in shape for name in link if name not in ENDS)
    elif isinstance(shape, Group):
        yield from (name for member in shape.members for name in names_in(member))
    elif shape:
        yield shape


def quoted(name: str) -> str:
    """As it must stand in a formula."""
    if not ({*name} & {*"(),"} or name[0] in "\"'"):
        return name
    if mark := next((mark for mark in "\"'" if mark not in name), None):
        return f"{mark}{name}{mark}"
    raise InputError("a block's name cannot hold brackets and both kinds of quotes. Drop one kind.")


def written(shape: Shape) -> Any:
    if isinstance(shape, list):
        return {"edges": [[a, b] for a, b in dict.fromkeys(shape)]} if shape else None
    if not isinstance(shape, Group):
        return shape and quoted(shape)
    return opening(shape.k, len(shape.members)) + ", ".join(map(written, shape.members)) + ")"


def as_links(shape: Shape) -> Links:
    if shape is None or isinstance(shape, list):
        return shape or []
    names = [*names_in(shape)]
    if len({*names, *ENDS}) < len(names) + 2:
        raise InputError(
            "free links need each block to stand once, and none to be called `in` or `out`. "
            "Rename or remove the extra ones first."
        )
    firsts, inner, lasts = _wired(shape)
    return [*((IN, one) for one in firsts), *inner, *((one, OUT) for one in lasts)]


def _wired(tree: Tree) -> tuple[list[str], Links, list[str]]:
    """Where it is entered, its links, and where it is left."""
    if isinstance(tree, str):
        return [tree], [], [tree]
    firsts, inner, lasts = zip(*map(_wired, tree.members))
    links = [link for own in inner for link in own]
    if tree.is_series:
        links += [(a, b) for ends, starts in zip(lasts, firsts[1:]) for a in ends for b in starts]
        return firsts[0], links, lasts[-1]
    if tree.k > 1:
        raise InputError("a vote cannot be drawn with free links. Group it into an assembly first.")
    return [x for own in firsts for x in own], links, [x for own in lasts for x in own]
