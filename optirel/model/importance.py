"""How much each block matters. docs/mathematics.md defines the measures."""

import numpy as np

from optirel.arrays import Array, quietly
from optirel.errors import CannotCompute
from optirel.model.measures import breaks_of
from optirel.model.quadrature import panels
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.survival import LOG_RANGE, Survival
from optirel.model.system import System


def structural(diagram: DecisionDiagram) -> Array:
    """The share of the other blocks' states in which a block decides the system's."""
    half = np.full((len(diagram.levels), 1), 0.5)
    return diagram.birnbaum(Survival(half, half))[1][:, 0]


@quietly
def birnbaum_and_criticality(system: System, time: float) -> tuple[Array, Array]:
    blocks = system.blocks(np.array([time]))
    whole, birnbaum = system.diagram.birnbaum(blocks)
    return birnbaum[:, 0], (birnbaum * blocks.failed / whole.failed)[:, 0]


def joint(system: System, first: int, second: int, time: float) -> float:
    """∂²R/∂R₁∂R₂: positive if the blocks need each other, negative if they back each other up."""
    blocks = system.blocks(np.array([time, time]))
    blocks.works[first], blocks.failed[first] = (1, 0), (0, 1)
    with_it, without = system.diagram.birnbaum(blocks)[1][second]
    return float(with_it - without)


@quietly
def causes(system: System) -> Array:
    """The probability that each block's failure is the one that fails the system.

    This is Barlow and Proschan's ∫ birnbaum dQ_block, given that the system fails at all.
    """
    ever = float(system.survival(np.exp([LOG_RANGE])).failed[0])
    if ever == 0:
        return np.full(len(system.lives), np.nan)
    shares = _at_the_start(system)
    if not system.timeless:
        shares += _later(system, tolerance=2e-12 * ever)
    return shares / shares.sum()


def _at_the_start(system: System) -> Array:
    """Blocks that are dead from the start are taken to have failed in a random order."""
    dead = system.blocks(np.zeros(1)).failed
    if not dead.any():
        return np.zeros(len(dead))
    edges = np.concatenate([[0], 2.0 ** np.arange(-12, -1), np.linspace(0.5, 1, 5)])
    along = panels.nodes(edges[:-1], edges[1:]).ravel()
    birnbaum = system.diagram.birnbaum(Survival(1 - dead * along, dead * along))[1]
    return dead[:, 0] * (birnbaum @ np.outer(np.diff(edges), panels.WEIGHTS).ravel())


def _later(system: System, tolerance: float) -> Array:
    def on_panels(low: Array, high: Array) -> Array:
        # Each panel's exact mass times a mean importance: an infinite density then does no harm.
        t = np.exp(panels.nodes(low, high))
        birnbaum = system.diagram.birnbaum(system.blocks(t.ravel()))[1].reshape(-1, *t.shape)
        density = system.each(lambda life: life.density(t.ravel())).reshape(birnbaum.shape)
        weight = (np.nan_to_num(density * t, posinf=1e200) + 1e-290) * panels.WEIGHTS
        before, after = system.blocks(np.exp(low)), system.blocks(np.exp(high))
        mass = np.where(
            after.failed < 0.5, after.failed - before.failed, before.works - after.works
        )
        return mass * (weight * birnbaum).sum(axis=-1) / weight.sum(axis=-1)

    levels = system.cumulative(np.zeros(1)) + np.array([1e-14, 1e-8, 1e-4, 0.01, 0.2, 1, 4, 12, 32])
    marks = np.log(np.concatenate([system.time_at(levels), breaks_of(system)]))
    edges = np.unique(np.clip([*marks, -LOG_RANGE, 0, LOG_RANGE], -LOG_RANGE, LOG_RANGE))
    low, high = edges[:-1], edges[1:]
    whole, total = on_panels(low, high), np.zeros(len(system.lives))
    for _ in range(70):
        middle = (low + high) / 2
        left, right = on_panels(low, middle), on_panels(middle, high)
        failing = system.survival(np.exp(high)).failed - system.survival(np.exp(low)).failed
        error = np.abs(left + right - whole).sum(axis=0)
        error += np.abs((left + right).sum(axis=0) - failing) * 1e-2
        done = (error <= tolerance * (50 if system.outline.tabulated else 1)) | (high - low < 1e-14)
        total += (left + right)[:, done].sum(axis=1)
        if done.all():
            return np.maximum(total, 0)
        whole = np.hstack([left[:, ~done], right[:, ~done]])
        low, high = np.r_[low[~done], middle[~done]], np.r_[middle[~done], high[~done]]
        if len(low) > 5000:
            break
    raise CannotCompute("the causes of failure do not converge. Look for extreme parameters.")
