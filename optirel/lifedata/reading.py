"""A test log or field record, as life data. docs/tables.md lists the layouts."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from optirel import limits
from optirel.base.arrays import Array
from optirel.base.immutable import immutable
from optirel.base.prose import joined
from optirel.errors import InputError, Mistake, listing, suggest
from optirel.lifedata import columns, contents, modes, vocabulary
from optirel.lifedata.doubts import judge_unused
from optirel.lifedata.rows import Record, RowReader
from optirel.lifedata.sample import Sample
from optirel.lifedata.status import Status, find_status, words_in
from optirel.lifedata.vocabulary import SURVIVED, word_of
from optirel.lifedata.warranty import Chart
from optirel.result_types.common import TableAccount
from optirel.tables.headers import NAMED, Column, Layout, as_named, folded, is_number
from optirel.tables.sheets import Row
from optirel.tables.table import BLANKS, Table, read_table

_TIMES = ("time", "start", "end", "survivor's time", "installed", "removed")
# What a user may say that a column holds, and the reader's word for that.
ROLES = {
    one: one for one in ("time", "status", "count", "entry", "group", "end", "failed", "inspected")
}
ROLES |= {"start": "lower", "by": "group", "failures": "failed", "survivors": "censored"}


@immutable
class Hints:
    """What the user says of a table. A column's title may be `none`, for "there is none"."""

    time: str | None = None
    status: str | None = None
    count: str | None = None
    entry: str | None = None
    by: str | None = None
    failed: Sequence[str] = ()
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    time_unit: str | None = None  # of the answer, and of times that name none
    until: str | None = None  # the date up to which units with no removal have run
    encoding: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # more titles, by what they hold

    @property
    def titles(self) -> dict[str, str]:
        given = {"time": self.time, "status": self.status, "count": self.count}
        given |= {"entry": self.entry, "group": self.by}
        for meaning, title in self.columns.items():
            if meaning not in ROLES:
                raise InputError(f"life data have no `{meaning}` column. {suggest(meaning, ROLES)}")
            given[ROLES[meaning]] = title
        return {meaning: title for meaning, title in given.items() if title}


@immutable
class LifeData:
    records: dict[str, list[Record]]  # by group; under "" if there are none
    unit: str | None
    account: TableAccount | None = None
    warnings: Sequence[str] = ()
    all_modes: list[Record] | None = None  # where the groups are modes, each of all the units
    is_exposure: bool = False  # whether only the sum of the times means anything

    def sample(self, group: str | None = None) -> Sample:
        """Of one group, or of all together."""
        chosen = [r for name, each in self.records.items() if group in (None, name) for r in each]
        if group is None and self.all_modes:
            chosen = self.all_modes
        start, end, count, entry = np.array(chosen, float).reshape(-1, 4).T
        return Sample.of(start, end, count, self.unit, entry)

    def check_family(self, dist: str) -> None:
        if self.is_exposure and dist != "exponential":
            raise InputError(
                "totals of exposure tell no unit's age, so they give only a constant rate. "
                "Fit `exponential`."
            )


def read_life_data(path: Path, label: str, sheet: str | None, hints: Hints) -> LifeData:
    table = read_table(path, label, _layout(hints), sheet, hints.encoding)
    dismissed, picked_modes = _apply(table, hints)
    if chart := Chart.of(table, hints.time_unit):
        unit: str | None = chart.unit
        by_row, units = _by_row(table, chart.records), {}
    else:
        by_row, reader = _read_units(table, hints, dismissed)
        unit, units = reader.unit, reader.units
    table.check_titles(vocabulary.known_words)
    use, all_modes = table.columns, None
    for column, wanted in picked_modes.items():
        words = words_in(table, column)
        by_row = [modes.censored_but(wanted, [word], [own]) for word, own in zip(words, by_row)]
        table.warnings.append(
            f"units that failed otherwise under `{column.title}` count as survivors."
        )
    by = use["group"][0] if "group" in use else None
    names = [table.text(row, by) or "(blank)" if by else "" for row in table.rows]
    groups: dict[str, list[Record]] = {}
    if (
        by
        and not chart
        and (modes.is_titled_so(by) or modes.names_only_failures(table, by, by_row))
    ):
        all_modes = [record for records in by_row for record in records]
        failed = (
            n for n, own in zip(names, by_row) if any(r.end < math.inf and r.number for r in own)
        )
        groups = {name: modes.censored_but([name], names, by_row) for name in dict.fromkeys(failed)}
    else:
        for name, records in zip(names, by_row):
            groups.setdefault(name, []).extend(records)
    if (all_modes or picked_modes) and any(
        r.start < r.end < math.inf for own in by_row for r in own
    ):
        table.warnings.append(
            "a unit that failed by another mode within an interval is taken to have survived to "
            "that interval's start, which is an approximation."
        )
    warnings = [f"{label}: {warning}" for warning in table.warnings]
    return LifeData(groups, unit, table.account(units), warnings, all_modes, "exposure" in use)


