"""What the columns of life data are by how their cells relate, whatever their titles say."""

import itertools
import re
from collections.abc import Collection
from statistics import fmean

from optirel.lifedata.columns import are_row_numbers, is_dated, plain_values, whole_numbers
from optirel.lifedata.status import Status, how_to_settle, words_in
from optirel.lifedata.vocabulary import FAILED, SURVIVED
from optirel.tables import dates
from optirel.tables.headers import NAMED, Column, is_number
from optirel.tables.table import Table

_FEWEST_ROWS = 4  # in which a relation is unlikely to hold by chance
_SMALL = 500  # the most that a count is taken to be, with no title to say so
NOTES = r"\b(?:notes?|comments?|remarks?|description|id|serial|s/n|sn|tag)\b"


def _times(table: Table) -> list[float]:
    """Empty unless each row has one plain time."""
    own = plain_values(table, table.columns["time"][0]) if "time" in table.columns else []
    return [] if None in own else [time or 0.0 for time in own]


def _refuse_a_curve(table: Table, times: list[float]) -> None:
    for column in table.unused:
        values = plain_values(table, column)
        if None in values or len({*values}) < _FEWEST_ROWS or len({*times}) < len(times):
            continue
        by_time = [value or 0.0 for _, value in sorted(zip(times, values))]
        if max(by_time) <= 1 and by_time == sorted(by_time, reverse=True):
            raise table.refusal(
                f"`{column.title}` falls steadily within 0 to 1, so this is a curve, and its rows "
                "are not units. Give the units' own times; or, if each row is a failure, give "
                "--status none."
            )


def _take_a_pair(table: Table, whole: dict[Column, list[int]]) -> bool:
    use, pairs = table.columns, [*itertools.permutations(whole, 2)]
    for failed, left in (pair for pair in pairs if len({*whole[pair[0]]}) > 1):
        counts, rest = whole[failed], whole[left]
        falls = [a - b for a, b in itertools.pairwise(rest)]
        if falls == counts[1:]:
            use.pop("count", None)
            use["failures"], use["survivors"] = [failed], [left]
            table.warnings.append(f"`{failed.title}` is taken to count failures.")
            return True
        if falls == counts[:-1]:
            raise table.refusal(
                f"`{left.title}` falls by `{failed.title}` after each row, as the units at risk "
                f"do. Give --count {failed.title} --status none if all failed; or else count the "
                "survivors in a column `suspensions`."
            )
    nested = [(a, b) for a, b in pairs if all(x <= y for x, y in zip(whole[a], whole[b]))]
    if len(whole) == 2 and len(nested) == 1 and "count" not in use:
        failed, inspected = nested[0]
        if 0 in whole[failed] and max(whole[failed]) > 1 and not are_row_numbers(whole[inspected]):
            use["failures"], use["inspected"] = [failed], [inspected]
            table.warnings.append(
                f"`{failed.title}` never exceeds `{inspected.title}`, so they are taken as the "
                "units found failed, and those inspected once. If not, name them with --column."
            )
            return True
        if max(whole[failed]) > 1 and not are_row_numbers(whole[inspected]):
            raise table.refusal(
                f"`{failed.title}` may count the failed among `{inspected.title}`. If so give "
                f'--column "failed={failed.title}" --column "inspected={inspected.title}", and '
                "if not, --count none."
            )
    return False


def read_relations(table: Table, dismissed: Collection[str]) -> None:
    """Adds to `table.columns` what the titles left unsaid, and says so. It asks where in doubt."""
    use, times = table.columns, _times(table)
    is_settled = use.keys() & {"failures", "survivor's time", "end", "exposure"}
    if len(times) < _FEWEST_ROWS or is_settled or "status" in dismissed:
        return
    has_status = any(table.titled(one) for one in ("status", "cens", "censored"))
    if not has_status:
        _refuse_a_curve(table, times)
    free = [c for c in (*table.unused, *use.get("count", ())) if c.rank != NAMED]
    whole = {c: own for c in free if (own := whole_numbers(table, c)) and all(table.texts(c))}
    if "count" in dismissed or len({*times}) < len(times):
        return
    if not has_status and _take_a_pair(table, whole):
        return
    counts = [
        column
        for column, own in whole.items()
        if column.meaning is None and not column.unit and not are_row_numbers(own)
        if min(own) >= 1 and 1 < max(own) <= _SMALL
    ]
    is_guessed = use["time"][0].rank != NAMED  # a user who names columns would name this too
    if len(counts) == 1 and is_guessed and "count" not in use and times == sorted(times):
        title, own = counts[0].title, whole[counts[0]]
        if len({*own}) > 2 and len({*own}) > len(own) / 3:  # fewer kinds may as well name groups
            use["count"] = counts
            table.warnings.append(
                f"`{title}` is taken to count units. If it does not, give --count none."
            )


def _is_after_another_date(table: Table, column: Column) -> bool:
    """Whether some column has a date in every row, and none later than this one's."""
    for other in (c for c in table.every if c != column and is_dated(table, c)):
        pairs = [
            [dates.readings(table.text(row, c)) for c in (other, column)] for row in table.rows
        ]
        if all(
            first and (not last or min(first.values()) <= max(last.values()))
            for first, last in pairs
        ):
            return True
    return False


def blanks_as_status(table: Table) -> Status | None:
    """A date or a code that only some rows have says that those failed."""
    times, found = _times(table), []
    for column in (*table.columns.get("group", ()), *table.unused) if times else ():
        words = words_in(table, column)
        blank, filled = (
            [t for t, word in zip(times, words) if bool(word) == has] for has in (False, True)
        )
        if not blank or len(filled) < 2 or re.search(NOTES, column.word):
            continue
        is_group, outlast = column not in table.unused, fmean(blank) > fmean(filled)
        if is_dated(table, column):
            found.append((column, _is_after_another_date(table, column)))
        elif outlast and (is_group or not all(map(is_number, filter(None, words)))):
            found.append((column, is_group))
    if not found:
        return None
    column, is_clear = found[0]
    if not is_clear or len({tuple(map(bool, words_in(table, one))) for one, _ in found}) > 1:
        raise table.refusal(
            f"`{column.title}` is empty on some rows, which may be the survivors. "
            f"{how_to_settle(column, repr('*'))} (any text); or, if every unit failed, give "
            "--status none."
        )
    states: dict[str, str | None] = {w: FAILED if w else SURVIVED for w in words_in(table, column)}
    told = f"a unit with nothing, `NA` or `-` under `{column.title}` is taken as a survivor."
    return Status(column, states, told)
