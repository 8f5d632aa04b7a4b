"""Whether it is safe to ignore the columns that life data have left over."""

import re
from collections import Counter
from collections.abc import Collection

import numpy as np

from optirel import limits
from optirel.base.arrays import Array
from optirel.lifedata.columns import are_row_numbers, is_dated, whole_numbers
from optirel.lifedata.contents import NOTES
from optirel.lifedata.status import how_to_settle, words_in
from optirel.lifedata.vocabulary import NO, SURVIVED, YES, speaks_of_survival, state_of
from optirel.tables.headers import Column
from optirel.tables.table import Table

_IDENTITY = (
    r"\b(?:id|serial|s/n|sn|tag|vin|asset|machine|unit|system|equipment|vehicle|engine|pump)\b"
)
_KIND = r"\b(?:type|model|class|make|group|lot|batch|site|supplier|plant|size|status|state)\b"
_MOST_GROUPS = 8


def judge_unused(table: Table, times: Array, settled: Collection[str]) -> None:
    """Refuses where ignoring a column is probably wrong, and warns where it may be.

    `times` has one for each row. `settled` holds those of status, count, entry and group that
    the table or the user has already given.
    """
    for column in table.unused:
        words = words_in(table, column)
        if "status" not in settled and (word := _seems_a_status(table, column, words, times)):
            raise table.refusal(
                f"`{column.title}` seems to say which units failed. {how_to_settle(column, word)}; "
                "or, if every unit failed, give --status none."
            )
        if column.meaning == "at risk" and "status" not in settled:
            raise table.refusal(
                f"`{column.title}` implies survivors. Count them in a column `suspensions`; or, "
                "if every unit failed, give --status none."
            )
        if repeated := _repeated_unit(column, words):
            table.warnings.append(
                f"`{column.title}` has `{repeated[:60]}` more than once. Each row is taken "
                "as a new unit's life, which one unit's repairs are not. Give the times between."
            )
        elif not re.search(NOTES, column.word) and (
            doubt := _doubt(table, column, words, times, settled)
        ):
            table.warnings.append(f"`{column.title}` is ignored, but {doubt}")


def _repeated_unit(column: Column, words: list[str]) -> str | None:
    """A name that recurs in a column that seems to name the units themselves."""
    if not re.search(_IDENTITY, column.word) or re.search(_KIND, column.word):
        return None
    ((name, count),) = Counter(filter(None, words)).most_common(1) or [("", 0)]
    return name if count > 1 else None


def _seems_a_status(table: Table, column: Column, words: list[str], times: Array) -> str | None:
    """If it does, a word to suggest for `failed`."""
    kinds = set(words)
    if len(kinds) < 2:
        return "WORD" if state_of(words[0]) == SURVIVED and len(words[0]) > 2 else None
    if (kinds <= {*YES, *NO, "", "f", "-1"} and kinds != {"f", ""}) or kinds == {"*", ""}:
        return "1" if "1" in kinds else "WORD"
    if "" in kinds and (
        column.meaning in ("mode", "failed") or re.search("fail|remov", column.word)
    ):
        return "'*' (any text)"
    if any(
        speaks_of_survival(word)
        or (len(word) > 2 and state_of(word) == SURVIVED and not re.search(NOTES, column.word))
        for word in kinds
    ):
        return "WORD"
    if column.meaning in ("status", "cens", "censored") and len(kinds) <= _MOST_GROUPS:
        return "WORD"
    # Survivors pile up at the end of a test.
    last = {word for word, time in zip(words, times) if time == times.max()}
    piled = (times == times.max()).sum() > 2 and len(last) == 1
    if piled and len(kinds) == 2 and np.mean(times[np.isin(words, [*last])] == times.max()) > 0.5:
        return "WORD"
    return None


def _doubt(
    table: Table, column: Column, words: list[str], times: Array, settled: Collection[str]
) -> str | None:
    kinds, values = set(words), whole_numbers(table, column)
    if len(kinds) < 2 or are_row_numbers(values) or is_dated(table, column):
        return None
    title = f'"{column.title}"' if " " in column.title else column.title
    remedies = []
    if values and min(values) >= 1 and "count" not in settled:
        serial = len(kinds) == len(words) and min(values) > 100
        if not serial:
            remedies.append(f"if it counts units, give --count {title}")
    if "entry" not in settled and len(kinds) > 2:
        ages = [re.fullmatch(r"[0-9]+(?:\.[0-9]+)?", text or "0") for text in table.texts(column)]
        if all(ages):
            age = np.array([float(match[0]) for match in ages if match])
            if (age <= times).all() and age.min() == 0 and age.max() > 0.1 * times.max():
                remedies.append(f"if it is the age at entry, give --entry {title}")
    if "group" not in settled and len(kinds) <= len(words) / 2:
        how = f"--by {title}" if len(kinds) <= limits.GROUPS else "--where to pick one"
        remedies.append(f"if it names groups with different lives, give {how}")
    return f"{'; '.join(remedies)}." if remedies else None
