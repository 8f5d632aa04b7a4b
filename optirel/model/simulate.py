"""Lifetimes drawn event by event: a second opinion on the quadrature.

It takes each life's own sampler, and the structure as written. It uses no convolution and no
decision diagram, and a distribution function only to split some hazards for a common cause.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np
from numpy.random import Generator

from optirel.base.arrays import Array, quietly
from optirel.model.blocks.arrangement import Arrangement, Filled, Kind
from optirel.model.blocks.common_cause import share
from optirel.model.lives.life import Life
from optirel.model.structure.gates import IN, OUT, Gate, Network, Structure

Drawer: TypeAlias = Callable[[Arrangement, Generator, int], Array]


def lifetimes(
    filled: Filled, runs: int, seed: int, restored: Drawer | None = None
) -> Iterator[Array]:
    """In batches, so that memory does not grow with `runs`. `restored` draws a repaired block."""
    rng = np.random.default_rng(seed)
    batch = max(1, 1_000_000 // (len(filled.blocks) + max(b.count for b in filled.blocks)))
    for done in range(0, runs, batch):
        yield drawn(filled, rng, min(batch, runs - done), restored)


def drawn(filled: Filled, rng: Generator, runs: int, restored: Drawer | None = None) -> Array:
    ends = [
        (restored if restored and block.is_restored else block_lives)(block, rng, runs)
        for block in filled.blocks
    ]
    return through_structure(filled.structure, ends)


def through_structure(structure: Structure, ends: Sequence[Array]) -> Array:
    """When the whole fails; or, given 1 for each block that is up and else 0, whether it is up."""
    return _gate(structure, ends) if isinstance(structure, Gate) else _network(structure, ends)


def through_votes(block: Arrangement, ends: Array) -> Array:
    """The same for a block whose units all run, given as [unit, run]."""
    if not block.demand:
        return np.sort(ends, axis=0)[-block.required]
    sizes = np.repeat([part.capacity for part in block.parts], [n for _, n in block.groups])
    order = np.argsort(-ends, axis=0)
    enough = (np.cumsum(sizes[order], axis=0) >= block.demand * (1 - 1e-9)).argmax(axis=0)
    return np.take_along_axis(ends, order, axis=0)[enough, np.arange(ends.shape[1])]


def unit_lives(life: Life, part: Kind, rng: Generator, runs: int) -> Array:
    return drawn(part.inside, rng, runs) if part.inside else life.draw(rng, runs)


def _with_share(life: Life, part: Kind, fraction: float, rng: Generator, runs: int) -> Array:
    if fraction in (0, 1):
        return unit_lives(life, part, rng, runs) if fraction else np.full(runs, np.inf)
    return share(life, fraction).draw(rng, runs)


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
    if not block.groups:
        return np.zeros(runs)
    lives, shocks = [], []
    for (life, count), part in zip(block.groups, block.parts):
        beta = block.shock * block.has_shocks
        lives += [_with_share(life, part, 1 - beta, rng, runs) for _ in range(count)]
        shocks += [_with_share(life, part, beta, rng, runs)] * count
    ends = np.minimum(lives[: block.running], shocks[: block.running])
    if not block.waits:
        return through_votes(block, ends)
    running, every = np.sort(ends, axis=0)[-block.required :], np.arange(runs)
    jammed = np.full(runs, np.inf)
    switch = block.switch.draw(rng, runs) if block.switch else jammed
    for own, shock in zip(lives[block.running :], shocks[block.running :]):
        position, now = running.argmin(axis=0), running.min(axis=0)
        end = np.minimum(now + own - block.dormancy * now, shock)
        called = (own > block.dormancy * now) & (shock > now)  # a spare found dead is passed over
        fails = (rng.random(runs) >= block.success) | (switch <= now)
        jammed = np.where(called & fails, np.minimum(jammed, now), jammed)
        running[position, every] = np.where(called, end, now)
    return np.minimum(running.min(axis=0), jammed)
