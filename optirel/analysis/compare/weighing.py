"""For a comparison of frontiers: why a mode wins at the recommended point, and how far."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from optirel.analysis.compare.break_even import break_even
from optirel.analysis.compare.offers import is_bound
from optirel.analysis.compare.split import splits
from optirel.analysis.describe import design_from
from optirel.base.prose import number
from optirel.cost.lifetime import TOTAL_COST
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.optimize.solve import solve_one
from optirel.result_types.kinds import recommended_point
from optirel.result_types.spares import Weighed
from optirel.result_types.sweep import FrontiersResult, Point, design_of
from optirel.space.assessment import Assessment, assess
from optirel.space.blocks import Block
from optirel.space.problem import Design, Goal, Problem
from optirel.study.checking import Checked

_SECONDS = 10.0  # to find the cheapest cold design that still wins
_SPLIT_BLOCKS = 12
_BETTER = 1e-7  # the share by which it must win


def weighed(result: FrontiersResult, each: Mapping[str, Checked], free: Sequence[Block]) -> Weighed:
    """`each` holds the studies of the three frontiers, and `free` the blocks in question."""
    found: Weighed = {"cold_is_a_bound": [block.name for block in free if is_bound(block)]}
    if not result["recommended"] or result["stopped"]:
        return found
    with suppress(CannotCompute, OutOfTime):
        found |= _splits(result, each["free"], {block.name for block in free})
    wins = [i for i, mode in enumerate(result["better"]) if mode == "cold"]
    if wins and not each["free"].problem.decides_on_mean:
        recommended = result["recommended"]["point"]
        index = min(wins, key=lambda i: abs(i - recommended))
        with suppress(CannotCompute, OutOfTime):
            found |= _break_even(result, each, index, free)
    return found


def _held(checked: Checked, point: Point) -> tuple[Problem, Design]:
    problem = checked.choosing(design_of(point).get("option")).problem
    return problem, design_from(problem, design_of(point))


def _splits(result: FrontiersResult, checked: Checked, names: set[str]) -> Weighed:
    """The recommended design's units, in each mode on offer."""
    point = recommended_point(result)
    assert point
    problem, design = _held(checked, point)
    each: dict[str, dict[str, Arrangement]] = {}
    for block, choice, _ in problem.placed(design):
        if block.name in names and block.has_spare(choice) and len(each) < _SPLIT_BLOCKS:
            each[block.name] = {
                mode: block.arrangement(choice._replace(mode=mode), design.values)
                for mode in block.modes.offered
            }
    return splits(problem, design, each)


def _break_even(
    result: FrontiersResult, each: Mapping[str, Checked], index: int, free: Sequence[Block]
) -> Weighed:
    """Of the best cold design at this point, in the blocks that do not state their modes."""
    warm, cold = (result["frontiers"][mode][index] for mode in ("warm", "cold"))
    problem, design = _held(each["cold"], cold)
    unstated = {block.name for block in free if not block.modes.each_stated}
    names = [
        block.name
        for block, choice, _ in problem.placed(design)
        if block.name in unstated and block.has_spare(choice)
    ]
    if not names or "method" in warm or "method" in cold:
        return {}
    goal, rival = Goal(cold["budget"], cold["require"]), None
    if warm["design"]:
        rival = assess(*_held(each["warm"], warm))
    price = _price(problem, goal, assess(problem, design), rival)
    found = break_even(problem, goal, design, rival, [*dict.fromkeys(names)], price)
    return {"break_even": {**found, "point": index}}


def _price(problem: Problem, goal: Goal, cold: Assessment, warm: Assessment | None) -> float | None:
    """What could be added to the cost of cold designs, before none of them wins."""
    if warm and problem.minimising and problem.objective in ("cost", TOTAL_COST):
        room = goal.budget.get("cost", float("inf")) - cold.used["cost"]
        return min(warm.value - cold.value, room)
    if problem.minimising or "cost" not in goal.budget:
        return None
    require = dict(goal.require)
    if warm:
        lost = warm.complement(problem.objective)
        target = warm.value * (1 + _BETTER) if lost is None else 1 - lost * (1 - _BETTER)
        require[problem.objective] = max(target, require.get(problem.objective, 0))
    related = Goal(goal.budget, require)
    cheapest = replace(problem, objective="cost", minimising=True, goals=(related,))
    solution = solve_one(cheapest, related, Deadline(_SECONDS, 1))
    if solution.status != "optimal" or not solution.best:
        return None
    return max(goal.budget["cost"] - number(solution.best.value), 0.0)
