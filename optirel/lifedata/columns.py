"""Giving each column of life data its part, by its title and by its contents."""

import re
from collections.abc import Collection
from itertools import pairwise

from optirel.errors import listing
from optirel.tables import dates
from optirel.tables.headers import GUESSED, NAMED, Column, is_number
from optirel.tables.table import BLANKS, Table
from optirel.tables.units import is_usage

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
    if "start" in use and "time" in use and use["time"][0].rank == GUESSED:
        del use["time"]
    if "status" not in dismissed:
        _failures_and_survivors(table)
    if not use.keys() & {"time", "end", "survivor's time"}:
        _dates(table)
    if not use.keys() & {"time", "end", "installed"}:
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
        plural = re.search(r"failures|number|count|qty|^(no|n|#) ", failures.word)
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
        raise table.refusal(
            "no column is known to hold the times. Name one with --time; or title them `time`, "
            "`start` and `end`, or `installed` and `removed`."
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