def _by_row(table: Table, records: Callable[[Row], Iterable[Record]]) -> list[list[Record]]:
    by_row, mistakes = [], list[Mistake]()
    for row in table.rows:
        try:
            by_row.append(list(records(row)))
        except InputError as error:
            if len(mistakes := [*mistakes, *error.mistakes]) >= limits.MISTAKES_SHOWN:
                break
    if mistakes:
        raise InputError(mistakes)
    return by_row


def _read_units(
    table: Table, hints: Hints, dismissed: set[str]
) -> tuple[list[list[Record]], RowReader]:
    """The layouts in which a row is a unit, or a count of like units."""
    columns.assign(table, dismissed)
    contents.read_relations(table, dismissed)
    table.numeric = (*_TIMES[:4], "exposure", "entry", "count")
    _drop_rows_without_data(table)
    use, status = table.columns, None
    if not use.keys() & {"survivor's time", "failures"} and "status" not in dismissed:
        status = find_status(table, hints.failed)
        of_modes = [
            c for key in ("group", "filter") for c in use.get(key, ()) if modes.is_titled_so(c)
        ]
        status = status or next((modes.as_status(table, column) for column in of_modes), None)
        is_marked = any(
            re.search(r"[+*>]", text) for c in use.get("time", ()) for text in table.texts(c)
        )
        status = status or (None if is_marked or "end" in use else contents.blanks_as_status(table))
    elif hints.failed or (hints.status and "status" not in dismissed):
        raise table.refusal("this table is not read by a status. Drop --status and --failed.")
    if status:
        use["status"] = [status.column]
        table.warnings += filter(None, [status.assumed])
    if hints.until and "installed" not in use:
        raise table.refusal("--until is for a table of dates, and this is none. Leave it out.")
    reader = RowReader(table, status, hints.time_unit, hints.until)
    by_row = _by_row(table, reader.records)
    if status and "end" in use:
        _check_intervals_are_meant(table, status, by_row)
    settled = {*use, *dismissed}
    if reader.marked or use.keys() & {"end", "survivor's time", "failures"}:
        settled.add("status")
    if "failures" in use:
        settled |= {"count", "entry"}
    if by_row:
        times = np.array([records[0].start for records in by_row])
        judge_unused(table, times, settled)
        _warn_of_guesses(table, times, settled)
        idle = [
            c.title
            for c in table.unused
            if not columns.are_row_numbers(columns.whole_numbers(table, c))
        ]
        if idle and "status" not in settled and "exposure" not in use:
            table.warnings.insert(
                0,
                f"every row is taken as a failure, and nothing is read from {listing(idle)}. Name "
                "any that marks survivors with --status, or confirm this with --status none.",
            )
    return by_row, reader


def from_times(failed: Sequence[float], survived: Sequence[float], unit: str | None) -> LifeData:
    try:
        start = np.array([*failed, *survived], float)
    except (TypeError, ValueError):
        start = np.array([np.nan])
    if start.ndim != 1 or not (np.isfinite(start) & (start >= 0)).all():
        raise InputError("times must be finite numbers, and not negative. Correct them.")
    ends = [*start[: len(failed)], *[math.inf] * len(survived)]
    return LifeData({"": [Record(a, b, 1, 0) for a, b in zip(start, ends)]}, unit)


def _layout(hints: Hints) -> Layout:
    named = {folded(title): "filter" for title in hints.where}
    return Layout(
        vocabulary.MEANINGS,
        vocabulary.guess,
        lambda known: "time" in known or ("end" in known and bool({"start", "lower"} & {*known})),
        ("time", "start", "lower", "end"),
        "a column `time`, and `status` and `count` if needed; or `start`, `end` and `count`",
        named | as_named(hints.titles),
        any_header=True,
        has_statistics=True,
    )


def _apply(table: Table, hints: Hints) -> tuple[set[str], dict[Column, set[str]]]:
    """Checks the titles that the user gave, and picks rows.

    Returns the meanings dismissed; and the modes of failure picked, for which no row may go.
    """
    picked_modes = {}
    there = {folded(column.title) for column in table.every}
    dismissed = {m for m, title in hints.titles.items() if folded(title) == "none" not in there}
    table.tell({m: title for m, title in hints.titles.items() if m not in dismissed})
    # `hours` names `hours` alone, though `hours (test)` stands beside it.
    filters = {table.named(title) for title in hints.where}
    table.every = [
        replace(c, meaning=None) if c.meaning == "filter" and c not in filters else c
        for c in table.every
    ]
    if groups := [column for column in table.titled("group") if column.rank == NAMED]:
        table.columns["group"] = groups
    for title, values in hints.where.items():
        column, wanted = table.named(title), {word_of(value) for value in values}
        words = words_in(table, column)
        if missing := sorted(wanted - {*words}):
            raise table.refusal(
                f"no row has {listing(missing, 'or')} under `{title}`. "
                f"{suggest(missing[0], {*words})}"
            )
        table.columns.setdefault("filter", []).append(column)
        if modes.is_titled_so(column):
            picked_modes[column] = wanted
            continue
        table.left_out |= {
            row.line: "not picked by `where`"
            for row, w in zip(table.rows, words)
            if w not in wanted
        }
        table.rows = [row for row in table.rows if row.line not in table.left_out]
    return dismissed, picked_modes


