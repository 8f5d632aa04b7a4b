"""Lifetimes drawn event by event: a second opinion on the quadrature, or a last resort.

It takes each life's own sampler, and the structure as written. It uses no convolution and no
decision diagram, and a distribution function only to split some hazards for a common cause.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import TypeAlias

import numpy as np

from optirel.base import progress
from optirel.base.arrays import Array, Generator, quietly
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.common_cause import share
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.records import Standby, Vote
from optirel.model.blocks.threshold import ROUNDING, meets
from optirel.model.structure.gates import IN, OUT, FaultTree, Gate, Network, Structure

_COUNTED_RUNS = 200_000

Drawer: TypeAlias = Callable[[Arrangement, Generator, int], Array]


def lifetimes(
    filled: Filled, runs: int, seed: int, restored: Drawer | None = None
) -> Iterator[Array]:
    """In batches, so that memory does not grow with `runs`. `restored` draws a repaired block."""
    rng = np.random.default_rng(seed)
    batch = max(1, 1_000_000 // (len(filled.blocks) + max(b.count for b in filled.blocks)))
    for done in range(0, runs, batch):
        progress.report(f"{done:,} of {runs:,} lifetimes")
        yield drawn(filled, rng, min(batch, runs - done), restored)


def drawn(filled: Filled, rng: Generator, runs: int, restored: Drawer | None = None) -> Array:
    """When the whole first fails, in each run."""
    ends = [
        (restored if restored and block.is_restored else block_lives)(block, rng, runs)
        for block in filled.blocks
    ]
    return through_structure(filled.structure, ends)


def through_structure(structure: Structure, ends: Sequence[Array]) -> Array:
    """When the whole fails; or, given 1 for each block that is up and else 0, whether it is up."""
    if isinstance(structure, FaultTree):
        return structure.fold(
            ends.__getitem__, lambda gate, each: np.sort(each, axis=0)[gate.k - 1]
        )
    return _gate(structure, ends) if isinstance(structure, Gate) else _network(structure, ends)


def through_votes(block: Arrangement, ends: Array) -> Array:
    """The same for a block whose units all run, given as [unit, run]."""
    if not block.vote.demand:
        return np.sort(ends, axis=0)[-block.vote.required]
    sizes = np.array([group.capacity for group in block.groups for _ in range(group.count)])
    order = np.argsort(-ends, axis=0)
    enough = (np.cumsum(sizes[order], axis=0) >= block.vote.demand * (1 - ROUNDING)).argmax(axis=0)
    return np.take_along_axis(ends, order, axis=0)[enough, np.arange(ends.shape[1])]


def unit_lives(group: Group, rng: Generator, runs: int) -> Array:
    """Of one of its units. An assembly's contents are drawn one by one."""
    return drawn(group.inside, rng, runs) if group.inside else group.life.draw(rng, runs)


def with_share(group: Group, fraction: float, rng: Generator, runs: int) -> Array:
    """Lives with this fraction of a unit's hazard."""
    if fraction in (0, 1):
        return unit_lives(group, rng, runs) if fraction else np.full(runs, np.inf)
    return share(group.life, fraction).draw(rng, runs)


def _gate(gate: Gate | int, ends: Sequence[Array]) -> Array:
    if isinstance(gate, int):
        return ends[gate]
    return np.sort([_gate(member, ends) for member in gate.members], axis=0)[-gate.k]


def _network(network: Network, ends: Sequence[Array]) -> Array:
    """How long each block stays connected to IN, relaxed until nothing changes."""
    connected = {node: np.zeros(len(ends[0])) for node in network.successors()}
    connected[IN] += np.inf
    changed = True
    while changed:
        changed = False
        for source, target in network.edges:
            through = np.minimum(connected[source], np.inf if target < 0 else ends[target])
            changed |= bool((through > connected[target]).any())
            connected[target] = np.maximum(connected[target], through)
    return connected[OUT]


