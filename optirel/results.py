"""The answer to a question: its data, its files, and how a notebook shows it."""

import copy
import json
import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

from optirel.analysis.design_studies import study_with
from optirel.analysis.review import run as review
from optirel.analysis.review.frontier import around_the_points
from optirel.base import progress
from optirel.base.arrays import with_usual_errors
from optirel.base.files import as_json
from optirel.errors import InputError
from optirel.keys.findings import Findings, Source
from optirel.report.custody import Custody
from optirel.report.folder import Wanted, possible_files, write_folder
from optirel.result_types.kinds import AnyResult, is_sweep
from optirel.result_types.review import Review
from optirel.result_types.sweep import points_of
from optirel.study.loading import from_data, read_result
from optirel.study.schema import Study


class Result:
    """Each key of `to_dict()` is also an attribute: `result.mttf`, `result.points`."""

    def __init__(self, data: AnyResult) -> None:
        self._data = data
        self._review: Review | None = None

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints and `result.json` holds."""
        return copy.deepcopy(dict(self._data))

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._data:
            raise AttributeError(f"this result has no {key!r}")
        return self._data.get(key)

    def __dir__(self) -> list[str]:
        return ["to_dict", "save", "study_at", *self._data]

    def __repr__(self) -> str:
        gist = next(
            filter(None, map(self._data.get, ("recommendation", "summary", "study_line"))), ""
        )
        return f"<optirel {self.kind} of {self.name!r}. {gist}>"

    @with_usual_errors
    def _repr_html_(self) -> str:
        from optirel.report.page import notebook_view

        return notebook_view(self._data)

    def study_at(self, index: int | None = None) -> Study:
        """The design of `points[index]`, or the recommended one, as a study with no choices."""
        data = self._data
        if not is_sweep(data):
            raise InputError("this result has no points. Only a sweep's has.")
        points = points_of(data)
        if index is None:
            index = data["recommended"]["point"] if data["recommended"] else 0
        if not -len(points) <= index < len(points):
            raise InputError(
                f"there is no such point: this result has {len(points)}. Choose one of them."
            )
        if not (design := points[index]["design"]):
            raise InputError(f"that point has no design. {points[index]['reason']}")
        return from_data(study_with(data, design), Findings(Source()))

    @with_usual_errors
    def _reviewed(self, seconds: float | None = None, allowed: float = math.inf) -> Review:
        """With no `seconds`, the review in hand will do, and nothing is solved for a new one."""
        if self._review is None or seconds is not None:
            data = self._data
            self._review = (
                {} if data["kind"] == "fit" else review.review(data, seconds or 0, allowed)
            )
        return self._review

    @with_usual_errors
    def _for_the_frontier(self) -> Review:
        """The review in hand, if that has the exact frontier; or else that frontier alone."""
        if self._review and "steps" in self._review:
            return self._review
        data = self._data
        return around_the_points(data, review.SECONDS) if is_sweep(data) else {}

    def save(
        self,
        folder: str | Path,
        *,
        formats: Sequence[str] | str = ("png", "svg"),
        report: bool = True,
        sensitivity: float | None = None,
        deck: bool = False,
        template: str | Path | None = None,
    ) -> list[Path]:
        """Write `result.json`, tables, figures and `report.html`, and return their paths.

        `sensitivity` is the seconds to spend solving again with other lives. `deck` adds
        `review.pptx`, on the masters of a `template` if one is given.
        """
        listed = [formats] if isinstance(formats, str) else formats
        wanted = Wanted.checked(listed, report, deck, template)
        names = possible_files(self.kind, wanted)
        with Custody(Path(folder), self.kind, self.name, names) as custody:
            written = self._write(custody, wanted, sensitivity)
        for note in custody.notes:
            warnings.warn(note, stacklevel=2)
        return written

    @with_usual_errors
    def _write(
        self,
        custody: Custody,
        wanted: Wanted,
        sensitivity: float | None,
        allowed: float = math.inf,
        meanwhile: Callable[[], object] | None = None,
    ) -> list[Path]:
        """`allowed` is the seconds that are left for the review, and `meanwhile` follows that."""
        text = as_json(self._data)
        custody.make_way()
        changed = custody.is_changed("result.json", text)
        written = custody.write({"result.json": text})
        if changed:
            custody.drop_stale(["result.json"])
        if sensitivity is None and self._review is None:
            sensitivity = review.SECONDS
        reviewed: Review = {}
        is_reviewed = wanted.report or wanted.deck
        if is_reviewed or not is_sweep(self._data):
            reviewed = self._reviewed(sensitivity if is_reviewed else None, allowed)
        elif wanted.formats and sensitivity and allowed:
            reviewed = self._for_the_frontier()
        if wanted.report and reviewed:
            written += custody.write({"review.json": as_json(reviewed, compact=True)})
        with progress.stage("drawing and writing"):
            return written + write_folder(custody, self._data, reviewed, wanted, meanwhile)


def load_result(path: str | Path) -> Result:
    """A result that was saved.

    Args:
        path: A `result.json`, or the folder that holds one.

    >>> import optirel
    >>> _ = optirel.fit([120, 340, 540], "exponential").save("fitted", report=False, formats=())
    >>> optirel.load_result("fitted").dist
    'exponential'
    """
    path = Path(path)
    path = path / "result.json" if path.is_dir() else path
    result = Result(cast(AnyResult, read_result(path)))
    with suppress(OSError, ValueError, KeyError, TypeError):
        saved = json.loads(path.with_name("review.json").read_text("utf-8"))
        if saved["result"] == review.stamp(result._data):
            result._review = saved
    return result
