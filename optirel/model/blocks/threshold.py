"""Hot units that add up their capacities, with or without a shock for each part."""

import itertools
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from optirel import limits
from optirel.errors import CannotCompute
from optirel.model.structure.decision_diagram import FAILED, ROOT, WORKS, DecisionDiagram

ROUNDING = 1e-9  # so that three of 0.3 meet 0.9


def meets(supply: Any, demand: Any) -> Any:
    """Whether a supply, or each of an array of them, is enough."""
    return supply >= demand * (1 - ROUNDING)


def fewest(capacities: Sequence[float], counts: Sequence[int], demand: float) -> int:
    """How many of these units meet the demand, largest first; one more than all if none do."""
    taken, left = 0, demand
    for capacity, count in sorted(zip(capacities, counts), reverse=True):
        if meets(demand - left + capacity * count, demand):
            return taken + max(math.ceil((left - demand * ROUNDING) / capacity), 1)
        taken, left = taken + count, left - capacity * count
    return taken + 1


@lru_cache(maxsize=4096)
def shares_of(units: tuple[tuple[float, int], ...], demand: float) -> tuple[float, ...]:
    """Those of the demand that some of these units add up to. `units` are (capacity, count)."""
    supplies = {0.0}
    for capacity, count in units:
        most = min(count, math.ceil(demand / capacity))
        sums = (supply + n * capacity for supply in supplies for n in range(most + 1))
        supplies = {float(f"{one:.12g}") for one in sums if not meets(one, demand)}
        if len(supplies) > limits.OUTPUT_LEVELS:
            raise CannotCompute(
                f"these capacities add up to over {limits.OUTPUT_LEVELS:,} levels of output, "
                "which is the limit. Round them."
            )
    return (*sorted({float(f"{supply / demand:.12g}") for supply in supplies if supply}), 1.0)


class Member(NamedTuple):
    """One input of a block's vote: a unit of a group, or that group's common-cause shock."""

    group: int
    is_shock: bool


@lru_cache(maxsize=4096)
def threshold(
    capacities: tuple[float, ...], counts: tuple[int, ...], demand: float, shocks: bool
) -> tuple[DecisionDiagram, tuple[Member, ...]]:
    """The diagram, and what each of its blocks stands for.

    A node is the supply so far, and whether the part in hand has had its shock.
    """
    members: list[Member] = []
    for group, count in enumerate(counts):
        members += ([Member(group, True)] if shocks and count > 1 else []) + [
            Member(group, False)
        ] * count
    left = math.fsum(capacity * count for capacity, count in zip(capacities, counts))
    nodes, levels, size = {(0.0, False): ROOT}, [], 0
    for i, (group, is_shock) in enumerate(members):
        gain = 0.0 if is_shock else capacities[group]
        last, left = members[i + 1 : i + 2] != [Member(group, False)], left - gain
        onward: dict[tuple[float, bool], int] = {}
        pairs = [(FAILED, FAILED), (WORKS, WORKS)]
        for supply, struck in nodes:
            ends = []
            for state in (
                (supply, struck or is_shock),
                (supply if struck else supply + gain, struck),
            ):
                key = float(f"{state[0]:.12g}"), state[1] and not last
                if meets(key[0], demand) or not meets(key[0] + left, demand):
                    ends.append(WORKS if meets(key[0], demand) else FAILED)
                else:
                    ends.append(onward.setdefault(key, ROOT + len(onward)))
            pairs.append((ends[0], ends[1]))
        levels.append(pairs)
        if (size := size + len(onward)) > limits.DIAGRAM_STEPS:
            raise CannotCompute("these capacities add up in too many ways. Round them.")
        nodes = onward
    return DecisionDiagram.of(range(len(members)), levels), tuple(members)


def first_enough(capacities: Sequence[float], counts: Sequence[int], demand: float) -> int:
    """How many of these units meet the demand, in the order listed; all of them if none do."""
    sizes = (size for size, count in zip(capacities, counts) for _ in range(count))
    supplies = enumerate(itertools.accumulate(sizes), 1)
    return next((taken for taken, supply in supplies if meets(supply, demand)), sum(counts))