def _drop_rows_without_data(table: Table) -> None:
    """A row with no time is a mistake, unless it holds nothing else that we use either."""
    used = [c for meaning, each in table.columns.items() if meaning != "group" for c in each]
    used += [column for column in table.every if column.meaning in ("status", "failed", "censored")]
    if "survivor's time" in table.columns:
        used = [*table.columns["time"], *table.columns["survivor's time"]]
    empty = [
        row.line
        for row in table.rows
        if not any(
            table.text(row, c)
            and ("survivor's time" not in table.columns or table.text(row, c).lower() not in BLANKS)
            for c in used
        )
    ]
    prose = [
        row.line
        for row in table.rows
        if len(cells := [cell for cell in row.cells if cell != ""]) == 1
        and not is_number(cells[0])
        and len(re.findall(r"\b[^\W\d]{2,}", str(cells[0]))) > 3
    ]
    table.left_out |= dict.fromkeys(empty, "no time") | dict.fromkeys(prose, "a note")
    table.rows = [row for row in table.rows if row.line not in table.left_out]
    if timeless := [line for line in empty if line not in prose]:
        lines = joined([*map(str, timeless)])
        table.warnings.append(f"rows with no time are left out: {lines}. Give any unit its time.")


def _check_intervals_are_meant(table: Table, status: Status, by_row: list[list[Record]]) -> None:
    """Survival software writes start, stop and event for the span over which a unit was watched."""
    first, last = table.columns["start"][0], table.columns["end"][0]
    states = [status.states[word] for word in words_in(table, status.column)]
    watched = [
        state == SURVIVED
        and table.text(row, first) not in (*BLANKS, "0", table.text(row, last))
        and is_number(table.cell(row, last))
        for row, state in zip(table.rows, states)
    ]
    spans = sorted(
        {(r.start, r.end) for rows in by_row for r in rows if r.start < r.end < math.inf}
    )
    overlap = any(after[0] < before[1] for before, after in pairwise(spans))
    plain = (
        first.meaning == "start" and "interval" not in first.word and "entry" not in table.columns
    )
    if (
        plain
        and (overlap or "count" not in table.columns)
        and (
            any(watched)
            or (
                overlap
                and SURVIVED in states
                and all(
                    is_number(table.cell(row, last))
                    and table.text(row, first) != table.text(row, last)
                    for row in table.rows
                )
            )
        )
    ):
        raise table.refusal(
            f"`{first.title}` may be the age at which a unit came under observation, or the start "
            f"of the interval in which it failed. Give --entry {first.title} --time {last.title} "
            "for the first; for the second, title the columns `lower` and `upper`."
        )


def _warn_of_guesses(table: Table, times: Array, settled: Collection[str]) -> None:
    use = table.columns
    if "status" not in settled and "installed" in use and "fail" not in use["removed"][0].word:
        table.warnings.append("every removal is taken as a failure. If not, add a `status` column.")
    if "status" not in settled and "count" not in use and (times == times.max()).sum() > 2:
        table.warnings.append(
            f"every unit is taken to have failed, though several end at {times.max():g}. "
            "If those survived, add a `status` column."
        )
    if "exposure" in use and "group" not in use and len(times) > 1:
        table.warnings.append(
            f"`{use['exposure'][0].title}` is taken as the use of many units together, and "
            "all rows are pooled. If they are different parts, --by gives each its own rate."
        )
    bare = "end" in use and not use.keys() & {"count", "failures", "time"}
    if bare and use["start"][0].meaning == "start" and "interval" not in use["start"][0].word:
        table.warnings.append(
            f"each unit is taken to have failed at an age between `{use['start'][0].title}` and "
            f"`{use['end'][0].title}`. If those are a meter's readings, add "
            "their difference as `life`."
        )
    if "survivors" in use and "end" in use:
        table.warnings.append("survivors are taken to leave at the end of their interval.")
    unlabelled = any(all(texts[:-1]) and not texts[-1] for texts in map(table.texts, table.unused))
    sums = (times[:-1].sum(), times[:-1].mean()) if unlabelled and len(times) > 2 else ()
    if any(math.isclose(times[-1], value, rel_tol=1e-3) for value in sums):
        table.warnings.append(
            f"line {table.rows[-1].line} is read as a unit, though it is the sum or the mean of "
            "the others. If it is no unit, label it `Total`."
        )
