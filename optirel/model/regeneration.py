"""An upper bound on the mean time to the first failure of independent repaired blocks.

The whole starts afresh each time that all of its blocks are as new. By Wald's identity, the mean
is at most a cycle's mean length over the chance that a cycle holds a failure. Any paths to failure
give a lower bound on that chance, and the short ones give nearly all of it. They are followed one
block at a time, so the chain of the whole is never built.
"""

import itertools
import math
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from optirel import limits
from optirel.base.arrays import Array
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.chains import steady_chain
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.rules import has_constant_rates, refusal_of_rules
from optirel.model.structure.decision_diagram import DecisionDiagram

_MOST_BLOCKS, _MOST_STATES = 8, 200_000
_LONGEST_PATH = 60  # events
_ENOUGH = 0.003  # of the chance so far, if two more events add less
_ROUNDING = 1e-6


class _Own(NamedTuple):
    """One block's chain, whose first state is as new."""

    flows: Array
    up: Array
    as_new: float  # its share of the time there


@lru_cache(maxsize=1024)
def _own(block: Arrangement) -> _Own | None:
    """None unless the block is a plain chain, which always comes back to its start."""
    is_plain = not (block.tests or block.is_device or block.policies or block.versions)
    is_plain &= all(group.mttr and not group.inside for group in block.groups) and block.level == 1
    if not block.groups:
        return _Own(np.zeros((1, 1)), np.zeros(1, bool), 1.0)
    if not (is_plain and has_constant_rates(block)) or refusal_of_rules(block, False):
        return None
    chain = steady_chain(block)
    if not chain.graph.size or chain.graph.size > limits.DENSE_STATES or not chain.shares[0]:
        return None
    flows = chain.flows
    np.fill_diagonal(flows, 0)
    return _Own(flows, chain.graph.by_state(chain.rules.is_up), float(chain.shares[0]))


@lru_cache(maxsize=16)
def _truth_table(diagram: DecisionDiagram, count: int) -> Array:
    """Whether the whole works, with an axis for each block: down, and then up."""
    states = itertools.product((0.0, 1.0), repeat=count)
    return np.array([diagram.lifetime([*one]) > 0 for one in states]).reshape([2] * count)


def most_mean_life(filled: Filled) -> float:
    """Or infinity, if it has no such bound. A pause only shortens the life, and is left out."""
    if filled.coupled or filled.expanded is not filled or len(filled.blocks) > _MOST_BLOCKS:
        return math.inf
    try:
        chains = [one for one in map(_own, filled.blocks) if one]
    except CannotCompute:
        return math.inf
    if len(chains) < len(filled.blocks) or math.prod(len(one.up) for one in chains) > _MOST_STATES:
        return math.inf
    works = _truth_table(filled.diagram, len(chains))[np.ix_(*(1 * one.up for one in chains))]
    exits = reduce(np.add.outer, (one.flows.sum(axis=1) for one in chains)).ravel()
    if not (works.flat[0] and exits.all()):
        return math.inf
    cycles = exits[0] * math.prod(one.as_new for one in chains)  # for each unit of time
    failures = cycles * _least_chance(chains, works.ravel(), exits)
    return (1 + _ROUNDING) / failures if failures else math.inf


def _least_chance(chains: list[_Own], works: Array, exits: Array) -> float:
    """Of failing before all is as new again."""
    stays, down = works / exits, 1.0 - works
    times, failed = np.eye(1, len(exits))[0] * stays, [0.0, 0.0]
    stays[0] = 0
    for _ in range(_LONGEST_PATH):
        entered, before = np.zeros(len(exits)), 1
        for flows, _, _ in chains:
            entered += (flows.T @ times.reshape(before, len(flows), -1)).ravel()
            before *= len(flows)
        failed.append(failed[-1] + float(entered @ down))
        if failed[-1] - failed[-3] < _ENOUGH * failed[-1]:
            break
        times = entered * stays
    return failed[-1]
