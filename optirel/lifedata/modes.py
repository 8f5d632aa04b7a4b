"""Failures of several modes. For any one mode, a unit that failed by another has only survived."""

import math
from collections.abc import Collection, Sequence

from optirel.lifedata import vocabulary
from optirel.lifedata.rows import Record
from optirel.lifedata.status import Status, words_in
from optirel.lifedata.vocabulary import FAILED, SURVIVED, state_of
from optirel.tables.headers import Column
from optirel.tables.table import Table

_NO_FAILURE = ("", "none", "no")


def is_titled_so(column: Column) -> bool:
    """Whether its title says that it holds modes of failure."""
    is_of_running = {"operating", "operation", "duty", "standby", "test"} & {*column.word.split()}
    return vocabulary.guess(column.word) == "mode" and not is_of_running


def names_only_failures(table: Table, column: Column, by_row: Sequence[Sequence[Record]]) -> bool:
    """Whether it is empty for every survivor and for no failure, whatever its title."""
    survived = [all(record.end == math.inf for record in records) for records in by_row]
    unnamed = [
        word in _NO_FAILURE or state_of(word) == SURVIVED for word in words_in(table, column)
    ]
    return any(survived) and survived == unnamed


def as_status(table: Table, column: Column) -> Status | None:
    """With no other status, a unit with no mode has survived."""
    lasted = {w: w in _NO_FAILURE or state_of(w) == SURVIVED for w in words_in(table, column)}
    if not any(lasted.values()):
        return None
    told = f"a unit with no mode under `{column.title}` is taken as a survivor."
    states: dict[str, str | None] = {
        w: SURVIVED if is_so else FAILED for w, is_so in lasted.items()
    }
    return Status(column, states, told if "" in lasted else "")


def censored_but(
    modes: Collection[str], names: Sequence[str], by_row: Sequence[Sequence[Record]]
) -> list[Record]:
    """Every unit, with only the failures of these modes left as failures."""
    return [
        record if name in modes else record._replace(end=math.inf)
        for name, records in zip(names, by_row)
        for record in records
    ]
