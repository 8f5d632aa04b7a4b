"""Tables for people to read, whether in a terminal, the report or a notebook."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from optirel.base.immutable import immutable


@immutable
class Table:
    title: str
    columns: list[str]
    rows: list[list[str]]
    note: str = ""

    @staticmethod
    def of(title: str, rows: Iterable[Mapping[str, str | None]], note: str = "") -> "Table":
        """From rows by column. A column with nothing in it is left out."""
        rows = list(rows)
        every = dict.fromkeys(key for row in (max(rows, key=len, default={}), *rows) for key in row)
        columns = [key for key in every if any(row.get(key) not in (None, "", "–") for row in rows)]
        return Table(
            title, columns, [[row.get(key) or "" for key in columns] for row in rows], note
        )

    @staticmethod
    def of_facts(title: str, facts: Mapping[str, str | None], note: str = "") -> "Table":
        rows = [[name, value] for name, value in facts.items() if value and value != "–"]
        return Table(title, ["", ""], rows, note)

    @property
    def numeric(self) -> list[bool]:
        """Which columns hold numbers, and so are set flush right."""
        if any(column.startswith("★") for column in self.columns):  # its rows are of all kinds
            return [False] * len(self.columns)
        return [
            bool(column) and all(_is_number(row[i]) for row in self.rows)
            for i, column in enumerate(self.columns)
        ]


def _is_number(cell: str) -> bool:
    return cell in ("", "–", "infinite") or not cell.strip("0123456789.,-+e% −★")


# Text stands for a paragraph.
Item: TypeAlias = Table | str
