"""Each design that wins somewhere, followed along the one path that is varied."""

from optirel.analysis.describe import rechecked
from optirel.analysis.what_if import variations
from optirel.analysis.what_if.turning import carried
from optirel.errors import OptirelError
from optirel.result_types.kinds import is_frontiers
from optirel.result_types.review import DesignLine, Lines
from optirel.result_types.sweep import AnySweep
from optirel.result_types.terms import is_chance

_MOST_LINES = 6
_STEPS = 32


def design_lines(result: AnySweep) -> Lines | None:
    """None where the designs have continuous variables, which move along the path too."""
    index = result["recommended"]["point"] if result["recommended"] else 0
    turns = [one for one in result.get("turning_points", ()) if one["point"] == index]
    if not turns or len(turns) >= _MOST_LINES or is_frontiers(result):
        return None
    checked, name = rechecked(result["study"]), result["objective"]["name"]
    if any(problem.variables for problem in checked.problems):
        return None
    lines: list[DesignLine] = []
    for design in filter(None, [turns[0]["from"], *(turn["to"] for turn in turns)]):
        if design not in (line["design"] for line in lines):
            lines.append({"design": design, "values": []})
    places = sorted(
        {*variations.probes(checked.varied[0], _STEPS), *(turn["at"] for turn in turns)}
    )
    try:
        for x in places:
            problems = variations.variation(checked, [x]).problems
            for line in lines:
                found = carried(problems, line["design"], index)
                lost = found.complement(name) if found and is_chance(name) else None
                line["values"].append(found.value if found and lost is None else lost)
    except OptirelError:
        return None
    return {"at": places, "lines": lines}
