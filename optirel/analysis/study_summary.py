"""What a study was taken to mean, for its author to check."""

from collections.abc import Mapping, Sequence
from typing import Any

from optirel.analysis.describe import finished, header
from optirel.analysis.evaluate.parts import part_summary
from optirel.optimize.continuous.polish import Coordinates
from optirel.optimize.solve import Sweeper
from optirel.result_types.check import BlockOffer, CheckResult
from optirel.space.blocks import Block
from optirel.space.problem import Variable
from optirel.study.checking import Checked


def understood(checked: Checked) -> CheckResult:
    """Parts with variables are shown at the middle of their ranges."""
    problem = checked.problem
    variables = [*{v.name: v for one in checked.problems for v in one.variables}.values()]
    coordinates = Coordinates(variables)
    values = coordinates.values(coordinates.at(0.5))
    lists = {name: each for one in checked.problems for name, each in one.listed.items()}
    values |= {name: each[len(each) // 2] for name, each in lists.items()}
    variables += [Variable(name, each[0], each[-1]) for name, each in lists.items()]
    parts = {name: part for one in checked.problems for name, part in one.parts.items()}
    owners = {block.name: name for name, part in parts.items() for block in part.contents}
    answer: CheckResult = {
        **header(checked),
        "kind": "check",
        "solver": Sweeper(problem).used if checked.has_choices else None,
        "point_count": len(problem.goals),
        "budget": _settings([goal.budget for goal in problem.goals]),
        "require": _settings([goal.require for goal in problem.goals]),
        "variables": {
            v.name: {"min": v.low, "max": v.high, "shown_at": values[v.name]} for v in variables
        },
        "parts": {
            name: {
                **part_summary(part.group(values).life),
                "uses": dict(zip(problem.resources, part.prices.of(1, values))),
            }
            for name, part in parts.items()
        },
        "blocks": {
            block.name: _offer(block, owners.get(block.name))
            for one in checked.problems
            for block in one.every_block
        },
    }
    for name, each in lists.items():
        answer["variables"][name]["values"] = list(each)
    return finished(answer)


def _offer(block: Block, owner: str | None) -> BlockOffer:
    counts = block.counts
    most = None if counts.open_ended else counts.sizes[-1]
    offer: Any = {
        "parts": [part.name for part in block.parts],
        "mixing": counts.mixing,
        "units": {
            "min": 0 if counts.optional else counts.sizes[0],
            "max": 0 if block.pinned else most,
        },
    }
    for axis in block.axes:
        offer |= axis.summary
    if len(counts.mixes) == 1:
        offer["mix"] = list(counts.mixes[0])
    if owner:
        offer["within"] = owner
    return offer


def _settings(points: Sequence[Mapping[str, float]]) -> dict[str, list[float]]:
    return {name: sorted({point[name] for point in points}) for name in points[0]}
