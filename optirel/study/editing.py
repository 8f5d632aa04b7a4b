"""Changing values in a study's text, and leaving its comments, order and other keys alone."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import yaml

from optirel.errors import InputError
from optirel.keys.findings import Findings, Source
from optirel.study import document
from optirel.study.paths import value_at
from optirel.tables.text import as_it_looks

_PLAIN = re.compile(r"(?:\w|-\d)(?:[\w .+*/^()%-]*[\w.)%])?")
_WIDTH, _MOST_CHANGES = 72, 2000
_SECTIONS = ("parts", "blocks", "vary")  # each entry has a line of its own


def as_yaml(value: Any) -> str:
    """On one line. A study reads every scalar as text, so only punctuation needs quotes."""
    if isinstance(value, dict):
        return (
            "{" + ", ".join(f"{as_yaml(key)}: {as_yaml(one)}" for key, one in value.items()) + "}"
        )
    if isinstance(value, list):
        return f"[{', '.join(map(as_yaml, value))}]"
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    text = f"{value:.12g}" if isinstance(value, float) else str(value)
    plain = _PLAIN.fullmatch(text) and text.lower() != "null"
    quoted = json.dumps(text, ensure_ascii=False)
    return text if plain else "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in quoted)


def _laid_out(value: Any, column: int, is_section: bool = False) -> str:
    """What follows a key's colon: on its line, or else on lines of its own below it."""
    line, indent = f" {as_yaml(value)}", f"\n{' ' * (column + 2)}"
    if not (value and isinstance(value, dict | list) and (is_section or len(line) > _WIDTH)):
        return line
    if isinstance(value, list):
        return "".join(f"{indent}- {as_yaml(one)}" for one in value)
    return "".join(f"{indent}{as_yaml(k)}:{_laid_out(v, column + 2)}" for k, v in value.items())


def _comments(text: str, start: int, end: int) -> list[str]:
    """Those between two places."""
    letters = [*text]
    for token in yaml.scan(text, document.LOADER) if "#" in text[start:end] else ():
        if isinstance(token, yaml.ScalarToken):
            first, last = token.start_mark.index, token.end_mark.index
            letters[first:last] = "x" * (last - first)
    return re.findall(r"(?<!\S)#.*", "".join(letters[start:end]))


@dataclass
class _Node:
    start: int  # past any anchor, so that a new value keeps it
    end: int
    column: int = 0
    flow: bool = True
    alias: bool = False
    pairs: list[tuple["_Node", str, "_Node"]] | None = None
    text: str = field(default="", repr=False)


def _node(event: Any, events: Iterator[Any], text: str) -> _Node:
    start, end, column = event.start_mark.index, event.end_mark.index, event.start_mark.column
    if isinstance(event, yaml.AliasEvent):
        return _Node(start, end, alias=True)
    if event.anchor and (anchor := re.match(r"&\S+ *", text[start:])):
        start += anchor.end()
    if isinstance(event, yaml.ScalarEvent):
        return _Node(start, max(start, len(text[:end].rstrip())), column, text=event.value)
    inner, following = [], next(events)
    while type(following) not in (yaml.MappingEndEvent, yaml.SequenceEndEvent):
        inner.append(_node(following, events, text))
        following = next(events)
    node = _Node(start, following.end_mark.index if event.flow_style else inner[-1].end)
    node.flow, node.column = bool(event.flow_style), inner[0].column if inner else 0
    if isinstance(event, yaml.MappingStartEvent):
        node.pairs = [(key, key.text, value) for key, value in zip(inner[::2], inner[1::2])]
    return node


def read(text: str) -> Any:
    findings = Findings(Source())
    data = document.parse(as_it_looks(text), findings)
    findings.conclude()
    return data


def _with(data: Any, path: Sequence[str], value: Any) -> Any:
    """A copy with `value` at `path`, or without that key if it is None."""
    if not path:
        return value
    own = dict(data) if isinstance(data, dict) else {}
    own[path[0]] = _with(own.get(path[0]), path[1:], value)
    return {key: one for key, one in own.items() if one is not None}


def _line_end(text: str, index: int) -> int:
    return len(text) if (end := text.find("\n", index)) < 0 else end


