"""What the commands do between reading their options and printing their answer."""

import json
import math
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from optirel.analysis.advice import with_recommendation
from optirel.analysis.inquiry import Inquiry
from optirel.analysis.sweep.cluster import connected
from optirel.analysis.sweep.run import Options
from optirel.base import assistant, clock
from optirel.base.files import as_json, write_atomically
from optirel.cli.progress_bar import progress
from optirel.cli.streams import surviving, warn
from optirel.errors import InputError, Mistake, OptirelError
from optirel.report.custody import CHECKPOINT, Custody
from optirel.report.folder import Wanted, drawing_ahead, possible_files
from optirel.result_types.kinds import is_sweep
from optirel.results import Result, load_result
from optirel.study import checking, setting
from optirel.study.loading import is_result, load
from optirel.study.schema import Study

if TYPE_CHECKING:
    from optirel.cli.terminal import Answer
    from optirel.lifedata.reading import Hints

_INTERRUPTED = 130


@dataclass
class Output:
    out: Path | None
    json: bool
    formats: Sequence[str] | None
    report: bool = True
    sensitivity: float | None = None
    deck: bool = False
    template: Path | None = None
    time_limit: float | None = None  # of the search, within which the review must stay too

    def __post_init__(self) -> None:
        self._started = clock.now()
        formats = self.formats or ["png", "svg"]
        self.wanted = Wanted.checked(formats, self.report, self.deck, self.template)

    @property
    def _seconds_left(self) -> float:
        return max((self.time_limit or math.inf) - (clock.now() - self._started), 0.0)

    def holding(self, default_folder: Path, kind: str, name: str, source: Path | None) -> Custody:
        names = possible_files(kind, self.wanted)
        return Custody(self.out or default_folder, kind, name, names, source)

    def deliver(self, result: Result, custody: Custody) -> None:
        """Save and print. The answer is printed even if the folder cannot be written."""
        data, written = result._data, []
        assistant.wanted(partial(drawing_ahead, data, self.wanted))
        stopped = data.get("stopped") == "interrupted"

        @cache
        def answer() -> "Answer":
            from optirel.cli.terminal import Answer

            return Answer(data, result._review)

        meanwhile = None if self.json else answer
        try:
            allowed = 0.0 if data.get("stopped") else self._seconds_left
            with progress(data["name"]):
                written = result._write(custody, self.wanted, self.sensitivity, allowed, meanwhile)
        except OptirelError:
            if custody.is_changed("result.json", text := as_json(data)):
                with suppress(OSError, OptirelError):
                    spare = Path(tempfile.mkdtemp(prefix="optirel-"), "result.json")
                    custody.notes.append(f"The result is kept in {write_atomically(spare, text)}.")
            raise
        finally:
            warn([*data["warnings"], *custody.notes])
            with surviving(sys.stdout):
                if self.json:
                    print(json.dumps(data, allow_nan=False))
                else:
                    answer().show(written)
        if stopped:
            sys.exit(_INTERRUPTED)


class Changes(NamedTuple):
    """What --set and --vary say, by path."""

    settings: dict[str, str]
    vary: dict[str, list[str]]

    @staticmethod
    def of(settings: Sequence[str] | None, vary: Sequence[str] | None) -> "Changes":
        return Changes(
            setting.assignments(settings or (), "--set"), setting.lists(vary or (), "--vary")
        )


def folder_for(path: Path) -> Path:
    return Path("results") / path.stem


def design_in(path: Path, point: int | None, command: str) -> tuple[Study, Path]:
    """The study, or one design of a saved sweep; and a folder that leaves that sweep alone."""
    if not (path.is_file() and is_result(path)):
        if point and path.exists():
            raise InputError(
                "--point picks from a saved sweep. Give its result.json in place of the study."
            )
        return load(path), folder_for(path)
    saved = load_result(path)
    if not is_sweep(saved._data) or (command == "compare" and not point):
        return load(path), path.parent / command
    point = point or (saved.recommended or {"point": 0})["point"] + 1
    return saved.study_at(point - 1), path.parent / f"{command}-point-{point}"


def check(path: Path, as_json: bool) -> None:
    from optirel.analysis.study_summary import understood
    from optirel.cli.terminal import Answer

    data = understood(checking.check(load(path)))
    warn(data["warnings"])
    with surviving(sys.stdout):
        print(json.dumps(data, allow_nan=False)) if as_json else Answer(data).show()


