import re

import pytest

from optirel.base.progress import Step
from optirel.cli import progress_bar


@pytest.fixture
def shown_at(monkeypatch, capsys):
    """What a display that was started at 0 prints at a later time."""
    now = [0.0]
    monkeypatch.setattr(progress_bar, "monotonic", lambda: now[0])
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("TERM", "xterm")
    display = progress_bar._Display("[red]Plant")
    phase = "listing each block's fillings: tabulating the life of a standby block"
    display.tell(Step(done=2, total=5, phase=phase, best=0.5))

    def shown(seconds):
        now[0] = seconds
        display.show_if_slow()
        if display.bar and display.bar.live.is_started:
            display.bar.stop()
        return re.sub(r"\x1b\[[0-9;?]*[a-zA-Z]", "", capsys.readouterr().err)

    return shown


def test_a_log_gets_a_line_now_and_then(shown_at):
    first, second, third, fourth = map(shown_at, (0.5, 2, 4, 8))
    assert first == third == ""
    assert second.startswith("[red]Plant: 2 of 5 points, listing")
    assert second.endswith("best 0.5 (2 s)\n") and fourth.endswith("(8 s)\n")


def test_a_long_description_leaves_room_for_the_bar_and_the_time(shown_at, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    assert shown_at(0.5) == ""
    text = shown_at(7)
    assert all(piece in text for piece in ("[red]Plant", "0.5", "━", "0:00:07"))
