"""Each row of life data as records: units that failed within a span of time, or outlasted it."""

import math
import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from optirel import limits
from optirel.errors import InputError
from optirel.lifedata.columns import whole_numbers
from optirel.lifedata.status import Status, how_to_settle
from optirel.lifedata.vocabulary import FAILED, FAILED_BEFORE, SURVIVED, word_of
from optirel.tables import dates, units
from optirel.tables.headers import Column, unit_within
from optirel.tables.sheets import Row
from optirel.tables.table import BLANKS, Table

_OPEN = (*BLANKS, "inf", "+inf", "-inf", "infinity", "∞", "*")
_LETTERS = {"S": SURVIVED, "F": FAILED}


def _is_plain_unit(words: str) -> bool:
    """A singular is seldom a unit, as `start` and `day` show."""
    return units.is_usage(words) and (words.endswith("s") or words in ("km", "h", "hr"))


class Record(NamedTuple):
    start: float
    end: float  # infinite for survivors
    number: float
    entry: float


class RowReader:
    def __init__(
        self, table: Table, status: Status | None, unit: str | None, until: str | None
    ) -> None:
        self.table, self.status, self.unit, self.until = table, status, unit, until
        self.units: dict[int, str] = {}  # as found, by column
        self.marked = False  # whether any time says itself that its unit survived

    def error(self, message: str, row: Row, column: Column | None) -> InputError:
        return InputError(self.table.mistake(message, row.line, column))

    def records(self, row: Row) -> Iterator[Record]:
        use, entry = self.table.columns, 0.0
        spans = list(self._spans(row))
        if column := self.table.filled(row, "entry", BLANKS):
            entry = self._time(row, column)[0]
        for start, end, number in spans:
            if entry > (start if end == math.inf else end):
                message = "the unit enters after its own time. Give both as ages since new."
                raise self.error(message, row, use["entry"][0])
            yield Record(max(start, entry), end, number, entry)

    def _spans(self, row: Row) -> Iterator[tuple[float, float, float]]:
        table, use = self.table, self.table.columns
        if "exposure" in use:
            # Any lives that add up to it give the same constant rate. The survivor's is the
            # longest, since the count was not stopped at a failure.
            total, failures = self._time(row, use["exposure"][0])[0], self._count(row, "failures")
            yield (share := total / (failures + 2)), share, failures
            yield 2 * share, math.inf, 1
            return
        if "inspected" in use:
            time, failures = self._span(row)[1], self._count(row, "failures")
            if (sound := self._count(row, "inspected") - failures) < 0:
                raise self.error(
                    "more failed than were inspected. Correct one.", row, use["failures"][0]
                )
            yield from ((0.0, time, failures), (time, math.inf, sound))
            return
        if "survivor's time" in use:
            if column := table.filled(row, "time", BLANKS):
                time, state = self._time(row, column)
                yield time, math.inf if state == SURVIVED else time, self._count(row, "count")
            if other := table.filled(row, "survivor's time", BLANKS):
                if column and "count" in use:
                    raise self.error(
                        "one count stands beside two times. Split the row.", row, other
                    )
                yield self._time(row, other)[0], math.inf, self._count(row, "count")
            return
        start, end, state = self._span(row)
        if "failures" in use:
            if (failures := self._count(row, "failures")) and state == SURVIVED:
                raise self.error(
                    "these failures have no time. Give the end.", row, use["failures"][0]
                )
            yield start, end, failures
            yield (
                end,
                math.inf,
                self._count(row, "survivors") if self._last in (None, row.line) else 0,
            )
            return
        said = self._state(row)
        if state and said and state != said and "time" in use:
            raise self.error("the time's mark contradicts the status. Correct one.", row, None)
        state = state or said
        span = {SURVIVED: (end, math.inf), FAILED_BEFORE: (0.0, end)}.get(state or "", (start, end))
        yield *span, self._count(row, "count")

    @cached_property
    def _last(self) -> int | None:
        """If `survivors` is a running total of those left, the line at which they leave."""
        table = self.table
        failed, left = (
            whole_numbers(table, table.columns[m][0]) or [] for m in ("failures", "survivors")
        )
        steps = [a - f == b for a, f, b in zip(left, failed[1:], left[1:])]
        if len(steps) < 2 or not all(steps) or not any(failed[1:]):
            return None
        title = table.columns["survivors"][0].title
        table.warnings.append(f"`{title}` is taken as how many are left, so only its last counts.")
        return table.rows[-1].line

    def _span(self, row: Row) -> tuple[float, float, str | None]:
        """The row's times, and its state if they show it."""
        table, use = self.table, self.table.columns
        if "installed" in use:
            return self._service(row)
        if "time" in use and (table.filled(row, "time", BLANKS) or "end" not in use):
            time, state = self._time(row, table.filled(row, "time", BLANKS) or use["time"][0])
            return time, time, state
        first, last = table.filled(row, "start", _OPEN), table.filled(row, "end", _OPEN)
        start = self._time(row, first or use["start"][0])[0] if first or not last else 0.0
        if not last:
            return start, start, SURVIVED
        if (end := self._time(row, last)[0]) < start:
            raise self.error("the interval ends before it starts. Swap its ends.", row, last)
        return start, end, None

    def _service(self, row: Row) -> tuple[float, float, str | None]:
        removals = self.table.columns["removed"]
        column = next((c for c in removals if self.table.text(row, c).lower() not in BLANKS), None)
        installed = self.table.columns["installed"][0]
        if column:
            end = self._date(self.table.text(row, column), row, column)
        elif self.until:
            end = self._date(self.until, row, None)
        else:
            message = "a unit still in service needs the date of the record. Give it with --until."
            raise self.error(message, row, removals[0])
        if (days := end - self._date(self.table.text(row, installed), row, installed)) < 0:
            raise self.error("it ends before it is installed. Correct a date.", row, column)
        self.unit = self.unit or "days"
        self.units[installed.index] = self.units[removals[0].index] = "date"
        time = round(days, 8) * self._factor("days", row, installed)
        lasted = not column or (column != removals[0] and "fail" in removals[0].word)
        if not column and self._state(row) not in (None, SURVIVED):
            raise self.error("this unit failed, so give the date.", row, removals[0])
        self.marked |= lasted
        return time, time, SURVIVED if lasted and not self.status else None

    @cached_property
    def _order(self) -> dates.Order | None:
        columns = [*self.table.columns["installed"], *self.table.columns["removed"]]
        return dates.order_of({text for c in columns for text in self.table.texts(c)})

    def _date(self, text: str, row: Row, column: Column | None) -> float:
        found = dates.readings(text)
        if not found and re.fullmatch(r"[2-6][0-9]{4}(?:\.[0-9]+)?", text):
            return float(text)
        if found and (len({*found.values()}) == 1 or self._order):
            return found.get(self._order or "day first", next(iter(found.values())))
        why = "could have its day or its month first" if found else "is no date"
        raise self.error(f"`{text[:60]}` {why}. Write dates like 2026-05-31.", row, column)

    @cached_property
    def _lettered(self) -> set[int]:
        """The columns in which an S after a time stands beside times with none: no seconds."""
        return {
            column.index
            for column in self.table.columns.get("time", ())
            if any(re.search("[0-9] ?[sS]$", text) for text in self.table.texts(column))
            and any(re.search("[0-9] ?F?$", text) for text in self.table.texts(column))
            and column.unit.lower() not in ("s", "sec", "seconds")
        }

    def _time(self, row: Row, column: Column) -> tuple[float, str | None]:
        text = self.table.text(row, column)
        found = self.table.number(row, column, "<>+ ")
        if not found or not 0 <= found[0] <= limits.MAGNITUDE or text.endswith(("*", "†")):
            remedy = "Give a time of 0 or more, and mark a survivor as in `1500+`."
            raise self.error(f"got `{text[:60]}`. {remedy}", row, column)
        value, unit = found
        state = FAILED_BEFORE if text[0] == "<" else None
        if text[0] == ">" or text[-1] == "+":
            state = SURVIVED
        if column.index in self._lettered and unit in ("S", "s", "F"):
            if unit == "s":
                message = f"is `{text}` in seconds, or a survivor? Write `sec`, or `{value:g}+`."
                raise self.error(message, row, column)
            state, unit = _LETTERS[unit], ""
        self.marked |= state is not None
        unit = unit or self._unit_of(row, column)
        if not unit:
            return value, state
        self.units.setdefault(column.index, unit)
        if not self.unit and (units.is_usage(unit) or (unit.isalpha() and not found[1])):
            self.unit = unit
        return value * self._factor(unit, row, column), state

    def _unit_of(self, row: Row, column: Column) -> str:
        if beside := self.table.filled(row, "unit", BLANKS):
            return self.table.text(row, beside)
        within = unit_within(column.word, _is_plain_unit)
        return column.unit if units.is_usage(column.unit) else within or column.unit

    def _factor(self, unit: str, row: Row, column: Column) -> float:
        try:
            factor = units.time_factor(unit, self.unit)
        except InputError as error:
            raise self.error(str(error), row, column) from None
        if factor is None:
            message = f"`{unit}` is not a known unit. Use one like `h`, or none."
            raise self.error(message, row, column)
        return factor

    def _count(self, row: Row, meaning: str) -> float:
        use = self.table.columns
        if not (column := self.table.filled(row, meaning, ("",) if meaning == "count" else BLANKS)):
            if meaning == "count" and "count" in use and "end" in use and "time" not in use:
                raise self.error("give the count, even if it is 0.", row, use["count"][0])
            return float(meaning == "count")
        value, unit = self.table.number(row, column) or (-1.0, "")
        if unit or not 0 <= value <= 1e12 or value % 1:
            text = self.table.text(row, column)[:60]
            raise self.error(f"got `{text}`. Give a whole number.", row, column)
        return value

    def _state(self, row: Row) -> str | None:
        if not self.status:
            return None
        column, text = self.status.column, self.table.text(row, self.status.column)
        if state := self.status.states["" if text.lower() in BLANKS else word_of(text)]:
            return state
        got = f"`{text[:60]}`" if text else "nothing"
        remedy = how_to_settle(column).replace("Say", "Write `failed` or `censored`; or say")
        raise self.error(f"got {got}. {remedy}.", row, column)