def sweep(
    paths: Sequence[Path],
    changes: Changes,
    options: Options,
    recommend: float | None,
    workers: int,
    scheduler: str | None,
    output: Output,
) -> None:
    """With several studies, each has its own folder within --out, and its own line of JSON."""
    folders = [(output.out or Path("results")) / path.stem for path in paths]
    if len(paths) == 1 and output.out:
        folders = [output.out]
    if len(set(folders)) < len(folders):
        raise InputError(
            "two studies have the same file name, so they would share a folder. Rename one."
        )
    studies = _load_all(paths, changes)
    output = replace(output, time_limit=options.time_limit and options.time_limit * len(paths))
    with ExitStack() as stack:
        held = [
            stack.enter_context(
                replace(output, out=folder).holding(folder, "sweep", study.name, path)
            )
            for study, folder, path in zip(studies, folders, paths)
        ]
        cluster = stack.enter_context(connected(workers, scheduler))
        sweeps = [
            Inquiry(
                study,
                replace(options, checkpoint=folder / CHECKPOINT, recommend=recommend),
                cluster,
            )
            for study, folder in zip(studies, folders)
        ]
        for study, custody in zip(studies, held):
            custody.make_way()
            warn(custody.notes)
            custody.notes.clear()
            with progress(study.name) as tell:
                data = sweeps.pop(0).finish(tell)
            try:
                data = data if recommend is None else with_recommendation(data, recommend)
            finally:
                output.deliver(Result(data), custody)


def _load_all(paths: Sequence[Path], changes: Changes) -> list[checking.Checked]:
    """Nothing is solved until every study is sound."""
    studies, mistakes = [], list[Mistake]()
    for path in paths:
        try:
            studies.append(setting.changed(load(path), *changes))
        except InputError as error:
            mistakes += error.mistakes
    if mistakes:
        raise InputError(mistakes)
    return studies


def compare(
    paths: Sequence[Path],
    changes: Changes,
    point: int | None,
    blocks: Sequence[str],
    options: Options,
    output: Output,
) -> None:
    from optirel.analysis.compare import run as comparing

    output = replace(output, time_limit=options.time_limit)
    if len(paths) > 1:
        named = [*blocks, *([str(point)] if point else []), *changes.settings, *changes.vary]
        _compare_rivals(paths, named, options, output)
        return
    study, folder = design_in(path := paths[0], point, "compare")
    checked = setting.changed(study, *changes)
    with output.holding(folder, "compare", checked.name, path) as custody:
        with progress(checked.name) as tell:
            data = comparing.compare(checked, blocks, options, tell)
        output.deliver(Result(data), custody)


def _compare_rivals(
    paths: Sequence[Path], blocks: Sequence[str], options: Options, output: Output
) -> None:
    from optirel.analysis.compare.studies import compare_studies, joint_name
    from optirel.api import rivals_from

    rivals = rivals_from(paths, blocks)
    stems = (path.parent.name if path.name == "result.json" else path.stem for path in paths)
    folder = Path("results") / "-against-".join(stems)[:120]
    with output.holding(folder, "sweep", joint_name(rivals), None) as custody:
        with progress("Rivals") as tell:
            data = compare_studies(rivals, options, tell)
        output.deliver(Result(data), custody)


def fit(path: Path, hints: "Hints", dist: str | None, confidence: float, output: Output) -> None:
    from optirel.analysis.fit import fit_file
    from optirel.tables.table import split_sheet

    name = Path(split_sheet(str(path))[0]).stem
    with output.holding(folder_for(path), "fit", name, path) as custody:
        with progress(name) as tell:
            data = fit_file(str(path), hints, dist, confidence, tell)
        output.deliver(Result(data), custody)


def report(path: Path, recommend: float | None, output: Output) -> None:
    result = load_result(path)
    folder = output.out or (path if path.is_dir() else path.parent)
    data = result._data
    if recommend is not None and data["kind"] != "sweep":
        raise InputError(
            "--recommend picks a point of a sweep, and this result is none. Leave it out."
        )
    try:
        if recommend is not None and data["kind"] == "sweep":
            result = Result(with_recommendation(data, recommend))
        result._reviewed(output.sensitivity)
        with output.holding(folder, data["kind"], data["name"], None) as custody:
            written = result._write(custody, output.wanted, None)
        warn(custody.notes)
    except (LookupError, TypeError, AttributeError, ValueError) as error:
        raise OptirelError(
            f"{path}: this result has been cut or edited ({error!r}). Run its study again."
        ) from None
    print(f"Wrote {len(written)} files to {folder}.")


def export(path: Path, point: int | None, changes: Changes, out: Path | None) -> None:
    """A study with choices is solved first."""
    from optirel.analysis.evaluate.run import only_design
    from optirel.analysis.export import open_psa

    is_saved = path.is_file() and is_result(path)
    study = design_in(path, point, "export")[0] if is_saved else load(path)
    checked = setting.changed(study, changes.settings)
    warn(checked.warnings)
    if checked.has_choices:
        with progress(checked.name) as tell:
            found = Result(Inquiry(checked, Options(), None).finish(tell))
        place = point - 1 if point else (found.recommended or {"point": 0})["point"]
        checked = checking.check(found.study_at(place))
    elif point and point > 1 and not is_saved:
        raise InputError("the study has only one design. Leave --point out.")
    if out and out.exists() and out.resolve() in {path.resolve(), *study._source.read}:
        raise InputError(f"{out} is one of the study's own files. Choose another with --out.")
    text = open_psa(checked.problem, only_design(checked), checked.name)
    with surviving(sys.stdout):
        print(f"Wrote {write_atomically(out, text)}" if out else text)
