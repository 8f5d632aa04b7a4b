"""The cells of an xlsx, xls or ods workbook, as its author saw them."""

import datetime
import io
import re
import zipfile
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from pathlib import PurePosixPath
from typing import IO, TypeAlias
from xml.etree import ElementTree

from optirel import limits
from optirel.errors import InputError, Mistake
from optirel.tables.sheets import (
    Cell,
    DateCell,
    HiddenCells,
    PercentCell,
    Row,
    plain_digits,
    too_large,
)
from optirel.tables.text import as_it_looks

Place: TypeAlias = tuple[int, int]  # a row and a column, from 0

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
NOT_CALCULATED = "#NOT CALCULATED"

_ERROR = "#ERROR"
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_MOST_CELLS = 4e6


@dataclass
class _Unseen:
    """What calamine does not tell of a sheet."""

    marks: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    percentages: set[Place] = field(default_factory=set)
    hidden_rows: set[int] = field(default_factory=set)


def workbook_sheets(content: bytes, label: str) -> dict[str, list[Row]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        unseen = _inspect(content, label) if content.startswith(b"PK") else _xls_sheets(content)
        book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(content)), {}
        for about in book.sheets_metadata:
            if about.visible != SheetVisibleEnum.Visible or about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet, extra = book.get_sheet_by_name(about.name), unseen.get(about.name, _Unseen())
            _check_extent(*(sheet.end or (0, 0)), label)
            grid = [[*map(_cell, row)] for row in sheet.to_python(skip_empty_area=False)]
            for (row, column), mark in extra.marks.items():
                if row < len(grid):
                    grid[row].extend([""] * (column + 1 - len(grid[row])))
                    grid[row][column] = mark
            for row, column in extra.percentages:
                if row < len(grid) and isinstance(
                    cell := [*grid[row], ""][min(column, len(grid[row]))], float
                ):
                    grid[row][column] = PercentCell(cell)
            _fill(grid, [*(sheet.merged_cell_ranges or ()), *extra.merged])
            sheets[about.name] = [
                Row(row + 1, HiddenCells(cells) if row in extra.hidden_rows else cells)
                for row, cells in enumerate(grid)
            ]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException:  # the readers have a dozen kinds, and a panic in Rust is no Exception
        message = (
            "this is not a readable workbook. Save it again as xlsx with no password, or as CSV."
        )
        raise InputError(Mistake(message, label)) from None
    return sheets


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds() / 3600:.15e} h"
    if isinstance(value, datetime.date | datetime.time):
        return DateCell(value.isoformat())
    return plain_digits(as_it_looks(str(value)).strip())


def _fill(grid: list[list[Cell]], merged: Iterable[tuple[Place, Place]]) -> None:
    """A merged cell stands in every place that it covers, unless it is a banner across its row."""
    for (top, left), (bottom, right) in sorted(merged):
        if top >= len(grid) or left >= len(grid[top]):
            continue
        value, alone = grid[top][left], sum(cell != "" for cell in grid[top]) == 1
        for cells in () if alone and right > left else grid[top : bottom + 1]:
            cells[left : right + 1] = [value] * len(cells[left : right + 1])


def _check_extent(height: int, width: int, label: str) -> None:
    if height > limits.TABLE_ROWS or width > limits.TABLE_COLUMNS or height * width > _MOST_CELLS:
        raise too_large(label)


