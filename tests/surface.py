"""The public surface, as lines of text. `make surface` adds today's to `surface.txt`."""

import inspect
from pathlib import Path

import typer

import optirel
from optirel.cli.app import app
from optirel.result_types.kinds import json_schema
from optirel.service.routes import create_app

RECORD = Path(__file__).with_name("surface.txt")


def _signature(name, function):
    """A keyword may move, but a positional parameter may not."""
    yield f"python {name}"
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        where = "keyword" if one.kind is one.KEYWORD_ONLY else f"position {place}"
        default = "" if one.default is one.empty else f" = {one.default!r}"
        yield f"python {name}({one.name}{default}) {where}"


def _python():
    for module in (optirel, optirel.plots):
        for name in module.__all__:
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            yield from _signature(full, value) if inspect.isfunction(value) else [f"python {full}"]
    for name in ("to_dict", "save", "study_at"):
        yield from _signature(f"optirel.Result.{name}", getattr(optirel.Result, name))


def _commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        yield from (
            f"command {name} {option}"
            for one in command.params
            for option in one.opts
            if option.startswith("-")
        )


def _routes():
    for path, methods in create_app(None, None, None).openapi()["paths"].items():
        for method, operation in methods.items():
            yield f"route {method.upper()} {path}"
            for parameter in operation.get("parameters", ()):
                yield f"route {method.upper()} {path} {parameter['name']}"


def _keys(schema, definitions, path, within=()):
    """Keys by their paths, so that a type's own name is free to change."""
    if name := schema.get("$ref", "").rpartition("/")[2]:
        if name not in within:
            yield from _keys(definitions[name], definitions, path, (*within, name))
        return
    properties = schema.get("properties", {})
    path = properties.get("kind", {}).get("const", path) if path == "result" else path
    for key, inner in properties.items():
        yield f"key {path}.{key}"
        yield from _keys(inner, definitions, f"{path}.{key}", within)
    yield from (f"word {path} {word}" for word in schema.get("enum", ()) if "inf" not in word[-3:])
    for inner in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
        yield from _keys(inner, definitions, path, within)
    for inner in (schema.get("items"), schema.get("additionalProperties")):
        if isinstance(inner, dict):
            yield from _keys(inner, definitions, f"{path}.*", within)


def surface():
    schemas = {"study": optirel.Study.model_json_schema(), "result": json_schema()}
    keys = (line for name, one in schemas.items() for line in _keys(one, one["$defs"], name))
    return {*_python(), *_commands(), *_routes(), *keys}


def recorded():
    return set(RECORD.read_text("utf-8").splitlines())


if __name__ == "__main__":
    RECORD.write_text("".join(f"{line}\n" for line in sorted(recorded() | surface())), "utf-8")
