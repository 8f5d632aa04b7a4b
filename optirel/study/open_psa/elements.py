"""XML files as elements that know their lines. No entity is expanded, and nothing is fetched."""

import re
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any
from xml.parsers import expat

from optirel import limits
from optirel.errors import InputError, Mistake
from optirel.keys.findings import Source
from optirel.tables.text import decode, read_bytes


@dataclass(eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def mistake(self, message: str) -> InputError:
        return InputError(Mistake(message, self.file, self.line))

    def __getitem__(self, attribute: str) -> str:
        if not (value := self.attributes.get(attribute, "").strip()):
            raise self.mistake(f'<{self.tag}> has no `{attribute}`. Add {attribute}="...".')
        return value

    @property
    def content(self) -> list["Element"]:
        """Its children, but for those that only describe it."""
        return [one for one in self.children if one.tag not in ("label", "attributes")]

    @property
    def label(self) -> str:
        words = (word for one in self.children if one.tag == "label" for word in one.text.split())
        return " ".join(words)


def _parsed(content: bytes | str, file: str) -> Element:
    parser = expat.ParserCreate()
    opened = [Element("", {}, file, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, file, parser.CurrentLineNumber)
        if len(opened) > limits.NESTING:
            raise element.mistake(
                f"elements nest over {limits.NESTING} deep, the limit. Name the inner formulas."
            )
        opened[-1].children.append(element)
        opened.append(element)

    def text(more: str) -> None:
        if opened[-1].tag == "label":
            opened[-1].text += more

    def entity(*declared: Any) -> None:
        message = "entities are not expanded. Write their text in, or use <include file=...>."
        raise InputError(Mistake(message, file, parser.CurrentLineNumber))

    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler = start, text
    parser.EndElementHandler = lambda tag: opened.pop()
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        message = f"this is not well-formed XML ({expat.ErrorString(error.code)}). Correct it."
        raise InputError(Mistake(message, file, error.lineno)) from None
    return opened[0].children[0]


def _as_text(content: bytes, file: str) -> str:
    """By the encoding that it declares, unless that is plainly not the one it was saved in."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=.([A-Za-z][-\w]*)", content)
    try:
        return content.decode("utf-8-sig") if b"\0" not in content else decode(content, file)
    except UnicodeError:
        pass
    try:
        return content.decode(declared[1].decode()) if declared else decode(content, file)
    except (UnicodeError, LookupError):
        return decode(content, file)


class Files:
    """The files of one model. Each is read once, and all lie within the folder of the first."""

    def __init__(self, source: Source) -> None:
        self.source, self.bytes_left = source, limits.TREE_BYTES
        self.seen: set[Path] = set()

    def _found(self, name: str) -> Path | None:
        try:
            path = self.source.find(name)
            return path.resolve() if path.is_file() else None
        except (OSError, ValueError):
            return None

    def read(self, name: str) -> list[Element]:
        """The definitions in a file, with those of the files that it includes in their places."""
        if not (path := self._found(name)):
            raise InputError(f"there is no file `{name}`. Give its path from the study's folder.")
        return self._definitions(path, name, path.parent)

    def _definitions(self, path: Path, name: str, within: Path) -> list[Element]:
        if path in self.seen:
            return []
        self.seen.add(path)
        self.source.read.add(path)
        content = read_bytes(path, limits.TREE_BYTES, name)
        self.bytes_left -= len(content)
        if self.bytes_left < 0 or len(self.seen) > limits.TREE_FILES:
            raise InputError(
                f"a model may have {limits.TREE_FILES} files and {limits.TREE_BYTES:,} bytes in "
                "all, and this has more. Keep only the trees that the top gate needs."
            )
        root = _parsed(_as_text(content, name).lstrip(), name)
        is_a_part = len(self.seen) > 1 and root.tag.startswith(("define-", "model-data"))
        if root.tag not in ("opsa-mef", "open-psa") and not is_a_part:
            raise root.mistake(
                f"this is <{root.tag}>, not an Open-PSA model. Export the tree as <opsa-mef>."
            )
        self._include(root, within)
        return [root] if is_a_part else root.children

    def _include(self, element: Element, within: Path) -> None:
        children = []
        for child in element.children:
            if child.tag != "include":
                self._include(child, within)
                children.append(child)
                continue
            written = child.attributes.get("href") or child["file"]
            name = str(PurePosixPath(child.file).parent / written)
            path = None if ":" in written or "xpointer" in child.attributes else self._found(name)
            if not (path and path.is_relative_to(within)):
                raise child.mistake(
                    f"`{written}` is no whole file within the model's own folder. Put it there, "
                    "and include all of it."
                )
            children += self._definitions(path, name, within)
        element.children = children
