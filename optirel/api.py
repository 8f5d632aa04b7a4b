"""The questions, as functions. Each takes a study, or the path of one."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from optirel.analysis.compare import run as comparing
from optirel.analysis.evaluate import run as evaluating
from optirel.analysis.sweep.advice import with_recommendation
from optirel.analysis.sweep.cluster import connected
from optirel.analysis.sweep.run import Options, Sweep
from optirel.errors import InputError
from optirel.results import Result
from optirel.study.checking import Checked, check
from optirel.study.loading import load
from optirel.study.schema import Study


def _checked(study: Study | str | Path) -> Checked:
    if isinstance(study, str | Path):
        study = load(study)
    if not isinstance(study, Study):
        raise InputError(
            f"got a {type(study).__name__}. Give a Study, or the path of a study file."
        )
    return check(study)


def sweep(
    study: Study | str | Path,
    solver: str = "auto",
    time_limit: float | None = None,
    *,
    every_design: bool = False,
    recommend: float | None = None,
    workers: int = 1,
    scheduler: str | None = None,
) -> Result:
    """The best design at each budget or target.

    `time_limit` is in seconds, for the whole sweep. `every_design` gives the exact frontier in
    place of the study's points. `recommend` is the budget to recommend for, in place of the knee.
    """
    checked, options = _checked(study), Options(solver, time_limit, every_design)
    with connected(workers, scheduler) as cluster:
        data = Sweep(checked, options, cluster).finish()
    return Result(data if recommend is None else with_recommendation(data, recommend))


def evaluate(
    study: Study | str | Path,
    at: Iterable[float | str] | float | str | None = None,
    *,
    given: float | str | None = None,
    failure_probability: float | None = None,
    simulate: int = 0,
    seed: int = 0,
) -> Result:
    """Everything about one design, at the times `at` or else at the mission time.

    `given` is an age that the system is known to have reached. `failure_probability` adds the
    info-gap robustness at each time. `simulate` draws that many lifetimes as a second opinion.
    """
    times = (
        []
        if at is None
        else [at]
        if isinstance(at, str) or not isinstance(at, Iterable)
        else list(at)
    )
    return Result(
        evaluating.evaluate(_checked(study), times, given, failure_probability, simulate, seed)
    )


def compare(
    study: Study | str | Path,
    *,
    blocks: Sequence[str] | str = (),
    solver: str = "auto",
    time_limit: float | None = None,
) -> Result:
    """Warm or cold, and where: in all blocks, or in those named."""
    names = [blocks] if isinstance(blocks, str) else blocks
    return Result(comparing.compare(_checked(study), names, Options(solver, time_limit)))


def fit(
    data: str | Path | Iterable[float],
    dist: str | None = None,
    *,
    censored: Iterable[float] = (),
    confidence: float = 0.95,
) -> Result:
    """A life from a table, or from failure times and the ages of `censored` survivors.

    With no `dist`, the life with the least AIC.
    """
    from optirel.analysis.fit import fit as fit_sample
    from optirel.lifedata.reading import read_sample
    from optirel.lifedata.sample import Sample
    from optirel.tables.table import split_sheet

    survived = list(censored)
    if isinstance(data, str | Path):
        if survived:
            raise InputError(
                "a table names its own survivors, in a `status` column. Drop `censored`."
            )
        file, sheet = split_sheet(str(data))
        return Result(
            fit_sample(read_sample(Path(file), file, sheet), Path(file).stem, dist, confidence)
        )
    failed = list(data)
    try:
        start = np.array([*failed, *survived], float)
    except (TypeError, ValueError):
        start = np.array([np.nan])
    if start.ndim != 1 or not (np.isfinite(start) & (start >= 0)).all():
        raise InputError("times must be finite numbers, and not negative. Correct them.")
    end = np.where(np.arange(len(start)) < len(failed), start, np.inf)
    return Result(
        fit_sample(Sample.of(start, end, np.ones(len(start))), "Life data", dist, confidence)
    )


def robustness(
    study: Study | str | Path, time: float | str, probability: float
) -> dict[str, float]:
    """Info-gap `robustness` and `opportuneness` of "fails by `time` with at most `probability`"."""
    return evaluating.info_gap_at(_checked(study), time, probability)


def joint_importance(
    study: Study | str | Path, first: str, second: str, at: float | str | None = None
) -> float:
    """∂²R/∂R₁∂R₂ of two blocks: above 0 if they need each other, below if one backs the other."""
    return evaluating.joint_importance(_checked(study), first, second, at)
