"""The one table reader: it finds the header, and reads numbers without guessing."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter
from pathlib import Path

from optirel import limits
from optirel.base.prose import joined
from optirel.errors import InputError, Mistake, listing, suggest
from optirel.result_types.common import ColumnUse, TableAccount
from optirel.tables import title_words
from optirel.tables.amounts import money
from optirel.tables.extra_rows import sift
from optirel.tables.headers import (
    GUESSED,
    NAMED,
    Column,
    Header,
    Layout,
    find_header,
    folded,
    is_number,
    is_unit,
    without_unit,
)
from optirel.tables.numerals import Numeral, numeral
from optirel.tables.sheets import (
    DELIMITERS,
    Cell,
    DateCell,
    HiddenCells,
    PercentCell,
    Row,
    cell_name,
    lined_up,
    text_rows,
    too_large,
    unfenced,
)
from optirel.tables.text import as_it_looks, decode, guessed_code_page, read_bytes
from optirel.tables.units import is_usage, per
from optirel.tables.workbooks import NOT_CALCULATED, SIGNATURES, workbook_sheets

BLANKS = ("", "-", "–", "—", "n/a", "na", "nan", "null")
_SHOWN = 5  # rows, in an account
_SHARES = ("rate", "reliability", "failure_probability", "diagnostic_coverage")
_HEADER_WITHIN = 60  # rows from the top


@dataclass
class Table:
    label: str
    every: list[Column]
    rows: list[Row]
    delimiter: str | None = None
    left_out: dict[int, str] = field(default_factory=dict)  # why, by line
    encoding: str | None = None  # where it is a guess
    warnings: list[str] = field(default_factory=list)
    columns: dict[str, list[Column]] = field(default_factory=dict)  # those in use, by meaning
    numeric: Collection[str] = ()  # the meanings whose cells show the decimal mark
    sheets: list[str] = field(default_factory=list)  # of a workbook
    sheet: str | None = None
    _numerals: dict[str, Numeral | None] = field(default_factory=dict)

    def titled(self, meaning: str) -> list[Column]:
        """The columns whose titles suggest this meaning, the surest first."""
        return sorted((c for c in self.every if c.meaning == meaning), key=lambda c: c.rank)

    @property
    def unused(self) -> list[Column]:
        used = {column.index for columns in self.columns.values() for column in columns}
        return [c for c in self.every if c.index not in used and any(self.texts(c))]

    def texts(self, column: Column) -> list[str]:
        return [self.text(row, column) for row in self.rows]

    def tell(self, told: Mapping[str, str]) -> None:
        """Give columns the meanings that the user has said, by title, in place of any guess.

        `none` says that there is no such column, and `Life (h)` gives a unit to the title `Life`.
        """
        chosen: dict[int, Column] = {}
        for meaning, title in told.items():
            if folded(title) != "none" or any(folded(c.title) == "none" for c in self.every):
                column = self.named(title)
                if (
                    chosen.setdefault(
                        column.index, new := replace(column, meaning=meaning, rank=NAMED)
                    )
                    != new
                ):
                    raise self.refusal("one column is named for two things. Give each its own.")
        self.every = [
            chosen.get(c.index)
            or (
                replace(c, meaning=None)
                if c.meaning in told or (c.rank == NAMED and c.meaning != "filter")
                else c
            )
            for c in self.every
        ]

    def named(self, title: str) -> Column:
        stem, unit = without_unit(title)
        tries = [(folded(title), "", attrgetter("word"))] + [
            (folded(stem), unit, lambda c: folded(c.title))
        ] * bool(unit)
        for wanted, given, key in [(folded(title), "", lambda c: folded(c.title)), *tries]:
            found = [column for column in self.every if key(column) == wanted]
            if len(found) > 1:
                raise self.refusal(f"several columns are titled `{title}`. Rename all but one.")
            if found:
                return replace(found[0], unit=given) if given else found[0]
        known = [column.title for column in self.every]
        raise self.refusal(f"there is no column `{title}`. {suggest(title, known)}")

    def refusal(self, message: str) -> InputError:
        titles = listing((column.title for column in self.every if column.title), most=30)
        return InputError(Mistake(f"{message} The titles are {titles}.", self.label))

    def account(self, units: Mapping[int, str]) -> TableAccount:
        """What became of each column and row. `units` are by column, where cells gave them."""
        used: list[tuple[int, ColumnUse]] = [
            (
                c.index,
                {"title": c.title, "meaning": meaning, "unit": _scaled(c, units.get(c.index))},
            )
            for meaning, columns in self.columns.items()
            for c in columns
        ]
        return {
            "file": self.label,
            "used": [use for _, use in sorted(used, key=lambda pair: pair[0])],
            "ignored": [c.title or f"column {cell_name(c.index, 0)[:-1]}" for c in self.unused],
            "rows": sum(row.line not in self.left_out for row in self.rows),
            "rows_left_out": {
                why: sorted(line for line, reason in self.left_out.items() if reason == why)
                for why in dict.fromkeys(self.left_out.values())
            },
            "guessed_encoding": self.encoding,
            "sheets": self.sheets,
            "sheet": self.sheet,
            "titles": [column.title for column in self.every],
            "first_rows": [
                [self.text(row, c)[:80] for c in self.every] for row in self.rows[:_SHOWN]
            ],
            "doubts": [*self.warnings],
        }

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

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
        if len({(self.text(row, c), c.unit) for c in found}) > 1:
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
            found = (self._numeral(cell.strip("<>+ ")) for cell in cells if isinstance(cell, str))
            marks[column.index] = {one.proves for one in found if one and one.proves}
        return marks

    def number(self, row: Row, column: Column, around: str = "") -> tuple[float, str] | None:
        """The cell's value, times any multiplier in the title, and its unit.

        Marks `around` it are passed over. None if it is no number.
        """
        found = self._as_written(row, column, around)
        if not found or column.factor == 1:
            return found
        if is_usage(found[1]) or per(found[1]):
            message = "the cell has a unit, and the title a multiplier. Keep one of them."
            raise InputError(self.mistake(message, row.line, column))
        return float(f"{found[0] * column.factor:.15g}"), found[1]

    def check_titles(self, known: Callable[[str, Column], Collection[str]]) -> None:
        """Each word of a title in use is understood or mentioned. `known` is by meaning."""
        for meaning, columns in self.columns.items():
            for column in columns:
                is_small = meaning == "rate" or meaning.startswith("lambda_")
                if column.is_scaled_by_sign and (column.factor < 1) != is_small:
                    raise self.refusal(
                        f"under `{column.title}`, the numbers may have been multiplied already, or "
                        "be meant to be. Give them as they are, or a unit such as `per 1e6 h`."
                    )
                title = title_words.spaced(column.title)
                if column.factor != 1 and (scaled := title_words.multiplier(title)):
                    title = scaled[1]
                unit = column.unit if is_unit(column.unit) or money(column.unit) else ""
                fine = [*known(meaning, column), *title_words.words_of(unit)]
                if unknown := title_words.unknown_words(title, fine):
                    self.warnings.append(
                        f"`{column.title}` is read as the {meaning.removeprefix('uses ')}, but "
                        f"{listing(unknown)} in its title is not understood. Check that it does "
                        "not change what the column means."
                    )

    def _as_written(self, row: Row, column: Column, around: str) -> tuple[float, str] | None:
        cell = self.cell(row, column)
        if isinstance(cell, DateCell):
            message = (
                f"the spreadsheet holds a date or a time of day here ({cell}), and a number is "
                "needed. Format the cell as a number, and type it again."
            )
            raise InputError(self.mistake(message, row.line, column))
        if cell == NOT_CALCULATED:
            message = (
                "this formula has never been calculated. Open the workbook in a spreadsheet, "
                "recalculate it, and save it."
            )
            raise InputError(self.mistake(message, row.line, column))
        if not isinstance(cell, str):
            return float(cell), "%" if isinstance(
                cell, PercentCell
            ) and column.meaning in _SHARES else ""
        if (found := self._numeral(cell.strip(around))) is None:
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


def _scaled(column: Column, unit: str | None) -> str | None:
    return unit if column.factor == 1 else f"× {column.factor:,.15g} {unit or ''}".strip()


def _with_a_key(columns: list[Column], body: list[Row], layout: Layout) -> list[Column]:
    """Where no title says what a row is about, the only column of text does."""
    if not layout.default_key or any(column.meaning in layout.keys for column in columns):
        return columns

    def is_text(column: Column) -> bool:
        cells = [
            cell for row in body for cell in row.cells[column.index : column.index + 1] if cell
        ]
        return 2 * sum(not (is_number(c) or is_unit(str(c))) for c in cells) > len(cells)

    texts = [column for column in columns if column.meaning is None and is_text(column)]
    named = replace(texts[0], meaning=layout.default_key) if len(texts) == 1 else None
    return [named if named and column is texts[0] else column for column in columns]


def read_table(
    path: Path, label: str, layout: Layout, sheet: str | None = None, encoding: str | None = None
) -> Table:
    content = read_bytes(path, limits.TABLE_BYTES, label)
    if content.startswith(SIGNATURES):
        sheets = workbook_sheets(content, label)
        table = _table(rows := _sheet(sheets, label, layout, sheet), label, layout)
        table.sheets, table.sheet = [*sheets], next(k for k in sheets if sheets[k] is rows)
        if hidden := [str(row.line) for row in table.rows if isinstance(row.cells, HiddenCells)]:
            table.warnings.append(
                f"rows that are hidden in the sheet are read like the others: {joined(hidden)}. "
                "Delete any that should not count."
            )
        return table
    text = unfenced(as_it_looks(decode(content, label, encoding)))
    if text.count("\n") > limits.TABLE_ROWS + _HEADER_WITHIN:
        raise too_large(label)

    def merit(delimiter: str) -> tuple[int, int]:
        header = _header([*text_rows(text[:200_000], delimiter, label, _HEADER_WITHIN)], layout)
        return (header.known, len(header.columns)) if header else (-1, text[:2000].count(delimiter))

    if not any(one in text.lstrip().partition("\n")[0] for one in DELIMITERS):
        text = lined_up(text) or text
    absent = [one for one in DELIMITERS if one not in text[:200_000]]  # these all read alike
    delimiter = max((one for one in DELIMITERS if one not in absent[1:]), key=merit)
    table = _table(list(text_rows(text, delimiter, label)), label, layout, delimiter)
    if not encoding and (guess := guessed_code_page(content)):
        table.encoding = guess
        table.warnings.append(
            f"it is not UTF-8, and was read as {guess}. If its text is garbled, set `encoding`."
        )
    return table


def _filled(rows: list[Row]) -> list[Row]:
    return [row for row in rows if any(cell != "" for cell in row.cells)]


def _header(rows: list[Row], layout: Layout) -> Header | None:
    return find_header(_filled(rows[:_HEADER_WITHIN]), layout)


def _sheet(
    sheets: dict[str, list[Row]], label: str, layout: Layout, sheet: str | None
) -> list[Row]:
    if sheet:
        if sheet not in sheets:
            message = f"there is no sheet `{sheet}`. {suggest(sheet, sheets)}"
            raise InputError(Mistake(message, label))
        return sheets[sheet]
    headers = {name: found for name, rows in sheets.items() if (found := _header(rows, layout))}
    sure = [
        name
        for name, header in headers.items()
        if layout.is_header({c.meaning for c in header.columns if c.meaning and c.rank < GUESSED})
    ]
    fitting = sure or [name for name in headers if headers[name].known] or [*headers]
    if len(fitting) > 1:
        message = (
            f"the sheets {listing(fitting)} could each be meant. Name "
            f"one, as in `{label}#{fitting[0]}`."
        )
        raise InputError(Mistake(message, label))
    return sheets[fitting[0]] if fitting else max(sheets.values(), key=len, default=[])


def _table(rows: list[Row], label: str, layout: Layout, delimiter: str | None = None) -> Table:
    header, rows = _header(rows, layout), _filled(rows)
    if not header:
        widest = max(rows[:10], key=lambda row: len(row.cells), default=Row(0, []))
        seen = listing(str(cell)[:60] for cell in widest.cells if cell != "")
        message = f"no header row was found. Add one with {layout.wanted}. It starts with {seen}."
        raise InputError(Mistake(message, label))
    width = len(header.columns)
    if width > limits.TABLE_COLUMNS:
        raise too_large(label)
    titles = [row.cells for row in rows[max(header.last - 1, 0) : header.last + 1]]
    titles = [cells for cells in titles if not any(map(is_number, cells))]
    body = rows[header.last + 1 :]
    header = header._replace(columns=_with_a_key(header.columns, body, layout))
    keys = [column.index for column in header.columns if column.meaning in layout.keys]
    kept, left_out, doubtful = sift([r for r in body if r.cells not in titles], keys, layout)
    left_out |= {row.line: "the header again" for row in body if row.cells in titles}
    left_out |= {
        row.line: "above the header"
        for row in rows[: header.last]
        if any(map(is_number, row.cells))
    }
    table = Table(label, header.columns, kept, delimiter, left_out)
    table.warnings += [
        f"line {line} is read as data, though it may be a total. If it is, label it `Total`."
        for line in doubtful[:5]
    ]
    for line, cells in kept:
        if any(cell != "" for cell in cells[width:]):
            message = (
                f"the row has {len(cells)} cells, and the header {width}. "
                f"Put quotes around any value that holds a `{delimiter}`."
            )
            raise InputError(table.mistake(message, line))
    return table


def split_sheet(name: str) -> tuple[str, str | None]:
    """`parts.xlsx#Pumps` names a sheet of a workbook."""
    match = re.fullmatch(r"(.+\.(?:xls[xm]?|ods))#(.+)", name, re.IGNORECASE)
    return (match[1], match[2]) if match else (name, None)
