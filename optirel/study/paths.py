"""Dotted paths into a study's data, such as `economics.downtime_cost`."""

import difflib
from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from optirel.errors import InputError
from optirel.keys.findings import Key
from optirel.study.schema import Life, Study

_BY_NAME = ("variables", "parts", "blocks")
_FIXED = ("vary", "baseline", "catalogue", "format")
_MOST_COMPARED = 3000  # paths, in the search for the nearest


def _leaves(data: Any, above: Key = ()) -> Iterator[Key]:
    if isinstance(data, dict | list):
        for key, inner in data.items() if isinstance(data, dict) else enumerate(data):
            yield from _leaves(inner, (*above, key))
    else:
        yield above


def value_at(data: Any, key: Key) -> Any:
    """None if it is not stated."""
    for step in key:
        if isinstance(data, list) and isinstance(step, int) and step < len(data):
            data = data[step]
        else:
            data = data.get(step) if isinstance(data, dict) else None
    return data


def with_value(data: Any, key: Key, value: Any, above: Key = ()) -> Any:
    """A copy with this value put in. What is not on the way to it is shared."""
    if not key:
        return value
    step, rest = key[0], key[1:]
    if isinstance(data, list) and isinstance(step, int):
        return [*data[:step], with_value(data[step], rest, value), *data[step + 1 :]]
    if isinstance(data, str) and len(above) == 2 and above[0] == "blocks":
        data = {"part": data}
    data = data if isinstance(data, dict) else {}
    return {**data, step: with_value(data.get(step), rest, value, (*above, step))}


def split(data: Any, path: str) -> Key:
    """A name may hold dots itself, so the longest that the study has is taken."""
    if isinstance(data, list):
        first, _, rest = path.partition(".")
        step: str | int = int(first) if first.isdecimal() and int(first) < len(data) else first
    else:
        known = (
            [k for k in data if f"{path}.".startswith(f"{k}.")] if isinstance(data, dict) else []
        )
        step = max(known, key=len, default=path.partition(".")[0])
        rest = path[len(str(step)) + 1 :]
    return (step, *split(value_at(data, (step,)), rest)) if rest else (step,)


def _can_be_added(data: dict[str, Any], key: Key) -> bool:
    """Whether the schema has a place for a key that the study does not state."""
    stated = next(n for n in range(len(key), -1, -1) if value_at(data, key[:n]) is not None)
    above, is_short_block = value_at(data, key[:stated]), key[0] == "blocks" and stated == 2
    if (key[0] in _BY_NAME and stated < 2) or not (isinstance(above, dict) or is_short_block):
        return False
    if key[-2:-1] == ("life",) and key[-1] not in Life.model_fields:
        return False
    try:
        Study.model_validate(with_value(data, key, 1))
    except ValidationError as error:
        return not any(one["type"] in ("extra_forbidden", "model_type") for one in error.errors())
    return True


def resolved(data: dict[str, Any], path: str) -> Key:
    """The place that a path names, whether or not the study states a value there."""
    key = split(data, path.strip())
    if key[0] in _FIXED:
        raise InputError(f"`{key[0]}` cannot be set or varied. Change it in the study.")
    if value_at(data, key) is not None or _can_be_added(data, key):
        return key
    known = [".".join(map(str, one)) for one in _leaves(data) if one[0] not in _FIXED]
    ending = [one for one in known if one.endswith(f".{path}")]
    near = ending or difflib.get_close_matches(path[:200], known[:_MOST_COMPARED], 1, 0.4)
    remedy = f"Did you mean `{near[0]}`?" if near else "Write it as in `parts.pump.cost`."
    raise InputError(f"the study has no `{path}`. {remedy}")


def takes_whole_numbers(data: dict[str, Any], key: Key) -> bool:
    try:
        Study.model_validate(with_value(data, key, 1.5))
    except ValidationError as error:
        return any(one["type"] == "int_from_float" for one in error.errors())
    return False
