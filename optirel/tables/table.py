"""The one table reader: it finds the header, and reads numbers without guessing."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from optirel import limits
from optirel.errors import InputError, Mistake, listing, suggest
from optirel.tables.numerals import CURRENCY, Numeral, numeral
from optirel.tables.sheets import (
    DELIMITERS,
    Cell,
    Row,
    cell_name,
    text_rows,
    too_large,
    workbook_sheets,
)
from optirel.tables.text import as_it_looks, decode, read_bytes
from optirel.tables.units import is_time, per

_HEADER_WITHIN = 60  # rows from the top
_TOTAL = re.compile(r"(grand |sub[- ]?)?totals?:?", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    index: int
    title: str  # as written
    word: str  # the title, folded, without its unit
    unit: str  # from the title's brackets


@dataclass(frozen=True)
class Layout:
    """The columns that a kind of table may have, and those that mark its header."""

    meanings: Mapping[str, str]  # by folded title
    is_header: Callable[[Collection[str]], bool]
    keys: Collection[str]  # the meanings that say what a row is about
    wanted: str  # in words


def folded(title: str) -> str:
    return " ".join(re.sub(r"[_.:-]", " ", unicodedata.normalize("NFKC", title).casefold()).split())


def synonyms(by_meaning: Mapping[str, str]) -> dict[str, str]:
    """From {meaning: "title, title"} to {title: meaning}."""
    return {
        folded(title): meaning
        for meaning, titles in by_meaning.items()
        for title in (meaning, *filter(None, titles.split(", ")))
    }


@dataclass
class Table:
    label: str
    columns: dict[str, list[Column]]  # by meaning
    others: list[Column]
    rows: list[Row]
    delimiter: str | None = None
    numeric: Collection[str] = ()  # the meanings whose cells show the decimal mark
    _numerals: dict[str, Numeral | None] = field(default_factory=dict)

    def mistake(self, message: str, line: int, column: Column | None = None) -> Mistake:
        key = f"cell {cell_name(column.index, line)} ({column.title})" if column else None
        return Mistake(message, self.label, line, key)

    def cell(self, row: Row, column: Column) -> Cell:
        return row.cells[column.index] if column.index < len(row.cells) else ""

    def text(self, row: Row, column: Column) -> str:
        cell = self.cell(row, column)
        return cell if isinstance(cell, str) else f"{cell:.15g}"

    def filled(self, row: Row, meaning: str, blanks: Collection[str] = ("",)) -> Column | None:
        """The column of this meaning that the row fills, if any."""
        found = [
            c for c in self.columns.get(meaning, ()) if self.text(row, c).lower() not in blanks
        ]
        if len(found) > 1:
            message = f"`{found[0].title}` also gives the {meaning}. Remove or rename one column."
            raise InputError(self.mistake(message, row.line, found[1]))
        return found[0] if found else None

    def _numeral(self, cell: str) -> Numeral | None:
        if cell not in self._numerals:
            self._numerals[cell] = numeral(cell) if len(cell) < 80 else None
        return self._numerals[cell]

    @cached_property
    def _marks(self) -> dict[int, set[str]]:
        """The decimal marks that each numeric column's own cells prove."""
        marks = {}
        for column in (c for meaning in self.numeric for c in self.columns.get(meaning, ())):
            cells = {self.cell(row, column) for row in self.rows}
            found = (self._numeral(cell) for cell in cells if isinstance(cell, str))
            marks[column.index] = {one.proves for one in found if one and one.proves}
        return marks

    def number(self, row: Row, column: Column) -> tuple[float, str] | None:
        """The cell's value and its unit; None if it is no number."""
        cell = self.cell(row, column)
        if not isinstance(cell, str):
            return cell, ""
        if (found := self._numeral(cell)) is None:
            return None
        if len(set(found.readings.values())) == 1:
            return next(iter(found.readings.values())), found.unit
        marks = self._marks.get(column.index) or set().union(*self._marks.values())
        if not marks and "," not in cell and self.delimiter != ";":
            marks = {"."}
        if len(marks) == 1:
            return found.readings[next(iter(marks))], found.unit
        small, large = sorted(found.readings.values(), key=abs)
        mark = "," if "," in cell else "."
        message = (
            f"`{cell}` is ambiguous: it could be {large:g} or {small:g}. Write `{large:g}` for the "
            f"first, or `{f'{small:.4f}'.replace('.', mark)}` for the second."
        )
        raise InputError(self.mistake(message, row.line, column))


def read_table(path: Path, label: str, layout: Layout, sheet: str | None = None) -> Table:
    content = read_bytes(path, limits.TABLE_BYTES, label)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            Mistake(
                "this is an old or locked Excel file. Save it as xlsx, with no password.", label
            )
        )
    if content.startswith(b"PK\x03\x04"):
        return _from_workbook(workbook_sheets(content, label), label, layout, sheet)
    text = as_it_looks(decode(content, label))
    if text.count("\n") > limits.TABLE_ROWS + _HEADER_WITHIN:
        raise too_large(label)
    headers = {
        d: _header(text_rows(text[:200_000], d, label, _HEADER_WITHIN), layout) for d in DELIMITERS
    }
    delimiter = max(DELIMITERS, key=lambda d: (headers[d] or (0, 0))[0])
    return _table(list(text_rows(text, delimiter, label)), label, layout, delimiter)


