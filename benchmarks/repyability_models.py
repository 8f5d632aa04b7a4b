"""Our studies of fixed reliabilities, as RePyability takes them."""

from itertools import pairwise, product

from repyability import ComponentOption, NonRepairableRBD
from surpyval import FixedEventProbability

from optirel.analysis.describe import header
from optirel.study.checking import check


def diagram(study):
    """A series or a graph as it is. Path sets that make no graph need repeated nodes."""
    models = {name: FixedEventProbability.from_params(0.1) for name in study.blocks}
    system = header(check(study))["system"]
    if "edges" in system:
        return NonRepairableRBD([(a or "in", b or "out") for a, b in system["edges"]], models)
    edges, seen = [], set()
    for i, path in enumerate(paths(system["gate"])):
        nodes = [f"{name} in {i}" if name in seen else name for name in path]
        models |= {node: name for node, name in zip(nodes, path) if node != name}
        seen.update(path)
        edges += pairwise(["in", *nodes, "out"])
    return NonRepairableRBD(edges, models)


def paths(gate):
    if isinstance(gate, str):
        return [[gate]]
    each = [paths(member) for member in gate["members"]]
    if gate["k"] == 1:
        return [path for found in each for path in found]
    assert gate["k"] == len(each)
    return [[name for piece in pieces for name in piece] for pieces in product(*each)]


def options(study):
    parts = check(study).data["parts"]
    return {
        block: [
            ComponentOption(
                name,
                parts[name]["reliability"],
                {"cost": parts[name]["cost"], **parts[name]["uses"]},
            )
            for name in settings.part
        ]
        for block, settings in study.blocks.items()
    }
