"""How poor a start, and how slow a switch, a design's cold spares can bear and still win."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from optirel.algebra.formula import Formula
from optirel.base.prose import digits, joined, percent
from optirel.model.blocks.arrangement import Curve
from optirel.result_types.spares import BreakEven
from optirel.result_types.terms import Terms
from optirel.space.assessment import Assessment, assess
from optirel.space.axes import Mode
from optirel.space.blocks import Block
from optirel.space.problem import Design, Goal, Problem
from optirel.tables.units import is_time, time_factor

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
        def change(mode: Mode) -> Mode:
            stated = float(mode.start_success(cold.values))
            return replace(mode, start_success=Formula(min(stated, 1 - chance)))

        return wins(change)

    def with_pause(pause: float) -> bool:
        return wins(lambda mode: replace(mode, pause=max(mode.pause, pause)))

    failed_starts = _edge(with_failed_starts, _LEAST_CHANCE, 1.0)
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


def _short_time(terms: Terms, time: float) -> str:
    """In seconds or minutes, where the study's own unit would read badly."""
    for unit in ("s", "min") if is_time(terms.time_unit) else ():
        if (amount := time / (time_factor(unit, terms.time_unit) or 1)) < 120:
            return f"{digits(amount, 3)} {unit}"
    return terms.time(time, 3)


def in_words(terms: Terms, found: BreakEven) -> str:
    """The sentence, with a space before it; or nothing."""
    limits, many = [], len(found["blocks"]) > 1
    if (start := found["start_success"]) is not None:
        limits.append(f"if its spares start under {percent(start)} of the time")
    if (pause := found["pause"]) is not None:
        by = f" by over {_short_time(terms, pause)}" if pause else " at all"
        limits.append(f"if a switch-over outlasts the ride-through{by}")
    if (price := found["switch_price"]) is not None:
        amount = f"{digits(price)} {terms.unit('cost')}".strip()
        limits.append(
            f"if its {'switches together cost' if many else 'switch costs'} {amount} more"
        )
    listed = "; or ".join(limits)
    return f" Cold stops winning in {joined(found['blocks'], 4)} {listed}." if limits else ""


def bound_sentence(names: Sequence[str]) -> str:
    return (
        f" Cold has a free, perfect, instant switch in {joined([*names], 4)}, so it is a bound and "
        "not a recommendation: state each mode's `start_success` and `switch`."
    )