def _from_workbook(
    sheets: dict[str, list[Row]], label: str, layout: Layout, sheet: str | None
) -> Table:
    if sheet and sheet not in sheets:
        raise InputError(Mistake(f"there is no sheet `{sheet}`. {suggest(sheet, sheets)}", label))
    fitting = (
        [sheet]
        if sheet
        else [name for name, rows in sheets.items() if _header(rows[:_HEADER_WITHIN], layout)]
    )
    if len(fitting) > 1:
        message = (
            f"the sheets {listing(fitting)} could each be meant. Name "
            f"one, as in `{label}#{fitting[0]}`."
        )
        raise InputError(Mistake(message, label))
    return _table(sheets[fitting[0]] if fitting else [], label, layout, None)


def _columns(cells: Iterable[Cell], layout: Layout) -> list[Column]:
    columns = []
    for index, cell in enumerate(cells):
        title = " ".join(str(cell).split())[:200]
        word, unit = folded(title), ""
        split = re.fullmatch(
            r"(.+?) ?(?:[(\[] ?(.*?) ?[)\]]|(?:,| in| /) (.+)|[ _]([^ _]+))", title
        )
        known = split and word not in layout.meanings and folded(split[1]) in layout.meanings
        # A last word counts as a unit only if it is one: "part weight" is no part.
        if split and known and (not split[4] or _is_unit(split[4])):
            word, unit = folded(split[1]), split[2] or split[3] or split[4] or ""
        columns.append(Column(index, title, word, unit))
    return columns


def _is_unit(word: str) -> bool:
    known = ("fit", "fpmh", "%", "kg", "g", "lb", "cycles", "km", "pcs")
    return word.lower() in known or is_time(word) or bool(CURRENCY.fullmatch(word))


def _with_units(columns: list[Column], cells: list[Cell], layout: Layout) -> list[Column] | None:
    """If the row below the header holds units and no data, the columns with those units."""
    found = []
    for column in columns:
        unit = "".join(map(str, cells[column.index : column.index + 1])).strip("()[] ")
        unit = "" if folded(unit) in ("", "–", "—", "unit", "units") else unit
        if unit and column.word in layout.meanings and not (_is_unit(unit) or per(unit[:80])):
            return None
        found.append(replace(column, unit=unit or column.unit))
    return found


def _without_totals(rows: list[Row], keys: list[Column]) -> list[Row]:
    """Outside a key column, "Total" marks one only in the last row and no other: it may be data."""
    marked = {}
    for line, cells in rows:
        index, first = next((i, cell) for i, cell in enumerate(cells) if cell != "")
        if _TOTAL.fullmatch(str(first)):
            marked[line] = any(key.index == index for key in keys)
    if len(marked) == 1 and rows[-1].line in marked:
        return rows[:-1]
    return [row for row in rows if not marked.get(row.line)]


def _header(rows: Iterable[Row], layout: Layout) -> tuple[int, int] | None:
    """How many columns the best header row has that are known, and its place among the rows."""
    best = None
    for place, (_, cells) in enumerate(rows):
        words = [column.word for column in _columns(cells[: limits.TABLE_COLUMNS + 1], layout)]
        known = {layout.meanings[word] for word in words if word in layout.meanings}
        if layout.is_header(known) and (best is None or len(known) > best[0]):
            best = len(known), place
    return best


def _table(rows: list[Row], label: str, layout: Layout, delimiter: str | None) -> Table:
    if not (found := _header(rows[:_HEADER_WITHIN], layout)):
        raise InputError(Mistake(f"no header row was found. Add one with {layout.wanted}.", label))
    header = rows[found[1]].cells
    if len(header) > limits.TABLE_COLUMNS:
        raise too_large(label)
    body = [
        row
        for row in rows[found[1] + 1 :]
        if any(cell != "" for cell in row.cells) and row.cells != header
    ]
    columns = _columns(header, layout)
    body = _without_totals(body, [c for c in columns if layout.meanings.get(c.word) in layout.keys])
    if body and (with_units := _with_units(columns, body[0].cells, layout)):
        columns, body = with_units, body[1:]
    table = Table(label, {}, [], body, delimiter)
    for column in columns:
        meaning = layout.meanings.get(column.word)
        (table.columns.setdefault(meaning, []) if meaning else table.others).append(column)
    for line, cells in body:
        if any(cell != "" for cell in cells[len(header) :]):
            message = (
                f"the row has {len(cells)} cells, and the header {len(header)}. "
                f"Put quotes around any value that holds a `{delimiter}`."
            )
            raise InputError(table.mistake(message, line))
    return table


def split_sheet(name: str) -> tuple[str, str | None]:
    """`parts.xlsx#Pumps` names a sheet of a workbook."""
    match = re.fullmatch(r"(.+\.xls[xm])#(.+)", name, re.IGNORECASE)
    return (match[1], match[2]) if match else (name, None)
