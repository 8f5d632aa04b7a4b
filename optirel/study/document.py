"""YAML or JSON text as plain data, with the line of every key.

Scalars stay text, and the schema reads each as what belongs there. So `1e-6` is a number,
while `no` and `007` are names. The tree is built here from the parser's events, so that a
limit stops the work as soon as it is passed.
"""

import json
import re
from typing import Any

import yaml

from optirel import limits
from optirel.errors import InputError, Mistake
from optirel.keys.findings import Findings, Key

LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_TOO_DEEP = f"nested over {limits.NESTING} deep, the limit. Flatten it."
_SURROGATES = re.compile(r"(?<!\\)\\u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w")


def parse(text: str, findings: Findings) -> Any:
    """Also fills in the source's lines, and notes duplicate keys."""
    label = findings.source.file
    try:
        if text.lstrip().startswith("{"):  # JSON allows two things that YAML does not
            text = _SURROGATES.sub(lambda pair: json.loads(f'"{pair[0]}"'), text.expandtabs(1))
        return _Builder(text, findings).document()
    except yaml.MarkedYAMLError as error:
        line = (error.problem_mark.line if error.problem_mark else 0) + 1
        remedy = "Check the indentation, brackets and quotes here and just above."
        if "\t" in "".join(text.split("\n")[line - 1 : line]):
            remedy = "Indent with spaces, not tabs."
        message = f"this is not valid YAML ({error.problem}). {remedy}"
        if "nesting depth" in message:  # the scanner reads ahead, and has a limit of its own
            message = _TOO_DEEP
        raise InputError(Mistake(message, label, line)) from None
    except (yaml.YAMLError, ValueError):
        odd = re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", text)
        line = text.count("\n", 0, odd.start() if odd else 0) + 1
        message = "there is an unprintable character here. Delete it, or retype the line."
        raise InputError(Mistake(message, label, line)) from None


def anchors(text: str, findings: Findings) -> dict[str, Any]:
    """What each anchor of a sound text stands for."""
    (builder := _Builder(text, findings)).document()
    return {name: value for name, (value, _, _) in builder.anchors.items()}


def _line(event: Any) -> int:
    return event.start_mark.line + 1


def _split_number(neighbours: list[tuple[Any, ...]]) -> str | None:
    """Of a list's neighbours, with whether no space parts them: a pair meant as one number."""
    spaced = not all(touch for touch, _, _ in neighbours)
    for touch, left, right in neighbours:
        if touch and re.fullmatch("[0-9]{1,3}", left):
            grouped = spaced and re.match(r"[0-9]{3}\b", right)
            decimal = left == "0" and spaced and right.isdigit()
            if grouped or decimal or re.match(r"0[0-9]", right):
                return f"{left},{right}"
    return None


class _Builder:
    def __init__(self, text: str, findings: Findings) -> None:
        self.next_event = LOADER(text).get_event
        self.findings, self.lines = findings, findings.source.lines
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.size = 0  # in nodes, with long texts counting for several
        self.deepest = 0

    def refusal(self, event: Any, message: str) -> InputError:
        return InputError(Mistake(message, self.findings.source.file, _line(event)))

    def document(self) -> Any:
        self.next_event()
        if isinstance(self.next_event(), yaml.StreamEndEvent):
            return None
        data = self.node(self.next_event(), ())
        self.next_event()
        if not isinstance(event := self.next_event(), yaml.StreamEndEvent):
            raise self.refusal(event, "a file holds one study. Remove this `---`.")
        return data

    def grow(self, event: Any, size: int, depth: int) -> None:
        self.size, self.deepest = self.size + size, max(self.deepest, depth)
        if self.size > limits.YAML_NODES:
            raise self.refusal(
                event,
                f"with aliases expanded, the study is over the limit of {limits.YAML_NODES:,} "
                "values. Use fewer aliases, or move the parts to a catalogue.",
            )
        if depth > limits.NESTING:
            raise self.refusal(event, _TOO_DEEP)

    def node(self, event: Any, key: Key) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refusal(event, f"define `&{event.anchor}` in full before using it.")
            value, size, depth = self.anchors[event.anchor]
            self.grow(event, size, len(key) + depth)
            return value
        if event.tag and not re.fullmatch(r"!|tag:yaml.org,2002:(str|int|float|bool)", event.tag):
            raise self.refusal(event, f"a study has no YAML tags. Remove `{event.tag}`.")
        size, deepest, self.deepest = self.size, self.deepest, 0
        if isinstance(event, yaml.ScalarEvent):
            self.grow(event, 1 + len(event.value) // 100, len(key))
            value = None if not event.style and event.value in _NULLS else event.value
        else:
            self.grow(event, 1, len(key))
            value = (
                self.items(key) if isinstance(event, yaml.SequenceStartEvent) else self.pairs(key)
            )
        if event.anchor:
            self.anchors[event.anchor] = value, self.size - size, self.deepest - len(key)
        self.deepest = max(self.deepest, deepest)
        return value

    def items(self, key: Key) -> list[Any]:
        items: list[Any] = []
        touching: list[tuple[Any, ...]] = []
        before = None
        while not isinstance(event := self.next_event(), yaml.SequenceEndEvent):
            inner = (*key, len(items))
            self.lines[inner] = _line(event)
            pair = [
                one.value
                for one in (before, event)
                if isinstance(one, yaml.ScalarEvent) and not one.style
            ]
            if len(pair) == 2 and key[:1] in (("budget",), ("require",)) and before:
                touching.append((event.start_mark.index - before.end_mark.index == 1, *pair))
            before = event
            items.append(self.node(event, inner))
        if split := _split_number(touching):
            message = (
                f"a comma has split the number `{split}`. Use a decimal point, and no thousands "
                "separator; or put a space after each comma."
            )
            self.findings.add(key, message)
        return items

    def pairs(self, key: Key) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := self.next_event(), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.refusal(event, "a key must be a name. Check the brackets and colons.")
            inner, first = (*key, event.value), self.lines.get((*key, event.value))
            self.lines[inner] = _line(event)
            value = self.node(self.next_event(), inner)
            if event.value == "<<" and not event.style:
                for other in value if isinstance(value, list) else [value]:
                    if not isinstance(other, dict):
                        raise self.refusal(event, "`<<` merges mappings. Give it one.")
                    merged = other | merged
                continue
            if event.value in own:
                message = f"duplicate key; it is also on line {first}. Remove or rename one."
                self.findings.add(inner, message)
            own[event.value] = value
        return merged | own