@quietly
def block_lives(block: Arrangement, rng: Generator, runs: int) -> Array:
    """When an unrepaired block fails, in each run."""
    if not block.groups:
        return np.zeros(runs)
    if block.effects:
        return _at_varying_speed(block, rng, runs, to_the_last=False)[0]
    lives, shocks, beta = [], [], block.common_cause or 0.0
    for group in block.groups:
        lives += [with_share(group, 1 - beta, rng, runs) for _ in range(group.count)]
        shocks += [with_share(group, beta, rng, runs)] * group.count
    ends = np.minimum(lives[: block.running], shocks[: block.running])
    if not (standby := block.standby):
        return through_votes(block, ends)
    in_service = np.vstack([ends, np.zeros((block.count - block.running, runs))])
    running, every = np.sort(ends, axis=0)[-block.vote.required :], np.arange(runs)
    jammed = np.zeros(runs, bool)
    switch = standby.switch.draw(rng, runs) if standby.switch else np.inf

    def shortfall() -> Array:
        return through_votes(block, in_service) if block.vote.demand else running.min(axis=0)

    for unit in range(block.running, block.count):
        own, shock, now = lives[unit], shocks[unit], shortfall()
        end = np.minimum(now + own - standby.dormancy * now, shock)
        called = (own > standby.dormancy * now) & (shock > now)  # a dead spare is passed over
        if standby.start_success < 1:
            called &= rng.random(runs) < standby.start_success
        jammed |= called & ((rng.random(runs) >= standby.life_success) | (switch <= now))
        in_service[unit] = np.where(called & ~jammed, end, now)
        running[running.argmin(axis=0), every] = in_service[unit]
    if not block.output or block.level == 1:
        return shortfall()
    return through_votes(
        replace(block, vote=Vote(1, block.level * block.output.demand)), in_service
    )


def failed_in_draws(block: Arrangement, time: float) -> list[float]:
    """An estimate of how many units of each group have failed by then, whatever the block does."""
    _, failures = _at_varying_speed(
        block, np.random.default_rng(0), _COUNTED_RUNS, to_the_last=True
    )
    each = iter((failures <= time).mean(axis=1).tolist())
    return [sum(islice(each, group.count)) for group in block.groups]


@quietly
def _at_varying_speed(
    block: Arrangement, rng: Generator, runs: int, to_the_last: bool
) -> tuple[Array, Array]:
    """When the block fails, and when each of its units does, as [unit, run].

    Each failure changes how fast the others age, so all the runs step from one failure to the next.
    Unless `to_the_last`, they stop once the block has failed in all of them.
    """
    beta, standby = block.common_cause or 0.0, block.standby or Standby(1.0)
    groups = range(len(block.groups))
    group_of = np.repeat(groups, [group.count for group in block.groups])
    left = np.array([with_share(block.groups[g], 1 - beta, rng, runs) for g in group_of])
    shocks = np.array([with_share(group, beta, rng, runs) for group in block.groups])[group_of]
    switch = standby.switch.draw(rng, runs) if standby.switch else np.inf
    running = np.repeat(np.arange(block.count)[:, None] < block.running, runs, axis=1)
    waiting, failures = ~running, np.full(left.shape, np.inf)
    now, ends, jammed = np.zeros(runs), np.full(runs, np.inf), np.zeros(runs, bool)
    sizes = np.array([block.groups[g].capacity if block.output else 1.0 for g in group_of])
    demand = block.output.demand if block.output else block.vote.required

    for _ in range(block.count):
        speed = _speeds(block, np.array([running[group_of == g].sum(axis=0) for g in groups]))
        paces = np.where(running, speed, waiting * standby.dormancy)
        own = np.where(left > 0, now + left / paces, now)
        due = np.where(running | waiting, np.minimum(own, shocks), np.inf)
        after = due.min(axis=0)
        left -= paces * np.where(after < np.inf, after - now, 0)
        now, fails = after, (due == after) & (after < np.inf)
        failures, running, waiting = (
            np.where(fails, now, failures),
            running & ~fails,
            waiting & ~fails,
        )
        for unit in range(block.running, block.count):
            called = waiting[unit] & ~jammed & ~meets(sizes @ running, demand)
            starts = called & (rng.random(runs) < standby.start_success)
            jammed |= starts & ((rng.random(runs) >= standby.life_success) | (switch <= now))
            failures[unit, called & ~starts] = now[called & ~starts]
            running[unit] |= starts & ~jammed
            waiting[unit] &= ~called | (starts & jammed)
        is_down = ~meets(sizes @ running, block.level * demand)
        ends = np.where(is_down, np.minimum(ends, now), ends)
        if not to_the_last and is_down.all():
            break
    return ends, failures


def _speeds(block: Arrangement, running: Array) -> Array:
    """In each run, given how many of each group run there, as [group, run]."""
    shape = [group.count + 1 for group in block.groups]
    codes = np.ravel_multi_index(tuple(running), shape)
    distinct = np.unique(codes)
    each = np.transpose(np.unravel_index(distinct, shape)).tolist()
    return np.array([block.speed(counts) for counts in each])[distinct.searchsorted(codes)]
