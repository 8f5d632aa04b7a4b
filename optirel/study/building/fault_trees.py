"""A fault tree's `gates`, as a study writes them."""

import graphlib
import re
from collections.abc import Collection, Mapping

from optirel import limits
from optirel.errors import InputError, listing, suggest
from optirel.keys.findings import Findings, Key
from optirel.model.structure.gates import FaultTree, Gate, TreeGate, leaves
from optirel.study import schema
from optirel.study.building.structures import FAULT_LOGIC, Names, Parser


def quoted(name: str) -> str:
    """As a formula must write it."""
    if not re.search(r"""[(),'"]""", name):
        return name
    return f"'{name}'" if '"' in name else f'"{name}"'


def loop_in(error: graphlib.CycleError) -> str:
    names = [f"`{name}`" for name in reversed(error.args[1])]
    shown = names if len(names) < 10 else [*names[:5], "...", *names[-3:]]
    return f"a gate cannot be its own input: {' needs '.join(shown)}. Break the loop."


class _Unlimited(Names):
    def __missing__(self, name: str) -> int:
        return self.setdefault(name, len(self))


def _top(written: schema.FaultTree, below: Mapping[str, Collection[str]]) -> str:
    inputs = {name for own in below.values() for name in own}
    tops = [name for name in below if name not in inputs]
    if written.top is None and len(tops) > 1:
        raise InputError(f"there are several top gates: {listing(tops)}. Name one as `top`.")
    if (top := written.top or tops[0]) not in below:
        raise InputError(f"there is no gate `{top}`. {suggest(top, below)}")
    return top


def read_tree(
    written: schema.FaultTree, names: Names, known: Collection[str], key: Key, findings: Findings
) -> FaultTree:
    """`names` gains the basic events. The study has parts or blocks with the `known` names."""
    if not 0 < len(written.gates) <= limits.GATES:
        raise InputError(f"give a `file`, or from 1 to {limits.GATES:,} `gates`.")
    words, formulas = _Unlimited(), dict[str, Gate | int]()
    for name, text in written.gates.items():
        with findings.at(*key, "gates", name):
            if name in known:
                raise InputError("a part or a block has this name too. Rename one.")
            formulas[name] = Parser(text, words, FAULT_LOGIC).whole()
    if len(formulas) < len(written.gates):
        raise InputError([])
    word = [*words]
    below = {
        name: [word[i] for i in leaves(formula) if word[i] in formulas]
        for name, formula in formulas.items()
    }
    try:
        order = [*graphlib.TopologicalSorter(below).static_order()]
    except graphlib.CycleError as error:
        findings.add((*key, "gates", error.args[1][0]), loop_in(error))
        raise InputError([]) from None
    needed = {top := _top(written, below)}
    for name in reversed(order):
        needed.update(below[name] if name in needed else ())
    if unused := [name for name in formulas if name not in needed]:
        findings.warn((*key, "gates"), f"`{top}` does not depend on {listing(unused)}.")
    if strays := [name for name in written.labels if name not in words and name not in formulas]:
        findings.warn((*key, "labels"), f"the tree has no {listing(strays, 'or')}.")
    for name in (name for name in formulas if name in needed):  # events keep the written order
        for event in (word[i] for i in leaves(formulas[name]) if word[i] not in formulas):
            names[event]
    gates, places = list[TreeGate](), dict[str, int]()

    def added(formula: Gate | int, name: str | None = None) -> int:
        if isinstance(formula, int) and name is None:
            return places[word[formula]] if word[formula] in places else names[word[formula]]
        whole = Gate(1, (formula,)) if isinstance(formula, int) else formula
        gates.append(TreeGate(whole.k, tuple(map(added, whole.members)), name))
        return -len(gates)

    for name in (name for name in order if name in needed):
        places[name] = added(formulas[name], name)
    return FaultTree(tuple(gates), tuple(written.labels.items()))
