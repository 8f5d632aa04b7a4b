"""A study's block diagrams, drawn from what is written, so that a mistake hides nothing."""

from dataclasses import asdict
from typing import Any

from optirel.errors import InputError
from optirel.keys.findings import Key
from optirel.report.figures import layout
from optirel.study.drawing import shapes
from optirel.study.drawing.shapes import Group, Shape, parts_of, section
from optirel.study.paths import value_at

_MOST_SYSTEMS, _MOST_BOXES = 120, 150
_LETTER, _HEIGHT, _NARROWEST, _WIDEST = 7.6, 68.0, 140.0, 184.0


def _counts(units: Any) -> str:
    if isinstance(units, dict):
        least, most = units.get("min"), units.get("max")
        if least is None:
            return f"up to {most}" if most else "any number"
        return f"{least} to {most}" if most else f"{least} or more"
    return (
        " or ".join(map(str, units))
        if isinstance(units, list)
        else str(1 if units is None else units)
    )


def _offer(data: Any, name: str) -> str:
    block = section(data, "blocks", name)
    if mix := section(block, "part"):
        return " + ".join(f"{_counts(units)} × {part}" for part, units in mix.items())
    count = _counts(block.get("units", "enough" if "demand" in block else block.get("required")))
    return f"{count} × {' or '.join(parts_of(data, name))}"


def _gate(tree: shapes.Tree) -> Any:
    return (
        {"k": tree.k, "members": [*map(_gate, tree.members)]} if isinstance(tree, Group) else tree
    )


def _drawn(data: Any, shape: Shape) -> dict[str, Any]:
    if not shape:
        return {}
    labels = {name: [name, _offer(data, name)] for name in shapes.names_in(shape)}
    if len(labels) > _MOST_BOXES:
        raise InputError(
            f"it has over {_MOST_BOXES} blocks. Group some into assemblies, or use the text."
        )
    widths = {name: 16 + _LETTER * max(len(name), 0.8 * len(labels[name][1])) for name in labels}
    sizes = {name: (min(max(own, _NARROWEST), _WIDEST), _HEIGHT) for name, own in widths.items()}
    links = shape if isinstance(shape, list) else []
    if isinstance(shape, list):
        edges = [[None if end in shapes.ENDS else end for end in link] for link in links]
        sketch = layout.of_network(edges, sizes)
    else:
        sketch = layout.of_gate(_gate(shape), sizes)
    return {"labels": labels, "sizes": sizes, "links": links, **asdict(sketch)}


def _title(data: Any, place: Key) -> str:
    if place[0] == "phases":
        return f"Phase: {value_at(data, (*place[:2], 'name')) or int(place[1]) + 1}"
    if place[0] == "parts":
        return f"Inside {place[1]}"
    return "".join(f"Option: {x}" for x in place[2:])


def diagrams(data: Any) -> list[dict[str, Any]]:
    """One for each option and each assembly. One with no `boxes` is empty, or has a `trouble`."""
    found = []
    for place in shapes.places(data)[:_MOST_SYSTEMS]:
        try:
            own = _drawn(data, shapes.read(data, place))
        except InputError as error:
            own = {"trouble": f"This system is not drawn: {error}"}
        found.append({"title": _title(data, place), "place": place, **own})
    return found
