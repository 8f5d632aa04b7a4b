"""Checking a design from outside: as a study with no choices, priced and evaluated anew.

That study is built from the design as it will be reported, and shares no block, menu or table with
the search. A sweep's designs have most of their blocks in common, so each is built only once.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

from optirel.analysis.describe import design_data, header, rechecked
from optirel.analysis.design_studies import study_with
from optirel.cost.prices import total
from optirel.errors import OptirelError
from optirel.optimize.solution import Solution, best_first
from optirel.result_types.common import DesignData, OfStudy
from optirel.result_types.sweep import Status
from optirel.space.assessment import Assessment, assess
from optirel.space.axes import Choice
from optirel.space.blocks import Block
from optirel.space.problem import Design, Problem
from optirel.study.checking import Checked

_AGREEMENT = 1e-7  # relative; the two sides may place their quadratures differently


class _Settled(NamedTuple):
    block: Block
    used: Mapping[str, float]


class Auditor:
    """Of one problem's solutions. `faults` says what did not agree."""

    def __init__(self, checked: Checked) -> None:
        self._checked, self.problem = checked, checked.problem
        self._verdicts: dict[object, tuple[Assessment | None, str | None]] = {}
        self._blocks: dict[object, _Settled] = {}
        self._offered: set[object] = set()  # the choices that `_build_together` has seen
        self._whole: Problem | None = None  # the first design's study, which has the structure
        self.faults: list[str] = []
        self.passed: set[object] | None = None  # choices that other variations have checked

    @cached_property
    def _header(self) -> OfStudy:
        return header(self._checked, in_words=False)

    def checked(self, solution: Solution) -> Solution:
        """After a mismatch, the figures are those from outside, and nothing is proved."""
        choices = [(self.problem.option, found.identity) for found in solution.designs]
        if self.passed is not None and self.passed.issuperset(choices):
            return solution
        if solution.designs and not (self.problem.is_coupled or self.problem.ties):
            with suppress(OptirelError):  # each design's own verdict will say so
                self._build_together([found.design for found in solution.designs])
        verdicts = [self._verdict(found, found is solution.best) for found in solution.designs]
        if not (fault := next((fault for _, fault in verdicts if fault), None)):
            if self.passed is not None:
                self.passed.update(choices)
            return solution
        if fault not in self.faults:
            self.faults.append(fault)
        designs = best_first((found for found, _ in verdicts if found), solution.goal)
        status: Status = "feasible" if designs else "unknown"
        return Solution(solution.goal, status, designs, None, fault, cut_short=solution.cut_short)

    def _build_together(self, designs: Sequence[Design]) -> None:
        """Each runner-up changes a block or two of the best, so one study can hold several's."""
        best, values = designs[0], tuple(designs[0].values.items())
        self._offered.update((*one, values) for one in enumerate(best.choices))
        new: dict[int, list[Choice]] = {}  # by the block's place
        for design in (one for one in designs[1:] if one.values == best.values):
            for place, choice in enumerate(design.choices):
                if (place, choice, values) not in self._offered:
                    self._offered.add((place, choice, values))
                    new.setdefault(place, []).append(choice)
        if new:
            self._settled(best)
        for layer in zip_longest(*new.values()):
            changed = dict(zip(new, layer))
            choices = (changed.get(place) or own for place, own in enumerate(best.choices))
            self._settled(Design(tuple(choices), best.values))

    def _verdict(self, found: Assessment, is_best: bool) -> tuple[Assessment | None, str | None]:
        key = found.design.choices, tuple(found.design.values.items()), found.value, is_best
        if key not in self._verdicts:
            # A mean is checked by the search, against the model. Here the nominal figures are.
            on_mean = self.problem.decides_on_mean
            claimed = assess(self.problem, found.design, found.used) if on_mean else found
            try:
                outside = self._from_outside(claimed, is_best)
                mismatch = _mismatch(_figures(claimed), _figures(outside))
                self._verdicts[key] = (outside, _fault(mismatch)) if mismatch else (found, None)
            except OptirelError as error:
                self._verdicts[key] = None, _fault(f"is refused ({error})")
        return self._verdicts[key]

    def _from_outside(self, found: Assessment, is_best: bool) -> Assessment:
        asked, settled = self.problem, self._settled(found.design)
        assert self._whole
        question = self._whole.with_blocks(tuple(one.block for one in settled))
        only = Design(tuple(one.block.smallest for one in settled))
        amounts = total([one.used.get(name, 0.0) for name in asked.resources] for one in settled)
        used = dict(zip(asked.resources, amounts))
        # Equal models have equal figures, so a runner-up's need not be worked out twice.
        same = question.arrangements(only) == asked.arrangements(found.design)
        if same and used == found.used and not is_best:
            return found
        return replace(assess(question, only, used), design=found.design)

    def _settled(self, design: Design) -> list[_Settled]:
        asked, data = self.problem, design_data(self.problem, design)
        keys = {block.name: _as_reported(block, data) for block in asked.blocks}
        if asked.is_coupled or asked.ties:  # its blocks have no meaning apart
            self._blocks, self._whole = {}, None
        if missing := [name for name, key in keys.items() if key not in self._blocks]:
            study = study_with(self._header, data, missing if self._whole else None, lean=True)
            built = rechecked(study).problem
            for block in built.blocks:
                used = dict(zip(built.resources, block.uses(block.smallest, {})))
                self._blocks[keys[block.name]] = _Settled(block, used)
            self._whole = self._whole or replace(
                built,
                objective=asked.objective,
                minimising=asked.minimising,
                goals=asked.goals[:1],
                resources=asked.resources,
                settings=asked.settings,
            )
        return [self._blocks[key] for key in keys.values()]


def _as_reported(block: Block, data: DesignData) -> str:
    fillings = [(inner.name, data["blocks"].get(inner.name)) for inner in block.within]
    return repr((fillings, [data["variables"][name] for name in sorted(block.variables)]))


def _figures(found: Assessment) -> dict[str, float]:
    lost = {"unreliability": found.unreliability, "unavailability": found.unavailability}
    known = {name: value for name, value in lost.items() if value is not None}
    return {**found.used, **found.measures, **known, "objective": found.value}


def _mismatch(claimed: Mapping[str, float], true: Mapping[str, float]) -> str | None:
    for name, value in claimed.items():
        if name in true and not math.isclose(value, true[name], rel_tol=_AGREEMENT):
            return f"has a {name} of {true[name]:.9g}, not the {value:.9g} that the search gave"
    return None


def _fault(what: str) -> str:
    return (
        f"This is a fault in optirel: written as a study of its own, a design {what}. Nothing is "
        "proved at the points that held it. Please report this, with the study."
    )
