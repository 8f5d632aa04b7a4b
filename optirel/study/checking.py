"""The door: a study goes in, and a problem comes out, or else all of its mistakes."""

from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from typing import Any

from pydantic import ValidationError

from optirel import limits
from optirel.base.arrays import with_usual_errors
from optirel.base.immutable import immutable
from optirel.errors import InputError
from optirel.keys.findings import Findings, Source
from optirel.keys.schema_errors import explain
from optirel.keys.scope import POSITIVE, STRICT_PROBABILITY, Scope
from optirel.result_types.common import TableAccount
from optirel.space.problem import Design, Problem
from optirel.study.attached.inlining import with_attachments
from optirel.study.attached.trees import basic_events, with_events, with_trees
from optirel.study.building.baseline import read_baseline
from optirel.study.building.goals import adopt_budget_units, resource_named
from optirel.study.building.problem import assemble
from optirel.study.building.systems import read_systems
from optirel.study.schema import Study
from optirel.study.variables import check_all_used, read_variables
from optirel.study.varying import Varied, read_varied, with_values

_WORDS_TRIED = 10  # of a path's values that are no numbers
_BY_NAME = ("variables", "units", "parts", "blocks", "budget", "require", "vary")


@immutable
class Checked:
    """A sound study. `data` stands alone: catalogue parts and fitted lives are written in."""

    data: dict[str, Any]
    problem: Problem
    warnings: tuple[str, ...] = ()
    requirement: tuple[float, float] | None = None  # for robustness: a time and a probability
    tables: tuple[TableAccount, ...] = ()
    options: tuple[Problem, ...] = ()  # where there are rivals, of which `problem` is the first
    as_written: Mapping[float, str] = field(default_factory=dict)  # times in another unit
    unless_compared: tuple[str, ...] = ()  # the warnings of keys that only `compare` reads
    varied: tuple[Varied, ...] = ()
    baseline: tuple[str | None, Design] | None = None  # its option, and its design
    common_causes: frozenset[str] = frozenset()  # the events that a tree's groups were expanded to

    @property
    def problems(self) -> tuple[Problem, ...]:
        return self.options or (self.problem,)

    @property
    def has_choices(self) -> bool:
        return len(self.options) > 1 or self.problem.has_choices

    def choosing(self, option: str | None) -> "Checked":
        problem = next((one for one in self.options if one.option == option), self.problem)
        return replace(self, problem=problem, options=())

    def with_each(self, **changes: Any) -> "Checked":
        """With these fields of every option's problem replaced."""
        problems = tuple(replace(problem, **changes) for problem in self.problems)
        return replace(self, problem=problems[0], options=self.options and problems)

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


@with_usual_errors
def check_data(
    data: Any, findings: Findings, like: Sequence[Problem] = ()
) -> tuple[Study, Checked]:
    """The study as written, and as checked. Raises all of its mistakes at once.

    `like` has the problems of a study that it varies, whose unchanged blocks it then shares.
    """
    if not isinstance(data, Mapping):
        findings.add((), "this is not a study. Start from the one that `optirel init` writes.")
        findings.conclude()
    written = _validated(data, findings)
    scope = read_variables(written, findings)
    scope.units.update(written.units | ({"cost": written.currency} if written.currency else {}))
    adopt_budget_units(written, scope)
    study, events = with_trees(written, scope, findings)
    systems = read_systems(study, findings)
    if events.parts and not all(one.structure for one in systems.every):
        findings.conclude()
    study, under = with_events(study, events, basic_events(systems), findings)
    study = with_attachments(study, systems.names, under, scope, findings)
    # Keys keep their order, since that of `budget` and `require` is the order of the sweep.
    order = list(dict.fromkeys([*data, *Study.model_fields]))
    sections = sorted(["budget", "require"], key=order.index)
    problems = assemble(study, systems, sections, scope, findings, like)
    problem = problems[0] if problems else None
    requirement = _requirement(study, scope, findings)
    check_all_used(study, problems, scope, findings)
    for name in written.units if problem else ():
        with findings.at("units", name):
            resource_named(name, problem.resources if problem else ())
    findings.conclude()
    assert problem
    if units := {
        name: scope.units[name]
        for name in problem.resources
        if name in scope.units and (name != "cost" or not study.currency)
    }:
        study = study.model_copy(update={"units": units})
    whole = dict(sorted(study.to_dict().items(), key=lambda item: order.index(item[0])))
    varied = read_varied(study, whole, len(problem.goals), scope, findings)
    baseline = read_baseline(study.baseline, problems, scope, findings) if study.baseline else None
    if not (findings.is_quiet or findings.mistakes):
        _try_the_ends(whole, varied, findings)
    findings.conclude()
    warnings, options = (
        tuple(dict.fromkeys(findings.warnings)),
        (tuple(problems) if problem.option else ()),
    )
    tables = tuple(findings.tables)
    return written, Checked(
        whole,
        problem,
        warnings,
        requirement,
        tables,
        options,
        scope.as_written,
        tuple(findings.unless_compared),
        varied,
        baseline,
        frozenset(events.common_causes),
    )


def _try_the_ends(data: dict[str, Any], varied: Sequence[Varied], findings: Findings) -> None:
    """So that a value out of range, or a key that does nothing, is told of before any solving."""

    def checked(one: Varied, value: float | str) -> Checked | None:
        try:
            return check_data(with_values(data, [one], [value]), Findings(Source()))[1]
        except InputError as error:
            message = f"with {value}, {error.mistakes[0].key}: {error.mistakes[0].message}"
            findings.add(("vary", one.path), message)
            return None

    for one in varied:
        order = sorted(zip(one.numbers or range(len(one.values)), one.values), key=lambda v: v[0])
        ends = [order[0][1], order[-1][1]] if one.numbers else one.values[:_WORDS_TRIED]
        each = [set(found.warnings) for value in ends if (found := checked(one, value))]
        for warning in sorted(set.intersection(*each) if each else ()):
            if warning not in findings.warnings:
                findings.warn(("vary", one.path), warning)


def _validated(data: Mapping[str, Any], findings: Findings) -> Study:
    """The study, less the entries that do not fit the schema, so that the rest can be checked."""
    data = {
        key: dict(value) if isinstance(value, Mapping) else value
        for key, value in data.items()
        if key != "$schema" and not (value is None and key in _BY_NAME)
    }
    most = {"variables": limits.VARIABLES, "blocks": limits.BLOCKS, "budget": limits.RESOURCES}
    for section, limit in most.items():
        if isinstance(data.get(section), dict) and len(data[section]) > limit:
            findings.add((section,), f"there are over {limit:,}, which is the limit. Use fewer.")
            findings.conclude()
    while True:
        try:
            return Study.model_validate(data)
        except ValidationError as error:
            for key, message, meant in list(explain(error, Study, data)):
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
                    if meant:
                        findings.broken.add((meant,))


def _requirement(study: Study, scope: Scope, findings: Findings) -> tuple[float, float] | None:
    with findings.at("robustness"):
        if study.robustness:
            time = scope.number(study.robustness.time, POSITIVE, "time")
            return time, scope.number(study.robustness.probability, STRICT_PROBABILITY)
    return None
