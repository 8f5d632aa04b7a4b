"""A life from test or field data."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from optirel import limits
from optirel.analysis.describe import finished
from optirel.base import special
from optirel.base.progress import Progress, Step, untold
from optirel.base.prose import joined
from optirel.errors import CannotCompute, InputError, OptirelError
from optirel.lifedata import diagnostics
from optirel.lifedata.fitting import FAMILIES, Fit, fit_life, intervals
from optirel.lifedata.reading import Hints, LifeData, read_life_data
from optirel.lifedata.sample import Sample
from optirel.model.summaries import b_life, mttf
from optirel.result_types.fit import FitResult, Fitted, ProbabilityPlot, TttPlot
from optirel.tables.table import split_sheet
from optirel.version import FORMAT, __version__

_PLOTTED = 2000  # points at most
_FAR_BEYOND = 10
# Totals of exposure say nothing of how many units there were, or of when they failed.
_WITHOUT_AGES: Any = {
    "units": None,
    "bartlett": None,
    "expected_duration_times_rate": None,
    "life_table": [],
    "probability_plot": None,
    "ttt_plot": None,
}


def fit(
    data: LifeData, name: str, dist: str | None, confidence: float, tell: Progress = untold
) -> FitResult:
    if not 0 < confidence < 1:
        raise InputError(f"the confidence is {confidence:g}. Give a fraction, such as 0.95.")
    sample, dist = data.sample(), dist and dist.strip().lower()
    dist = dist or ("exponential" if data.is_exposure else None)
    data.check_family(dist or "")
    warnings, groups = [*data.warnings, *sample.warnings], dict[str, list[Fit]]()
    if "" not in data.records:
        groups = _by_group(data, dist, warnings, tell)
        dist = next(iter(groups.values()))[0].dist
    fits = _fits(sample, dist, warnings, tell)
    tell(Step(phase="finding the intervals"))
    result: FitResult = {
        "format": FORMAT,
        "kind": "fit",
        "version": __version__,
        "name": name,
        "time_unit": sample.unit,
        **_fitted(sample, fits, confidence),  # type: ignore[typeddict-item]
        "tables": [data.account] if data.account else [],
        "warnings": warnings,
    }
    longest = float(np.max([*sample.start, *sample.end[np.isfinite(sample.end)]]))
    if (
        scale := fits[0].parameters.get("scale", 0.0)
    ) > _FAR_BEYOND * longest and not data.is_exposure:
        warnings.append(
            f"The fitted scale is {scale / longest:.3g} times the longest time in the data, so "
            "its mean and median lives are a far extrapolation. Trust it only near the data."
        )
    if (dead := fits[0].life.dead_at_start) > 1e-3:
        warnings.append(f"This normal life puts {100 * dead:.2g}% of units below time 0.")
    if groups:
        result["groups"] = {g: _fitted(data.sample(g), groups[g], confidence) for g in groups}
    if data.is_exposure:
        for fitted in (result, *result.get("groups", {}).values()):
            fitted.update(_WITHOUT_AGES)
    if data.all_modes and len(groups) == len(data.records) > 1:
        lives = ", ".join(
            one["study_line"].removeprefix("life: ") for one in result["groups"].values()
        )
        result["competing_line"] = f"life: {{dist: competing, modes: [{lives}]}}"
    elif data.all_modes and len(groups) < len(data.records):
        warnings.append("There is no `competing` life, since not every mode could be fitted.")
    elif len(groups) == len(data.records) > 1:
        gain = 2 * (
            sum(each[0].log_likelihood for each in groups.values()) - fits[0].log_likelihood
        )
        freedom = len(fits[0].parameters) * (len(groups) - 1)
        result["groups_differ"] = {"statistic": gain, "p": special.chdtrc(freedom, max(gain, 0))}
    return finished(result)


def fit_file(
    name: str, hints: Hints, dist: str | None, confidence: float, tell: Progress = untold
) -> FitResult:
    file, sheet = split_sheet(name)
    tell(Step(phase="reading"))
    data = read_life_data(Path(file), file, sheet, hints)
    return fit(data, Path(file).stem, dist, confidence, tell)


def _by_group(
    data: LifeData, dist: str | None, warnings: list[str], tell: Progress
) -> dict[str, list[Fit]]:
    """Each group's fits. First in each is the family that suits the groups best together."""
    if len(data.records) > limits.GROUPS:
        raise InputError(
            f"there are {len(data.records):,} groups, and the limit is {limits.GROUPS}. "
            "Give `by` a column with fewer values."
        )
    if dist and dist not in FAMILIES:
        fit_life(data.sample(), dist)
    groups, refusals = {}, []
    for name in data.records:
        try:
            groups[name] = _fits(sample := data.sample(name), dist, [], tell)
            warnings += [f"In `{name}`: {warning}" for warning in sample.warnings]
        except OptirelError as error:
            refusals.append(f"The group `{name}` is left out: {error}")
    if not groups:
        raise CannotCompute(refusals[0])
    warnings += refusals

    def demerit(family: str) -> tuple[int, float]:
        found = [one.aic for fits in groups.values() for one in fits if one.dist == family]
        return -len(found), sum(found)

    best = min(FAMILIES, key=demerit)
    return {name: sorted(fits, key=lambda one: one.dist != best) for name, fits in groups.items()}


