"""Why one mode beats another: a block's loss, split into units, starts, switch and pause."""

from collections.abc import Mapping
from contextlib import suppress

from optirel.analysis.evaluate.run import importance_time
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.method import Curve
from optirel.model.first_failure import curve_of
from optirel.model.measures.availability import availability
from optirel.result_types.spares import Split, Weighed
from optirel.space.problem import Design, Problem


def _split(block: Arrangement, time: float | None) -> Split:
    """Each cause is let in after the one before, so the four add up to the whole."""

    def lost(one: Arrangement) -> float:
        if time is None:
            return availability(one.uptime)[1]
        return float(one.life.survival_at(time).failed[0])

    switched = block.with_standby(pause=0.0)
    started = switched.with_standby(success=1.0, switch=None)
    units, starts, switch, whole = map(
        lost, (started.with_standby(start_success=1.0), started, switched, block)
    )
    return {
        "units": units,
        "starts": starts - units,
        "switch": switch - starts,
        "pause": whole - switch,
    }


def splits(
    problem: Problem, design: Design, each: Mapping[str, Mapping[str, Arrangement]]
) -> Weighed:
    """`each` holds some of the design's blocks, in each of their modes."""
    curve, time, blocks = problem.measure(problem.measures[0]).curve, None, {}
    if curve is Curve.LIFE and each:
        time = importance_time(problem, curve_of(problem.filled(design), curve))
    for name, modes in each.items():
        with suppress(CannotCompute):
            blocks[name] = {mode: _split(block, time) for mode, block in modes.items()}
    estimated = any(one.is_estimated(curve) for name in blocks for one in each[name].values())
    return {"split": {"time": time, "blocks": blocks, "estimated": estimated}} if blocks else {}
