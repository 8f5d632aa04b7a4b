"""Tables and sentences on a terminal. Users' text is never read as markup."""

import errno
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from optirel.cli.streams import printable
from optirel.report.display import Table
from optirel.report.summaries import summary
from optirel.result_types.check import CheckResult
from optirel.result_types.kinds import AnyResult
from optirel.result_types.review import Review

_DIGITS = 7


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE))  # rich would end the process


def new_console(stderr: bool = False) -> Console:
    wide = None if (sys.stderr if stderr else sys.stdout).isatty() else 160
    return _Console(stderr=stderr, width=wide, highlight=False, markup=False, emoji=False)


def _table(table: Table, room: int) -> RichTable:
    """A title wraps and a number never does. Titles wrap more tightly if the table is crowded."""
    headed = bool(table.columns[0])
    drawn = RichTable(
        box=box.SIMPLE_HEAD,
        show_header=headed,
        show_edge=False,
        pad_edge=False,
        collapse_padding=True,
    )
    loose = 12 if 14 * len(table.columns) + 30 <= room else 0
    for i, (column, numeric) in enumerate(zip(table.columns, table.numeric)):
        words = *column.split(), *(row[i] for row in table.rows), column[:loose]
        width = max(map(len, words)) if numeric else None
        side: Literal["left", "right"] = "right" if numeric else "left"
        drawn.add_column(Text(column), justify=side, width=width, min_width=width, overflow="fold")
    for row in table.rows:
        drawn.add_row(*map(Text, row), style="bold" if row[0].startswith("★") else None)
    return drawn


class Answer:
    """A result, laid out for standard output. That can be done while its figures are drawn."""

    def __init__(self, result: AnyResult | CheckResult, review: Review | None = None) -> None:
        self._console, self._name = new_console(), printable(result["name"])
        self._headline, self._items, self._conclusion = summary(result, _DIGITS, review)
        self._tables = {
            place: self._laid_out(item)
            for place, item in enumerate(self._items)
            if isinstance(item, Table) and item.rows
        }

    def _laid_out(self, table: Table) -> str:
        with self._console.capture() as drawn:
            self._console.print(_table(table, self._console.width))
        return re.sub(" +$", "", drawn.get(), flags=re.MULTILINE)

    def show(self, written: Sequence[Path] = ()) -> None:
        console = self._console
        console.print(self._name, style="bold underline")
        if self._headline:
            console.print(f"\n{self._headline}", style="bold", soft_wrap=True)
        after_table = not self._headline
        for place, item in enumerate(self._items):
            if isinstance(item, str):
                console.print(("\n" if after_table else "") + item, soft_wrap=True)
            elif item.rows:
                console.print(f"\n{item.title}", style="bold")
                print(self._tables[place], end="")
                if item.note:
                    console.print(item.note, style="dim", soft_wrap=True)
            after_table = not isinstance(item, str)
        if written:
            has_report = any(path.name == "report.html" for path in written)
            advice = " Open report.html first." if has_report else ""
            console.print(
                f"\nWrote {len(written)} files to {written[0].parent}.{advice}", soft_wrap=True
            )
        if self._conclusion:
            console.print(f"\n{self._conclusion}", style="bold", soft_wrap=True)
