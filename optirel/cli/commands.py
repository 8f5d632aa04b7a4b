"""What the commands do between reading their options and printing their answer."""

import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from optirel.analysis.compare import run as comparing
from optirel.analysis.study_summary import understood
from optirel.analysis.sweep.advice import with_recommendation
from optirel.analysis.sweep.cluster import connected
from optirel.analysis.sweep.run import Options, Sweep
from optirel.cli import terminal
from optirel.errors import InputError, Mistake, OptirelError
from optirel.report.folder import check_formats
from optirel.result_types.kinds import is_sweep
from optirel.results import Result, load_result
from optirel.study import checking
from optirel.study.loading import is_result, load
from optirel.study.schema import Study

_INTERRUPTED = 130


@dataclass
class Output:
    out: Path | None
    json: bool
    formats: Sequence[str] | None
    report: bool = True
    sensitivity: float | None = None

    def __post_init__(self) -> None:
        self.formats = check_formats(self.formats or ["png", "svg"])

    def deliver(self, result: Result, default_folder: Path) -> None:
        """Save and print. The answer is printed even if the folder cannot be written."""
        data, written = result._data, []
        stopped = data.get("stopped") == "interrupted"
        try:
            seconds = 0 if stopped else self.sensitivity
            written = result.save(
                self.out or default_folder,
                formats=self.formats or (),
                report=self.report,
                sensitivity=seconds,
            )
        finally:
            terminal.warn(data["warnings"])
            if self.json:
                print(json.dumps(data, allow_nan=False))
            else:
                terminal.show(data, written)
        if stopped:
            sys.exit(_INTERRUPTED)


def folder_for(path: Path) -> Path:
    return Path("results") / path.stem


def design_in(path: Path, point: int | None, command: str) -> tuple[Study, Path]:
    """The study, or one design of a saved sweep; and a folder that leaves that sweep alone."""
    if not (path.is_file() and is_result(path)):
        if point:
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
    data = understood(checking.check(load(path)))
    terminal.warn(data["warnings"])
    print(json.dumps(data, allow_nan=False)) if as_json else terminal.show(data)


def sweep(
    paths: Sequence[Path],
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
    studies = _load_all(paths)
    with connected(workers, scheduler) as cluster:
        sweeps = [
            Sweep(study, replace(options, checkpoint=folder / "checkpoint.jsonl"), cluster)
            for study, folder in zip(studies, folders)
        ]
        for study, folder in zip(studies, folders):
            with terminal.progress(study.name) as tell:
                data = sweeps.pop(0).finish(tell)
            try:
                data = data if recommend is None else with_recommendation(data, recommend)
            finally:
                replace(output, out=folder).deliver(Result(data), folder)


def _load_all(paths: Sequence[Path]) -> list[checking.Checked]:
    """Nothing is solved until every study is sound."""
    studies, mistakes = [], list[Mistake]()
    for path in paths:
        try:
            studies.append(checking.check(load(path)))
        except InputError as error:
            mistakes += error.mistakes
    if mistakes:
        raise InputError(mistakes)
    return studies


def compare(
    path: Path, point: int | None, blocks: Sequence[str], options: Options, output: Output
) -> None:
    study, folder = design_in(path, point, "compare")
    checked = checking.check(study)
    with terminal.progress(checked.name) as tell:
        data = comparing.compare(checked, blocks, options, tell)
    output.deliver(Result(data), folder)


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
        written = result.save(folder, formats=output.formats or ())
    except (LookupError, TypeError, AttributeError, ValueError) as error:
        raise OptirelError(
            f"{path}: this result has been cut or edited ({error!r}). Run its study again."
        ) from None
    print(f"Wrote {len(written)} files to {folder}.")
