"""The questions, as functions. Each takes a study, or the path of one."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, cast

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

if TYPE_CHECKING:
    from optirel.cvxpy_model import CvxpyModel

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

    Args:
        study: A `Study`, or the path of one.
        solver: A solver's name. "auto" picks one that can give a proof.
        time_limit: Seconds, for the whole sweep.
        every_design: Gives the exact frontier in place of the study's points.
        recommend: The budget to recommend for, in place of the knee.
        workers: How many processes share the work.
        scheduler: The address of a Dask scheduler, whose workers do it instead.
        gap: Stops each point once its design is within this fraction of the optimum.
        set: Values to change in the study, by their dotted paths.
        vary: A list of values to try at each path.

    >>> import optirel
    >>> pump = {"life": {"dist": "exponential", "mean": 1000}, "cost": 4}
    >>> study = optirel.Study(
    ...     parts={"pump": pump}, blocks={"pumps": {"part": "pump", "units": {"max": 3}}},
    ...     system="pumps", budget={"cost": [4, 8]},
    ... )
    >>> [round(point["value"]) for point in optirel.sweep(study).points]
    [1000, 1500]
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
    """Everything about one design.

    Args:
        study: A `Study` with no choices left, or the path of one.
        at: The times to report on, in place of the mission time.
        given: An age that the system is known to have reached.
        failure_probability: Adds the info-gap robustness of this limit at each time.
        simulate: How many lifetimes to draw, as a second opinion.
        seed: Of those draws.
        set: Values to change in the study, by their dotted paths.
        vary: A list of values to try at each path.

    >>> import optirel
    >>> pump = {"life": {"dist": "exponential", "mean": 1000}, "cost": 4}
    >>> study = optirel.Study(
    ...     parts={"pump": pump}, blocks={"pumps": {"part": "pump", "units": 2}},
    ...     system="pumps",
    ... )
    >>> round(optirel.evaluate(study, at=1000).at[0]["reliability"], 4)
    0.6004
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
    """Warm or cold, and where.

    Args:
        study: A `Study`, or the path of one. A list of studies or results is compared as rivals.
        blocks: The blocks whose spares are in question, if not all.
        solver: As for `sweep`.
        time_limit: As for `sweep`.
        gap: As for `sweep`.
        set: As for `sweep`.
        vary: As for `sweep`.

    >>> import optirel
    >>> pump = {"life": {"dist": "exponential", "mean": 1000}, "cost": 4}
    >>> study = optirel.Study(
    ...     parts={"pump": pump}, blocks={"pumps": {"part": "pump", "units": {"max": 3}}},
    ...     system="pumps", budget={"cost": 8},
    ... )
    >>> frontiers = optirel.compare(study).frontiers
    >>> [round(frontiers[mode][0]["value"]) for mode in ("warm", "cold")]
    [1500, 2000]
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
    """A life distribution, by maximum likelihood.

    Args:
        data: Failure times, or the path of a table.
        dist: The distribution. With none, the one with the least AIC.
        censored: The ages of the survivors, beside a list of failure times.
        confidence: Of the intervals.
        time: The title of the table's column of ages.
        status: That of the column that tells failures from survivors.
        count: That of the number of units in a row.
        entry: That of the age at which a unit was first watched.
        failed: The words under `status` that mean a failure.
        by: A column to fit a life for each value of.
        where: The values that a row must have to be used, by title.
        time_unit: Of the ages.
        until: The date on which the survivors were last seen.
        encoding: Of a text file, if it is guessed wrongly.
        columns: The title of the column in each role.

    >>> import optirel
    >>> optirel.fit([120, 340, 540], "exponential", censored=[1000]).study_line
    'life: {dist: exponential, rate: 0.0015}'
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
    """Info-gap `robustness` and `opportuneness`: how wrong the lives may be.

    Args:
        study: A `Study` with no choices left, or the path of one.
        time: The age by which the system should not have failed.
        probability: The most chance of that failure that is allowed.

    >>> import optirel
    >>> pump = {"life": {"dist": "exponential", "mean": 1000}, "cost": 4}
    >>> study = optirel.Study(
    ...     parts={"pump": pump}, blocks={"pumps": {"part": "pump", "units": 2}},
    ...     system="pumps",
    ... )
    >>> round(optirel.robustness(study, time=100, probability=0.01)["robustness"], 4)
    0.1043
    """
    return evaluating.info_gap_at(_checked(study), time, probability)


@with_usual_errors
def joint_importance(
    study: Study | str | Path, first: str, second: str, at: float | str | None = None
) -> float:
    """∂²R/∂R₁∂R₂ of two blocks: above 0 if they need each other, below if one backs the other.

    Args:
        study: A `Study` with no choices left, or the path of one.
        first: A block's name.
        second: Another's.
        at: The time, in place of the mission time.

    >>> import optirel
    >>> pump = {"life": {"dist": "exponential", "mean": 1000}, "cost": 4}
    >>> study = optirel.Study(
    ...     parts={"pump": pump}, blocks={"a": {"part": "pump"}, "b": {"part": "pump"}},
    ...     system="parallel(a, b)",
    ... )
    >>> round(optirel.joint_importance(study, "a", "b", at=100), 6)
    -1.0
    """
    return evaluating.joint_importance(_checked(study), first, second, at)


@with_usual_errors
def as_cvxpy(study: Study | str | Path, point: int = 0) -> "CvxpyModel":
    """A series as a cvxpy problem, to which constraints between blocks can be added.

    Args:
        study: A `Study` that asks for a reliability or an availability, or the path of one.
        point: Which of its budgets or targets, counted from 0.

    >>> import optirel
    >>> pump = {"life": {"dist": "exponential", "mean": 1000}, "cost": 4}
    >>> study = optirel.Study(
    ...     parts={"pump": pump}, blocks={b: {"part": "pump", "units": {"max": 4}} for b in "ab"},
    ...     system="series(a, b)", mission_time=100, maximize="reliability", budget={"cost": 24},
    ... )
    >>> model = optirel.as_cvxpy(study)
    >>> result = model.solve([model.units["a"]["pump"] <= 2])
    >>> result.points[0]["design"]["blocks"]["b"]["units"]
    {'pump': 4}
    """
    from optirel.analysis.programme import Programme
    from optirel.cvxpy_model import CvxpyModel

    return CvxpyModel(Programme(_checked(study), point))
