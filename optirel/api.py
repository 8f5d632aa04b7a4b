"""The questions, as functions. Each takes a study, or the path of one."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, cast

from optirel.analysis.advice import with_recommendation
from optirel.analysis.compare import run as comparing
from optirel.analysis.compare.studies import compare_studies
from optirel.analysis.describe import rechecked
from optirel.analysis.evaluate import run as evaluating
from optirel.analysis.inquiry import Inquiry
from optirel.analysis.sweep.cluster import connected
from optirel.analysis.sweep.run import Options
from optirel.base.arrays import with_usual_errors
from optirel.errors import InputError
from optirel.result_types.sweep import SweepResult
from optirel.results import Result, load_result
from optirel.study.checking import Checked
from optirel.study.loading import is_result, load
from optirel.study.schema import Study
from optirel.study.setting import changed

_ByPath: TypeAlias = Mapping[str, Any] | None


def _checked(study: Study | str | Path, settings: _ByPath = None, vary: _ByPath = None) -> Checked:
    if isinstance(study, str | Path):
        study = load(study)
    if not isinstance(study, Study):
        raise InputError(
            f"got a {type(study).__name__}. Give a Study, or the path of a study file."
        )
    return changed(study, settings, vary)


@with_usual_errors
def sweep(
    study: Study | str | Path,
    solver: str = "auto",
    time_limit: float | None = None,
    *,
    every_design: bool = False,
    recommend: float | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    gap: float = 0.0,
    set: Mapping[str, Any] | None = None,
    vary: Mapping[str, Any] | None = None,
) -> Result:
    """The best design at each budget or target.

    `time_limit` is in seconds, for the whole sweep. `every_design` gives the exact frontier in
    place of the study's points. `recommend` is the budget to recommend for, in place of the knee.
    `gap` stops each point once its design is within that fraction of the optimum. `set` changes the
    study's values by their dotted paths, and `vary` gives a list of values to try at each.
    """
    checked = _checked(study, set, vary)
    options = Options(solver, time_limit, every_design, gap=gap, recommend=recommend)
    with connected(workers, scheduler) as cluster:
        data = Inquiry(checked, options, cluster).finish()
    return Result(data if recommend is None else with_recommendation(data, recommend))


@with_usual_errors
def evaluate(
    study: Study | str | Path,
    at: Iterable[float | str] | float | str | None = None,
    *,
    given: float | str | None = None,
    failure_probability: float | None = None,
    simulate: int = 0,
    seed: int = 0,
    set: Mapping[str, Any] | None = None,
    vary: Mapping[str, Any] | None = None,
) -> Result:
    """Everything about one design, at the times `at` or else at the mission time.

    `given` is an age that the system is known to have reached. `failure_probability` adds the
    info-gap robustness at each time. `simulate` draws that many lifetimes as a second opinion.
    """
    if isinstance(at, Iterable) and not isinstance(at, str):
        times = list(at)
    else:
        times = [] if at is None else [at]
    return Result(
        evaluating.evaluate(
            _checked(study, set, vary), times, given, failure_probability, simulate, seed
        )
    )


@with_usual_errors
def compare(
    study: Study | str | Path | Sequence[Study | Result | str | Path],
    *,
    blocks: Sequence[str] | str = (),
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float = 0.0,
    set: Mapping[str, Any] | None = None,
    vary: Mapping[str, Any] | None = None,
) -> Result:
    """Warm or cold, and where: in all blocks, or in those named.

    Given a list of studies or results, it compares those as rival architectures.
    """
    options, names = (
        Options(solver, time_limit, gap=gap),
        [blocks] if isinstance(blocks, str) else blocks,
    )
    if isinstance(study, list | tuple):
        return Result(
            compare_studies(rivals_from(study, [*names, *(set or ()), *(vary or ())]), options)
        )
    return Result(comparing.compare(_checked(cast(Study, study), set, vary), names, options))


def rivals_from(
    given: Sequence[Study | Result | str | Path], blocks: Sequence[str]
) -> list[Checked | SweepResult]:
    """A saved sweep is not solved again."""
    if blocks or len(given) < 2:
        raise InputError("to compare studies, give two or more, and name no block, point or path.")
    rivals = list[Checked | SweepResult]()
    for one in given:
        if isinstance(one, str | Path) and (
            Path(one).is_dir() or (Path(one).is_file() and is_result(Path(one)))
        ):
            one = load_result(one)
        if not isinstance(one, Result):
            rivals.append(_checked(one))
            continue
        data = cast(Result, one)._data
        if data["kind"] == "fit":
            raise InputError(f"`{data['name']}` is a fit. Compare studies, or their results.")
        rivals.append(data if data["kind"] == "sweep" else rechecked(data["study"], is_quiet=False))
    return rivals


@with_usual_errors
def fit(
    data: str | Path | Iterable[float],
    dist: str | None = None,
    *,
    censored: Iterable[float] = (),
    confidence: float = 0.95,
    time: str | None = None,
    status: str | None = None,
    count: str | None = None,
    entry: str | None = None,
    failed: Iterable[object] | str | float = (),
    by: str | None = None,
    where: Mapping[str, object] | None = None,
    time_unit: str | None = None,
    until: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Result:
    """A life from a table, or from failure times and the ages of `censored` survivors.

    With no `dist`, the life with the least AIC. `time`, `status`, `count`, `entry` and `by` are
    titles of the table's columns, and `failed` is the words that mean a failure.
    """
    from optirel.analysis import fit as fitting
    from optirel.lifedata.reading import Hints, from_times

    def words(given: object) -> list[str]:
        if isinstance(given, str) or not isinstance(given, Iterable):
            return [str(given)]
        return [*map(str, given)]

    picked = {title: words(values) for title, values in (where or {}).items()}
    hints = Hints(
        time,
        status,
        count,
        entry,
        by,
        tuple(words(failed)),
        picked,
        time_unit,
        until,
        encoding,
        columns or {},
    )
    survived = list(censored)
    if isinstance(data, str | Path):
        if survived:
            raise InputError(
                "a table names its own survivors, in a `status` column. Drop `censored`."
            )
        return Result(fitting.fit_file(str(data), hints, dist, confidence))
    if hints != Hints(time_unit=time_unit):
        raise InputError("columns can be named only in a table. Give its path, or drop them.")
    return Result(
        fitting.fit(from_times(list(data), survived, time_unit), "Life data", dist, confidence)
    )


@with_usual_errors
def robustness(
    study: Study | str | Path, time: float | str, probability: float
) -> dict[str, float]:
    """Info-gap `robustness` and `opportuneness` of "fails by `time` with at most `probability`"."""
    return evaluating.info_gap_at(_checked(study), time, probability)


@with_usual_errors
def joint_importance(
    study: Study | str | Path, first: str, second: str, at: float | str | None = None
) -> float:
    """∂²R/∂R₁∂R₂ of two blocks: above 0 if they need each other, below if one backs the other."""
    return evaluating.joint_importance(_checked(study), first, second, at)
