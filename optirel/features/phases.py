"""A mission in phases, each with its own time, stress, structure and votes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optirel.errors import InputError, suggest
from optirel.features.feature import Feature, Reader
from optirel.keys.scope import NOT_NEGATIVE, POSITIVE
from optirel.model.phases import Phase
from optirel.model.structure.gates import Structure
from optirel.model.ties import Tied, Ties
from optirel.result_types.review import Review
from optirel.result_types.ties import PhaseFigures
from optirel.space.problem import Design, Problem

_POINTS = 25  # of the curve, in each phase


def mission_time(study: Any, reader: Reader) -> float:
    """The phases' times added up, with which any `mission_time` must agree."""
    times = [
        reader.time(one.time, POSITIVE, "phases", i, "time") for i, one in enumerate(study.phases)
    ]
    whole = float(np.cumsum(times)[-1])
    if study.mission_time is not None and whole == whole:
        stated = reader.time(study.mission_time, POSITIVE, "mission_time")
        if abs(stated - whole) > 1e-9 * whole:
            reader.findings.add(
                ("mission_time",), f"the phases add up to {whole:g}. Remove this key."
            )
    return whole if whole == whole else 1.0


def _by_block(
    written: dict[str, Any], key: tuple[Any, ...], known: Sequence[str], study: Any, reader: Reader
) -> None:
    for name in written.keys() - {*known}:
        inner = any(name in str(part.system) for part in study.parts.values() if part.system)
        if inner and name in {*study.blocks, *study.parts}:
            reader.findings.add((*key, name), "it is inside an assembly. Name the block of copies.")
        elif name not in {*study.blocks, *study.parts}:  # else it is another option's
            reader.findings.add((*key, name), f"there is no such block. {suggest(name, known)}")


def with_phases(
    problem: Problem,
    study: Any,
    systems: Sequence[tuple[Structure, frozenset[int]]],
    reader: Reader,
) -> Problem:
    """`systems` has each phase's structure, and the blocks in it."""
    names, phases = [block.name for block in problem.blocks], []
    if problem.is_restored:
        message = "phases have no method with repair or tests. Remove `mttr` and `test_interval`."
        reader.findings.add(("phases",), message)
    for i, (one, system) in enumerate(zip(study.phases, systems)):
        stress = one.stress if isinstance(one.stress, dict) else dict.fromkeys(names, one.stress)
        _by_block(stress, ("phases", i, "stress"), names, study, reader)
        _by_block(one.required, ("phases", i, "required"), names, study, reader)
        for block in (block for block in problem.blocks if block.name in one.required):
            with reader.findings.at("phases", i, "required", block.name):
                if block.vote.demand:
                    raise InputError("the block has a `demand`, and so no vote. Remove one.")
                if one.required[block.name] > block.counts.sizes[-1]:
                    message = "the block never has so many units, so it cannot serve this phase."
                    reader.findings.warn(("phases", i, "required", block.name), message)
        with reader.findings.at("phases", i, "stress"):
            speeds = tuple(
                reader.scope.number(stress.get(name, 1.0), NOT_NEGATIVE) for name in names
            )
            time = reader.scope.number(one.time, POSITIVE, "time")
            votes = tuple(map(one.required.get, names))
            phases.append(Phase(one.name or f"phase {i + 1}", time, *system, speeds, votes))
    return replace(problem, ties=replace(problem.ties or Ties(), phases=tuple(phases)))


class Phases(Feature):
    def completed(self, problem: Problem, study: Any, reader: Reader) -> Problem:
        for block in problem.every_block:
            waits = block.can_spare and not all(block.modes[m].all_run for m in block.modes.offered)
            if waits and any(
                part.life.rate and "t" in part.life.rate.names for part in block.parts
            ):
                reader.findings.warn(
                    ("blocks", block.name),
                    "a `hazard` formula runs on each unit's own age, so a spare that comes in late "
                    "starts again from t = 0. For a stress that follows the mission, use `phases`.",
                )
        return problem

    def figures(self, problem: Problem, design: Design) -> dict[str, Any]:
        filled = problem.filled(design)
        if not (isinstance(filled, Tied) and filled.ties.phases):
            return {}
        ends = np.array(filled.mission.starts[1:])
        works, failed = filled.life.survival(np.append(np.nextafter(ends[:-1], 0), ends[-1]))
        found: list[PhaseFigures] = [
            {"name": phase.name, "end": end, "reliability": left, "lost": max(lost, 0.0)}
            for phase, end, left, lost in zip(
                filled.ties.phases, ends, works, np.diff(failed, prepend=0)
            )
        ]
        return {"phases": found}

    def reviewed(self, problem: Problem, design: Design) -> Review:
        if not (phases := self.figures(problem, design).get("phases")):
            return {}
        ends = [0.0, *(one["end"] for one in phases)]
        times = np.linspace(ends[:-1], np.nextafter(ends[1:], 0), _POINTS).T
        return {
            "mission": {
                "phases": phases,
                "failed": problem.system(design).survival(times).failed.tolist(),
            }
        }

    def general_assumptions(self, problem: Problem) -> Iterator[str]:
        if problem.ties and problem.ties.phases:
            yield (
                "Ageing accumulates from phase to phase, and nothing is repaired. Figures past the "
                "mission, such as the MTTF, take the last phase to go on."
            )
