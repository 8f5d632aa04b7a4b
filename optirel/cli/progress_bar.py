"""A bar on a terminal, and an occasional line in a log. Both go to standard error."""

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic  # not our clock, whose readings a test may count
from typing import TYPE_CHECKING

from optirel.base.forking import Ticker
from optirel.base.progress import Progress, Step, detailed
from optirel.base.prose import digits, percent
from optirel.cli.streams import printable, surviving

if TYPE_CHECKING:
    import rich.progress

_QUIET_SECONDS = 1.0  # work that ends sooner shows no progress
_REDRAW_SECONDS = 0.1
_LOG_SECONDS = 5.0  # between lines of progress, where there is no terminal
_BAR_WIDTH = 16


@contextmanager
def progress(name: str) -> Iterator[Progress]:
    display = _Display(printable(name))
    (ticker := Ticker(display.show_if_slow, _REDRAW_SECONDS)).start()
    try:
        with detailed(display.tell) as told:
            yield told
    finally:
        ticker.stop()
        if display.bar and display.bar.live.is_started:
            display.bar.stop()


class _Display:
    def __init__(self, name: str) -> None:
        self._name, self._step, self._started = name, Step(), monotonic()
        self._next_line = 1.5 * _QUIET_SECONDS
        self.bar: rich.progress.Progress | None = None

    def tell(self, step: Step) -> None:
        self._step = step

    def show_if_slow(self) -> None:
        step, elapsed = self._step, monotonic() - self._started
        if elapsed <= _QUIET_SECONDS:
            return
        text = ": ".join(filter(None, [self._name, _in_words(step)]))
        bar = self.bar = self.bar or _new_bar(self._started)
        if bar.console.is_terminal:
            bar.update(bar.task_ids[0], completed=step.done, total=step.total, description=text)
            bar.start()
            bar.refresh()
        elif elapsed > self._next_line:
            self._next_line = elapsed + _LOG_SECONDS
            with surviving(sys.stderr):
                print(f"{text} ({elapsed:.0f} s)", file=sys.stderr)


def _new_bar(started: float) -> "rich.progress.Progress":
    from rich import progress as bars
    from rich.table import Column

    from optirel.cli.terminal import new_console

    bar = bars.Progress(
        bars.TextColumn("{task.description}", markup=False, table_column=Column()),  # it may wrap
        bars.BarColumn(_BAR_WIDTH, table_column=Column(no_wrap=True)),
        bars.TimeElapsedColumn(table_column=Column(no_wrap=True)),
        console=new_console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,  # the answer is laid out for it meanwhile
        get_time=monotonic,
    )
    bar.add_task("", total=None)
    bar.tasks[0].start_time = started
    return bar


def _in_words(step: Step) -> str:
    points = f"{step.done}{f' of {step.total}' if step.total else ''} points"
    has_a_gap = step.gap is not None and math.isfinite(step.gap)
    facts = [
        points if step.done or step.total else None,
        step.phase,
        None if step.best is None else f"best {digits(step.best, 6)}",
        f"gap {percent(step.gap or 0, 2)}" if has_a_gap else None,
    ]
    return ", ".join(filter(None, facts))
