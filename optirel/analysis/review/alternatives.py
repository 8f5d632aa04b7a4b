"""The same units with their spares warm or cold, or with a common cause among them."""

from contextlib import suppress

from optirel.analysis.compare.offers import offer
from optirel.analysis.compare.spares import with_filling
from optirel.analysis.review import sensitivity
from optirel.analysis.review.optional import Optional
from optirel.errors import CannotCompute
from optirel.model.measures import Throughput
from optirel.result_types.review import ModeValue, Review
from optirel.result_types.spares import SPARE_MODES
from optirel.space.assessment import assess, is_estimate
from optirel.space.problem import Design, Problem

_BETAS = (0.02, 0.1)


def value_of(problem: Problem, design: Design) -> ModeValue:
    one = assess(problem, design)
    found: ModeValue = {
        "value": one.value,
        "unreliability": one.unreliability,
        "unavailability": one.unavailability,
        "lost_output": one.complement(Throughput.name),
        "used": dict(one.used),
    }
    return {**found, "method": "simulation"} if is_estimate(problem, design) else found


def _what_if(problem: Problem, design: Design, is_exact: bool) -> ModeValue:
    """Blocks that share are slow to simulate, so that is not begun beside exact figures."""
    if is_exact and problem.is_coupled and is_estimate(problem, design):
        raise CannotCompute("it would take a simulation.")
    return value_of(problem, design)


def modes_and_independence(problem: Problem, design: Design, part: Optional) -> Review:
    found, is_exact = Review(), not is_estimate(problem, design)
    with part("warm against cold"):
        found["modes"] = _modes(problem, design, is_exact)
    with part("a common cause"):
        found |= _independence(problem, design, is_exact)
    return found


def _modes(problem: Problem, design: Design, is_exact: bool) -> dict[str, ModeValue] | None:
    """The same units, with the spares warm and with them cold, where each is on offer."""
    designs = {"As designed": design}
    for mode in SPARE_MODES:
        changed = design
        for block, own, _ in reversed([*problem.placed(design)]):
            offered = offer(problem, block)
            if block.has_spare(own) and offered.has_both:
                now = next(c for b, c, _ in problem.placed(changed) if b is block)
                new = now._replace(mode=offered.sides[mode][0])
                changed = with_filling(problem, changed, block.name, new)
        designs[f"All {mode}"] = changed
    if designs["All warm"] == designs["All cold"]:
        return None
    return {label: _what_if(problem, one, is_exact) for label, one in designs.items()}


def _independence(problem: Problem, design: Design, is_exact: bool) -> Review:
    """What a common cause would do where like units back each other up, and none is stated."""
    names = [
        block.name
        for block, own, _ in problem.placed(design)
        if not block.common_cause and max(own.counts) > 1 and block.has_spare(own)
    ]
    with suppress(CannotCompute):
        if names := [*dict.fromkeys(names)]:
            changed = {
                f"{beta:g}": sensitivity.with_common_cause(problem, names, beta) for beta in _BETAS
            }
            return {
                "independent_blocks": names,
                "independence": {k: _what_if(p, design, is_exact) for k, p in changed.items()},
            }
    return {"independent_blocks": names}
