"""The study's schema, reduced to the few kinds of field that the page can draw."""

import functools
from typing import Any

from optirel.keys import fields
from optirel.keys.fields import Hint
from optirel.service.hints import FORM_NAMES, HINTS
from optirel.study.schema import Study

_KINDS = {"string": "text", "number": "number", "integer": "number", "boolean": "flag"}


def _members(schema: dict[str, Any]) -> list[dict[str, Any]]:
    if inner := schema.get("anyOf") or schema.get("oneOf"):
        return [one for member in inner for one in _members(member)]
    return [] if schema.get("type") == "null" else [schema]


def _form(schema: dict[str, Any]) -> dict[str, Any]:
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return {"kind": "keys", "of": name, "title": FORM_NAMES.get(name, "In full")}
    if "enum" in schema:
        return {"kind": "choice", "values": schema["enum"], "title": "One"}
    if schema["type"] == "array":
        return {"kind": "list", "item": _forms(schema["items"]), "title": "A list"}
    if schema["type"] == "object":
        names = schema.get("propertyNames", {}).get("enum")
        item = _forms(schema["additionalProperties"])
        return {"kind": "map", "item": item, "values": names, "title": "Each its own"}
    return {"kind": _KINDS[schema["type"]], "whole": schema["type"] == "integer", "title": "One"}


def _forms(schema: dict[str, Any]) -> list[dict[str, Any]]:
    """The ways to write one value. One box takes any single value."""
    forms = [*map(_form, _members(schema))]
    single = [one for one in forms if one["title"] == "One"]
    is_name = any(one["kind"] == "text" for one in single) and any(one["whole"] for one in single)
    single.sort(key=lambda one: one["kind"] != ("text" if is_name else "number"))
    return [*single[:1], *(one for one in forms if one not in single)]


def _fields(name: str, schema: dict[str, Any]) -> list[dict[str, Any]]:
    found, section = [], next(one for one in fields.sections() if one.__name__ == name)
    declared = {
        key: note
        for key, own in section.model_fields.items()
        for note in own.metadata
        if isinstance(note, Hint)
    }
    for key, own in schema["properties"].items():
        hint = declared.get(key) or HINTS.get(f"{name}.{key}") or HINTS.get(key) or Hint()
        default = own.get("default")
        found.append(
            hint._asdict()
            | {
                "key": key,
                "label": hint.label or key.replace("_", " ").capitalize(),
                "help": own.get("description", ""),
                "default": None if isinstance(default, dict) else default,
                "needed": key in schema.get("required", ()),
                "forms": _forms(own),
            }
        )
    return found


@functools.cache
def sections() -> dict[str, list[dict[str, Any]]]:
    """The fields of `Study`, and of each section that a field's form is `of`."""
    schema = Study.model_json_schema()
    return {name: _fields(name, own) for name, own in {"Study": schema, **schema["$defs"]}.items()}
