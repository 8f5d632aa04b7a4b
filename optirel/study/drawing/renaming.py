"""A new name for a part, a block, an option, a variable or a resource, wherever it is used."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from optirel.algebra.formula import NAME, canonical
from optirel.errors import InputError
from optirel.keys.fields import DECIMAL
from optirel.keys.findings import Key
from optirel.study.building.structures import TOKEN
from optirel.study.drawing import shapes
from optirel.study.drawing.shapes import section
from optirel.study.paths import split, value_at, with_value

_WITH_FORMULAS = (
    "variables",
    "parts",
    "blocks",
    "economics",
    "mission_time",
    "budget",
    "require",
    "load",
    "robustness",
)
_NO_FORMULAS = ("part", "system", "dist", "data", "redundancy")
_WITH_UNIT = re.compile(rf"{DECIMAL.pattern}\s*{NAME}( {NAME})*")


def swapped(value: Any, old: str, new: str) -> Any:
    """In a name, in lists of names, or among a mapping's keys, keeping their order."""
    if isinstance(value, dict):
        return {new if key == old else key: inner for key, inner in value.items()}
    if isinstance(value, list):
        return [swapped(one, old, new) for one in value]
    return new if value == old else value


def _in_system(system: Any, old: str, new: str) -> Any:
    if isinstance(system, dict):
        return {key: swapped(inner, old, new) for key, inner in system.items()}

    def word(found: re.Match[str]) -> str:
        is_gate = system[found.end() :].lstrip().startswith("(")
        is_count = re.search(r"k_of_n\s*\($", system[: found.start()], re.IGNORECASE)
        is_it = found[1].strip() in (old, f'"{old}"', f"'{old}'") and not (is_gate or is_count)
        return found[0].replace(found[1].strip(), shapes.quoted(new)) if is_it else found[0]

    if not isinstance(system, str):
        return system
    return shapes.quoted(new) if system.strip() == old else TOKEN.sub(word, system)


def _in_formulas(value: Any, old: str, new: str, depth: int = 0) -> Any:
    if isinstance(value, dict):
        is_name = depth == 0  # such as a block that is called `part`
        return {
            key: inner
            if key in _NO_FORMULAS and not is_name
            else _in_formulas(inner, old, new, depth + 1)
            for key, inner in value.items()
        }
    if isinstance(value, list):
        return [_in_formulas(one, old, new, depth + 1) for one in value]
    if not isinstance(value, str) or _WITH_UNIT.fullmatch(value):
        return value
    is_it = canonical(old).__eq__
    return re.sub(rf"(?<![\w.]){NAME}", lambda x: new if is_it(canonical(x[0])) else x[0], value)


def _under(data: Any, name: str, above: Key = ()) -> Iterator[Key]:
    """The places of every key of this name."""
    for key, inner in data.items() if isinstance(data, dict) else ():
        yield from (
            [(*above, key)]
            if key == name and len(above) > 1
            else _under(inner, name, (*above, key))
        )


def _mentions(data: Any, key: Key, is_box: bool) -> list[Key]:
    """The other places that hold the name: as their value, in their list or among their keys."""
    found: list[Key] = [("baseline", "blocks")] if is_box else []
    if is_box:
        found += [("blocks", name, "spread_over") for name in section(data, "blocks")]
        phases = (place[:2] for place in shapes.places(data) if place[0] == "phases")
        found += [(*phase, own) for phase in phases for own in ("stress", "required")]
    if key[:-1] == ("parts",):
        for name, block in section(data, "blocks").items():
            found.append(("blocks", name, "part") if isinstance(block, dict) else ("blocks", name))
        found += [("baseline", "blocks", b, "units") for b in section(data, "baseline", "blocks")]
    elif key[:-1] == ("system", "options"):
        found.append(("baseline", "option"))
    elif key[:-1] == ("crews",):
        found += [("blocks", name, "crews") for name in section(data, "blocks")]
        found.append(("baseline", "crews"))
    elif key[:-1] == ("variables",):
        found.append(("baseline", "variables"))
    elif len(key) > 3 and key[-2] == "uses":
        found += [*_under(data, "uses"), ("budget",), ("units",), ("minimize",)]
    return sorted(found, key=len, reverse=True)


def _named_in_systems(data: Any) -> set[str]:
    found = set[str]()
    for place in shapes.places(data):
        with suppress(InputError):
            found |= {*shapes.names_in(shapes.read(data, place))}
    return found


def renamed(data: Any, key: Key, new: str) -> Any:
    """With `new` for the last step of `key`. Of any other key, only the one place changes."""
    data, old, blocks = json.loads(json.dumps(data)), str(key[-1]), section(data, "blocks")
    if key[:-1] == ("blocks",) and old not in blocks:  # the system names a part
        data = with_value(data, key, old)
    is_box = key[:-1] == ("blocks",) or (key[:-1] == ("parts",) and old not in blocks)
    is_box = is_box and (key[0] == "blocks" or old in _named_in_systems(data))
    if old == new or old not in (siblings := section(data, *map(str, key[:-1]))):
        return data
    if not new.strip():
        raise InputError("a name cannot be empty. Type one.")
    if new in siblings or (is_box and new in {*blocks, *_named_in_systems(data)}):
        raise InputError(f"there is a `{new}` already. Choose another name.")
    if is_box and new in shapes.ENDS:
        raise InputError(f"`{new}` names an end of the diagram. Choose another name.")
    places = [*_mentions(data, key, is_box), key[:-1]]
    if varied := section(data, "vary"):
        data["vary"] = {_path(data, path, places, old, new): one for path, one in varied.items()}
    for place in shapes.places(data) if is_box else ():
        if system := value_at(data, place):
            data = with_value(data, place, _in_system(system, old, new))
    if key[:-1] == ("variables",):
        short = {name: one for name, one in blocks.items() if not isinstance(one, dict)}
        data |= {
            name: _in_formulas(data[name], old, new) for name in _WITH_FORMULAS if name in data
        }
        section(data, "blocks").update(short)
    for place in places:
        if (value := value_at(data, place)) is not None:
            data = with_value(data, place, swapped(value, old, new))
    return data


def _path(data: Any, path: str, places: list[Key], old: str, new: str) -> str:
    key = split(data, path)
    return ".".join(
        new if step == old and key[:i] in places else str(step) for i, step in enumerate(key)
    )
