"""Rows that are no data: totals, statistics, headings and footnotes."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence

from optirel.tables.headers import Layout, folded, is_number, is_unit
from optirel.tables.numerals import numeral
from optirel.tables.sheets import Cell, Row

_TOTAL = re.compile(r"\b(?:grand |sub ?)?(?:totals?|sum|summe|gesamt)\b")
_STATISTIC = re.compile(
    r"(?:sample )?(?:average|avg|mean|median|mtbf|mttf|st(?:an)?d(?:ard)? ?(?:dev|deviation)?|sd|"
    r"variance|min|minimum|max|maximum|count|mittelwert)\b(?! ?[0-9])"
)
_FOOTNOTE = re.compile(r"[*†‡¹²³#]|\(\w\)|\[\w\]|(?:notes?|sources?|remarks?)\b", re.IGNORECASE)


def _value(cell: Cell) -> float:
    if not isinstance(cell, str):
        return cell
    found = numeral(cell[:80])
    return next(iter(found.readings.values())) if found else 0.0


def _adds_up(row: Row, above: Sequence[Row]) -> bool:
    """Whether a cell is the sum of those above it, plain or weighted by another column."""
    table = [[*map(_value, r.cells[:30]), *[0.0] * 30][:30] for r in above]
    weights = [[1.0] * len(table), *(one for one in zip(*table) if any(one))]
    return len(above) > 1 and any(
        math.isclose(total, sum(w * line[i] for w, line in zip(weight, table)), rel_tol=2e-3)
        for i, total in enumerate(map(_value, row.cells[:30]))
        for weight in (weights if total else ())
    )


def sift(
    rows: Sequence[Row], keys: Collection[int], layout: Layout
) -> tuple[list[Row], dict[int, str], list[int]]:
    """The rows of data; why each other line is left out; and kept lines that may be totals.

    `keys` are the columns that say what a row is about. Elsewhere a word such as "total" marks
    a row only at the table's foot, since it may be data.
    """
    labels = [
        next(((i, c) for i, c in enumerate(row.cells) if c != "" and not is_number(c)), (-1, ""))
        for row in rows
    ]
    words = [folded(str(label)[:80]) for _, label in labels]
    seen, foot = Counter(words), len(rows)

    def is_note(place: int) -> bool:
        label = str(labels[place][1])
        return bool(_FOOTNOTE.match(label)) and not any(map(is_number, rows[place].cells))

    def is_statistic(place: int) -> bool:
        return layout.has_statistics and bool(_STATISTIC.match(words[place]))

    while foot and (
        is_note(foot - 1)
        or (
            seen[words[foot - 1]] == 1
            and (_TOTAL.search(words[foot - 1]) or is_statistic(foot - 1))
        )
    ):
        foot -= 1
    kept, left_out, doubtful, since = list[Row](), dict[int, str](), list[int](), 0
    for place, (row, (column, _), word) in enumerate(zip(rows, labels, words)):
        counts = place >= foot or column in keys
        if is_note(place) and counts:
            left_out[row.line] = "a note"
        elif is_statistic(place) and (
            counts or (column == 0 and seen[word] == 1 and word == "average")
        ):
            left_out[row.line] = "a statistic"
        elif counts and _TOTAL.search(word):
            rest = _TOTAL.sub("", word).strip(" ()[]")
            plain = not rest or rest in layout.meanings or is_unit(rest)
            tried = len(doubtful) + len(left_out) < 200
            if plain or (tried and (_adds_up(row, kept) or _adds_up(row, kept[since:]))):
                left_out[row.line], since = "a total", len(kept)
            else:
                kept.append(row)
                doubtful.append(row.line)
        else:
            kept.append(row)
    return kept, left_out, doubtful
