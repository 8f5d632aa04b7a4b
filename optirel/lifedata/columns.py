"""Giving each column of life data its part, by its title and by its contents."""

import math
import re
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise
from typing import cast

from optirel.errors import listing
from optirel.lifedata.vocabulary import POOLED, SHORT_BOUNDS
from optirel.tables import dates
from optirel.tables.headers import EXACT, GUESSED, NAMED, Column, folded, is_number
from optirel.tables.table import BLANKS, Table
from optirel.tables.units import is_usage

_NEAR = 0.02  # figures that differ by less may be one, rounded
_MAY_NUMBER_ROWS = ("n", "number", "units")
_INSTALLED = r"install|commission|start|begin|fitted|in service|deploy|sold|from|\bin\b"
_REMOVED = r"remov|fail|\bend|stop|retire|replac|last|censor|suspen|return|\bto\b|\bout\b"


def filled_texts(table: Table, column: Column) -> list[str]:
    return [text for text in table.texts(column) if text.lower() not in BLANKS]


def whole_numbers(table: Table, column: Column) -> list[int] | None:
    """The column's cells, with 0 for an empty one, if all are whole numbers."""
    texts = ["0" if text.lower() in BLANKS else text for text in table.texts(column)]
    plain = all(re.fullmatch(r"[0-9]{1,12}(?:[.,]00?)?", text) for text in set(texts))
    return [int(re.sub("[.,].*", "", text)) for text in texts] if plain else None


def are_row_numbers(values: list[int] | None) -> bool:
    """Rising by one; or, if there are many, the same shuffled by a sort on another column."""
    if not values or len(values) < 4:
        return False
    return all(b == a + 1 for a, b in pairwise(sorted(values) if len(values) > 5 else values))


def is_dated(table: Table, column: Column) -> bool:
    texts = filled_texts(table, column)[:200]
    if re.search("date|install|remov", column.word) and all(
        re.fullmatch(r"[2-6][0-9]{4}(?:\.[0-9]+)?", text) for text in texts
    ):
        return bool(texts) and not column.unit  # a spreadsheet's day numbers
    return 2 * sum(bool(dates.readings(text)) for text in texts) > len(texts)


def _is_numeric(table: Table, column: Column) -> bool:
    texts = filled_texts(table, column)[:200]
    return 2 * sum(map(is_number, texts)) > len(texts)


def _surest(table: Table, meaning: str) -> list[Column]:
    """An exact title outranks a synonym, and a title that is only guessed at must hold numbers."""
    found = [
        column
        for column in table.titled(meaning)
        if not is_dated(table, column) and (column.rank < GUESSED or _is_numeric(table, column))
    ]
    return [column for column in found if column.rank == found[0].rank]


def assign(table: Table, dismissed: Collection[str]) -> None:
    """Fills in `table.columns`, all but the status. `dismissed` are meanings said to be absent."""
    use = table.columns
    for meaning in ("time", "start", "lower", "end", "entry"):
        if meaning not in dismissed and (found := _surest(table, meaning)):
            use[meaning] = found
    if not use.keys() & {"time", "end"}:
        _short_bounds(table)
    if "time" in use and use["time"][0].rank == NAMED:
        use.pop("end", None)
    if "lower" in use:
        if "end" not in use and "time" in use:
            use["end"] = use.pop("time")
        use["start"] = use.pop("lower")
    if "start" not in use and "end" in use:
        use.setdefault("time", use.pop("end"))
    if "start" in use and "end" not in use:
        start = use.pop("start")[0]
        if "time" in use and not use.keys() & {"entry"} and "entry" not in dismissed:
            raise table.refusal(
                f"`{start.title}` may be the age at which each unit came under observation. "
                f"If so give --entry {start.title}, and if not, --entry none."
            )
    if "start" in use and "time" in use:
        _readings_or_bounds(table)
    if "time" in use and use["time"][0].rank != NAMED:
        _check_the_time_is_clear(table)
    if "status" not in dismissed and not _totals(table):
        _failures_and_survivors(table)
    if not use.keys() & {"time", "end", "survivor's time", "exposure"}:
        _dates(table)
    if not use.keys() & {"time", "end", "installed", "exposure"}:
        _only_numbers(table)
    if "count" not in dismissed and "failures" not in use:
        _count(table)
    for column in table.unused:
        texts = set(filled_texts(table, column))
        beside = any(c.index == column.index - 1 for c in use.get("time", use.get("end", ())))
        about_time = (
            column.meaning == "unit"
            or column.word == "units"
            or (beside and texts - {"S", "s", "Y", "y", "D", "d"})
        )
        if texts and about_time and all(map(is_usage, texts)):
            use.setdefault("unit", [column])


