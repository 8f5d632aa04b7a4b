"""The cells of a CSV, TSV or xlsx file, before any meaning is given to them."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import PurePosixPath
from typing import NamedTuple, TypeAlias
from xml.etree import ElementTree

from optirel import limits
from optirel.errors import InputError, Mistake
from optirel.tables.text import as_it_looks

Cell: TypeAlias = str | float


class Row(NamedTuple):
    line: int  # or its number in a sheet
    cells: list[Cell]


# A semicolon goes first, so that a single column keeps its decimal commas.
DELIMITERS = ";\t,|"
_END = "\x01end"

_REFERENCE = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)([0-9]+)"')
_UNREADABLE = re.compile(  # an error value, or a formula that was never calculated
    rb'<c r="([A-Z]+)([0-9]+)"(?:[^>]* t="e"|'
    rb'(?![^>]* t="str")[^>]*><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>)'
)


def too_large(label: str) -> InputError:
    message = (
        f"the table is over the limit of {limits.TABLE_ROWS:,} rows or {limits.TABLE_COLUMNS} "
        "columns. Keep only what is needed, and delete stray cells far from the rest."
    )
    return InputError(Mistake(message, label))


def text_rows(text: str, delimiter: str, label: str, most: int | None = None) -> Iterator[Row]:
    """With `most`, only a forgiving look at the first rows."""
    # An open quote silently swallows the rows after it. It then swallows this last one too.
    source = io.StringIO(f"{text}\n{_END}")
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in islice(reader, most):
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                raise csv.Error("a quote is not closed")
            yield Row(line, [cell.strip() for cell in cells])
            line = reader.line_num + 1
    except csv.Error as error:
        if not most:
            message = f"the row cannot be read ({error}). Check its quotes."
            raise InputError(Mistake(message, label, line)) from None


def workbook_sheets(content: bytes, label: str) -> dict[str, list[Row]]:
    from python_calamine import CalamineWorkbook

    try:
        unreadable = _inspect(zipfile.ZipFile(io.BytesIO(content)), label)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {}
        for name, marked in unreadable.items():
            grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows = [Row(i, [_cell(value) for value in row]) for i, row in enumerate(grid, 1)]
            for row, column in marked:
                if row <= len(rows):
                    rows[row - 1].cells.extend([""] * (column + 1 - len(rows[row - 1].cells)))
                    rows[row - 1].cells[column] = "#ERROR"
            sheets[name] = rows
    except InputError:
        raise
    except Exception:  # the zip, XML and workbook readers have a dozen kinds between them
        message = "this is not a readable xlsx workbook. Save it again as xlsx, or as CSV."
        raise InputError(Mistake(message, label)) from None
    return sheets


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return as_it_looks(str(value)).strip()


def _inspect(archive: zipfile.ZipFile, label: str) -> dict[str, list[tuple[int, int]]]:
    """Each visible sheet, with the cells that the reader would wrongly give as empty.

    The reader also holds a sheet as one rectangle, so its extent is checked first.
    """
    if sum(entry.file_size for entry in archive.infolist()) > limits.WORKBOOK_BYTES:
        message = (
            "unpacked, the workbook is over the limit of "
            f"{limits.WORKBOOK_BYTES / 1e6:g} MB. Save the sheet as CSV."
        )
        raise InputError(Mistake(message, label))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    sheets = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
        if sheet.get("state", "visible") != "visible" or "worksheets" not in target:
            continue
        xml = archive.read(str(PurePosixPath("/xl", target))[1:])
        filled = re.findall(_REFERENCE.pattern + rb"[^>/]*>", xml)
        columns, rows = ({pair[side] for pair in filled} for side in (0, 1))
        height, width = max(map(int, rows), default=0), max(map(_column, columns), default=0) + 1
        if height > limits.TABLE_ROWS or width > limits.TABLE_COLUMNS or height * width > 4e6:
            raise too_large(label)
        sheets[sheet.get("name", "")] = [(int(r), _column(c)) for c, r in _UNREADABLE.findall(xml)]
    return sheets


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def cell_name(column: int, row: int) -> str:
    """As a spreadsheet shows it: C4."""
    return (chr(64 + column // 26) if column > 25 else "") + chr(65 + column % 26) + str(row)
