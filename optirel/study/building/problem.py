"""Putting a study's parts, blocks, structure and goals together as one problem."""

from optirel import limits
from optirel.errors import InputError, suggest
from optirel.model.structure.gates import Structure, series
from optirel.optimize.problem import Problem, Variable
from optirel.study import schema
from optirel.study.building.blocks import Builder, check_bounded, part_names, price_keys
from optirel.study.building.goals import read_goals
from optirel.study.building.structures import Names
from optirel.study.findings import Findings
from optirel.study.formulas.scope import POSITIVE, Scope
from optirel.study.schema import Study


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
            elif len(names) == limits.BLOCKS:
                raise InputError(
                    f"there are over {limits.BLOCKS:,}, which is the limit. Merge like parts."
                )
            elif part.quantity:
                names.setdefault(name, len(names))
                blocks[name] = schema.Block.model_construct(part=name, required=part.quantity)
    return blocks


def assemble(
    study: Study,
    structure: Structure | None,
    names: Names,
    sections: list[str],
    scope: Scope,
    findings: Findings,
) -> Problem | None:
    """The problem, or None if there are mistakes. `sections` orders `budget` and `require`."""
    if study.system is None:
        written = _parts_count(study, names, findings)
        structure = series(range(len(names))) if names else None
    else:
        written = _written_blocks(study, names, findings)
    for name in written if structure else ():
        if name not in names:
            findings.add(("blocks", name), "`system` never names this block. Add it, or remove it.")
    used = [study.parts.get(name) for block in written.values() for name in part_names(block)]
    resources = _resources(
        [*filter(None, used), *(b.switch for b in written.values() if b.switch)], findings
    )
    builder, blocks = Builder(study.parts, resources or ("cost",), scope, findings), {}
    for name, block in written.items():
        with findings.at("blocks", name):
            blocks[name] = builder.block(name, block)

    # While a part is in doubt, so is what the system uses, and whether time matters to it.
    complete = bool(used) and all(used) and names.keys() <= written.keys()
    complete &= not findings.is_broken("blocks")
    timeless = complete and not any(part and part.life for part in used)
    before = len(findings.mistakes)
    objective, goals = read_goals(
        study, sections, resources if complete else None, timeless, scope, findings
    )
    if len(findings.mistakes) == before and not findings.is_broken("budget", "prices"):
        limited = [i for i, name in enumerate(resources) if name in (study.minimize, *study.budget)]
        for name, built in blocks.items():
            with findings.at("blocks", name, "units"):
                check_bounded(built, limited, builder.middle)
    mission = None
    with findings.at("mission_time"):
        if study.mission_time is not None:
            mission = scope.number(study.mission_time, POSITIVE, "time")
    if findings.mistakes or structure is None:
        return None

    live = frozenset[str]().union(*(block.variables for block in blocks.values()))
    problem = Problem(
        tuple(blocks[name] for name in names),
        structure,
        tuple(Variable(name, *ends) for name, ends in scope.ranges.items() if name in live),
        resources or ("cost",),
        mission,
        objective,
        bool(study.minimize),
        goals,
    )
    with findings.at("system"):
        for i in sorted(problem.diagram.irrelevant):
            message = f"block `{problem.blocks[i].name}` is irrelevant: the system never needs it."
            findings.warn(("system",), message)
    _warn_of_free_parts(study, problem, findings)
    return problem


def _resources(priced: list[schema.Part | schema.Switch], findings: Findings) -> tuple[str, ...]:
    named = dict.fromkeys(name for one in priced for name in price_keys(one))
    if len(named) > limits.RESOURCES:
        findings.add(
            ("parts",), f"there are over {limits.RESOURCES} resources, the limit. Use fewer."
        )
        findings.conclude()
    return tuple(sorted(named, key=lambda name: name != "cost"))


def _warn_of_free_parts(study: Study, problem: Problem, findings: Findings) -> None:
    """An empty price beside filled ones is more often a gap in the data than a gift."""
    if "cost" in problem.limited:
        for name in dict.fromkeys(
            p.name for b in problem.blocks if not b.is_fixed for p in b.parts
        ):
            listed = ("parts", name) in findings.elsewhere  # the catalogue has its own warning
            if "cost" not in price_keys(study.parts[name]) and not listed:
                findings.warn(("parts", name), f"`{name}` has no cost, so it counts as free.")