def _inserted(text: str, mapping: _Node, key: str, value: Any) -> str:
    entry = f"{as_yaml(key)}: {as_yaml(value)}"
    if not mapping.flow:
        place, is_section = _line_end(text, mapping.end), key in _SECTIONS and not mapping.column
        entry = f"{as_yaml(key)}:{_laid_out(value, mapping.column, is_section)}"
        return f"{text[:place]}\n{' ' * mapping.column}{entry}{text[place:]}"
    place = mapping.pairs[-1][2].end if mapping.pairs else mapping.end - 1
    return text[:place] + (", " if mapping.pairs else "") + entry + text[place:]


def _removed(text: str, mapping: _Node, place: int, is_entry: bool) -> str:
    """The comments of a part or a block stay, marked as its own, so that none seems the next's."""
    assert mapping.pairs
    key, name, value = mapping.pairs[place]
    if mapping.flow:
        start = mapping.pairs[place - 1][2].end if place else key.start
        end = value.end if place or len(mapping.pairs) == 1 else mapping.pairs[1][0].start
        kept = "".join(f" {one}\n{' ' * key.column}" for one in _comments(text, start, end))
        return text[:start] + kept + text[end:]
    start, end = key.start - key.column, _line_end(text, value.end)
    above = re.search(rf"(?:^ {{{key.column}}}#.*\n)+\Z", text[:start], re.MULTILINE)
    start = above.start() if above and is_entry else start
    mark = f" (of {as_yaml(name)}, removed)" * is_entry
    lines = [one + mark * (not one.endswith(", removed)")) for one in _comments(text, start, end)]
    lines += ["{}"] if len(mapping.pairs) == 1 else []
    return text[:start] + "".join(f"{' ' * key.column}{one}\n" for one in lines) + text[end + 1 :]


def _spliced(
    text: str,
    node: _Node,
    data: Any,
    path: Sequence[str],
    value: Any,
    rename: bool,
    within: str = "",
) -> str:
    assert node.pairs is not None
    place = next((i for i, (_, key, _) in enumerate(node.pairs) if key == path[0]), None)
    new = _with(value_at(data, (path[0],)), path[1:], value)
    if place is None:  # the key is new, or comes from a merge
        return _inserted(text, node, path[0], new)
    key, _, inner = node.pairs[place]
    if len(path) > 1 and inner.pairs:
        return _spliced(text, inner, data[path[0]], path[1:], value, rename, f"{within}.{path[0]}")
    if rename:
        return text[: key.start] + as_yaml(value) + text[key.end :]
    if new is None and all(name != "<<" for _, name, _ in node.pairs):  # or a merged one would show
        return _removed(text, node, place, within in (".parts", ".blocks"))
    written = as_yaml(new)
    if inner.alias and len(path) > 1:
        own = f"{as_yaml(path[1])}: {as_yaml(new.get(path[1]))}"
        written = f"{{<<: {text[inner.start : inner.end]}, {own}}}"
    start = inner.start if inner.flow else text.index(":", key.end) + 1
    written = f" {written}" if text[start - 1] == ":" else written
    is_named = inner.alias or "&" in text[key.end : inner.start]
    if not (node.flow or is_named) and (isinstance(new, dict | list) or not inner.flow):
        start = text.index(":", key.end) + 1
        written = _laid_out(new, node.column, path[0] in _SECTIONS and not node.column)
    end, indent = _line_end(text, inner.end), f"\n{' ' * node.column}"
    kept = "".join(indent + comment for comment in _comments(text, start, inner.end))
    return text[:start] + written + text[inner.end : end] + kept + text[end:]


def _without_aliases(text: str) -> str:
    values = document.anchors(text, Findings(Source()))
    aliases = [one for one in yaml.parse(text, document.LOADER) if isinstance(one, yaml.AliasEvent)]
    for alias in reversed(aliases):
        start, end = alias.start_mark.index, alias.end_mark.index  # type: ignore[union-attr]
        text = text[:start] + as_yaml(values[str(alias.anchor)]) + text[end:]
    return text


