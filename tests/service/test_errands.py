"""What becomes of a request whose process is lost."""

import os
from types import SimpleNamespace

import anyio
import pytest

from optirel.service.errands import Errands, TooMuch

pytestmark = pytest.mark.slow


class PatientClient:
    async def is_disconnected(self):
        return False


def leave_a_mark_and_die(path):
    with path.open("a") as marks:
        marks.write("x")
    os._exit(1)


def test_work_that_loses_its_process_is_not_done_twice(tmp_path):
    errands, marks = Errands(SimpleNamespace(memory_limit=2000)), tmp_path / "marks"
    with pytest.raises(TooMuch, match="lost its process"):
        anyio.run(errands.run, PatientClient(), leave_a_mark_and_die, marks)
    assert marks.read_text() == "x"
