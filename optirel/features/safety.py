"""A safety function's mode of demand, its route to a SIL, and its β for each vote."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from optirel.base.immutable import immutable
from optirel.errors import CannotCompute, InputError, listing
from optirel.features import verification
from optirel.features.feature import Feature, Reader
from optirel.keys.fields import Hint, Section, folded, key
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.integrity import Safety
from optirel.model.lives.template import Values
from optirel.model.measures.safety import is_safety_function
from optirel.model.simplified import MOST_VOTERS
from optirel.result_types.review import Review
from optirel.space.axes import Axis, Choice
from optirel.space.blocks import Block
from optirel.space.problem import Design, Problem
from optirel.tables import units


def _mode(value: Any) -> Any:
    return "high" if folded(value) == "continuous" else folded(value)


def _route(value: Any) -> Any:
    return value.strip().upper() if isinstance(value, str) else value


class SafetyKeys(Section):
    """How a safety function is assessed."""

    mode: Annotated[Literal["low", "high"], BeforeValidator(_mode)] = key(
        "The rate of demand. Its SIL band is that of the PFD if low, and of the PFH if high.", "low"
    )
    route: Annotated[Literal["1H", "2H"], BeforeValidator(_route)] | None = key(
        "The architectural constraints of IEC 61508-2. With none, they are not assessed."
    )
    beta_by_vote: bool = key(
        "Whether each β is that of a 1oo2, to be scaled for the block's vote.",
        False,
        hint=Hint("β by vote"),
    )


class StudyKeys(Section):
    safety: SafetyKeys | None = key(
        "The mode of demand and the route to a SIL.", hint=Hint(panel="question")
    )


@immutable
class _ByVote(Axis):
    def amended(self, block: Arrangement, choice: Choice, values: Values) -> Arrangement:
        return verification.with_beta_by_vote(block)


def _by_vote(block: Block) -> Block:
    has_beta = block.common_cause or block.detected_cause
    return replace(block, own_axes=(*block.own_axes, _ByVote())) if has_beta else block


def _is_tested(block: Block) -> bool:
    inside = (part.assembly and all(map(_is_tested, part.contents)) for part in block.parts)
    return bool(block.tests) or all(inside)


def _check(problem: Problem, study: Any, reader: Reader) -> None:
    written, findings = study.safety or SafetyKeys(), reader.findings
    untyped = [k for k, one in problem.parts.items() if not (one.assembly or one.certificate.kind)]
    if written.route == "1H" and untyped:
        message = f"route 1H needs the type of {listing(untyped)}. Add `device_type: A`, or `B`."
        findings.add(("parts", untyped[0]), message)
    for block in problem.every_block if written.beta_by_vote else ():
        if (block.common_cause or block.detected_cause) and block.counts.sizes[-1] > MOST_VOTERS:
            message = f"the table of β by vote ends at {MOST_VOTERS} units. Lower `units.max`."
            findings.add(("blocks", block.name, "units"), message)
    if "sil" in problem.wholes and problem.variables:
        findings.add(
            ("require", "sil"),
            "a SIL is a step, which a continuous variable cannot climb. Give each variable a list "
            "of values, or require a `pfd` or a `pfh`.",
        )
    with findings.at("time_unit"):
        is_per_hour = written.mode == "high" or "pfh" in problem.wholes
        if is_per_hour and study.time_unit and not units.is_time(study.time_unit):
            raise InputError("a PFH is per hour. State the study in hours, or another time.")


class SafetyFunction(Feature):
    study_keys, figures_for_rivals = StudyKeys, True

    def completed(self, problem: Problem, study: Any, reader: Reader) -> Problem:
        if study.load and (study.safety or problem.wholes):
            reader.findings.add(("load",), "a safety function acts or does not. Remove `load`.")
        stated = {name: getattr(study, name) for name in study.model_fields_set}
        stated["parts"] = {name: part.model_fields_set for name, part in study.parts.items()}
        stated = {name: value for name, value in stated.items() if value is not None}
        if not is_safety_function(stated, all(map(_is_tested, problem.blocks))):
            return problem
        _check(problem, study, reader)
        written, unit = study.safety or SafetyKeys(), study.time_unit
        hour = units.time_factor("h", unit) if unit and units.is_time(unit) else None
        safety = Safety(written.mode == "high", written.route, hour or 1.0)
        settled = verification.Settled("beta_by_vote" in written.model_fields_set)
        problem = problem.with_each_block(_by_vote) if written.beta_by_vote else problem
        return replace(problem, settings=(*problem.settings, safety, settled))

    def figures(self, problem: Problem, design: Design) -> dict[str, Any]:
        return {**verification.verdict(problem, design)} if _is_assessed(problem) else {}

    def of_block(self, problem: Problem, block: Arrangement) -> dict[str, Any]:
        return {**verification.architecture(block)} if _is_assessed(problem) else {}

    def warnings(self, problem: Problem, design: Design) -> Iterator[str]:
        with suppress(CannotCompute):
            if _is_assessed(problem) and (doubt := verification.doubt(problem, design)):
                yield doubt

    def reviewed(self, problem: Problem, design: Design) -> Review:
        return (
            {"verification": verification.sheet(problem, design)} if _is_assessed(problem) else {}
        )

    def assumptions(self, block: Block) -> Iterator[str]:
        if any(isinstance(axis, _ByVote) for axis in block.own_axes):
            yield "β is that of a 1oo2, and is scaled for the vote by IEC 61508-6, annex D"


def _is_assessed(problem: Problem) -> bool:
    return bool(problem.setting(Safety)) and problem.has_availability
