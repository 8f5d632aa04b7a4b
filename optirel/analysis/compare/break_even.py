"""How poor a start, and how slow a switch, a design's cold spares can bear and still win."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from optirel.algebra.formula import Formula
from optirel.model.blocks.method import Curve
from optirel.result_types.spares import BreakEven
from optirel.space.assessment import Assessment, assess
from optirel.space.axes import Mode
from optirel.space.blocks import Block
from optirel.space.problem import Design, Goal, Problem

_HALVINGS = 20  # of a range of logarithms, which leaves four digits
_LEAST_CHANCE = 1e-12  # of a failed start
_PAUSES = (1e-12, 1e6)  # in units of time


def _edge(wins: Callable[[float], bool], low: float, high: float) -> float | None:
    """The harm at which cold stops winning: 0 if the least does it, None if the most does not."""
    if not wins(low):
        return 0.0
    if wins(high):
        return None
    for _ in range(_HALVINGS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if wins(middle) else (low, middle)
    return math.sqrt(low * high)


def break_even(
    problem: Problem,
    goal: Goal,
    cold: Design,
    warm: Assessment | None,
    names: Sequence[str],
    price: float | None,
) -> BreakEven:
    """`cold` is held as it is. It wins while it meets the goal, and beats any `warm`."""

    def wins(change: Callable[[Mode], Mode]) -> bool:
        def changed(block: Block) -> Block:
            every = tuple(change(m) if m.name == "cold" else m for m in block.modes.every)
            modes = replace(block.modes, every=every)
            return replace(block, modes=modes) if block.name in names else block

        found = assess(problem.with_each_block(changed), cold)
        return found.meets(goal) and (not warm or found.rank[0] > warm.rank[0])

    def with_failed_starts(chance: float) -> bool:
        return wins(lambda mode: replace(mode, start_success=Formula(1 - chance)))

    def with_pause(pause: float) -> bool:
        return wins(lambda mode: replace(mode, pause=pause))

    failed_starts = _edge(with_failed_starts, _LEAST_CHANCE, 1 - _LEAST_CHANCE)
    if problem.asks_for(Curve.UPTIME):
        pause = _edge(with_pause, *_PAUSES)
    else:  # for a life, any pause is as bad as another
        pause = None if with_pause(1.0) else 0.0
    return {
        "blocks": [*names],
        "start_success": None if failed_starts is None else 1 - failed_starts,
        "pause": pause,
        "switch_price": price,
    }