def plain_values(table: Table, column: Column) -> list[float | None]:
    """As written, where a cell is a plain number."""
    plain = (re.fullmatch(r"[0-9]+(?:[.,][0-9]+)?", text) for text in table.texts(column))
    return [found and float(found[0].replace(",", ".")) for found in plain]


def _short_bounds(table: Table) -> None:
    """Titles such as `l` and `u` mean something only as a pair."""
    by_word = {column.word: column for column in table.every if _is_numeric(table, column)}
    for low, high in SHORT_BOUNDS:
        if low in by_word and high in by_word:
            if table.columns.get("entry") == [by_word[low]]:
                del table.columns["entry"]
            table.columns["lower"], table.columns["end"] = (
                [replace(by_word[low], meaning="lower")],
                [by_word[high]],
            )
            table.warnings.append(
                f"`{by_word[low].title}` and `{by_word[high].title}` are taken as the ends of the "
                "interval in which each unit failed."
            )
            return


def _readings_or_bounds(table: Table) -> None:
    """A start, an end and a time: the first two may be a meter's readings."""
    use = table.columns
    start, end, time = (use[meaning][0] for meaning in ("start", "end", "time"))
    rows = [
        row for row in zip(*(plain_values(table, c) for c in (start, end, time))) if None not in row
    ]
    spans = [(b - a, a, b, t) for a, b, t in cast(list[tuple[float, float, float]], rows)]
    is_difference = all(math.isclose(span, t, rel_tol=_NEAR) for span, _, _, t in spans)
    # Intervals that follow each other have widths too, but those are no lives.
    in_turn = all(one[2] == after[1] for one, after in pairwise(spans)) and table.titled("count")
    if len(spans) > 1 and is_difference and any(a for _, a, *_ in spans) and not in_turn:
        table.warnings.append(
            f"`{time.title}` is `{end.title}` less `{start.title}`, and is taken as the life."
        )
        del use["start"], use["end"]
    elif time.rank == GUESSED:
        if any(not a <= t <= b for _, a, b, t in spans):
            raise table.refusal(
                f"the life may be `{time.title}`, or lie between `{start.title}` and "
                f"`{end.title}`. Give --time and --entry none for the first; for the second, "
                "remove that column."
            )
        del use["time"]


def _is_calendar(table: Table, column: Column) -> bool:
    years = whole_numbers(table, column) or [0]
    dates_only = (
        min(years) >= 1900 and max(years) <= 2100 and re.search(r"\by(?:ea)?r", column.word)
    )
    return bool(dates_only) or column.word in ("year", "month", "week", "day")


def _check_the_time_is_clear(table: Table) -> None:
    """Where two columns could be the life, the user must say which."""
    chosen = table.columns["time"][0]
    others = [*table.columns["time"][1:], *table.unused]
    others = [c for c in others if _is_numeric(table, c) and not is_dated(table, c)]
    others = [c for c in others if not are_row_numbers(whole_numbers(table, c))]
    if _is_calendar(table, chosen):
        rivals = [c for c in others if c.meaning in (None, "time") and len({*table.texts(c)}) > 2]
    else:
        rivals = [c for c in others if c.meaning == "time" and not _is_calendar(table, c)]
        rivals = [c for c in rivals if not _in_proportion(table, chosen, c)]
    titles = listing(c.title for c in (chosen, *rivals))
    if rivals and chosen.rank != EXACT:
        raise table.refusal(f"{titles} could each be the life. Name one with --time.")
    if rivals:
        table.warnings.append(f"of {titles}, the first is taken as the life. --time names another.")


