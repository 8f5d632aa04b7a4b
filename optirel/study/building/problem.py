"""Putting a study's parts, blocks, structure and goals together as one problem."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from optirel import limits
from optirel.cost.lifetime import TOTAL_COST
from optirel.errors import InputError, listing, suggest
from optirel.features import phases
from optirel.features.feature import Reader
from optirel.features.registry import features
from optirel.keys.findings import Findings
from optirel.keys.scope import POSITIVE, Scope
from optirel.model.structure.compiling import compile_structure
from optirel.model.structure.gates import FaultTree, series
from optirel.space.problem import Design, Problem, Variable
from optirel.study import schema
from optirel.study.building.blocks import Builder, part_names
from optirel.study.building.economics import read_economics
from optirel.study.building.goals import read_goals
from optirel.study.building.methods import check_methods
from optirel.study.building.output import read_load, warn_of_output
from optirel.study.building.parts import PartBuilder, price_keys
from optirel.study.building.sizes import check_bounded
from optirel.study.building.structures import Names
from optirel.study.building.systems import Systems, Written
from optirel.study.building.unused import warn_of_free_parts, warn_of_unused
from optirel.study.schema import Study


def _written_blocks(
    study: Study, systems: Sequence[Written], findings: Findings
) -> dict[str, schema.Block]:
    """The blocks as declared, and one for each part that a `system` names directly."""
    blocks = {
        name: schema.Block.model_construct(part=block) if isinstance(block, str) else block
        for name, block in study.blocks.items()
    }
    unsure = {("blocks",), ("parts",), ("catalogue",)} & findings.broken
    for name, key in ((name, one.key) for one in systems for name in one.names):
        if name not in blocks and ("blocks", name) not in findings.broken:
            if name in study.parts:
                blocks[name] = schema.Block.model_construct(part=name)
            elif not unsure and ("parts", name) not in findings.broken:
                known = [*study.blocks, *study.parts, *findings.listed_parts]
                findings.add(key, f"`{name}` is no block or part. {suggest(name, known)}")
    return blocks


def _parts_count(study: Study, names: Names, findings: Findings) -> dict[str, schema.Block]:
    """With no `system`, a list of parts with quantities is one in which every unit is needed."""
    if study.blocks or not any(part.quantity for part in study.parts.values()):
        if not {("system",), ("catalogue",)} & findings.broken:
            findings.add(("system",), "this key is missing. Add it, as in `system: series(a, b)`.")
        return _written_blocks(study, [], findings)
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


def _check_owners(
    study: Study, written: Collection[str], systems: Systems, findings: Findings
) -> None:
    owners: dict[str, set[str]] = {name: set() for name in written}
    for one in systems.every:
        for name in one.names.keys() & owners.keys():
            owners[name].add(
                f"the assembly `{one.key[1]}`" if one.key[0] == "parts" else "`system`"
            )
    sure = all(one.structure for one in systems.every)
    sure &= not (findings.is_broken("parts") and systems.assemblies)
    for name, places in owners.items():
        if not places and sure:
            findings.add(("blocks", name), "`system` never names this block. Add it, or remove it.")
        elif len(places) > 1 and name in study.blocks:
            message = (
                f"it is named by {' and by '.join(sorted(places))}. Give each a block of its own."
            )
            findings.add(("blocks", name), message)


def assemble(
    study: Study,
    systems: Systems,
    sections: list[str],
    scope: Scope,
    findings: Findings,
    like: Sequence[Problem] = (),
) -> list[Problem]:
    """One for each option, or none if there are mistakes. `sections` orders the sweep."""
    if study.phases:
        whole = phases.mission_time(study, Reader(PartBuilder((), scope, findings), ()))
        study = study.model_copy(update={"mission_time": whole})
    if study.system is None and not study.phases:
        only = systems.options[None]
        written = _parts_count(study, only.names, findings)
        written |= _written_blocks(study, [*systems.assemblies.values()], findings)
        only.structure = series(range(len(only.names))) if only.names else None
    else:
        written = _written_blocks(study, systems.every, findings)
    _check_owners(study, written, systems, findings)
    used = [study.parts.get(name) for block in written.values() for name in part_names(block)]
    switches = [
        one for b in written.values() for feature in features() for one in feature.priced(b)
    ]
    if study.economics:  # a total cost needs a cost
        switches.append(schema.Switch.model_construct(cost=0.0))
    resources = _resources([*filter(None, used), *switches], findings)
    earlier = (block for problem in like for block in problem.every_block)
    builder = Builder(
        study.parts, written, systems.assemblies, resources or ("cost",), scope, findings, earlier
    )

    # While a part is in doubt, so is what the system uses, and whether time matters to it.
    complete = bool(used) and all(used) and systems.names <= written.keys()
    complete &= not findings.is_broken("blocks")
    timeless = complete and not any(part and (part.life or part.has_rates) for part in used)
    before = len(findings.mistakes)
    objective, goals = read_goals(
        study, sections, resources if complete else None, timeless, scope, findings
    )
    if len(findings.mistakes) == before and not findings.is_broken("budget", "prices"):
        total = "cost" if study.economics and study.minimize == TOTAL_COST else study.minimize
        limited = [i for i, name in enumerate(resources) if name in (total, *study.budget)]
        for name, built in builder.blocks.items():
            with findings.at("blocks", name, "units"):
                check_bounded(built, limited, builder.middle)
    mission, economics = None, read_economics(study, timeless, scope, findings)
    with findings.at("mission_time"):
        if study.mission_time is not None:
            mission = scope.number(study.mission_time, POSITIVE, "time")

    problems, load = [], read_load(study, scope, findings)
    for option, one in systems.options.items():
        if findings.mistakes or one.structure is None:
            return []
        blocks = tuple(builder.blocks[name] for name in one.names)
        live = frozenset[str]().union(*(block.variables for block in blocks))
        variables = tuple(
            Variable(name, *ends)
            for name, ends in scope.ranges.items()
            if name in live and name not in scope.lists
        )
        listed = {name: values for name, values in scope.lists.items() if name in live}
        question = mission, objective, bool(study.minimize), goals, economics, option, load, listed
        with findings.at(*one.key):
            diagram = compile_structure(one.structure, len(blocks))
            priced = resources or ("cost",)
            problems.append(Problem(blocks, one.structure, diagram, variables, priced, *question))
            if study.phases:
                problems[-1] = phases.with_phases(
                    problems[-1], study, one.phases, Reader(builder.maker, ())
                )
            sites = {getattr(block, "spread_over", None) for block in written.values()}
            idle = [name for name in problems[-1].irrelevant if name not in sites]
            if idle and isinstance(one.structure, FaultTree):
                findings.warn(one.key, f"no minimal cut set holds {listing(idle, 'or')}.")
                continue
            for name in idle:
                findings.warn(one.key, f"block `{name}` is irrelevant: the system never needs it.")
    if findings.mistakes:
        return []
    problems = _with_an_objective(study, problems, findings)
    for problem in problems:
        check_methods(problem, builder.middle, findings)
    for feature in features():
        problems = [feature.completed(one, study, Reader(builder.maker, ())) for one in problems]
    for problem in (own for own in problems if own.ties and not findings.mistakes):
        with findings.at("phases" if study.phases else "blocks"):  # so that a refusal comes now
            smallest = Design(tuple(block.smallest for block in problem.blocks), builder.middle)
            _ = problem.filled(smallest).expanded
    problems = _with_a_way_to_decide(study, problems, findings)
    if not (findings.mistakes or findings.is_quiet):
        warn_of_unused(study, builder, problems, findings)
        warn_of_free_parts(study, problems, findings)
        warn_of_output(problems, findings)
    return problems


def _with_an_objective(study: Study, problems: list[Problem], findings: Findings) -> list[Problem]:
    """Where the study names none: one repaired design is judged by its availability."""
    first = problems[0]
    if study.maximize or study.minimize:
        return problems
    if not first.load.is_full and first.has_availability and first.objective != "mttf":
        return [replace(one, objective="availability") for one in problems]
    if first.objective != "mttf":
        return problems
    is_for_a_time = study.phases or isinstance(first.structure, FaultTree)
    if is_for_a_time and first.mission_time and not first.is_restored:
        return [replace(one, objective="reliability") for one in problems]
    if len(problems) == 1 and not first.has_choices:
        return [replace(first, objective="availability")] if first.has_availability else problems
    if first.mission_time is not None or first.has_availability:
        other = "availability" if first.has_availability else "reliability"
        message = (
            f"none is given, so this maximises MTTF. For the {other}, add `maximize: {other}`."
        )
        findings.warn(("maximize",), message)
    return problems


def _with_a_way_to_decide(
    study: Study, problems: list[Problem], findings: Findings
) -> list[Problem]:
    if study.decide_on == "nominal":
        return problems
    if not any(one.is_uncertain for one in problems):
        message = "no part is uncertain, so the mean is the nominal. Give one an `error_factor`."
        findings.warn(("decide_on",), message)
        return problems
    for reason in filter(None, (one.mean_refusal for one in problems)):
        findings.add(("decide_on",), reason)
    return [replace(one, decides_on_mean=True) for one in problems]


def _resources(priced: list[schema.Part | schema.Switch], findings: Findings) -> tuple[str, ...]:
    named = dict.fromkeys(name for one in priced for name in price_keys(one))
    if len(named) > limits.RESOURCES:
        findings.add(
            ("parts",), f"there are over {limits.RESOURCES} resources, the limit. Use fewer."
        )
        findings.conclude()
    return tuple(sorted(named, key=lambda name: name != "cost"))
