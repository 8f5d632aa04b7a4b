"""A life from test or field data."""

import math
from typing import Any

import numpy as np

from optirel.analysis.describe import finished
from optirel.errors import CannotCompute, InputError
from optirel.lifedata import diagnostics
from optirel.lifedata.fitting import FAMILIES, Fit, fit_life, intervals
from optirel.lifedata.sample import Sample
from optirel.model.measures import b_life, mttf
from optirel.result_types.fit import FitResult, ProbabilityPlot, TttPlot
from optirel.version import FORMAT, __version__
from optirel.wording import joined

_PLOTTED = 2000  # points at most


def fit(sample: Sample, name: str, dist: str | None, confidence: float) -> FitResult:
    if not 0 < confidence < 1:
        raise InputError(f"the confidence is {confidence:g}. Give a fraction, such as 0.95.")
    warnings = sample.warnings
    fits = [fit_life(sample, dist.strip().lower())] if dist else _ranked(sample, warnings)
    best = fits[0]
    ends, method = intervals(sample, best, confidence)
    if best.life.dead_at_start > 1e-3:
        warnings.append(
            f"This normal life puts {100 * best.life.dead_at_start:.2g}% of units below time 0."
        )
    written = ", ".join(f"{key}: {value:.6g}" for key, value in best.parameters.items())
    timed = not sample.grouped.any()
    test = diagnostics.bartlett(sample) if timed else None
    duration = diagnostics.expected_duration(sample)
    return finished(
        FitResult(
            {
                "format": FORMAT,
                "kind": "fit",
                "version": __version__,
                "name": name,
                "time_unit": sample.unit,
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
                "expected_duration_times_rate": duration,
                "bartlett": {"statistic": test[0], "p": test[1]} if test else None,
                "ranking": [
                    {
                        "dist": f.dist,
                        "parameters": f.parameters,
                        "log_likelihood": f.log_likelihood,
                        "aic": f.aic,
                    }
                    for f in fits
                ],
                "life_table": diagnostics.life_table(sample),
                "probability_plot": _probability_plot(sample, best),
                "ttt_plot": _ttt_plot(sample) if timed else None,
                "warnings": warnings,
            }
        )
    )


def _ranked(sample: Sample, warnings: list[str]) -> list[Fit]:
    fits, refusals = [], []
    for dist in FAMILIES:
        try:
            fits.append(fit_life(sample, dist))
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
