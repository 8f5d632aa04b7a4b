"""Which column says whether a unit failed, and what its cells mean."""

from collections.abc import Sequence
from typing import NamedTuple

from optirel.errors import listing
from optirel.lifedata import vocabulary
from optirel.lifedata.vocabulary import FAILED, NO, SURVIVED, YES, state_of, word_of
from optirel.tables.headers import EXACT, GUESSED, NAMED, Column
from optirel.tables.table import BLANKS, Table

_TITLED = ("status", "failed", "censored", "cens")
_NEUTRAL = ("result", "condition")  # titles under which a 1 could mean either


class Status(NamedTuple):
    column: Column
    states: dict[str, str | None]  # by word; None where it is not understood
    assumed: str = ""  # what the user should be told

    @property
    def understood(self) -> bool:
        return all(self.states.values())


def words_in(table: Table, column: Column) -> list[str]:
    texts = table.texts(column)
    words = {text: "" if text.lower() in BLANKS else word_of(text) for text in set(texts)}
    return [words[text] for text in texts]


def _yes_means(column: Column) -> str | None:
    meaning = column.meaning
    if column.rank == NAMED:
        meaning = vocabulary.MEANINGS.get(column.word) or vocabulary.guess(column.word)
    if meaning == "status" and (column.word in _NEUTRAL or "=" in column.title):
        return None
    return {"status": FAILED, "failed": FAILED, "censored": SURVIVED}.get(meaning or "")


def _read(table: Table, column: Column) -> Status:
    words, explained = set(words_in(table, column)), vocabulary.legend(column)
    states = {word: explained.get(word) or state_of(word) for word in words}
    if (yes := _yes_means(column)) and not explained:
        no = SURVIVED if yes == FAILED else FAILED
        states |= {word: yes if word in YES else no for word in words & {*YES, *NO}}
        if words <= {"t", "f"} and "t" in words:
            states |= dict.fromkeys(words & {"f"}, no)
        if "" in words and (yes == SURVIVED or (column.meaning == "failed" and not words & {*NO})):
            told = (
                f"an empty cell under `{column.title}` is taken as a survivor."
                if yes == FAILED
                else ""
            )
            return Status(column, states | {"": no}, told)
    unknown = sorted(word for word in words if not states[word])
    survivors = [word for word in words if states[word] == SURVIVED and len(word) > 1]
    modes = column.meaning == "mode" or vocabulary.guess(column.word) == "mode"
    if modes and survivors and unknown and "" not in unknown:
        told = f"under `{column.title}`, {listing(unknown)} count as failures of one life."
        return Status(column, states | dict.fromkeys(unknown, FAILED), told)
    if unknown == [""] and len(survivors) == len(words) - 1 > 0 and column.meaning != "status":
        told = f"an empty cell under `{column.title}` is taken as a failure."
        return Status(column, states | {"": FAILED}, told)
    return Status(column, states)


def _as_told(table: Table, column: Column, failed: Sequence[str]) -> Status:
    words, wanted = set(words_in(table, column)), {word_of(word.strip()) for word in failed}
    if "*" in failed:
        wanted = words - {""}
    for flags in (YES, NO):
        if wanted & {*flags} and words <= {*YES, *NO}:
            wanted = wanted - {*flags} | words & {*flags}
    if missing := sorted(wanted - words):
        if not wanted & words:
            raise table.refusal(
                f"no cell under `{column.title}` is {listing(missing, 'or')}. "
                f"Give `failed` from {listing(sorted(words - {''}), 'or')}."
            )
        table.warnings.append(f"no cell under `{column.title}` is {listing(missing, 'or')}.")
    return Status(column, {word: FAILED if word in wanted else SURVIVED for word in words})


def how_to_settle(column: Column, word: str = "WORD") -> str:
    title = f'"{column.title}"' if " " in column.title else column.title
    return f"Say which cells mean a failure, with --status {title} --failed {word}"


def find_status(table: Table, failed: Sequence[str]) -> Status | None:
    """By its title; or else, where its words leave no doubt, by its contents."""
    free = [
        c for c in table.every if c in table.unused or (c.meaning == "status" and c.rank == NAMED)
    ]
    titled = sorted((c for c in free if c.meaning in _TITLED), key=lambda column: column.rank)
    if titled and titled[0].rank == NAMED:
        titled = titled[:1]
    if failed:
        if not titled or (len(titled) > 1 and titled[0].rank == titled[1].rank):
            raise table.refusal("`failed` gives the words of a column. Name it with --status.")
        return _as_told(table, titled[0], failed)
    read = [_read(table, column) for column in titled]
    if clear := [status for status in read if status.understood]:
        first, *others = clear
        for other in others if first.column.rank > EXACT else ():
            if _by_row(table, other) != _by_row(table, first):
                raise table.refusal(
                    f"`{first.column.title}` and `{other.column.title}` disagree on which units "
                    "failed. Choose one with --status."
                )
        return first
    if read and read[0].column.rank <= EXACT and read[0].column.meaning != "cens":
        return read[0]
    for status in (_read(table, column) for column in free if column not in titled):
        if status.understood and SURVIVED in status.states.values() and len(status.states) > 1:
            told = f"`{status.column.title}` is taken to say which units failed."
            return status._replace(assumed=status.assumed or told)
    for column, states, _ in read:
        if set(states) <= {*YES, *NO, "2", "-1", ""}:
            raise table.refusal(
                f"`{column.title}` is used both ways round: 1 may be a failure or a survivor. "
                f"{how_to_settle(column, '1')} (or 0)."
            )
    return next(
        (one for one in read if one.column.rank < GUESSED or any(one.states.values())), None
    )


def _by_row(table: Table, status: Status) -> list[bool]:
    return [status.states[word] == SURVIVED for word in words_in(table, status.column)]
