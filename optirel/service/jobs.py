"""What a job asks for, how it is checked on arrival, and how a worker process does it."""

import os
import tempfile
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from optirel.analysis.compare import run as compare
from optirel.analysis.evaluate import run as evaluate
from optirel.analysis.inquiry import Inquiry
from optirel.analysis.sweep.run import Options
from optirel.base.immutable import immutable
from optirel.base.progress import Progress, detailed
from optirel.errors import InputError, OptirelError
from optirel.keys.findings import Source
from optirel.optimize.solve import choose
from optirel.result_types.kinds import StudyResult
from optirel.results import Result
from optirel.service import processes
from optirel.study import setting
from optirel.study.checking import Checked
from optirel.study.loading import from_bytes


@contextmanager
def in_a_folder(files: Mapping[str, bytes]) -> Iterator[Path]:
    """A temporary one, which holds these uploads."""
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        yield Path(folder)


@immutable
class Request:
    command: str
    study_file: str
    files: Mapping[str, bytes]  # the study among them
    options: Mapping[str, Any]

    def study(self) -> Checked:
        """Read in a folder that holds the uploads and nothing else."""
        with in_a_folder(self.files) as folder:
            source = Source(self.study_file, folder, confined=True)
            study = from_bytes(self.files[self.study_file], source, Path(self.study_file).stem)
            settings = setting.assignments(self.options.get("set", ()), "`set`")
            return setting.changed(
                study, settings, setting.lists(self.options.get("vary", ()), "`vary`")
            )

    def checked(self) -> str:
        """The study's name, if the command can take it with these options."""
        study = self.study()
        for problem in study.problems:
            choose(problem, self.options.get("solver", "auto"))
        compare.check_blocks(study, self.options.get("block", ()))
        if self.command == "evaluate":
            evaluate.only_design(study)
            for time in self.options.get("at", ()):
                evaluate.read_time(study, time, "at")
        return study.name

    def answer(self, folder: Path, time_limit: float, progress: Progress) -> StudyResult:
        study, get = self.study(), self.options.get
        seconds = min(get("time_limit", time_limit), time_limit)
        if self.command == "evaluate":
            return evaluate.evaluate(study, get("at", ()), simulate=get("simulate", 0))
        options = Options(
            get("solver", "auto"), seconds, gap=get("gap", 0.0), patient=bool(get("time_limit"))
        )
        if self.command == "compare":
            return compare.compare(study, get("block", ()), options, progress)
        saved = folder / "checkpoint.jsonl"
        options = replace(options, every_design=get("all", False), checkpoint=saved)
        try:
            sweep = Inquiry(study, replace(options, resume=True))
        except InputError:  # its points were saved by another version of optirel
            sweep = Inquiry(study, options)
        return sweep.finish(progress)


def work(request: Request, folder: Path, time_limit: float, pipe: Connection) -> None:
    """A worker process's whole life. It sends its progress, and last how the job ended."""
    processes.settle_in()
    if hasattr(os, "nice"):
        os.nice(10)  # so that the server answers at once, however busy the cores are
    try:
        with detailed(lambda step: pipe.send(("running", step))) as tell:
            Result(request.answer(folder, time_limit, tell)).save(folder, formats=())
        pipe.send(("done", None))
    except BrokenPipeError:  # the server has gone, or has dismissed this job
        return
    except OptirelError as error:
        pipe.send(("failed", str(error)))
    except OSError as error:
        pipe.send(
            (
                "failed",
                f"The server cannot write its files ({error.strerror}). Free some of its disk.",
            )
        )
    except Exception as error:
        traceback.print_exc()
        pipe.send(
            (
                "failed",
                f"optirel failed with {type(error).__name__}. The server's log has the details.",
            )
        )
