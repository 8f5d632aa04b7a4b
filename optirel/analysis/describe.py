"""What every result holds: the study, the system, the assumptions, and designs as data."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from optirel import limits
from optirel.analysis.assumptions import assumptions, rests_on
from optirel.analysis.design_studies import origin_of
from optirel.errors import CannotCompute
from optirel.features.registry import features
from optirel.keys.findings import Findings, Source
from optirel.model.measures import Availability, Throughput
from optirel.model.structure.compiling import compile_structure
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.structure.gates import IN, OUT, FaultTree, Gate, Network, leaves
from optirel.model.structure.path_sets import minimal_paths
from optirel.model.trips import trip_rate
from optirel.result_types.common import (
    DesignData,
    FillingData,
    Lifetime,
    OfStudy,
    Shape,
    StudyData,
    SystemData,
)
from optirel.space.assessment import Assessment
from optirel.space.axes import Choice
from optirel.space.blocks import Assembly, Block
from optirel.space.problem import Design, Problem
from optirel.study.checking import Checked, check_data
from optirel.version import FORMAT, __version__

NO_BASELINE = "baseline: only a sweep is measured against it, and this study has one design."
_MOST_BOXES = 40  # for a fault tree to be given as a block diagram too
_PLACES = {
    "format": -2,
    "kind": -1,
    "points": 1,
    "frontiers": 1,
    "options": 1,
    "variations": 1,
    "steps": 1,
    "studies": 2,
    "study": 2,
}


def strict(value: Any) -> Any:
    """Data that strict JSON can hold: an infinite value is "inf", and an undefined one None."""
    if value is None or type(value) in (str, int, bool):
        return value
    if isinstance(value, float):
        if math.isnan(value):
            return None
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, (dict, Mapping)):
        return {key: strict(inner) for key, inner in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return strict(value.tolist())
    return [strict(inner) for inner in value] if isinstance(value, list | tuple) else value


def header(checked: Checked, in_words: bool = True) -> OfStudy:
    """The keys that every result of a study has. Unless `in_words`, it lists no assumptions."""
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
        "system": _system(checked.problems),
        "assumptions": assumptions(checked.problems) if in_words else [],
        "rests_on": rests_on(checked.problems) if in_words else [],
        "as_written": {text: time for time, text in checked.as_written.items()},
        "warnings": list(checked.warnings),
        "tables": list(checked.tables),
        "study": checked.data,
    }


_Whole = TypeVar("_Whole", bound=Mapping[str, object])


def finished(result: _Whole) -> _Whole:
    """As strict JSON, with the long keys last for whoever reads the file."""
    order = sorted(result, key=lambda key: _PLACES.get(key, 0))
    return strict({key: result[key] for key in order})


def rechecked(study: StudyData, is_quiet: bool = True, like: Sequence[Problem] = ()) -> Checked:
    """A study that a result holds, or a variation on one. If `is_quiet`, it may lack warnings."""
    return check_data(study, Findings(Source(), is_quiet), like)[1]


def _system(problems: Sequence[Problem]) -> SystemData:
    blocks = {block.name: block for problem in problems for block in problem.every_block}
    shapes = {}
    for one in problems:
        shape = shapes[one.option or ""] = _shape(one)
        if inner := {
            name: _shape(part.assembly) for name, part in one.parts.items() if part.assembly
        }:
            shape["assemblies"] = inner
    system: SystemData = {
        "required": {name: block.vote.required for name, block in blocks.items()},
        "open": [name for name, block in blocks.items() if block.has_own_choices],
    }
    system.update(next(iter(shapes.values())))  # type: ignore[typeddict-item]
    if problems[0].option:
        system["options"] = shapes
    return system


def _shape(whole: Problem | Assembly) -> Shape:
    names = {IN: None, OUT: None} | dict(enumerate(block.name for block in whole.blocks))

    def tree(gate: Gate | int) -> Any:
        if isinstance(gate, int):
            return names[gate]
        return {"k": gate.k, "members": [tree(member) for member in gate.members]}

    structure = whole.structure
    if isinstance(structure, FaultTree):
        if structure.leaf_count > _MOST_BOXES or len(structure.gates) > 2 * limits.NESTING:
            return {"events": [block.name for block in whole.blocks]}
        return {"gate": tree(structure.as_gate())}
    structure = _as_network(structure, whole.diagram) or structure
    if isinstance(structure, Network):
        return {"edges": [[names[a], names[b]] for a, b in structure.edges]}
    return {"gate": tree(structure)}


@lru_cache(maxsize=16)
def _as_network(gate: Gate | Network, diagram: DecisionDiagram) -> Network | None:
    """Path sets that share blocks, as the graph that their order suggests, if it has no others."""
    count = diagram.count
    if isinstance(gate, Network) or gate.k > 1 or not count < len(list(leaves(gate))) < 400:
        return None
    paths = [[IN, *leaves(member), OUT] for member in gate.members]
    network = Network(tuple(dict.fromkeys(edge for path in paths for edge in pairwise(path))))
    try:
        own = minimal_paths(diagram, 200)
        return (
            network
            if own[1] and own == minimal_paths(compile_structure(network, count), 200)
            else None
        )
    except CannotCompute:
        return None


def _filling(block: Block, choice: Choice) -> FillingData:
    units = {part.name: n for part, n in zip(block.parts, choice.counts) if n}
    data: Any = {"units": units, **block.reported(choice)}
    return data


def design_data(problem: Problem, design: Design) -> DesignData:
    """A design as a result holds it."""
    names = [*(one.name for one in problem.variables), *problem.listed]
    data: DesignData = {
        "variables": {name: design.values[name] for name in names},
        "blocks": {block.name: _filling(block, own) for block, own, _ in problem.placed(design)},
    }
    for feature in features():
        data.update(feature.stated_in(data) | feature.in_design(problem, design))  # type: ignore[typeddict-item]
    return {"option": problem.option, **data} if problem.option else data


def design_from(problem: Problem, data: DesignData) -> Design:
    """The inverse of `design_data`."""

    def choice(block: Block) -> Choice:
        filled = data["blocks"][block.name]
        counts = tuple(filled["units"].get(part.name, 0) for part in block.parts)
        inner = [tuple(map(choice, p.contents)) if n else () for p, n in zip(block.parts, counts)]
        return block.with_contents(block.chosen(counts, filled), inner)

    return Design(tuple(map(choice, problem.blocks)), data["variables"])


def checked_for(result: OfStudy, design: DesignData) -> Checked:
    """The study, and the option in it, that a result's design belongs to."""
    study, option = origin_of(result, design)
    return rechecked(study).choosing(option)