def _in_proportion(table: Table, one: Column, other: Column) -> bool:
    """As hours are to days, or a column to its own gaps."""
    ratios = [
        a / b for a, b in zip(plain_values(table, one), plain_values(table, other)) if a and b
    ]
    return not ratios or max(ratios) <= min(ratios) * (1 + _NEAR)


def _totals(table: Table) -> bool:
    """Whether failures are counted among those inspected, or within an exposure."""
    use = table.columns
    counted = [c for c in table.titled("failed") if whole_numbers(table, c) is not None]
    if not counted or "time" not in use or table.titled("censored") or table.titled("status"):
        return False
    time, failures = use["time"][0], counted[0]
    if inspected := [c for c in table.titled("inspected") if whole_numbers(table, c)]:
        use["failures"], use["inspected"] = [failures], inspected[:1]
        table.warnings.append(
            f"each unit under `{inspected[0].title}` is taken to have been looked at only once, "
            "and those found failed to have failed at some time before."
        )
        return True
    counts = whole_numbers(table, failures) or [0]
    if max(counts) < 2 and "failures" not in failures.word:
        return False
    if re.search(rf"\b(?:{POOLED})\b", folded(time.title)):
        use["exposure"], use["failures"] = use.pop("time"), [failures]
        return True
    names = [c for c in table.unused if c.meaning is None and not _is_numeric(table, c)]
    each_its_own = any(len({*table.texts(c)}) == len(counts) > 1 for c in names)
    times = [value or 0.0 for value in plain_values(table, time)]
    unordered = times not in (sorted(times), sorted(times, reverse=True))
    if (
        time.rank != NAMED
        and max(counts) > 1
        and (each_its_own or unordered)
        and time.rank == GUESSED
    ):
        raise table.refusal(
            f"`{time.title}` may be the age at which `{failures.title}` happened, or the use of "
            "many units together. Give --time for the first; for the second, title it "
            "`exposure`, with its unit."
        )
    return False


def _failures_and_survivors(table: Table) -> None:
    """Failures and survivors in columns of their own, as counts or as times."""
    use = table.columns
    failures, survivors = (
        next(
            (c for c in table.titled(meaning) if _is_numeric(table, c) and not is_dated(table, c)),
            None,
        )
        for meaning in ("failed", "censored")
    )
    failed, lasted = (whole_numbers(table, c) if c else None for c in (failures, survivors))
    flagged = any(table.titled(meaning) for meaning in ("status", "cens"))
    if not use.keys() & {"time", "end"}:
        rivals = [c for c in table.unused if c.meaning is None and _is_numeric(table, c)]
        rivals = [c for c in rivals if not are_row_numbers(whole_numbers(table, c))]
        if failures and failed and max(failed) > 1 and rivals:
            raise table.refusal(
                f"`{failures.title}` may hold times, or counts at the times under "
                f'`{rivals[0].title}`. Name the times, as in --time "{rivals[0].title}".'
            )
        if failures and (survivors or failed is None or max(failed) > 1):
            use["time"] = [failures]
            use |= {"survivor's time": [survivors]} if survivors else {}
    elif failures and survivors and failed is not None and lasted is not None and not flagged:
        if max(failed + lasted) > 1 or not table.titled("count"):
            use["failures"], use["survivors"] = [failures], [survivors]
    elif survivors and (lasted is None or max(lasted) > 1):
        rows = zip(table.texts(survivors), table.texts(use.get("time", [survivors])[0]))
        timed = re.search(r"time|age|life", survivors.word) or is_usage(survivors.unit)
        if "time" in use and (
            timed
            or (re.search("fail|ttf", use["time"][0].word + " ") and not failures)
            or not any(a and b for a, b in rows)
        ):
            use["survivor's time"] = [survivors]
        else:
            raise table.refusal(
                f"`{survivors.title}` may hold times or counts. Title it `suspension time` for "
                "times; for counts, add a column `failures`."
            )
    elif failures and failed is not None:
        plural = re.search(r"failures|number|count|qty|^(no|n|#) |s$", failures.word)
        others = flagged or table.titled("censored") or "end" in use
        if (max(failed) > 1 and (plural or "end" in use or len({*failed}) > 2)) or (
            plural and others
        ):
            if table.titled("count") and table.titled("count")[0].rank != NAMED and not others:
                raise table.refusal(
                    f"both `{failures.title}` and `{table.titled('count')[0].title}` hold counts. "
                    "Give the survivors in a column `suspensions`, or choose one with --count."
                )
            use["count"] = [failures]
        elif plural and 0 in failed:
            raise table.refusal(
                f"a 0 under `{failures.title}` may be a survivor, or a count of none. Give "
                f"--status {failures.title} for the first, or --count {failures.title}."
            )


