"""The cells of a table, and of a CSV or TSV file, before any meaning is given to them."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple, TypeAlias

from optirel import limits
from optirel.errors import InputError, Mistake
from optirel.tables.numerals import numeral

Cell: TypeAlias = str | float


class Row(NamedTuple):
    line: int  # or its number in a sheet
    cells: list[Cell]


# A semicolon goes first, so that a single column keeps its decimal commas.
DELIMITERS = ";\t,|"
_END = "\x01end"


class DateCell(str):
    """What a workbook holds as a date, in ISO spelling."""


class PercentCell(float):
    """What a workbook shows as a percentage: 0.02 for 2%."""


class HiddenCells(list[Cell]):
    """Those of a row that a workbook does not show."""


def plain_digits(cell: str) -> str:
    """A number in full-width digits, in the usual ones."""
    is_wide = not cell.isascii() and re.fullmatch(r"[0-9\uff10-\uff19.,\uff0e\uff0c\uff05%]+", cell)
    return unicodedata.normalize("NFKC", cell) if is_wide else cell


def unfenced(text: str) -> str:
    """Only what is within the first Markdown fence, on the lines where it stood."""
    if found := re.search(r"^ *(```|~~~)[^\n]*\n(.*?)^ *\1", text, re.MULTILINE | re.DOTALL):
        return "\n" * text.count("\n", 0, found.start(2)) + found[2]
    return text


def lined_up(text: str) -> str | None:
    """With tabs between its columns, if spaces alone part every row into as many."""
    lines = [line.strip() for line in text.split("\n")]
    rows = [line for line in lines if line.strip("-= ") and not line.startswith("#")]
    if len(rows) < 3 or all(numeral(line) for line in rows[1:]):
        return None
    for gap in map(re.compile, (" {2,}", " +")):
        if len(widths := {len(gap.split(line)) for line in rows}) == 1 and widths != {1}:
            kept = set(rows)
            return "\n".join(gap.sub("\t", line) if line in kept else "" for line in lines)
    return None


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
            yield Row(line, [plain_digits(cell.strip()) for cell in cells])
            line = reader.line_num + 1
    except csv.Error as error:
        if not most:
            message = f"the row cannot be read ({error}). Check its quotes."
            raise InputError(Mistake(message, label, line)) from None


def cell_name(column: int, row: int) -> str:
    """As a spreadsheet shows it: C4."""
    return (chr(64 + column // 26) if column > 25 else "") + chr(65 + column % 26) + str(row)