def lifetime(problem: Problem, found: Assessment) -> Lifetime:
    """The unavailability is given wherever there is one, asked for or not."""
    data: Lifetime = {}
    if found.unavailability is not None:
        data["unavailability"] = found.unavailability
    elif problem.has_availability:
        with suppress(CannotCompute):
            figure = Availability(load=problem.load).figure(problem.filled(found.design))
            data["unavailability"] = figure.lost or 0.0
    if served := found.figures.get(Throughput.name):
        data |= {"throughput": served.value, "lost_output": served.lost or 0.0}
    if problem.can_trip:
        with suppress(CannotCompute):
            data["spurious_trip_rate"] = trip_rate(problem.filled(found.design))
    if found.costs:
        data |= {"total_cost": math.fsum(found.costs.values()), "costs": dict(found.costs)}
    return data


def own_figures(problem: Problem, design: Design, is_a_rival: bool = False) -> Lifetime:
    """Those that the features add, as far as they can be had."""
    found: Any = {}
    for feature in (one for one in features() if one.figures_for_rivals or not is_a_rival):
        with suppress(CannotCompute):
            found |= feature.figures(problem, design)
    return found


def own_warnings(problem: Problem, design: Design) -> list[str]:
    return [warning for feature in features() for warning in feature.warnings(problem, design)]


def spend(problem: Problem, design: Design) -> dict[str, dict[str, float]]:
    """What each block takes of each resource."""
    return {
        block.name: dict(zip(problem.resources, block.uses(choice, design.values)))
        for block, choice in zip(problem.blocks, design.choices)
    }
