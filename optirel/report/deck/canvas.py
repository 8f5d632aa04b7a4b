"""Slides on our own master or a company's, with a title and a box to fill below it."""

import io
import math
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pptx
from pptx.enum.dml import MSO_THEME_COLOR
from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.opc.package import XmlPart
from pptx.util import Emu, Inches, Pt

from optirel import limits
from optirel.errors import InputError, Mistake
from optirel.report.display import Table
from optirel.tables.text import read_bytes

_WIDE = Inches(13.333), Inches(7.5)
_ACCENTS = ("0072B2", "E69F00", "009E73", "D55E00", "CC79A7", "56B4E9")  # as in the figures
_AT_THE_FOOT = (PP_PLACEHOLDER.DATE, PP_PLACEHOLDER.FOOTER, PP_PLACEHOLDER.SLIDE_NUMBER)
_AS_TEMPLATE, _AS_DECK = b"presentationml.template.main", b"presentationml.presentation.main"
_LETTER, _LINE = 0.52, 1.25  # of the font's size: a letter's usual width, and a line's height
_SMALLEST = 9
_TO_A_SLIDE = RELATIONSHIP_TYPE.SLIDE


class Box(NamedTuple):
    left: int
    top: int
    width: int
    height: int

    def part(
        self, across: tuple[float, float] = (0, 1), down: tuple[float, float] = (0, 1)
    ) -> "Box":
        (a, b), (c, d), width, height = across, down, self.width, self.height
        edges = self.left + a * width, self.top + c * height, (b - a) * width, (d - c) * height
        return Box(*(Emu(int(edge)) for edge in edges))


class _TooLarge(Exception):
    pass


def _rewritten(content: bytes, name: str, change: Any) -> io.BytesIO:
    """The package, with one of its files changed."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream, "w") as new:
        if sum(entry.file_size for entry in old.infolist()) > limits.TEMPLATE_BYTES:
            raise _TooLarge
        for own in old.namelist():
            new.writestr(own, change(old.read(own)) if own == name else old.read(own))
    return stream


def _our_own() -> Any:
    """The library's master, made wide, with our colours and a title that can hold a sentence."""
    plain, colours = io.BytesIO(), iter(_ACCENTS)
    pptx.Presentation().save(plain)

    def recoloured(theme: bytes) -> bytes:
        accent = rb'(<a:accent\d>\s*<a:srgbClr val=")\w{6}'
        return re.sub(accent, lambda found: found[1] + next(colours).encode(), theme)

    deck: Any = pptx.Presentation(_rewritten(plain.getvalue(), "ppt/theme/theme1.xml", recoloured))
    stretch, (deck.slide_width, deck.slide_height) = _WIDE[0] / deck.slide_width, _WIDE
    for holder in (deck.slide_master, *deck.slide_layouts):
        for shape in (one for one in holder.placeholders if one.element.spPr.xfrm is not None):
            shape.left, shape.width = int(shape.left * stretch), int(shape.width * stretch)
    title = deck.slide_master.placeholders[0]
    title.top, title.height = Inches(0.35), Inches(1.05)
    style = deck.slide_master.element.find(".//{*}titleStyle/{*}lvl1pPr")
    style.set("algn", "l")
    style.find("{*}defRPr").attrib.update({"sz": "2600", "b": "1"})
    return deck


def _drop_slides(deck: Any) -> None:
    """With all that names one: sections, custom shows, and links from a master or a layout."""
    for kind in ("sldId", "sectionLst", "custShowLst"):
        for element in deck.element.findall(f".//{{*}}{kind}"):
            gone = element.getparent() if kind == "sectionLst" else element  # its extension too
            gone.getparent().remove(gone)
    for part in [*deck.part.package.iter_parts()]:
        for name in [name for name, link in part.rels.items() if link.reltype == _TO_A_SLIDE]:
            part.rels.pop(name)
            if isinstance(part, XmlPart):
                for element in part._element.xpath(f'//*[@r:id="{name}"]'):
                    element.getparent().remove(element)


def opened(template: Path | None) -> Any:
    """An empty deck. A template keeps its masters, and loses its slides."""
    if not template:
        return _our_own()
    content = read_bytes(template, limits.TEMPLATE_BYTES, str(template))
    try:
        package = _rewritten(
            content, "[Content_Types].xml", lambda x: x.replace(_AS_TEMPLATE, _AS_DECK)
        )
        deck: Any = pptx.Presentation(package)
        _drop_slides(deck)
    except _TooLarge:
        message = f"unpacked, it is over {limits.TEMPLATE_BYTES / 1e6:g} MB. Remove its media."
        raise InputError(Mistake(message, str(template))) from None
    except (zipfile.BadZipFile, KeyError, ValueError, SyntaxError):
        message = "this is no PowerPoint template. Give a .potx or a .pptx file."
        raise InputError(Mistake(message, str(template))) from None
    if not _layouts(deck):
        message = "none of its layouts has a title. Add one, such as Title Only."
        raise InputError(Mistake(message, str(template)))
    return deck


