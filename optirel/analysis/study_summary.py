"""What a study was taken to mean, for its author to check."""

from collections.abc import Mapping, Sequence

from optirel.analysis.describe import finished, header
from optirel.analysis.evaluate.run import part_summary
from optirel.optimize.continuous.polish import Coordinates
from optirel.optimize.solve import Sweeper
from optirel.result_types.check import CheckResult
from optirel.study.checking import Checked


def understood(checked: Checked) -> CheckResult:
    """Parts with variables are shown at the middle of their ranges."""
    problem = checked.problem
    coordinates = Coordinates(problem.variables)
    values = coordinates.values(coordinates.at(0.5))
    parts = {part.name: part for block in problem.blocks for part in block.parts}
    answer: CheckResult = {
        **header(checked),
        "kind": "check",
        "solver": Sweeper(problem).used if problem.has_choices else None,
        "point_count": len(problem.goals),
        "budget": _settings([goal.budget for goal in problem.goals]),
        "require": _settings([goal.require for goal in problem.goals]),
        "variables": {
            v.name: {"min": v.low, "max": v.high, "shown_at": values[v.name]}
            for v in problem.variables
        },
        "parts": {
            name: {
                **part_summary(part.life.build(values)),
                "uses": dict(zip(problem.resources, part.prices.of(1, values))),
            }
            for name, part in parts.items()
        },
        "blocks": {
            block.name: {
                "parts": [part.name for part in block.parts],
                "mixing": block.mixing,
                "units": {
                    "min": block.sizes[0],
                    "max": None if block.open_ended else block.sizes[-1],
                },
                "redundancy": list(block.modes),
            }
            for block in problem.blocks
        },
    }
    return finished(answer)


def _settings(points: Sequence[Mapping[str, float]]) -> dict[str, list[float]]:
    return {name: sorted({point[name] for point in points}) for name in points[0]}
