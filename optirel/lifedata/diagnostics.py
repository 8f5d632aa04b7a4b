"""What the data say with no life assumed: plotting positions, the TTT plot and a life table."""

import math

import numpy as np
from scipy import special

from optirel.arrays import Array, quietly
from optirel.lifedata.sample import Sample


def _at_risk(sample: Sample) -> Array:
    """How many units had lasted to each record's start, failures going before survivors."""
    return np.cumsum(sample.count[::-1])[::-1]


def plotting_positions(sample: Sample) -> tuple[Array, Array]:
    """Times, and estimates of Q there.

    Known times take Johnson's adjusted ranks with Benard's median; of tied failures, the last.
    Intervals take the life table's.
    """
    if sample.grouped.any():
        table = life_table(sample)
        after = np.array(
            [row["reliability"] * (1 - row["failures"] / row["at_risk"]) for row in table]
        )
        keep = (after > 0) & (after < 1)
        return np.array([row["end"] for row in table])[keep], 1 - after[keep]
    failed = sample.exact
    rank = (sample.units + 1) * (
        1 - np.cumprod(1 - sample.count[failed] / (_at_risk(sample)[failed] + 1))
    )
    return sample.start[failed], (rank - 0.3) / (sample.units + 0.4)


def time_on_test(sample: Sample) -> tuple[Array, Array]:
    """At each failure time: the failures so far, and the total time on test so far."""
    total = np.cumsum(_at_risk(sample) * np.diff(sample.start, prepend=0))
    return np.cumsum(sample.count[sample.exact]), total[sample.exact]


def bartlett(sample: Sample) -> tuple[float, float] | None:
    """Bartlett's statistic on the normalised spacings, and its two-sided p-value.

    Under a constant hazard the spacings are exponential, and the statistic is near χ²(r - 1).
    A tie makes a spacing 0, and the statistic undefined.
    """
    spacings, r = np.diff(time_on_test(sample)[1], prepend=0), sample.failures
    if r < 2 or len(spacings) < r or not spacings.all():
        return None
    statistic = (
        2 * r * (math.log(spacings.mean()) - np.log(spacings).mean()) / (1 + (r + 1) / (6 * r))
    )
    tails = special.chdtr(r - 1, max(statistic, 0)), special.chdtrc(r - 1, max(statistic, 0))
    return float(statistic), float(2 * min(tails))


def expected_duration(sample: Sample) -> float | None:
    """The mean length, times the rate, of a test of n exponential units to the r-th failure."""
    withdrawn = sample.start[sample.survived].min(initial=np.inf) < sample.start.max()
    if sample.grouped.any() or withdrawn or not sample.stopped_at_a_failure:
        return None
    return float(
        special.digamma(sample.units + 1) - special.digamma(sample.units - sample.failures + 1)
    )


@quietly
def life_table(sample: Sample) -> list[dict[str, float]]:
    """By interval: R at its start, and failures per unit time, of all units and of those at risk.

    A unit withdrawn within an interval is at risk for the share of it that it saw. Intervals
    that overlap give no table.
    """
    edges = _edges(sample)
    first = np.searchsorted(edges, sample.start[sample.grouped])
    if (edges[first + 1] != sample.end[sample.grouped]).any():
        return []
    rows, reliability = [], 1.0
    failed = ~sample.survived
    bins = np.maximum(np.searchsorted(edges, sample.end[failed]) - 1, 0)
    failures = np.bincount(bins, sample.count[failed], len(edges) - 1)
    later = np.cumsum(failures[::-1])[::-1]
    times, counts = sample.start[sample.survived], sample.count[sample.survived]
    for start, end, lost, left in zip(edges.tolist(), edges[1:].tolist(), failures.tolist(), later):
        width = end - start
        at_risk = float(left + counts @ np.clip((times - start) / width, 0, 1))
        if at_risk == 0:
            break
        hazard = lost / (at_risk * width)
        rows.append(
            {
                "start": start,
                "end": end,
                "at_risk": at_risk,
                "failures": lost,
                "reliability": reliability,
                "density": reliability * hazard,
                "hazard": hazard,
            }
        )
        reliability *= 1 - lost / at_risk
    return rows


def _edges(sample: Sample) -> Array:
    """The data's own intervals, or else round ones, as many as Sturges's rule suggests."""
    last = sample.end[~sample.survived & np.isfinite(sample.end)].max()
    if sample.grouped.any():
        return np.unique([0, last, *sample.start[sample.grouped], *sample.end[sample.grouped]])
    rough = (last or sample.start.max()) / (1 + math.log2(sample.failures))
    decade = 10.0 ** math.floor(math.log10(rough))
    width = next(step * decade for step in (1, 2, 2.5, 5, 10) if step * decade >= rough * 0.999)
    edges = np.array([float(f"{i * width:.12g}") for i in range(math.ceil(last / width) + 2)])
    return edges[: max(np.searchsorted(edges, last), 1) + 1]
