"""pydantic's errors, reworded to say what to do."""

import re
from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from optirel import limits
from optirel.errors import nearest, suggest
from optirel.study.findings import Key

_NOT_KEYS = ("<one>", "<list>", "<keys>", "[key]")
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


def explain(error: ValidationError, root: Any) -> Iterator[tuple[Key, str, str | None]]:
    """Each mistake's place and message; and for an unknown key, the key that it may stand for."""
    for details in error.errors(include_url=False)[: limits.MISTAKES_SHOWN]:
        key = tuple(step for step in details["loc"] if step not in _NOT_KEYS)
        if details["type"] == "extra_forbidden":
            yield key, *_unknown_key(str(key[-1]), _keys_at(root, key[:-1]), details["input"])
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
        case "too_short" | "too_long":
            size = context.get("min_length") or context["max_length"]
            return (
                "an edge is a pair. Write [from, to]." if size == 2 else "it is empty. Fill it in."
            )
    shown = "nothing" if got is None else f"`{str(got)[:60]}`"
    return f"got {shown}. Give {_WANTED.get(kind.split('_')[0], 'a valid value')}."


def _unknown_key(word: str, known: list[str], value: Any) -> tuple[str, str | None]:
    if value is None and re.fullmatch(r"[0-9]+", word):
        return "a comma has split a number. Use a decimal point, and no thousands separator.", None
    meant = nearest(_SYNONYMS.get(word, word), known)
    remedy = suggest(meant or word, known)
    if "uses" in known and not meant:
        remedy += f" A resource goes under `uses`, as in `uses: {{{word}: 30}}`."
    return f"unknown key. {remedy}", meant


def _keys_at(model: Any, key: Key) -> list[str]:
    """The keys of the section at `key`. A step into a list or a mapping names no field."""
    steps = iter(key)
    for step in steps:
        annotation = model.model_fields[step].annotation
        model = next(_sections(annotation))
        if getattr(annotation, "__origin__", None) is dict:
            next(steps)
    return [field.alias or name for name, field in model.model_fields.items()]


def _sections(annotation: Any) -> Iterator[Any]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _sections(inner)