def _is_percentage(number_format: str) -> bool:
    """A % in quotes, or after a backslash, is only shown, and scales nothing."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)


def _xls_sheets(content: bytes) -> dict[str, _Unseen]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    formats = (book.format_map.get(style.format_key) for style in book.xf_list)
    is_percentage = [bool(one and _is_percentage(one.format_str or "")) for one in formats]
    found = {}
    for sheet in book.sheets():
        unseen = found[sheet.name] = _Unseen()
        unseen.hidden_rows = {row for row, about in sheet.rowinfo_map.items() if about.hidden}
        for row, cells in enumerate(sheet.get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    unseen.marks[row, column] = _ERROR
                elif cell.ctype == xlrd.XL_CELL_NUMBER and is_percentage[cell.xf_index]:
                    unseen.percentages.add((row, column))
    return found


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    formats = {"9", "10"} | {
        one.get("numFmtId") for one in own if _is_percentage(one.get("formatCode", ""))
    }
    each = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(place) for place, style in each if style.get("numFmtId") in formats}


def _inspect(content: bytes, label: str) -> dict[str, _Unseen]:
    """calamine holds a sheet as one rectangle, so its extent is checked here first."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(entry.file_size for entry in archive.infolist()) > limits.WORKBOOK_BYTES:
        message = (
            "unpacked, the workbook is over the limit of "
            f"{limits.WORKBOOK_BYTES / 1e6:g} MB. Save the sheet as CSV."
        )
        raise InputError(Mistake(message, label))
    if "content.xml" in archive.namelist():
        tables = ElementTree.fromstring(archive.read("content.xml")).iter(f"{_ODS}table")
        return {table.get(f"{_ODS}name", ""): _ods_sheet(table, label) for table in tables}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    book, sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")), {}
    # A program that cannot calculate stores 0 for each formula, and asks for a full calculation.
    asks = any(one.get("fullCalcOnLoad") in ("1", "true") for one in book.iterfind(".//{*}calcPr"))
    for sheet in book.iterfind(".//{*}sheet"):
        target = targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
        if sheet.get("state", "visible") == "visible" and "worksheets" in target:
            with archive.open(str(PurePosixPath("/xl", target))[1:]) as xml:
                sheets[sheet.get("name", "")] = _xlsx_sheet(
                    xml, ("", "0") if asks else ("",), _percent_styles(archive), label
                )
    return sheets


def _xlsx_sheet(
    xml: IO[bytes], placeholders: Collection[str], percent_styles: Collection[str], label: str
) -> _Unseen:
    """A row or a cell that gives no address follows the one before."""
    unseen, row, width = _Unseen(), -1, 0
    for _, line in ElementTree.iterparse(xml):
        if line.tag.rpartition("}")[2] != "row":
            continue
        space, column = line.tag.removesuffix("row"), -1
        row = int(line.get("r", row + 2)) - 1
        if line.get("hidden") in ("1", "true"):
            unseen.hidden_rows.add(row)
        for cell in line:
            letters = cell.get("r", "").rstrip("0123456789")
            column = _column(letters) if letters else column + 1
            if not len(cell):
                continue
            row = int(cell.get("r", "")[len(letters) :] or row + 1) - 1
            _check_extent(row + 1, width := max(width, column + 1), label)
            if cell.get("s") in percent_styles:
                unseen.percentages.add((row, column))
            if cell.get("t") == "e":
                unseen.marks[row, column] = _ERROR
            elif cell.find(f"{space}f") is not None:
                value = cell.findtext(f"{space}v")
                is_text = cell.get("t") in ("str", "inlineStr") and value is not None
                if not is_text and (value or "").strip() in placeholders:
                    unseen.marks[row, column] = NOT_CALCULATED
        line.clear()
    return unseen


def _ods_sheet(table: ElementTree.Element, label: str) -> _Unseen:
    def number(element: ElementTree.Element, name: str) -> int:
        return int(element.get(f"{_ODS}number-{name}", 1))

    unseen, row = _Unseen(), 0
    for line in table.iter(f"{_ODS}table-row"):
        column, rows = 0, number(line, "rows-repeated")
        for cell in line:
            columns = number(cell, "columns-repeated")
            types = [value for key, value in cell.items() if key.endswith("}value-type")]
            if types:
                _check_extent(row + rows, column + columns, label)
            if "percentage" in types:
                unseen.percentages.update(
                    product(range(row, row + rows), range(column, column + columns))
                )
            if types and line.get(f"{_ODS}visibility", "visible") != "visible":
                unseen.hidden_rows.update(range(row, row + rows))
            if "error" in types or (cell.get(f"{_ODS}formula") and not (types or len(cell))):
                unseen.marks[row, column] = _ERROR if types else NOT_CALCULATED
            down, across = number(cell, "rows-spanned") - 1, number(cell, "columns-spanned") - 1
            if down or across:
                unseen.merged.append(((row, column), (row + down, column + across)))
            column += columns
        row += rows
    return unseen


@cache
def _column(letters: str) -> int:
    return sum((ord(one) - 64) * 26**place for place, one in enumerate(reversed(letters))) - 1