def _fitted(sample: Sample, fits: list[Fit], confidence: float) -> Fitted:
    best, timed = fits[0], not sample.grouped.any()
    ends, method = intervals(sample, best, confidence)
    written = ", ".join(f"{key}: {value:.6g}" for key, value in best.parameters.items())
    test = diagnostics.bartlett(sample) if timed else None
    return {
        "dist": best.dist,
        "parameters": best.parameters,
        "intervals": ends,
        "confidence": confidence,
        "interval_method": method,
        "study_line": f"life: {{dist: {best.dist}, {written}}}",
        "mean": mttf(best.life),
        "median": b_life(best.life, 50),
        "b10": b_life(best.life, 10),
        "units": sample.units,
        "failures": sample.failures,
        "total_time_on_test": sample.total_time,
        "expected_duration_times_rate": diagnostics.expected_duration(sample),
        "bartlett": {"statistic": test[0], "p": test[1]} if test else None,
        "ranking": [
            {
                "dist": f.dist,
                "parameters": f.parameters,
                "log_likelihood": f.log_likelihood,
                "aic": f.aic,
            }
            for f in sorted(fits, key=lambda one: one.aic)
        ],
        "life_table": diagnostics.life_table(sample),
        "probability_plot": _probability_plot(sample, best),
        "ttt_plot": _ttt_plot(sample) if timed else None,
    }


def _fits(sample: Sample, dist: str | None, warnings: list[str], tell: Progress) -> list[Fit]:
    """The life asked for; or else all that can be fitted, the best first."""
    fits, refusals = [], []
    for family in [dist] if dist else FAMILIES:
        tell(Step(phase=f"fitting the {family} life"))
        try:
            fits.append(fit_life(sample, family))
        except CannotCompute as error:
            refusals.append(error)
            warnings.append(f"Left out: {error}")
    if not fits:
        raise refusals[0]
    fits.sort(key=lambda one: one.aic)
    if close := [one.dist for one in fits[1:] if one.aic < fits[0].aic + 2]:
        warnings.append(
            f"The data cannot tell this life from {joined(close)}: their AIC is within 2."
        )
    return fits


def _thinned(count: int) -> Any:
    return np.unique(np.linspace(0, count - 1, min(count, _PLOTTED)).round().astype(int))


def _probability_plot(sample: Sample, best: Fit) -> ProbabilityPlot:
    times, failed = diagnostics.plotting_positions(sample)
    if first := sample.entry[sample.count > 0].min():
        # The data say nothing of failures before the first entry, so the fit stands in for them.
        before = best.life.survival_at(float(first))
        failed = before.failed + before.works * failed
    rows = _thinned(len(times))
    shares = failed.min(initial=0.1) / 2, 1 - (1 - failed.max(initial=0.5)) / 2
    line = best.life.time_at(np.geomspace(-math.log1p(-shares[0]), -math.log1p(-shares[1]), 60))
    return {
        "time": times[rows].tolist(),
        "unreliability": failed[rows].tolist(),
        "fitted": {
            "time": line.tolist(),
            "unreliability": best.life.survival(line).failed.tolist(),
        },
    }


def _ttt_plot(sample: Sample) -> TttPlot | None:
    failures, total = diagnostics.time_on_test(sample)
    rows = _thinned(len(total))
    return (
        {
            "failed": (failures[rows] / failures[-1]).tolist(),
            "time": (total[rows] / total[-1]).tolist(),
        }
        if total[-1]
        else None
    )