def _dates(table: Table) -> None:
    dated = [column for column in table.every if is_dated(table, column)]
    removed = [c for c in dated if re.search(_REMOVED, c.word) or c.meaning == "time"]
    installed = [c for c in dated if re.search(_INSTALLED, c.word) and c not in removed]
    if len(installed) == 1 and removed:
        # Where there are several, a date of failure outranks a date of last sighting.
        removed.sort(key=lambda column: (column.rank != NAMED, "fail" not in column.word))
        table.columns["installed"], table.columns["removed"] = installed, removed
    elif len(dated) > 1:
        raise table.refusal(
            f"{listing(c.title for c in dated)} hold dates. Title one `installed`, and the one "
            "at which each unit failed or was last seen `removed`."
        )


def _only_numbers(table: Table) -> None:
    """A title that says nothing will do where only one column could hold the times."""
    numeric = [
        column
        for column in table.unused
        if column.meaning is None
        and _is_numeric(table, column)
        and not are_row_numbers(whole_numbers(table, column))
        and not set(table.texts(column)) <= {"0", "1"}
    ]
    if len(numeric) != 1:
        likeliest = max(numeric, key=lambda c: len({*table.texts(c)}), default=None)
        such_as = f', such as --time "{likeliest.title}"' if likeliest else ""
        raise table.refusal(
            f"no column is known to hold the times. Name one with --time{such_as}; or title them "
            "`time`, `start` and `end`, or `installed` and `removed`."
        )
    table.columns["time"] = numeric
    if len(table.unused):
        table.warnings.append(f"`{numeric[0].title}` is taken as the time. --time names another.")


def _count(table: Table) -> None:
    named = [column for column in table.titled("count") if column.rank == NAMED]
    if named or "count" in table.columns:
        table.columns["count"] = named or table.columns["count"]
        return
    found = []
    for column in table.titled("count"):
        values = whole_numbers(table, column)
        vague = column.word in _MAY_NUMBER_ROWS or column.rank == GUESSED
        if vague and not _is_numeric(table, column):
            continue
        if vague and are_row_numbers(values):
            table.warnings.append(
                f"`{column.title}` seems to number the rows, and is ignored. If it counts units, "
                f"give --count {column.title}."
            )
            continue
        distinct = values and len({*values}) == len(values) > 2 and values == sorted(values)
        if are_row_numbers(values) or (vague and distinct):
            table.warnings.append(
                f"`{column.title}` is taken to count units. If it only numbers them, give "
                "--count none."
            )
        found.append(column)
    if found:
        table.columns["count"] = [column for column in found if column.rank == found[0].rank]
