"""How much each block matters. docs/mathematics.md defines the measures."""

import numpy as np

from optirel.base.arrays import Array, quietly
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.survival import Survival
from optirel.model.system import System


def structural(diagram: DecisionDiagram) -> Array:
    """The share of the other blocks' states in which a block decides the system's."""
    half = np.full((diagram.count, 1), 0.5)
    return diagram.birnbaum(Survival(half, half))[1][:, 0]


@quietly
def birnbaum_and_criticality(system: System, times: Array, weights: Array) -> tuple[Array, Array]:
    """Averaged over the times."""
    blocks = system.blocks(times)
    whole, birnbaum = system.diagram.birnbaum(blocks)
    return birnbaum @ weights, (birnbaum * blocks.failed) @ weights / (whole.failed @ weights)


def joint(system: System, first: int, second: int, time: float) -> float:
    """∂²R/∂R₁∂R₂: positive if the blocks need each other, negative if they back each other up."""
    blocks = system.blocks(np.array([time, time]))
    blocks.works[first], blocks.failed[first] = (1, 0), (0, 1)
    with_it, without = system.diagram.birnbaum(blocks)[1][second]
    return float(with_it - without)
