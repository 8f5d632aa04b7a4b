"""How many units a block may hold, how many it needs, and how many start out running."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from optirel import limits
from optirel.errors import InputError, listing
from optirel.keys.findings import Findings
from optirel.model.blocks.threshold import meets
from optirel.space.axes import Counts
from optirel.space.blocks import Block, Part
from optirel.study import schema

_NEAR_MISS = 0.011  # of a demand: three of 33 against 100 is such a miss
_MOST_ADDED = 30  # units; with more, a small step short is no sign of rounding
_MOST_SUPPLIES = 500


def read_counts(block: schema.Block, needs: Sequence[int]) -> Counts:
    """`needs` is how many units would be enough, for each part alone."""
    several = not isinstance(block.part, str) and len(block.part) > 1
    if not isinstance(block.part, dict) or block.units in (0, [0]):
        counts = _sizes(block, needs)
        return replace(counts, mixing=True) if several and block.mixing else counts
    mixes = _mixes(block, block.part)
    if not (enough := [mix for mix in mixes if sum(mix) >= min(needs)]):
        _sizes(block.model_copy(update={"units": max(sum(mixes[-1]), 1)}), needs)  # to say why
        raise InputError("the mix holds no unit. Raise a count.")
    sizes = tuple(sorted({sum(mix) for mix in enough}))
    return Counts(sizes, optional=not any(mixes[0]), mixing=several, mixes=tuple(enough))


def _mixes(block: schema.Block, counts: Mapping[str, Any]) -> list[tuple[int, ...]]:
    """Each combination of the parts' counts whose total `units` allows, the smallest first."""
    for name, given in counts.items():
        if isinstance(given, schema.UnitRange) and (
            given.max is None or given.max < (given.min or 0)
        ):
            raise InputError(
                f"the count of `{name}` needs a `max`, no less than its `min`. Add one."
            )
    each = [_listed(given) for given in counts.values()]
    if math.prod(map(len, each)) > limits.LISTED_MIXES:
        raise InputError(
            f"the counts give over {limits.LISTED_MIXES:,} mixes, the limit. Narrow them."
        )
    totals = range(limits.UNITS + 1) if block.units is None else _listed(block.units)
    if not (mixes := sorted((m for m in itertools.product(*each) if sum(m) in totals), key=sum)):
        raise InputError(
            f"the counts in `part` set `units`, up to {limits.UNITS:,}. Remove `units`, or lower "
            "them."
        )
    return mixes


def _listed(given: int | list[int] | schema.UnitRange) -> Sequence[int]:
    if isinstance(given, schema.UnitRange):
        return range(1 if given.min is None else given.min, (given.max or limits.UNITS) + 1)
    return sorted({*given}) if isinstance(given, list) else [given]


def _sizes(block: schema.Block, needs: Sequence[int]) -> Counts:
    units, least = block.units, min(needs)
    needed = "the `demand`" if block.demand is not None else "`required`"
    if least > limits.UNITS and (block.demand is not None or units is not None):
        raise InputError(
            f"{needed} takes over {limits.UNITS:,} units, the limit. Use larger parts."
        )
    if units in (0, [0]):
        return Counts((least,), optional=True)
    if units is None:
        return Counts(range(least, min(max(needs), max(least, limits.UNITS)) + 1))
    if isinstance(units, schema.UnitRange):
        allowed = range(units.min or least, (units.max or limits.UNITS) + 1)
        if not allowed:
            raise InputError(f"`units.max` is below `units.min` or {needed}. Raise it.")
        counts = Counts(allowed, units.max is None, units.min == 0)
    else:
        listed = set(units) if isinstance(units, list) else {units}
        counts = Counts(tuple(sorted(listed - {0})), False, 0 in listed)
    if counts.sizes[0] >= least:
        return counts
    if block.demand is None and not isinstance(block.required, list):
        raise InputError(
            f"`required` is {least}, but `units` allows {counts.sizes[0]}. "
            "Raise `units`, or lower `required`."
        )
    if counts.sizes[-1] < least:
        raise InputError(f"{needed} takes at least {least} units. Raise `units`.")
    return replace(counts, sizes=tuple(size for size in counts.sizes if size >= least))


def read_actives(
    active: int | list[int] | schema.UnitRange, required: int, most: int
) -> Sequence[int]:
    if isinstance(active, schema.UnitRange):
        actives: Sequence[int] = range(active.min or required, min(active.max or most, most) + 1)
    else:
        actives = tuple(sorted(set(active))) if isinstance(active, list) else (active,)
    if not actives or not required <= actives[0] <= most:
        raise InputError(
            f"at least {required} must run, and the block holds at most {most}. "
            "Give a number between them."
        )
    return actives


def check_bounded(block: Block, limited: Sequence[int], values: Mapping[str, float]) -> None:
    """With no `max`, each part must use something that is limited."""

    def is_priced(part: Part, count: int) -> bool:
        inner = (b for b in part.contents if not b.counts.optional)
        return any(part.prices.of(count, values)[resource] > 0 for resource in limited) or any(
            all(is_priced(one, b.counts.sizes[0]) for one in b.parts) for b in inner
        )

    unbounded = block.parts if block.counts.open_ended else ()
    if free := [part.name for part in unbounded if not is_priced(part, block.counts.sizes[0])]:
        raise InputError(
            f"nothing bounds the count of {listing(free)}. "
            "Give `units` a `max`, or a budget on a resource that the part uses."
        )


def warn_of_near_misses(block: Block, findings: Findings) -> None:
    """Three of 33.3 do not meet 100, though their author may well have meant them to."""
    if not (demand := block.vote.demand):
        return
    sizes = sorted({*block.vote.capacities})
    groups = [sizes] if block.counts.mixing else [[size] for size in sizes]
    for group in groups:
        supplies: dict[float, tuple[float, ...]] = {0.0: ()}
        for _ in range(min(block.counts.sizes[-1], _MOST_ADDED)):
            more = {
                round(s + size, 9): (*used, size) for s, used in supplies.items() for size in group
            }
            supplies = {s: used for s, used in more.items() if not meets(s, demand)}
            if (top := max(supplies, default=0)) >= demand * (1 - _NEAR_MISS):
                terms = " + ".join(f"{n} × {size:g}" for size, n in Counter(supplies[top]).items())
                findings.warn(
                    ("blocks", block.name, "demand"),
                    f"{terms} is {top:g}, which just misses {demand:g}, so those units are not "
                    "enough. If they are meant to be, give the capacity exactly, as in `100/3`.",
                )
                break
            if not 0 < len(supplies) <= _MOST_SUPPLIES:
                break
