"""What is asked: the objective, and the budgets and targets of each point."""

import copy
import itertools
import math
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress

from optirel.cost.lifetime import TOTAL_COST
from optirel.errors import InputError, listing, misspelt, suggest
from optirel.keys.findings import Findings
from optirel.keys.scope import (
    ANY,
    NOT_NEGATIVE,
    POSITIVE,
    STRICT_PROBABILITY,
    Dimension,
    Rule,
    Scope,
)
from optirel.keys.sweeps import check_count, stepped
from optirel.model.measures import MEASURES, Measure, find
from optirel.model.measures.safety import Pfh, Sil
from optirel.space.problem import Goal
from optirel.study.schema import Steps, Study, Sweep

_LOSSES = ("pfd", "unavailability", "downtime")  # that users try to minimise
_NOT_AN_OBJECTIVE = "write `maximize: availability`, or a target as `require: {pfd: 1e-3}`."
_NO_TALLY = "it is no objective. Limit it under `require`, or price it under `economics`."
_ONLY_A_TARGET = "it is no objective. Write `minimize: cost`, and put it under `require`."
_LEVEL = Rule(lambda x: x in (1, 2, 3, 4), "a SIL is 1, 2, 3 or 4")


def measure_named(word: str, timeless: bool, mission_given: bool) -> Measure:
    """The measure that a study names, if the study can have it."""
    if not (measure := find(name := word.lower())):
        if name in _LOSSES:
            raise InputError(_NOT_AN_OBJECTIVE)
        known = [
            one.name for kind in MEASURES if (one := kind()).more_is_better and not one.is_whole
        ]
        every = (kind() for kind in MEASURES)
        possible = [one.name for one in every if not (timeless and one.is_time)]
        meant = misspelt(name, possible)
        remedy = f"Did you mean `{meant}`?" if meant else f"Choose from {listing(possible, 'or')}."
        raise InputError(f"`{word}` is not {listing(known, 'or')}. {remedy}")
    if measure.needs_mission and not (timeless or mission_given):
        raise InputError(f"{name} needs a time. Add `mission_time`.")
    if measure.is_time and timeless:
        raise InputError(f"no part has a life, so there is no `{name}`. Use `reliability`.")
    return measure


def resource_named(name: str, priced: Collection[str]) -> str:
    if name not in priced:
        remedy = suggest(name, priced) if priced else "Give the parts a `cost`, or `uses`."
        raise InputError(f"no part uses `{name}`. {remedy}")
    return name


def read_goals(
    study: Study,
    order: list[str],
    priced: Collection[str] | None,
    timeless: bool,
    scope: Scope,
    findings: Findings,
) -> tuple[str, tuple[Goal, ...]]:
    """The objective and the points. `priced` is None if mistakes keep it from being known."""
    timed = study.mission_time is not None or ("mission_time",) in findings.broken
    objective = "reliability" if timeless else "mttf"
    if study.minimize:
        with findings.at("minimize"):
            total = study.minimize == TOTAL_COST and TOTAL_COST not in (priced or ())
            if total and not study.economics and ("economics",) not in findings.broken:
                raise InputError(
                    "a total cost needs prices, as in `economics: {horizon: 10 years, "
                    "downtime_cost: 100}`. Add them."
                )
            if (tally := find(study.minimize)) and tally.is_tally:
                raise InputError(_NO_TALLY)
            if tally and tally.is_whole and tally.name not in (priced or ()):
                raise InputError(_ONLY_A_TARGET)
            if study.minimize in {*_LOSSES} - {*(priced or ())}:
                raise InputError(_NOT_AN_OBJECTIVE)
            known = [study.minimize] if total or priced is None else priced
            objective = resource_named(study.minimize, known)
            if study.maximize:
                raise InputError("a study has one objective. Keep `maximize` or `minimize`.")
            if not (study.require or total or findings.is_broken("require")):
                raise InputError("say what the design must achieve, as in `require: {mttf: 5000}`.")
    elif study.maximize:
        with findings.at("maximize"):
            if (measure := measure_named(study.maximize, timeless, timed)).is_whole:
                raise InputError(_ONLY_A_TARGET)
            if not measure.more_is_better:
                raise InputError(_NO_TALLY if measure.is_tally else _NOT_AN_OBJECTIVE)
            objective = measure.name

    axes: dict[tuple[str, str], list[float]] = {}
    for section in order:
        sweeps: Mapping[str, Sweep] = getattr(study, section)
        for name, sweep in sweeps.items():
            with findings.at(section, name):
                if section == "budget":
                    resource_named(name, [name] if priced is None else priced)
                    axes[section, name] = _values(
                        _in_own_unit(sweep, name, scope), scope, NOT_NEGATIVE, None
                    )
                else:
                    measure = measure_named(name, timeless, timed)
                    rule = STRICT_PROBABILITY if measure.is_chance else POSITIVE
                    dimension: Dimension = "time" if measure.is_time else None
                    dimension = "rate" if measure.is_rate else dimension
                    rule = _LEVEL if measure.name == Sil.name else rule
                    sweep = _per_hour(sweep, scope) if measure.name == Pfh.name else sweep
                    axes[section, measure.name] = _values(sweep, scope, rule, dimension)
    points = [Goal()]
    with findings.at(*next(iter(axes), ())[:1]):
        check_count(math.prod(map(len, axes.values())))
        points = [_goal(dict(zip(axes, point))) for point in itertools.product(*axes.values())]
    return objective, tuple(points)


def _goal(point: Mapping[tuple[str, str], float]) -> Goal:
    def of(section: str) -> dict[str, float]:
        return {name: value for (kind, name), value in point.items() if kind == section}

    return Goal(of("budget"), of("require"))


def _values(sweep: Sweep, scope: Scope, rule: Rule, dimension: Dimension) -> list[float]:
    if not isinstance(sweep, Steps):
        return [
            scope.number(one, rule, dimension)
            for one in (sweep if isinstance(sweep, list) else [sweep])
        ]
    dimension = dimension or rule.dimension
    first, last = (scope.number(end, rule, dimension) for end in (sweep.start, sweep.to))
    return stepped(first, last, scope.number(sweep.step, ANY, dimension))


def _written(sweep: Sweep) -> list[float | str]:
    if isinstance(sweep, Steps):
        return [sweep.start, sweep.to, sweep.step]
    return sweep if isinstance(sweep, list) else [sweep]


def adopt_budget_units(study: Study, scope: Scope) -> None:
    """A resource with no declared unit takes that of its budget, before any table is read."""
    for name, sweep in study.budget.items():
        with suppress(InputError):  # it is reported when the budget is read
            for value in _written(sweep):
                scope.amount(value, name)


def _converted(sweep: Sweep, convert: Callable[[float | str], float | str]) -> Sweep:
    values = [*map(convert, _written(sweep))]
    if isinstance(sweep, Steps):
        return sweep.model_copy(update=dict(zip(("start", "to", "step"), values)))
    return values


def _in_own_unit(sweep: Sweep, resource: str, scope: Scope) -> Sweep:
    return _converted(sweep, lambda value: scope.amount(value, resource))


def _per_hour(sweep: Sweep, scope: Scope) -> Sweep:
    """A plain number is per hour already, whatever the study's unit."""
    in_hours = copy.copy(scope)
    in_hours.time_unit = "h"
    return _converted(sweep, lambda value: in_hours.number(value, POSITIVE, "rate"))
