"""Lifetimes drawn event by event: a second opinion on the quadrature.

It reads the lives' parameters and the structure as written. It uses none of their
distribution functions, no convolution and no decision diagram.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.random import Generator

from optirel.model.blocks.arrangement import Arrangement
from optirel.model.lives import closed_forms as lives
from optirel.model.lives.hazard import HazardLife
from optirel.model.lives.life import Array, Life, quietly
from optirel.model.structure.gates import IN, OUT, Gate, Network, Structure
from optirel.model.system import System


@quietly
def lifetimes(structure: Structure, blocks: Sequence[Arrangement], runs: int, seed: int) -> Array:
    rng = np.random.default_rng(seed)
    batch = max(1, 4_000_000 // (len(blocks) + max(len(block.units) for block in blocks)))
    drawn = []
    for done in range(0, runs, batch):
        ends = [_block(block, rng, min(batch, runs - done)) for block in blocks]
        drawn.append(
            _gate(structure, ends) if isinstance(structure, Gate) else _network(structure, ends)
        )
    return np.concatenate(drawn)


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


def _block(block: Arrangement, rng: Generator, runs: int) -> Array:
    units = np.array([_draw(life, rng, runs) for life in block.units])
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


def _draw(life: Life, rng: Generator, runs: int) -> Array:
    match life:
        case lives.Fixed(reliability):
            return np.where(rng.random(runs) < reliability, np.inf, 0.0)
        case lives.Weibull(scale, shape):
            return scale * rng.weibull(shape, runs)
        case lives.Gamma(scale, shape):
            return rng.gamma(shape, scale, runs)
        case lives.Lognormal(median, sigma):
            return median * rng.lognormal(0, sigma, runs)
        case lives.Normal(mean, std):
            return np.maximum(rng.normal(mean, std, runs), 0)
        case lives.Uniform(scale):
            return rng.uniform(0, scale, runs)
        case lives.Lomax(scale, shape):
            return scale * rng.pareto(shape, runs)
        case lives.Loglogistic(scale, shape):
            return scale * np.exp(rng.logistic(0, 1 / shape, runs))
        case lives.Delayed(base, location):
            return location + _draw(base, rng, runs)
        case System(_, modes):
            return np.min([_draw(mode, rng, runs) for mode in modes], axis=0)
        case HazardLife():
            return np.interp(rng.exponential(size=runs), *_wear(life), right=np.inf)
    raise TypeError(f"not a part's life: {life!r}")


@lru_cache(maxsize=8)
def _wear(life: HazardLife) -> tuple[Array, Array]:
    """The hazard summed in small steps, up to where nothing survives, and those times."""
    t = np.geomspace(1e-120, 1e120, 1_000_000)
    wear = np.cumsum(life.hazard(np.sqrt(t[1:]) * np.sqrt(t[:-1])) * np.diff(t))
    last = int((wear < 200).sum()) + 1
    return np.nan_to_num(wear[:last], nan=200.0), t[1:][:last]
