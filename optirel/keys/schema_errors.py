"""pydantic's errors, reworded to say what to do."""

import re
from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from optirel import limits
from optirel.errors import listing, misspelt, suggest
from optirel.keys.findings import Key

_NOT_KEYS = ("<one>", "<list>", "<keys>", "<name>", "[key]")
_WANTED = {
    "int": "a whole number",
    "bool": "`true` or `false`",
    "string": "text",
    "list": "a list, such as [a, b]",
    "dict": "keys and values, such as {name: value}",
    "model": "keys and values, such as {name: value}",
    "union": "one value, or a list of them",
    "finite": "a whole number",
}
_SYNONYMS = {"maximise": "maximize", "minimise": "minimize", "price": "cost", "count": "units"}
_RESOURCES = ("weight", "mass", "volume", "power", "area", "space", "size", "energy", "length")
_HOMES = {
    ("Part", "probability failure_probability unreliability q"): (
        "A chance of failing is given as 1 less it, under `reliability`: 0.001 is 0.999."
    ),
    ("Part", "mtbf mttf mean"): "Give it as `life: {{dist: exponential, mean: ...}}`.",
    ("Part", "rate failure_rate lambda"): "Give it as `life: {{dist: exponential, rate: ...}}`.",
    ("Part", "dist shape scale fit fpmh location"): "`{}` goes under `life`.",
    ("Block", "mtbf mttf"): "That goes on a part.",
    ("Block", "success"): "`success` goes under `switch`.",
    ("Study", "horizon discount_rate downtime_cost failure_cost"): "`{}` goes under `economics`.",
}


def explain(error: ValidationError, root: Any, data: Any) -> Iterator[tuple[Key, str, str | None]]:
    """Each mistake's place and message; and for an unknown key, the key that it may stand for."""
    for details in error.errors(include_url=False)[: limits.MISTAKES_SHOWN]:
        key = tuple(step for step in details["loc"] if step not in _NOT_KEYS)
        if details["type"] == "extra_forbidden":
            yield key, *_unknown_key(key, root, data, details["input"])
        else:
            yield key, _message(details, key), None


def _message(details: Any, key: Key) -> str:
    kind, context, got = details["type"], details.get("ctx", {}), details["input"]
    if key == ("format",):
        return "this optirel does not know that format. Upgrade optirel, or remove the line."
    match kind:
        case "missing":
            return "this key is missing. Add it."
        case "value_error":
            return str(context["error"])
        case "literal_error":
            known = re.findall("'([^']*)'", context["expected"])
            return f"`{str(got)[:60]}` is not known. {suggest(got, known)}"
        case "greater_than_equal":
            return f"it is {got}. Give at least {context['ge']}."
        case "less_than_equal":
            return f"it is {got}, and the limit is {context['le']:,}. Lower it."
        case "too_short" | "too_long" if "edges" in key:
            return "an edge is a pair. Write [from, to]."
        case "too_short":
            return "it is empty. Fill it in."
        case "too_long" | "string_too_long":
            what = "characters" if isinstance(got, str) else "entries"
            return (
                f"it has {len(got):,} {what}, and the limit is {context['max_length']:,}. Shorten "
                "it."
            )
    shown = "nothing" if got is None else f"`{str(got)[:60]}`"
    return f"got {shown}. Give {_WANTED.get(kind.split('_')[0], 'a valid value')}."


def _unknown_key(key: Key, root: Any, data: Any, value: Any) -> tuple[str, str | None]:
    """A key is suggested only if it is free, and if the value would do for it."""
    word, section = str(key[-1]), _section_at(root, key[:-1])
    if value is None and re.fullmatch(r"[0-9]+", word):
        return "a comma has split a number. Use a decimal point, and no thousands separator.", None
    if home := _home_of(word.lower(), section, root):
        return f"unknown key here. {home}", None
    fields = {field.alias or name: field for name, field in section.model_fields.items()}
    stated = reduce(_within, key[:-1], data)
    free = [name for name in fields if not (isinstance(stated, Mapping) and name in stated)]
    meant = misspelt(_SYNONYMS.get(word, word), free)
    if meant and _would_do(section, meant, value):
        return f"unknown key. Did you mean `{meant}`?", meant
    remedy = f"Choose from {listing(free, 'or', 24)}."
    if "uses" in fields and (word.lower() in _RESOURCES or _within(_within(data, "budget"), word)):
        remedy += f" A resource goes under `uses`, as in `uses: {{{word}: 30}}`."
    return f"unknown key. {remedy}", meant


def _within(data: Any, step: str | int) -> Any:
    try:
        return data[step]
    except (LookupError, TypeError):
        return None


def _would_do(section: Any, name: str, value: Any) -> bool:
    try:
        section.model_validate({name: value})
    except ValidationError as error:
        return not any(
            one["loc"] and one["loc"][0] == name and len(one["loc"]) < 3 for one in error.errors()
        )
    return True


def _home_of(word: str, section: Any, root: Any) -> str | None:
    """Where a key belongs that is sound, but misplaced."""
    if word in section.model_fields:
        return None
    for (kind, words), home in _HOMES.items():
        if kind == section.__name__ and word in words.split():
            return home.format(word)
    if section.__name__ not in ("Part", "Block"):
        return None
    part, block = (
        next(_sections(root.model_fields[name].annotation)) for name in ("parts", "blocks")
    )
    if section is part and word in block.model_fields:
        return f"`{word}` goes on a block."
    if section is block and word in part.model_fields:
        return "That goes on a part."
    return None


def _section_at(model: Any, key: Key) -> Any:
    """A step into a list or a mapping names no field."""
    steps = (step for step in key if not isinstance(step, int))
    for step in steps:
        annotation = model.model_fields[step].annotation
        model = next(_sections(annotation))
        if _is_by_name(annotation):
            next(steps)
    return model


def _is_by_name(annotation: Any) -> bool:
    """Whether its sections are the values of a mapping."""
    if get_origin(annotation) is dict:
        return any(_sections(annotation))
    return any(map(_is_by_name, get_args(annotation)))


def _sections(annotation: Any) -> Iterator[Any]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _sections(inner)
