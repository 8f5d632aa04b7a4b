"""A design as an Open-PSA model, so that another tool can check its probability of failure."""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from optirel.errors import CannotCompute, InputError
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.method import Curve
from optirel.model.lives.life import Life
from optirel.model.structure.as_tree import as_tree
from optirel.space.problem import Design, Problem

_MOST_EVENTS = 100_000
_Input = tuple[str, str]  # the kind of reference, and the name


def _is_plain_vote(block: Arrangement) -> bool:
    return not (block.standby or block.common_cause or block.effects or block.vote.demand)


class _Writer:
    def __init__(self, time: float) -> None:
        self.time, self.taken = time, set[str]()
        self.tree, self.data = Element("define-fault-tree", name="design"), Element("model-data")

    def _defined(
        self, within: Element, kind: str, wanted: str, label: str
    ) -> tuple[Element, _Input]:
        """The standard allows few characters in a name, so the label holds the user's own."""
        name = stem = re.sub(
            r"^(?=\d|$)", "e", re.sub(r"\W+", "_", wanted, flags=re.ASCII).strip("_")
        )
        while name.lower() in self.taken:
            name = f"{stem}_{len(self.taken)}" if name == stem else f"{name}_"
        self.taken.add(name.lower())
        if len(self.taken) > _MOST_EVENTS:
            raise CannotCompute(f"the tree would have over {_MOST_EVENTS:,} events. Export a part.")
        element = SubElement(within, f"define-{kind}", name=name)
        if (label := "".join(filter(str.isprintable, label)).strip()) not in ("", name):
            SubElement(element, "label").text = label
        return element, (kind, name)

    def event(self, name: str, life: Life, label: str = "") -> _Input:
        element, own = self._defined(self.data, "basic-event", name, label or name)
        SubElement(element, "float", value=repr(float(life.survival_at(self.time).failed[0])))
        return own

    def gate(self, name: str, k: int, inputs: Sequence[_Input], label: str = "") -> _Input:
        if k in (1, len(inputs)):
            inputs = [*dict.fromkeys(inputs)]
        # Other tools refuse a repeated input, which counts twice in a vote.
        inputs = [
            self.gate(f"{one[1]} again", 1, [one]) if one in inputs[:i] else one
            for i, one in enumerate(inputs)
        ]
        element, own = self._defined(self.tree, "gate", name, label or name)
        if len(inputs) > 1 and 1 < k < len(inputs):
            element = SubElement(element, "atleast", min=str(k))
        elif len(inputs) > 1:
            element = SubElement(element, "or" if k == 1 else "and")
        for kind, reference in inputs:
            SubElement(element, kind, name=reference)
        return own

    def _unit(self, name: str, group: Group, label: str = "") -> _Input:
        return (
            self.whole(name, group.inside, f"{name} ")
            if group.inside
            else self.event(name, group.life, label)
        )

    def block(self, name: str, block: Arrangement, label: str) -> _Input:
        if not block.groups:
            return self.event(name, block.life, f"{name}: left out of the design")
        if not _is_plain_vote(block):
            how = "estimated by simulation" if block.is_estimated(Curve.LIFE) else "worked out"
            said = f"{name}: the whole block as one event, {how} by optirel, as it is no plain vote"
            return self.event(name, block.life, said)
        units = [group for group in block.groups for _ in range(group.count)]
        if len(units) == 1:
            return self._unit(name, units[0], label)
        each = [self._unit(f"{name} {i}", group) for i, group in enumerate(units, 1)]
        return self.gate(name, len(units) - block.vote.required + 1, each, label)

    def whole(self, name: str, filled: Filled, prefix: str = "") -> _Input:
        tree = as_tree(filled.structure, len(filled.blocks))
        labels, done = dict(tree.labels), dict[int, _Input]()
        for j, gate in enumerate(tree.gates):
            for i in (i for i in gate.inputs if i not in done):
                own = filled.names[i]
                done[i] = self.block(prefix + own, filled.blocks[i], labels.get(own, ""))
            own = gate.name or (name if j + 1 == len(tree.gates) else f"gate {j + 1}")
            own = own if own == name else prefix + own
            inputs = [done[i] for i in gate.inputs]
            done[~j] = self.gate(own, gate.k, inputs, labels.get(gate.name or "", ""))
        return done[~j]


def open_psa(problem: Problem, design: Design, name: str) -> str:
    """Each event has its probability at the mission time, so the other tool needs no time."""
    filled = problem.filled(design).at_the_end
    if filled.is_restored:
        raise CannotCompute(
            "a design with repair or tests is no fault tree of fixed probabilities. Remove "
            "`mttr` and `test_interval` to export it."
        )
    if filled.coupled:
        raise CannotCompute("its blocks are not independent, so they cannot go as basic events.")
    if problem.mission_time is None and not filled.life.timeless:
        raise InputError(
            "a tree holds at one time. Give a `mission_time`, in the study or by --set."
        )
    writer, model = _Writer(problem.mission), Element("opsa-mef")
    writer.whole("system fails", filled)
    when = "" if filled.life.timeless else f", at the mission time of {problem.mission:g}"
    SubElement(model, "label").text = "".join(filter(str.isprintable, f"{name}{when}"))
    model.extend([writer.tree, writer.data])
    indent(model)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(model, "unicode")}\n'
