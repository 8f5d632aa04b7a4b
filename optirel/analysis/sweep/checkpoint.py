"""Finished points, appended to a file as they arrive, so that a sweep can be resumed."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from optirel.analysis.describe import design_data, design_from
from optirel.base.files import write_atomically
from optirel.errors import InputError, Mistake
from optirel.optimize.solution import Solution
from optirel.space.assessment import assess
from optirel.space.problem import Goal, Problem

_PLAIN = ("status", "bound", "reason", "marginal", "shortfall", "ranked", "proved_by")


def fingerprint(*settings: Any) -> str:
    """A hash that changes with any of the settings."""
    return hashlib.sha256(json.dumps(settings).encode()).hexdigest()


def _key(problem: Problem, goal: Goal, setting: Any) -> str:
    return json.dumps([goal.budget, goal.require, *filter(None, [problem.option, setting])])


class Checkpoint:
    """The first line tells the study and the settings. With no `path`, nothing is kept."""

    def __init__(self, path: Path | None, stamp: str, resume: bool) -> None:
        self.path, self.lost = path, False
        self._saved: dict[str, Any] = {}
        lines = [json.dumps({"study": stamp})]
        if path and resume and path.is_file():
            first, *rest = path.read_text("utf-8", "replace").splitlines() or [""]
            if first != lines[0]:
                message = (
                    "the study, its tables, the solver or optirel's version has changed since "
                    "this sweep was started. Run it again without --resume."
                )
                raise InputError(Mistake(message, str(path)))
            for line in rest:
                with suppress(ValueError):  # a crash may have cut the last line short
                    key, saved = json.loads(line)
                    self._saved[key] = saved
                    lines.append(line)
        self._opening: str | None = "\n".join(lines) + "\n"

    def get(self, problem: Problem, goal: Goal, setting: Any = None) -> Solution | None:
        """`setting` tells a variation from the study as written."""
        if not (saved := self._saved.get(_key(problem, goal, setting))):
            return None
        designs = [assess(problem.judged, design_from(problem, one)) for one in saved["designs"]]
        return Solution(goal, designs=designs, **{k: v for k, v in saved.items() if k in _PLAIN})

    def add(self, problem: Problem, solution: Solution, setting: Any = None) -> None:
        if not self.path or solution.cut_short:
            return
        saved = {name: getattr(solution, name) for name in _PLAIN}
        saved["designs"] = [design_data(problem, found.design) for found in solution.designs]
        self._append(json.dumps([_key(problem, solution.goal, setting), saved]) + "\n")

    def begin(self) -> None:
        """Write its opening, so that several processes may then add to it."""
        self._append("")

    def _append(self, line: str) -> None:
        if not self.path:
            return
        try:
            if self._opening:
                write_atomically(self.path, self._opening)
                self._opening = None
            with self.path.open("ab", buffering=0) as stream:  # one write, so lines never mix
                stream.write(line.encode())
        except (OSError, InputError):  # a full disk is no reason to stop solving
            self.path, self.lost = None, True
