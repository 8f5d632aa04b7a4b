"""The parts of a review that are left out if they cannot be had, or not in time."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import TypeAlias

from optirel.base import progress
from optirel.base.forking import side_by_side
from optirel.errors import CannotCompute
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.result_types.review import Review

Optional: TypeAlias = Callable[[str], AbstractContextManager[None]]  # given the part's name
Job: TypeAlias = Callable[[Optional], Review]


def _done(deadline: Deadline, job: Job) -> tuple[Review, list[str]]:
    """What it found, and the parts for which there was no time."""
    late = []

    @contextmanager
    def part(name: str) -> Iterator[None]:
        try:
            with progress.stage(name), deadline.watching():
                yield
        except OutOfTime:
            late.append(name)
        except CannotCompute:
            pass

    return job(part), late


def gathered(jobs: Sequence[tuple[Deadline, Job]]) -> Review:
    """All that the jobs find, each within its deadline."""
    found, late = Review(), list[str]()
    for own, names in side_by_side([partial(_done, *job) for job in jobs]):
        found |= own
        late += names
    return found | {"left_out": [*dict.fromkeys(late)]} if late else found
