"""What every result holds: the study, the system, the assumptions, and designs as data."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from optirel.errors import CannotCompute
from optirel.model.structure.compiling import compile_structure
from optirel.model.structure.gates import IN, OUT, Gate, Network, leaves
from optirel.model.structure.path_sets import minimal_paths
from optirel.optimize.problem import Block, Choice, Design, Problem
from optirel.result_types.common import DesignData, OfStudy, StudyData, SystemData
from optirel.study.checking import Checked, check_data
from optirel.study.findings import Findings, Source
from optirel.version import FORMAT, __version__
from optirel.wording import digits, joined

_PLACES = {"format": -2, "kind": -1, "points": 1, "frontiers": 1, "study": 2}


def strict(value: Any) -> Any:
    """Data that strict JSON can hold: an infinite value is "inf", and an undefined one None."""
    if type(value) in (str, int):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None if value != value else str(value)
    if isinstance(value, Mapping):
        return {key: strict(inner) for key, inner in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return strict(value.tolist())
    return [strict(inner) for inner in value] if isinstance(value, list | tuple) else value


def header(checked: Checked) -> OfStudy:
    problem = checked.problem
    return {
        "format": FORMAT,
        "version": __version__,
        "name": checked.name,
        "time_unit": checked.time_unit,
        "currency": checked.data.get("currency"),
        "units": checked.data.get("units", {}),
        "mission_time": problem.mission_time,
        "resources": list(problem.resources),
        "objective": {"name": problem.objective, "minimised": problem.minimising},
        "measure": problem.measures[0],
        "system": _system(problem),
        "assumptions": assumptions(problem),
        "warnings": list(checked.warnings),
        "tables": list(checked.tables),
        "study": checked.data,
    }


_Whole = TypeVar("_Whole", bound=Mapping[str, object])


def finished(result: _Whole) -> _Whole:
    """As strict JSON, with the long keys last for whoever reads the file."""
    order = sorted(result, key=lambda key: _PLACES.get(key, 0))
    return strict({key: result[key] for key in order})


def rechecked(study: StudyData) -> Checked:
    """A study that a result holds, or a variation on one."""
    return check_data(study, Findings(Source()))[1]


def _system(problem: Problem) -> SystemData:
    names = {IN: None, OUT: None} | dict(enumerate(block.name for block in problem.blocks))

    def tree(gate: Gate | int) -> Any:
        if isinstance(gate, int):
            return names[gate]
        return {"k": gate.k, "members": [tree(member) for member in gate.members]}

    structure = _as_network(problem) or problem.structure
    system: SystemData = {
        "required": {block.name: block.required for block in problem.blocks},
        "open": [block.name for block in problem.blocks if not block.is_fixed],
    }
    if isinstance(structure, Network):
        system["edges"] = [[names[a], names[b]] for a, b in structure.edges]
    else:
        system["gate"] = tree(structure)
    return system


def _as_network(problem: Problem) -> Network | None:
    """Path sets that share blocks, as the graph that their order suggests, if it has no others."""
    gate, count = problem.structure, len(problem.blocks)
    if isinstance(gate, Network) or gate.k > 1 or not count < len(list(leaves(gate))) < 400:
        return None
    paths = [[IN, *leaves(member), OUT] for member in gate.members]
    network = Network(tuple(dict.fromkeys(edge for path in paths for edge in pairwise(path))))
    try:
        own = minimal_paths(problem.diagram, 200)
        return (
            network
            if own[1] and own == minimal_paths(compile_structure(network, count), 200)
            else None
        )
    except CannotCompute:
        return None


def assumptions(problem: Problem) -> list[str]:
    """How spares age and how switches behave, since books and industry differ on both."""
    blocks_by_sentence: dict[str, list[str]] = {}
    for block in problem.blocks:
        for sentence in _spares(block) if block.sizes[-1] > block.required else ():
            blocks_by_sentence.setdefault(sentence, []).append(block.name)
    return [
        "Units fail independently, and nothing is repaired.",
        *(f"In {joined(names)}, {sentence}." for sentence, names in blocks_by_sentence.items()),
    ]


def _spares(block: Block) -> Iterator[str]:
    dormancy, success = block.dormancy.tree, block.success.tree
    if success == 1:
        switch = "the switch never fails"
    else:
        chance = (
            f"probability {digits(success, 6)}"
            if isinstance(success, float)
            else "the chosen probability"
        )
        switch = f"each switch-over succeeds with {chance}, and a failed one ends the block"
    for mode in block.modes:
        if mode == "hot":
            yield "a hot spare runs from the start, and needs no switch"
        elif mode == "cold":
            yield f"a cold spare does not age until it is needed; {switch}"
        elif dormancy == 1:
            yield "a warm spare ages as fast as a running unit (dormancy 1), and needs no switch"
        else:
            speed = (
                f"{digits(dormancy, 6)} times"
                if isinstance(dormancy, float)
                else "the chosen share of"
            )
            yield f"a warm spare ages at {speed} the running speed; {switch}"


def design_data(problem: Problem, design: Design) -> DesignData:
    return {
        "variables": {
            variable.name: design.values[variable.name] for variable in problem.variables
        },
        "blocks": {
            block.name: {
                "units": {part.name: n for part, n in zip(block.parts, choice.counts) if n},
                "redundancy": choice.mode,
            }
            for block, choice in zip(problem.blocks, design.choices)
        },
    }


def design_from(problem: Problem, data: DesignData) -> Design:
    filled = [data["blocks"][block.name] for block in problem.blocks]
    choices = (
        Choice(tuple(one["units"].get(part.name, 0) for part in block.parts), one["redundancy"])
        for block, one in zip(problem.blocks, filled)
    )
    return Design(tuple(choices), data["variables"])


def spend(problem: Problem, design: Design) -> dict[str, dict[str, float]]:
    return {
        block.name: dict(zip(problem.resources, block.uses(choice, design.values)))
        for block, choice in zip(problem.blocks, design.choices)
    }


def study_with(result: OfStudy, design: DesignData) -> StudyData:
    """A result's study with every choice made, so that it describes one design."""
    study = {k: v for k, v in result["study"].items() if k not in ("budget", "require", "minimize")}
    study["maximize"] = result["measure"]
    variables = {k: v for k, v in study.get("variables", {}).items() if not isinstance(v, dict)}
    study["variables"] = variables | design["variables"]
    study["blocks"] = dict(study.get("blocks", {}))
    for name in result["system"]["open"]:
        kept = {k: v for k, v in study["blocks"][name].items() if k not in ("units", "mixing")}
        filled = design["blocks"][name]
        study["blocks"][name] = kept | {"part": filled["units"], "redundancy": filled["redundancy"]}
    return study
