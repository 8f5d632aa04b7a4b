"""Lifetimes drawn event by event: a second opinion on the quadrature.

It takes each life's own sampler, and the structure as written. It uses no
distribution function, no convolution and no decision diagram.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator

from optirel.arrays import Array, quietly
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.structure.gates import IN, OUT, Gate, Network, Structure


def lifetimes(
    structure: Structure, blocks: Sequence[Arrangement], runs: int, seed: int
) -> Iterator[Array]:
    """In batches, so that memory does not grow with `runs`."""
    rng = np.random.default_rng(seed)
    batch = max(1, 1_000_000 // (len(blocks) + max(len(block.units) for block in blocks)))
    for done in range(0, runs, batch):
        ends = [_block(block, rng, min(batch, runs - done)) for block in blocks]
        yield _gate(structure, ends) if isinstance(structure, Gate) else _network(structure, ends)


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
def _block(block: Arrangement, rng: Generator, runs: int) -> Array:
    units = np.array([life.draw(rng, runs) for life in block.units])
    if not block.waits:
        return np.sort(units, axis=0)[-block.required]
    running, every = units[: block.required], np.arange(runs)
    jammed = np.full(runs, np.inf)
    for life in units[block.required :]:
        position, now = running.argmin(axis=0), running.min(axis=0)
        left = life - block.dormancy * now
        called = left > 0  # a spare found dead is passed over
        jammed = np.where(
            called & (rng.random(runs) >= block.success), np.minimum(jammed, now), jammed
        )
        running[position, every] = np.where(called, now + left, now)
    return np.minimum(running.min(axis=0), jammed)
