"""A test log or field record, as life data."""

import math
from pathlib import Path

import numpy as np

from optirel import limits
from optirel.errors import InputError, Mistake
from optirel.lifedata.sample import Sample
from optirel.tables import units
from optirel.tables.sheets import Row
from optirel.tables.table import Column, Layout, Table, folded, read_table, synonyms

_UNIT_TITLES = ("hours", "days", "weeks", "months", "years", "minutes", "cycles")
_LAYOUT = Layout(
    synonyms(
        {
            "time": "times, t, age, life, lifetime, ttf, time to failure, failure time, duration, "
            + ", ".join(_UNIT_TITLES),
            "status": "state, event, failed, outcome, f/s",
            "censored": "suspended, suspension",
            "count": "n, number, qty, quantity, frequency, failures, units, number failed",
            "start": "from, interval start, start time",
            "end": "to, interval end, end time",
        }
    ),
    lambda known: "time" in known or {"start", "end"} <= set(known),
    ("time", "start", "end"),
    "a column `time`, and `status` and `count` if needed; or `start`, `end` and `count`",
)
_FAILED = ("failed", "failure", "fail", "f")
_CENSORED = (
    "censored",
    "right censored",
    "c",
    "suspended",
    "suspension",
    "s",
    "survived",
    "running",
)
_YES, _NO = ("1", "yes", "y", "true"), ("0", "no", "n", "false")


def read_sample(
    path: Path, label: str, sheet: str | None = None, time_unit: str | None = None
) -> Sample:
    """Times are converted to `time_unit`, or else to the first unit that the table names."""
    table = read_table(path, label, _LAYOUT, sheet)
    table.numeric = ("time", "start", "end", "count")
    reader, mistakes, records = _Reader(table, time_unit), list[Mistake](), []
    _check_no_status_is_missed(table)
    for row in table.rows:
        try:
            records.append(reader.record(row))
        except InputError as error:
            mistakes += error.mistakes
    if mistakes:
        raise InputError(mistakes[: limits.MISTAKES_SHOWN])
    start, end, count = np.array([*filter(None, records)]).reshape(-1, 3).T
    return Sample.of(start, end, count, reader.unit)


def _check_no_status_is_missed(table: Table) -> None:
    """Taking survivors for failures would understate the life without a sign."""
    if not table.columns.keys() & {"status", "censored"}:
        for column in table.others:
            words = {folded(table.text(row, column)) for row in table.rows} - {""}
            if "censor" in column.word or (
                words & {*_CENSORED} and words <= {*_CENSORED, *_FAILED}
            ):
                message = (
                    f"the column `{column.title}` seems to say which units failed. Name it "
                    "`status`, with `failed` or `censored` in each row."
                )
                raise InputError(Mistake(message, table.label))


class _Reader:
    def __init__(self, table: Table, unit: str | None) -> None:
        self.table, self.unit = table, unit

    def error(self, message: str, row: Row, column: Column | None) -> InputError:
        return InputError(self.table.mistake(message, row.line, column))

    def record(self, row: Row) -> tuple[float, float, float] | None:
        """The span within which some units failed, and how many. A survivor's has no end."""
        table = self.table
        if not any(table.filled(row, meaning) for meaning in table.columns):
            return None
        count = self.count(row)
        if "time" in table.columns and (table.filled(row, "time") or "start" not in table.columns):
            time = self.time(row, "time")
            return time, time if self.failed(row) else math.inf, count
        start = self.time(row, "start")
        if not (column := table.filled(row, "end", ("", "inf", "∞", "-"))):
            return start, math.inf, count
        if (end := self.time(row, "end")) < start:
            raise self.error("the interval ends before it starts. Swap its ends.", row, column)
        return (start, end, count) if self.failed(row) else (end, math.inf, count)

    def time(self, row: Row, meaning: str) -> float:
        column = self.table.filled(row, meaning) or self.table.columns[meaning][0]
        found = self.table.number(row, column)
        if not found or not 0 <= found[0] <= limits.MAGNITUDE:
            raise self.error(
                f"got `{self.table.text(row, column)[:60]}`. Give a time of 0 or more.", row, column
            )
        unit = found[1] or column.unit or (column.word if column.word in _UNIT_TITLES else "")
        if not unit:
            return found[0]
        if not self.unit and (units.is_time(unit) or (unit.isalpha() and not found[1])):
            self.unit = unit
        try:
            factor = units.time_factor(unit, self.unit)
        except InputError as error:
            raise self.error(str(error), row, column) from None
        if factor is None:
            raise self.error(
                f"`{unit}` is not a known unit. Use one like `h`, or none.", row, column
            )
        return found[0] * factor

    def count(self, row: Row) -> float:
        if not (column := self.table.filled(row, "count")):
            if "count" in self.table.columns and "time" not in self.table.columns:
                raise self.error(
                    "give the count, even if it is 0.", row, self.table.columns["count"][0]
                )
            return 1.0
        value, unit = self.table.number(row, column) or (-1.0, "")
        if unit or not 0 <= value <= 1e12 or value % 1:
            raise self.error(
                f"got `{self.table.text(row, column)[:60]}`. Give a whole number.", row, column
            )
        return value

    def failed(self, row: Row) -> bool:
        for meaning in ("status", "censored"):
            for column in self.table.columns.get(meaning, ()):
                word = folded(self.table.text(row, column))
                if word in (*_FAILED, *_CENSORED):
                    return word in _FAILED
                if word in (*_YES, *_NO):
                    return (word in _YES) == (meaning == "status")
                if not word and meaning == "censored":
                    return True
                raise self.error(
                    f"got {f'`{word[:60]}`' if word else 'nothing'}. Write `failed` or `censored`.",
                    row,
                    column,
                )
        return True
