"""What the data say with no life assumed: plotting positions, the TTT plot and a life table."""

import math

import numpy as np
from scipy import special

from optirel.base.arrays import Array, quietly
from optirel.lifedata.sample import Sample


def _at_risk(sample: Sample) -> Array:
    """How many units were being watched at each record's start, failures before survivors."""
    order = np.argsort(sample.entry)
    to_come = np.append(np.cumsum(sample.count[order][::-1])[::-1], 0)
    later = np.searchsorted(sample.entry[order], np.maximum(sample.start, 1e-300))
    return np.maximum(np.cumsum(sample.count[::-1])[::-1] - to_come[later], sample.count)


@quietly
def _turnbull(sample: Sample) -> tuple[Array, Array]:
    """Turnbull's self-consistent estimate, for intervals that overlap or units that enter late."""
    seen = sample.count > 0
    start, end, count, entry = (
        x[seen] for x in (sample.start, sample.end, sample.count, sample.entry)
    )
    # All of the mass lies just before the ends of spans.
    ends = np.unique(np.append(end, np.inf))
    first = np.where(
        start == end, np.searchsorted(ends, start), np.searchsorted(ends, start, "right")
    )
    past, entered = (
        np.searchsorted(ends, end, "right"),
        np.searchsorted(ends, entry, "right") * (entry > 0),
    )
    mass, size = np.full(len(ends), 1 / len(ends)), len(ends) + 1
    for _ in range(min(20_000, 20_000_000 // len(start))):
        beyond = np.append(np.cumsum(mass[::-1])[::-1], 0)
        within = count / np.maximum(beyond[first] - beyond[past], 1e-300)
        share = np.cumsum(np.bincount(first, within, size) - np.bincount(past, within, size))[:-1]
        # Units like the late ones that failed before they could be seen.
        unseen = np.cumsum(np.bincount(entered, count / beyond[entered], size)[::-1])[::-1][1:]
        new = mass * np.maximum(share + unseen, 0)
        mass, change = new / new.sum(), np.abs(new / new.sum() - mass).max()
        if change < 1e-9:
            break
    failed = np.cumsum(mass)
    keep = (mass > 1e-5 / len(ends)) & (failed < 1 - 1e-7) & np.isfinite(ends)
    return ends[keep], failed[keep]


def plotting_positions(sample: Sample) -> tuple[Array, Array]:
    """Times, and estimates of Q there.

    Known times take Johnson's adjusted ranks with Benard's median; of tied failures, the last.
    Intervals take the life table's, or else Turnbull's. With late entry, Q is among the units
    that reached the earliest entry.
    """
    if sample.grouped.any():
        if not (table := life_table(sample)):
            return _turnbull(sample)
        after = np.array(
            [row["reliability"] * (1 - row["failures"] / row["at_risk"]) for row in table]
        )
        keep = (after > 0) & (after < 1)
        return np.array([row["end"] for row in table])[keep], 1 - after[keep]
    failed = sample.exact
    if sample.entry.any():  # Herd and Johnson's product, which needs no total number of units
        return sample.start[failed], 1 - np.cumprod(
            1 - sample.count[failed] / (_at_risk(sample)[failed] + 1)
        )
    rank = (sample.units + 1) * (
        1 - np.cumprod(1 - sample.count[failed] / (_at_risk(sample)[failed] + 1))
    )
    return sample.start[failed], (rank - 0.3) / (sample.units + 0.4)


def time_on_test(sample: Sample) -> tuple[Array, Array]:
    """At each failure time: the failures so far, and the total time on test so far."""
    times = np.concatenate([sample.entry, sample.start])
    order = np.argsort(times, kind="stable")
    change = np.concatenate([sample.count, -sample.count])[order]
    watched = np.cumsum((np.cumsum(change) - change) * np.diff(times[order], prepend=0))
    total = np.interp(sample.start, times[order], watched)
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
    if sample.grouped.any() or sample.entry.any() or withdrawn or not sample.stopped_at_a_failure:
        return None
    return float(
        special.digamma(sample.units + 1) - special.digamma(sample.units - sample.failures + 1)
    )


@quietly
def life_table(sample: Sample) -> list[dict[str, float]]:
    """By interval: R at its start, and failures per unit time, of all units and of those at risk.

    A unit withdrawn within an interval is at risk for the share of it that it saw. Intervals
    that overlap, and late entry, give no table.
    """
    edges = _edges(sample)
    first = np.searchsorted(edges, sample.start[sample.grouped])
    if sample.entry.any() or (edges[first + 1] != sample.end[sample.grouped]).any():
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