def edited(text: str, path: Sequence[str], value: Any, rename: bool = False) -> str:
    """With `value` at `path`, which None removes; or, if `rename`, with that as the last key."""
    data = read(text := as_it_looks(text))
    if not isinstance(data, dict):
        if data is not None:
            raise InputError("this is not a study. Start from an example.")
        own = _laid_out(_with({}, path[1:], value), 0, path[0] in _SECTIONS)
        return f"{text.rstrip()}\n{as_yaml(path[0])}:{own}\n".lstrip()
    if not rename and value_at(data, tuple(path)) == value:
        return text
    text = text.expandtabs(1) if text.lstrip().startswith("{") else text  # as it was parsed
    if rename and value_at(data, (*path[:-1], value)) is not None:
        raise InputError(f"there is a `{value}` already. Choose another name.")
    events = yaml.parse(text, document.LOADER)
    next(events), next(events)
    changed = _spliced(text, _node(next(events), events, text), data, path, value, rename)
    place, wanted = ([*path[:-1], value], value_at(data, tuple(path))) if rename else (path, value)
    with suppress(InputError):
        if value_at(read(changed), tuple(place)) == read(as_yaml(wanted)):
            return changed
    if (spelt_out := _without_aliases(text)) != text:  # the edit may have removed an anchor
        return edited(spelt_out, path, value, rename)
    raise InputError(
        f"`{'.'.join(path)}` is written in a way that the form cannot change. Edit the text."
    )


def _differences(old: Any, new: Any, path: Sequence[str] = ()) -> Iterator[tuple[Any, ...]]:
    """As the arguments of `edited`. A key with another name in the same place was renamed."""
    if not (isinstance(old, dict) and isinstance(new, dict)) or (path and not old):
        yield from [(path, new)] if old != new else []
        return
    for was, now in zip(old, new) if len(old) == len(new) else ():
        if was not in new and now not in old and type(old[was]) is type(new[now]):
            yield [*path, was], now, True
    if path and new and old.keys().isdisjoint(new):  # replaced whole, so that its comments stay
        yield path, new
        return
    for key in old | new:
        yield from _differences(old.get(key), new.get(key), [*path, key])


def changed_beside(old: Any, new: Any, path: Sequence[str]) -> list[str]:
    """The entries that an edit at `path` has changed too, through an alias."""
    others = (own for own, *_ in _differences(old or {}, new or {}))
    return [
        *dict.fromkeys(
            ".".join(own[:2]) for own in others if any(a != b for a, b in zip(own, path))
        )
    ]


def rewritten(text: str, data: dict[str, Any]) -> str:
    """The text that reads as `data`, by as few changes as will do."""
    wanted = read(as_yaml(data))
    for _ in range(_MOST_CHANGES):  # one at a time, since an alias may follow its anchor
        if not (change := next(_differences(read(text) or {}, wanted), None)):
            return text
        text = edited(text, *change)
    raise InputError("this takes too many changes for the form. Edit the text.")


def merged(
    base: str, mine: str, theirs: str, prefer_mine: bool
) -> tuple[str, list[dict[str, Any]]]:
    """Their text with my changes to the base; and the keys that we both changed, differently."""
    old, own, other = (read(text) or {} for text in (base, mine, theirs))
    clashes = []

    def joined(was: Any, one: Any, two: Any, path: list[str]) -> Any:
        if one in (was, two) or two == was:
            return two if one == was else one
        if isinstance(one, dict) and isinstance(two, dict):
            before = was if isinstance(was, dict) else {}
            each = {k: joined(before.get(k), one.get(k), two.get(k), [*path, k]) for k in two | one}
            return {key: value for key, value in each.items() if value is not None}
        shown = ["removed" if value is None else as_yaml(value) for value in (one, two)]
        clashes.append({"key": ".".join(path), "mine": shown[0], "theirs": shown[1]})
        return one if prefer_mine else two

    if not isinstance(data := joined(old, own, other, []), dict):
        raise InputError("these are not both studies. Save yours as a new one.")
    text = rewritten(theirs, data)
    known = {*_comments(base, 0, len(base)), *_comments(text, 0, len(text))}
    added = [one for one in _comments(mine, 0, len(mine)) if one not in known]
    return "\n".join([text.rstrip("\n"), *added, ""]), clashes