def _layouts(deck: Any) -> list[Any]:
    """Those with a title, the barest first."""
    kinds = {
        i: [one.placeholder_format.type for one in layout.placeholders]
        for i, layout in enumerate(deck.slide_layouts)
    }
    titled = [i for i, own in kinds.items() if PP_PLACEHOLDER.TITLE in own]
    titled.sort(key=lambda i: sum(kind not in _AT_THE_FOOT for kind in kinds[i]))
    return [deck.slide_layouts[i] for i in titled]


def _lines(text: str, width: int, size: float) -> int:
    return max(1, math.ceil(1.08 * len(text) * _LETTER * Pt(size) / max(width, 1)))


def _size_for(texts: Sequence[str], box: Box, largest: int, gap: float = 0.0) -> int:
    """The largest font at which these paragraphs fit."""
    for size in range(largest, _SMALLEST, -1):
        lines = sum(_lines(text, box.width - Inches(0.45), size) + gap for text in texts)
        if lines * _LINE * Pt(size) <= box.height:
            return size
    return _SMALLEST


class Slide:
    """`box` is the room below its title."""

    def __init__(self, deck: Any, title: str) -> None:
        self.slide = deck.slides.add_slide(_layouts(deck)[0])
        self.shapes, holders = self.slide.shapes, self.slide.placeholders
        head = next(one for one in holders if one.placeholder_format.type == PP_PLACEHOLDER.TITLE)
        for unused in [one for one in self.slide.placeholders if one.element is not head.element]:
            unused.element.getparent().remove(unused.element)
        head.text = title
        size = _size_for([title], Box(head.left, head.top, head.width, head.height), 26)
        head.text_frame.paragraphs[0].runs[0].font.size = Pt(size)
        width, height = deck.slide_width, deck.slide_height
        top, left = (
            min(head.top + head.height, int(0.3 * height)) + Inches(0.1),
            min(head.left, width // 8),
        )
        self.box = Box(left, top, width - 2 * left, int(0.92 * height) - top)

    def text(
        self, box: Box, paragraphs: Sequence[str], largest: int = 18, bullets: bool = True
    ) -> None:
        frame, size = (
            self.shapes.add_textbox(*box).text_frame,
            _size_for(paragraphs, box, largest, 0.5),
        )
        frame.word_wrap = True
        for i, text in enumerate(paragraphs):
            paragraph = frame.add_paragraph() if i else frame.paragraphs[0]
            run = paragraph.add_run()
            run.text, run.font.size, paragraph.space_after = text, Pt(size), Pt(size / 2)
            if bullets:
                own = paragraph._p.get_or_add_pPr()
                own.attrib.update({"marL": str(Pt(size)), "indent": str(-Pt(size))})
                own.append(own.makeelement(own.tag.replace("pPr", "buChar"), {"char": "•"}))

    def table(self, box: Box, table: Table) -> int:
        """Gives the height that it takes."""
        rows = [table.columns, *table.rows] if table.columns[0] else table.rows
        width, margins = box.width // len(table.columns), Inches(0.1)
        for size in range(16, _SMALLEST - 1, -1):
            lines = [max(_lines(cell, width - 2 * margins, size) for cell in row) for row in rows]
            heights = [int(count * _LINE * Pt(size) + margins) for count in lines]
            if sum(heights) <= box.height:
                break
        drawn = self.shapes.add_table(
            len(rows), len(table.columns), *box._replace(height=sum(heights))
        ).table
        drawn.first_row = bool(table.columns[0])
        for i, (row, height) in enumerate(zip(rows, heights)):
            drawn.rows[i].height = height
            for j, text in enumerate(row):
                cell = drawn.cell(i, j)
                cell.text, cell.vertical_anchor = text, MSO_ANCHOR.MIDDLE
                paragraph = cell.text_frame.paragraphs[0]
                paragraph.alignment = PP_ALIGN.RIGHT if table.numeric[j] else PP_ALIGN.LEFT
                paragraph.font.size = Pt(size)
                for run in paragraph.runs:
                    run.font.size = Pt(size)
                    if table.columns[j].startswith("★") and i:
                        run.font.bold = True
                        run.font.color.theme_color = MSO_THEME_COLOR.ACCENT_1
        return sum(heights)

    def picture(self, box: Box, png: bytes, description: str) -> None:
        """As large as fits, in the middle."""
        shape = self.shapes.add_picture(io.BytesIO(png), 0, 0)
        scale = min(box.width / shape.width, box.height / shape.height, 2.0)
        shape.width, shape.height = int(shape.width * scale), int(shape.height * scale)
        shape.left = box.left + (box.width - shape.width) // 2
        shape.top = box.top + (box.height - shape.height) // 2
        shape.element.find(".//{*}cNvPr").set("descr", description)
