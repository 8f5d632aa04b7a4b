"""Any structure as a fault tree."""

from optirel.model.structure.compiling import compile_structure
from optirel.model.structure.decision_diagram import FAILED, ROOT, WORKS, DecisionDiagram
from optirel.model.structure.gates import FaultTree, Gate, Structure, TreeGate


def _from_diagram(diagram: DecisionDiagram) -> FaultTree:
    """A node has failed if it does whatever its block does, or if its block and low side have."""
    gates: list[TreeGate] = []

    def joined(k: int, *inputs: int) -> int:
        gates.append(TreeGate(k, inputs))
        return -len(gates)

    below: dict[int, int] = {}
    for level in reversed(diagram.levels):
        here = {}
        for node, (high, low) in enumerate(level.edges[ROOT:], ROOT):
            if high == low:
                here[node] = below[high]
                continue
            with_it = level.block if low == FAILED else joined(2, level.block, below[low])
            here[node] = with_it if high == WORKS else joined(1, with_it, below[high])
        below = here
    joined(1, below[ROOT])
    return FaultTree(tuple(gates)).pruned()


def as_tree(structure: Structure, blocks: int) -> FaultTree:
    if isinstance(structure, FaultTree):
        return structure
    if isinstance(structure, Gate):
        return FaultTree.of(structure)
    return _from_diagram(compile_structure(structure, blocks))
