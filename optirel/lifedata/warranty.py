"""Warranty returns by month of shipment and month of return: a Nevada chart."""

import datetime
import math
import re
from collections.abc import Iterator

from optirel.errors import InputError
from optirel.lifedata.rows import Record
from optirel.lifedata.vocabulary import SHIPPED
from optirel.tables import dates, units
from optirel.tables.headers import Column
from optirel.tables.sheets import Row
from optirel.tables.table import BLANKS, Table

_WITHIN_ITS_MONTH = 0.5  # the age given to a unit that comes back in the month of its shipment


def month_of(text: str) -> int | None:
    """Counted from year 0, for `2025-04`, `04/2025`, `Apr 25`, or a date that is clear."""
    text = text.strip()
    if re.fullmatch(r"[0-9]{4}[-/.][0-9]{1,2}", text):
        text = f"{re.sub('[/.]', '-', text)}-01"
    elif short := re.fullmatch(r"([0-9]{1,2})[-/.]([0-9]{4})", text):
        text = f"{short[2]}-{short[1]}-01"
    elif named := re.fullmatch(r"([A-Za-z]{3,9})\.?[-/ ']{1,2}([0-9]{4}|[0-9]{2})", text):
        text = f"1 {named[1]} {named[2]}"
    days = (dates.DAY_ZERO + datetime.timedelta(day) for day in dates.readings(text).values())
    months = {12 * day.year + day.month for day in days}
    return months.pop() if len(months) == 1 else None


class Chart:
    """A row is a shipment. A unit's age is the months from its shipment to its return."""

    def __init__(self, table: Table, months: dict[Column, int], unit: str | None) -> None:
        self.table, self.months, self.unit = table, months, unit or "months"
        rest = [
            column for column in table.every if column not in months and any(table.texts(column))
        ]
        when = [c for c in rest if all(month_of(text) for text in table.texts(c) if text)]
        sent = [
            c
            for c in rest
            if c not in when and (c.meaning == "count" or re.search(SHIPPED, c.word))
        ]
        if len(when) != 1 or len(sent) != 1:
            raise table.refusal(
                "this looks like returns by month. It needs one column with each shipment's month, "
                "such as `2026-05`, and one titled `shipped` with its number of units."
            )
        table.columns |= {"month of shipment": when, "shipped": sent, "returns": [*months]}
        table.numeric = ("shipped", "returns")
        table.warnings.append(
            "it is read as returns by month of shipment. A unit's age is the months since it was "
            "shipped, and every unit that has not come back is taken to be running."
        )

    @staticmethod
    def of(table: Table, unit: str | None) -> "Chart | None":
        """None unless several titles are months."""
        months = {column: month for column in table.every if (month := month_of(column.title))}
        if len(months) < 2:
            return None
        # Months still to come are often laid out ahead, and are no time in service.
        last = max(
            (month for column, month in months.items() if any(table.texts(column))), default=0
        )
        return Chart(
            table, {c: month for c, month in months.items() if month <= last} or months, unit
        )

    def _error(self, message: str, row: Row, column: Column) -> InputError:
        return InputError(self.table.mistake(message, row.line, column))

    def _count(self, row: Row, column: Column) -> float:
        if self.table.text(row, column).lower() in BLANKS:
            return 0.0
        value, unit = self.table.number(row, column) or (-1.0, "")
        if unit or value < 0 or value % 1:
            raise self._error(
                f"got `{self.table.text(row, column)[:60]}`. Give a whole number.", row, column
            )
        return value

    def records(self, row: Row) -> Iterator[Record]:
        (when,), (sent,) = (self.table.columns[key] for key in ("month of shipment", "shipped"))
        if not (shipped := month_of(self.table.text(row, when))):
            raise self._error("give the month of this shipment, such as `2026-05`.", row, when)
        if not (scale := units.time_factor("months", self.unit)):
            raise self._error(
                f"months cannot be converted to `{self.unit}`. Use a time.", row, when
            )
        if self.table.text(row, sent).lower() in BLANKS:
            raise self._error("give the number shipped, even if it is 0.", row, sent)
        left = self._count(row, sent)
        # Returns from before the first column are not in the table, so neither is that time.
        entry = max(min(self.months.values()) - shipped - 1, 0) * scale
        for column, month in self.months.items():
            if (returned := self._count(row, column)) and month < shipped:
                raise self._error(
                    "these came back before they were shipped. Move them.", row, column
                )
            if (left := left - returned) < 0:
                raise self._error("more came back than were shipped. Correct one.", row, column)
            age = max(month - shipped, _WITHIN_ITS_MONTH) * scale
            if returned:
                yield Record(age, age, returned, entry)
        age = max(max(self.months.values()) - shipped, 0) * scale
        yield Record(age, math.inf, left, entry)
