"""Each test has a process of its own, since one with other threads never forks."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="it needs two cores"
)

# The first job waits for a sign from the last, so the last must be the twin's.
OPENING = """
import os, signal
from optirel.base.forking import Ticker, side_by_side
parent, (heard, told) = os.getpid(), os.pipe()
def first():
    return os.read(heard, 1) and "here"
def last():
    os.write(told, b".")
"""


def printed(code):
    done = subprocess.run([sys.executable, "-c", OPENING + code], capture_output=True, text=True)
    assert not done.stderr
    return done.stdout.strip()


def test_answers_come_in_order_even_beside_a_progress_line():
    code = """
Ticker(lambda: None, 0.01).start()
print(side_by_side([first, lambda: 7, lambda: last() or os.getpid() != parent]))
"""
    assert printed(code) == "['here', 7, True]"


@pytest.mark.parametrize("end", ["1 / 0", "os.kill(os.getpid(), signal.SIGKILL)"])
def test_what_the_twin_does_not_deliver_is_done_here(end):
    code = f"print(side_by_side([first, lambda: last() or os.getpid() == parent or {end}]))"
    assert printed(code) == "['here', True]"


def test_ctrl_c_reaches_the_twin():
    code = """
woken, wake = os.pipe()
signal.signal(signal.SIGINT, lambda *_: os.getpid() == parent or os.write(wake, b"!"))
jobs = [lambda: first() and os.kill(parent, signal.SIGINT), lambda: last() or os.read(woken, 1)]
print(side_by_side(jobs))
"""
    assert printed(code) == "[None, b'!']"


def test_what_the_twin_works_out_is_not_worked_out_again():
    code = """
from optirel.base.memo import Memo
@Memo
def worker_of(key):
    return os.getpid()
side_by_side([first, lambda: worker_of("slow") and last()])
print(worker_of("slow") != parent, worker_of("other") == parent)
"""
    assert printed(code) == "True True"


def test_an_assistant_takes_its_job_before_it_is_wholly_ready():
    code = """
from optirel.base import assistant
def never_ready():
    while True:
        yield
assistant.hire(never_ready)
print(assistant.handed_to_assistant(os.getpid)() != parent)
"""
    assert printed(code) == "True"


def test_the_job_of_an_assistant_that_failed_is_done_here():
    code = """
from optirel.base import assistant
assistant.hire(lambda: 1 / 0)
print(assistant.handed_to_assistant(os.getpid)() == parent)
"""
    assert printed(code) == "True"


def test_an_assistant_makes_a_start_once_it_is_wanted():
    code = """
from optirel.base import assistant
begun = []
def head_start():
    begun.append("begun")
    os.write(told, b".")
    yield
def job():
    return begun.pop()
assistant.hire(lambda: iter(()))
assistant.wanted(head_start)
first()
print(assistant.handed_to_assistant(job)())
"""
    assert printed(code) == "begun"
