"""Spurious trips: how often safe failures outvote the rest. It is to first order in λ · mttr."""

import itertools
import math
from functools import lru_cache
from typing import NamedTuple

from numpy.polynomial import polynomial

from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.filled import Filled
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.structure.gates import FaultTree, Gate, Structure
from optirel.model.structure.path_sets import minimal_paths

_PATHS_READ = 200  # in the search for a vote that is written as paths


class _Trips(NamedTuple):
    rate: float
    odds: float  # of being tripped: the rate, times how long a trip lasts


def trip_rate(whole: Filled | Arrangement) -> float:
    return (_of_whole(whole) if isinstance(whole, Filled) else _of_block(whole)).rate


def has_safe_failures(block: Arrangement) -> bool:
    return any(
        (g.revealed and g.revealed.safe)
        or (g.inside and any(map(has_safe_failures, g.inside.blocks)))
        for g in block.groups
    )


def _of_whole(filled: Filled) -> _Trips:
    """Any block can trip it, so their rates add."""
    each = [_of_block(block) for block in filled.blocks]
    if any(one.rate for one in each):
        check_no_vote(filled.structure, filled.diagram)
    return _Trips(*map(math.fsum, zip(*each)))


@lru_cache(maxsize=256)
def check_no_vote(structure: Structure, diagram: DecisionDiagram) -> None:
    def has_vote(gate: Structure | int) -> bool:
        if isinstance(gate, FaultTree):
            return any(1 < one.k < len(one.inputs) for one in gate.gates)
        if not isinstance(gate, Gate):
            return False
        return 1 < gate.k < len(gate.members) or any(map(has_vote, gate.members))

    # Two of three, as paths: any two that differ in one block, with the third that they imply.
    paths = {frozenset(path) for path in minimal_paths(diagram, _PATHS_READ)[0]}
    pairs = ((a, b) for a, b in itertools.combinations(paths, 2) if len(a - b) == len(b - a) == 1)
    if has_vote(structure) or any((a | b) - {x} in paths for a, b in pairs for x in a & b):
        raise CannotCompute(
            "spurious trips have no method for a vote of two or more among blocks. Make the "
            "voters one block, with `required`."
        )


def _of_unit(group: Group) -> _Trips:
    if group.inside:
        return _of_whole(group.inside)
    own = group.revealed
    return _Trips(own.safe, own.safe * own.mttr) if own else _Trips(0.0, 0.0)


@lru_cache(maxsize=4096)
def _of_block(block: Arrangement) -> _Trips:
    """A trip is the k-th unit's, with k - 1 tripped already; or a shock's that makes up the vote.

    For like units that is n · C(n - 1, k - 1) · ((1 - β)λ)^k · mttr^(k - 1) + βλ.
    """
    if not has_safe_failures(block):
        return _Trips(0.0, 0.0)
    if block.versions:
        each = ([weight * x for x in _of_block(one)] for weight, one in block.versions)
        return _Trips(*map(math.fsum, zip(*each)))
    if block.standby or block.vote.demand:
        raise CannotCompute(
            "spurious trips have no method where spares wait, or capacities differ. Keep the units "
            "hot and alike in capacity, or remove `lambda_s`."
        )
    k, groups = block.vote.required, block.groups
    units = [_of_unit(group) for group in groups]
    betas = [(block.common_cause or 0.0) * (group.count > 1) for group in groups]

    def tripped(i: int, count: int, shocks: bool) -> list[float]:
        """The odds that 0, 1, ... k - 1 of so many units of a group are tripped."""
        own = (1 - betas[i]) * units[i].odds
        odds = [math.comb(count, n) * own**n for n in range(k)]
        if shocks and count < k:
            odds[count] += betas[i] * units[i].odds
        return odds

    rate = odds = 0.0
    for i, (group, unit, beta) in enumerate(zip(groups, units, betas)):
        others = [1.0]
        for j in (j for j in range(len(groups)) if j != i):
            others = [*polynomial.polymul(others, tripped(j, groups[j].count, True))]
        others += [0.0] * k
        rest = tripped(i, group.count - 1, False)
        by_one = group.count * (1 - beta) * sum(rest[n] * others[k - 1 - n] for n in range(k))
        by_shock = beta * others[max(k - group.count, 0)]
        rate += unit.rate * (by_one + by_shock)
        odds += unit.odds * (by_one / k + by_shock)
    return _Trips(float(rate), float(odds))
