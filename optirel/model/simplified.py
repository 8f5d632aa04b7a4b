"""The simplified formulas of IEC 61508-6, annex B, for a k-out-of-n block of like devices.

They stand beside our figures in a verification, and are never used in their place.
"""

import math
from typing import NamedTuple

from optirel.model.blocks.arrangement import Arrangement

# Annex D: what to multiply the β of a 1oo2 by, for each (required, units).
VOTE_FACTORS = {(1, 2): 1.0, (1, 3): 0.5, (1, 4): 0.3, (1, 5): 0.2, (2, 3): 1.5, (2, 4): 0.6}
VOTE_FACTORS |= {(2, 5): 0.4, (3, 4): 1.75, (3, 5): 0.8, (4, 5): 2.0}
MOST_VOTERS = 5


def vote_factor(block: Arrangement) -> float:
    """0 where all units are required. Past the table it is 1."""
    vote = block.vote.required, block.count
    return VOTE_FACTORS.get(vote, float(block.has_spare))


class Simplified(NamedTuple):
    pfd: float
    frequency: float  # of dangerous failures, per unit of time


def simplified(block: Arrangement) -> Simplified | None:
    """None for a block that the standard has no formula for. It gives staggering no credit."""
    if len(block.groups) != 1 or block.is_interactive or not block.tests:
        return None
    (group,), layers = block.groups, block.tests.layers
    hidden = 0.0 if group.life.timeless else group.life.constant_rate
    if group.inside or hidden is None or group.life.dead_at_start:
        return None
    detected, mttr = group.detected_rate, group.revealed.mttr if group.revealed else 0.0

    def out(order: int) -> float:
        """λ_D times the equivalent mean down time: t_CE for an order of 1, and t_GE for 2."""
        waits = sum(share * (interval / (order + 1) + group.mrt) for share, interval in layers)
        return hidden * waits + detected * mttr

    count, failing = block.count, block.count - block.vote.required + 1
    if failing == 1 or not hidden + detected:
        return Simplified(count * out(1), count * hidden)
    beta, beta_detected = block.common_cause or 0.0, block.detected_cause or 0.0
    own = ((1 - beta) * hidden + (1 - beta_detected) * detected) / (hidden + detected)
    all_but_one = math.perm(count, failing) * math.prod(own * out(i) for i in range(1, failing))
    shocks = beta * (out(1) - detected * mttr) + beta_detected * detected * mttr
    return Simplified(
        all_but_one * own * out(failing) + shocks, (all_but_one * (1 - beta) + beta) * hidden
    )
