"""The door: a study goes in, and a problem comes out, or else all of its mistakes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from optirel import limits
from optirel.errors import InputError, suggest
from optirel.formula import NAME, RESERVED, canonical
from optirel.model.structure import Structure, series
from optirel.optimize.problem import Block, Problem, Variable
from optirel.study import schema
from optirel.study.attachments import with_attachments
from optirel.study.blocks import Builder, check_bounded, part_names, price_keys
from optirel.study.findings import Findings
from optirel.study.goals import read_goals
from optirel.study.schema import Study
from optirel.study.schema_errors import explain
from optirel.study.structures import Names, read_structure
from optirel.study.values import POSITIVE, STRICT_PROBABILITY, Scope

_BY_NAME = ("variables", "parts", "blocks", "budget", "require")


@dataclass(frozen=True)
class Checked:
    """A sound study. `data` stands alone: catalogue parts and fitted lives are written in."""

    data: dict[str, Any]
    problem: Problem
    warnings: tuple[str, ...] = ()
    requirement: tuple[float, float] | None = None  # for robustness: a time and a probability

    @property
    def name(self) -> str:
        return self.data.get("name", "Study")

    @property
    def time_unit(self) -> str | None:
        return self.data.get("time_unit")


def check(study: Study) -> Checked:
    """A study may have been copied or changed since it was loaded, so its content is the key."""
    data = study.to_dict()
    if study._checked is None or study._checked[0] != data:
        study._checked = data, check_data(data, Findings(study._source))[1]
    return study._checked[1]


def check_data(data: Any, findings: Findings) -> tuple[Study, Checked]:
    if not isinstance(data, Mapping):
        findings.add((), "this is not a study. Start from the one that `optirel init` writes.")
        findings.conclude()
    written = _validated(data, findings)
    scope = _scope(written, findings)
    names = Names()
    structure = None
    with findings.at("system"):
        if written.system is not None:
            structure = read_structure(written.system, names, {*written.blocks, *written.parts})
    study = with_attachments(written, names, scope, findings)
    problem = _problem(study, structure, names, list(data), scope, findings)
    requirement = _requirement(study, scope, findings)
    _check_variables_used(study, problem, scope, findings)
    findings.conclude()
    assert problem
    whole = dict(sorted(study.to_dict().items(), key=lambda item: _place(item[0], list(data))))
    return written, Checked(whole, problem, tuple(findings.warnings), requirement)


def _place(key: str, order: list[str]) -> int:
    """Keys keep their order, since that of `budget` and `require` is the order of the sweep."""
    return order.index(key) if key in order else len(order)


def _validated(data: Mapping[str, Any], findings: Findings) -> Study:
    """The study, less the entries that do not fit the schema, so that the rest can be checked."""
    data = {
        key: dict(value) if isinstance(value, Mapping) else value
        for key, value in data.items()
        if key != "$schema" and not (value is None and key in _BY_NAME)
    }
    most = {"variables": limits.VARIABLES, "blocks": limits.BLOCKS, "budget": limits.RESOURCES}
    for key, limit in most.items():
        if isinstance(data.get(key), dict) and len(data[key]) > limit:
            findings.add((key,), f"there are over {limit:,}, which is the limit. Use fewer.")
            findings.conclude()
    while True:
        try:
            return Study.model_validate(data)
        except ValidationError as error:
            for key, message in explain(error, Study):
                findings.add(key, message)
                if key[0] in _BY_NAME and len(key) > 1 and key[1] in data.get(str(key[0]), ()):
                    data[str(key[0])].pop(key[1])
                    findings.broken.add(key[:2])
                elif key[:2] not in findings.broken:
                    if (
                        data.pop(str(key[0]), findings) is findings
                        and key[:1] not in findings.broken
                    ):
                        findings.conclude()
                    findings.broken.add(key[:1])
                    if meant := re.search(r"^unknown key. Did you mean `(\w+)`", message):
                        findings.broken.add((meant[1],))


def _scope(study: Study, findings: Findings) -> Scope:
    scope = Scope("h" if ("time_unit",) in findings.broken else study.time_unit)
    scope.broken = {str(key[1]) for key in findings.broken if key[0] == "variables" and key[1:]}
    for written, variable in study.variables.items():
        name = canonical(written)
        with findings.at("variables", written):
            if name in (*scope.ranges, *scope.constants):
                raise InputError("another variable looks just like this one. Rename one.")
            scope.broken.add(name)
            if name in RESERVED or not re.fullmatch(NAME, name):
                raise InputError(
                    "a variable's name is letters, digits and `_`, starts with a letter, and is "
                    f"none of {', '.join(RESERVED)}. Rename it."
                )
            if isinstance(variable, schema.Variable):
                low, high = (scope.any_number(end) for end in (variable.min, variable.max))
                if not low < high:
                    raise InputError(
                        f"`min` must be below `max`. For a constant, write `{name}: {low:g}`."
                    )
                scope.ranges[name] = low, high
            else:
                scope.constants[name] = scope.any_number(variable)
            scope.broken.remove(name)
    return scope


def _written_blocks(study: Study, names: Names, findings: Findings) -> dict[str, schema.Block]:
    """The blocks as declared, and one for each part that `system` names directly."""
    blocks = {
        name: schema.Block(part=block) if isinstance(block, str) else block
        for name, block in study.blocks.items()
    }
    unsure = {("blocks",), ("parts",), ("catalogue",)} & findings.broken
    for name in names:
        if name not in blocks and ("blocks", name) not in findings.broken:
            if name in study.parts:
                blocks[name] = schema.Block(part=name)
                if study.parts[name].quantity not in (None, 1):
                    message = (
                        f"`{name}` is one unit here. Its quantity counts only without `system`."
                    )
                    findings.warn(("system",), message)
            elif not unsure and ("parts", name) not in findings.broken:
                known = [*study.blocks, *study.parts, *findings.listed_parts]
                findings.add(("system",), f"`{name}` is no block or part. {suggest(name, known)}")
    return blocks


def _parts_count(study: Study, names: Names, findings: Findings) -> dict[str, schema.Block]:
    """With no `system`, a list of parts with quantities is one in which every unit is needed."""
    if study.blocks or not any(part.quantity for part in study.parts.values()):
        if not {("system",), ("catalogue",)} & findings.broken:
            findings.add(("system",), "this key is missing. Add it, as in `system: series(a, b)`.")
        return _written_blocks(study, names, findings)
    blocks = {}
    with findings.at("parts"):
        for name, part in study.parts.items():
            if part.quantity is None:
                findings.add(
                    ("parts", name), "a parts count needs every part's `quantity`. Add it."
                )
            elif part.quantity:
                names[name]
                blocks[name] = schema.Block.model_construct(part=name, required=part.quantity)
    return blocks


def _problem(
    study: Study,
    structure: Structure | None,
    names: Names,
    order: list[str],
    scope: Scope,
    findings: Findings,
) -> Problem | None:
    if study.system is None:
        written = _parts_count(study, names, findings)
        structure = series(range(len(names))) if names else None
    else:
        written = _written_blocks(study, names, findings)
    for name in written if structure else ():
        if name not in names:
            findings.add(("blocks", name), "`system` never names this block. Add it, or remove it.")

    used = {name: study.parts.get(name) for block in written.values() for name in part_names(block)}
    priced = [*filter(None, used.values()), *(b.switch for b in written.values() if b.switch)]
    named = dict.fromkeys(name for one in priced for name in price_keys(one))
    resources = tuple(sorted(named, key=lambda name: name != "cost"))
    if len(resources) > limits.RESOURCES:
        findings.add(
            ("parts",), f"over {limits.RESOURCES} resources, which is the limit. Use fewer."
        )
        return None
    builder = Builder(study.parts, resources or ("cost",), scope, findings)
    blocks: dict[str, Block] = {}
    for name, block in written.items():
        with findings.at("blocks", name):
            blocks[name] = builder.block(name, block)

    complete = bool(used) and all(used.values()) and names.keys() <= written.keys()
    complete &= not any(key[0] == "blocks" for key in findings.broken)
    timeless = complete and not any(part and part.life for part in used.values())
    sections = sorted(["budget", "require"], key=lambda key: _place(key, order))
    before = len(findings.mistakes)
    objective, goals = read_goals(
        study, sections, resources if complete else None, timeless, scope, findings
    )
    mission = None
    with findings.at("mission_time"):
        if study.mission_time is not None:
            mission = scope.number(study.mission_time, POSITIVE, "time")
    if len(findings.mistakes) == before and not any(
        k[0] in ("budget", "prices") for k in findings.broken
    ):
        limited = [i for i, name in enumerate(resources) if name in (study.minimize, *study.budget)]
        for name, built in blocks.items():
            with findings.at("blocks", name, "units"):
                check_bounded(built, limited, builder.middle)
    if findings.mistakes or structure is None:
        return None

    ordered = tuple(blocks[name] for name in names)
    live = frozenset().union(*(block.variables for block in ordered))
    variables = tuple(Variable(name, *ends) for name, ends in scope.ranges.items() if name in live)
    problem = Problem(
        ordered,
        structure,
        variables,
        resources or ("cost",),
        mission,
        objective,
        bool(study.minimize),
        goals,
    )
    with findings.at("system"):
        for block in sorted(problem.diagram.irrelevant):
            message = (
                f"block `{ordered[block].name}` is irrelevant: the system never depends on it."
            )
            findings.warn(("system",), message)
    _warn_of_free_parts(study, problem, findings)
    return problem


def _warn_of_free_parts(study: Study, problem: Problem, findings: Findings) -> None:
    """An empty price beside filled ones is more often a gap in the data than a gift."""
    if "cost" in problem.limited:
        for name in dict.fromkeys(
            p.name for b in problem.blocks if not b.is_fixed for p in b.parts
        ):
            if "cost" not in price_keys(study.parts[name]):
                findings.warn(("parts", name), f"`{name}` has no cost, so it counts as free.")


def _requirement(study: Study, scope: Scope, findings: Findings) -> tuple[float, float] | None:
    with findings.at("robustness"):
        if study.robustness:
            time = scope.number(study.robustness.time, POSITIVE, "time")
            return time, scope.number(study.robustness.probability, STRICT_PROBABILITY)
    return None


def _check_variables_used(
    study: Study, problem: Problem | None, scope: Scope, findings: Findings
) -> None:
    if problem:
        used = {variable.name for variable in problem.variables}
    elif any(key[0] in ("parts", "blocks", "catalogue") for key in findings.broken):
        return
    else:  # a formula with a mistake in it may never have been parsed
        written = study.to_dict()
        used = set(
            re.findall(
                NAME,
                canonical(str([*_leaves(written.get("parts")), *_leaves(written.get("blocks"))])),
            )
        )
    for name in study.variables:
        if canonical(name) in scope.ranges and canonical(name) not in used:
            findings.add(
                ("variables", name),
                "nothing in the system uses this variable. Use it, or remove it.",
            )


def _leaves(data: Any) -> list[str]:
    if isinstance(data, dict):
        data = [value for key, value in data.items() if key not in ("dist", "part")]
    if isinstance(data, list):
        return [leaf for value in data for leaf in _leaves(value)]
    return [data] if isinstance(data, str) else []
