"""Tables, sentences and progress on a terminal. Users' text is never read as markup."""

import errno
import math
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from optirel.base.forking import Ticker
from optirel.base.progress import Progress, Step, detailed
from optirel.base.prose import digits, percent
from optirel.cli.streams import surviving
from optirel.report.display import Table
from optirel.report.summaries import summary
from optirel.result_types.check import CheckResult
from optirel.result_types.kinds import AnyResult
from optirel.result_types.review import Review

_DIGITS = 7
_QUIET_SECONDS = 1.0  # work that ends sooner shows no progress
_REDRAW_SECONDS = 0.1
_LOG_SECONDS = 5.0  # between lines of progress, where there is no terminal


def printable(text: str) -> str:
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "?", text)


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE))  # rich would end the process


def _console(stderr: bool = False) -> Console:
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


def show(
    result: AnyResult | CheckResult, written: Sequence[Path] = (), review: Review | None = None
) -> None:
    console, (headline, items, conclusion) = _console(), summary(result, _DIGITS, review)
    console.print(printable(result["name"]), style="bold underline")
    if headline:
        console.print(f"\n{headline}", style="bold", soft_wrap=True)
    after_table = not headline
    for item in items:
        if isinstance(item, str):
            console.print(("\n" if after_table else "") + item, soft_wrap=True)
        elif item.rows:
            console.print(f"\n{item.title}", style="bold")
            with console.capture() as drawn:
                console.print(_table(item, console.width))
            print(re.sub(" +$", "", drawn.get(), flags=re.MULTILINE), end="")
            if item.note:
                console.print(item.note, style="dim", soft_wrap=True)
        after_table = not isinstance(item, str)
    if written:
        report = (
            " Open report.html first."
            if any(path.name == "report.html" for path in written)
            else ""
        )
        console.print(
            f"\nWrote {len(written)} files to {written[0].parent}.{report}", soft_wrap=True
        )
    if conclusion:
        console.print(f"\n{conclusion}", style="bold", soft_wrap=True)


def warn(warnings: Sequence[str]) -> None:
    for warning in warnings:
        with surviving(sys.stderr):
            print(f"Warning: {printable(warning)}", file=sys.stderr)


@contextmanager
def progress(name: str) -> Iterator[Progress]:
    """A bar on a terminal, and an occasional line in a log. Both go to standard error."""
    from rich import progress as bars

    console = _console(stderr=True)
    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TimeElapsedColumn(),
    )
    bar = bars.Progress(*columns, console=console, transient=True, auto_refresh=False)
    task, next_line = bar.add_task(printable(name), total=None), 1.5 * _QUIET_SECONDS

    def tell(step: Step) -> None:
        points = f"{step.done}{f' of {step.total}' if step.total else ''} points"
        facts = [
            points if step.done or step.total else None,
            step.phase,
            None if step.best is None else f"best {digits(step.best, 6)}",
            f"gap {percent(step.gap, 2)}"
            if step.gap is not None and math.isfinite(step.gap)
            else None,
        ]
        text = f"{printable(name)}: {', '.join(filter(None, facts))}"
        bar.update(task, completed=step.done, total=step.total, description=text)

    def show_if_slow() -> None:
        nonlocal next_line
        elapsed = bar.tasks[0].elapsed or 0.0
        if console.is_terminal and elapsed > _QUIET_SECONDS:
            bar.start()
            bar.refresh()
        elif not console.is_terminal and elapsed > next_line:
            next_line = elapsed + _LOG_SECONDS
            with surviving(sys.stderr):
                print(f"{bar.tasks[0].description} ({elapsed:.0f} s)", file=sys.stderr)

    (ticker := Ticker(show_if_slow, _REDRAW_SECONDS)).start()
    try:
        with detailed(tell) as told:
            yield told
    finally:
        ticker.stop()
        if bar.live.is_started:
            bar.stop()
