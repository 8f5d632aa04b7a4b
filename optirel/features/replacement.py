"""Planned replacement: each unit is renewed at a set running age, unless it fails first."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import compress, islice
from typing import Annotated, Any

import numpy as np

from optirel.base.arrays import Array
from optirel.base.immutable import immutable
from optirel.cost.lifetime import TOTAL_COST
from optirel.errors import InputError
from optirel.features.feature import Feature, Reader, check_is_offered, check_is_repaired
from optirel.keys.fields import (
    BY_FORM,
    FILLED,
    KEYS,
    LIST,
    MONEY,
    ONE,
    TIME,
    Hint,
    Number,
    Section,
    Steps,
    key,
)
from optirel.keys.scope import NOT_NEGATIVE, POSITIVE, Scope
from optirel.keys.sweeps import stepped
from optirel.model.ageing import ageing_class
from optirel.model.blocks import traits
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.block_rules import PLANNED, State
from optirel.model.blocks.cycles import REPLACEMENTS
from optirel.model.blocks.events import Event, Key, Kind, Outcome
from optirel.model.blocks.layers import Layer
from optirel.model.blocks.method import Curve
from optirel.model.blocks.policies import Cycle, Policy, Upkeep
from optirel.model.blocks.records import AgeReplacement, Renewal
from optirel.model.lives.life import Life
from optirel.model.lives.template import Values
from optirel.model.lives.timer import Timer
from optirel.model.measures import Availability
from optirel.model.quadrature.intervals import across
from optirel.model.summaries import breaks_of
from optirel.result_types.common import DesignData, FillingData, StudyData
from optirel.result_types.review import ByAge, Review
from optirel.space.assessment import assess, is_estimate
from optirel.space.axes import Axis, Choice, Keys, ListedChoice
from optirel.space.blocks import Block, Part
from optirel.space.problem import Design, Goal, Problem

NEVER = "never"
_INSTANT = 1e-9  # of the age: how long a simulation takes for a replacement that takes no time
_MOST_AGES = 100
_MOST_CURVES, _STEPS, _MOST_SIMULATED = 3, 30, 5  # in the figure: blocks, and the ages of each


class ReplacementKeys(Section):
    """The planned renewal of one unit."""

    time: Number = key("For how long it takes the unit out.", 0.0, hint=Hint(unit=TIME))
    cost: Number = key("For each one.", 0.0, hint=Hint(unit=MONEY))


class PartKeys(Section):
    replacement: ReplacementKeys | None = key(
        "The `time` and the `cost` of renewing a unit by plan. It needs no crew and no spare.",
        applies="It needs a block with `replace_at`; and its `cost` needs a `horizon`.",
        hint=Hint("Planned replacement", when=("!reliability",)),
    )


class BlockKeys(Section):
    replace_at: (
        Annotated[
            Annotated[Number, ONE] | Annotated[list[Number], FILLED, LIST] | Annotated[Steps, KEYS],
            BY_FORM,
        ]
        | None
    ) = key(
        "The running age at which each unit is renewed: a time, `never`, a list or a sweep.",
        hint=Hint("Replace at the age", TIME, ("/parts.*.replacement",)),
    )


class FillingKeys(Section):
    replace_at: Number | None = key("The age at which its units are renewed.", hint=Hint(unit=TIME))


@lru_cache(maxsize=4096)
def mean_up_to(life: Life, age: float) -> float:
    """∫R from 0 to `age`: a unit's mean running time, if it is stopped at that age."""

    def works(rows: Array, t: Array) -> Array:
        return life.survival(t.ravel()).works.reshape(1, *t.shape)

    marks = np.array([[*breaks_of(life), *life.time_at(np.array([0.7, 10]))]])
    return float(across(works, np.array([age]), marks, np.zeros((1, 1)))[0, 0])


class _Replacing(Layer):
    """Each place holds one unit. Its own state holds those that are out for replacement."""

    def __init__(self, inner: Any, plan: AgeReplacement) -> None:
        super().__init__(inner, ())
        self._timer = Timer(plan.age, recurs=True)
        renewals = ((place, plan.by_group[i]) for place, i in enumerate(self.core.group_of))
        self._rates = {p: 1 / max(one.time, _INSTANT * plan.age) for p, one in renewals if one}

    @property
    def clocks(self) -> int:
        return self.inner.clocks + len(self._rates)

    def own_summary(self, state: State) -> Hashable:
        return tuple(self.core.group_of[place] for place in self.own(state))

    def gauges(self, state: State) -> dict[Hashable, float]:
        found = self.inner.gauges(state) | {PLANNED: len(self.own(state))}
        for place in self.own(state):
            name = REPLACEMENTS, self.core.group_of[place]
            found[name] = found.get(name, 0.0) + self._rates[place]
        return found

    def events(self, state: State) -> Iterator[Event]:
        yield from self.inner.events(state)
        for place, rate in () if state.pausing else self._rates.items():
            if state.running[place]:
                yield Event(Key(Kind.DUE, place), 1.0, self._timer)
            elif place in self.own(state):
                yield Event(Key(Kind.REPLACED, place), rate)

    def outcomes(self, state: State, key: Key) -> Iterator[Outcome]:
        out = {*self.own(state)}
        if key.kind is Kind.REPLACED:
            back = self.with_own(state, tuple(sorted(out - {key.place})))
            yield self.after(state, self.core.put_back(back, key.place))
        elif key.kind is Kind.DUE:
            stopped = self.with_own(state, tuple(sorted(out | {key.place})))
            for one in self.core.taken_out(stopped, key.place):
                went_well = one.state.queue == state.queue and one.state.jammed == state.jammed
                yield one._replace(is_planned=went_well)
        else:
            yield from super().outcomes(state, key)

    def after(self, before: State, outcome: Outcome) -> Outcome:
        due = (Key(Kind.DUE, key.place) for key in outcome.renewed if key.kind is Kind.FAILS)
        return outcome._replace(renewed=(*outcome.renewed, *due))


@immutable
class _Planned(AgeReplacement, Policy):
    trait, has_timers = traits.REPLACEMENT, True

    def around(self, rules: Any) -> Layer:
        return _Replacing(rules, self)

    def alone(self, group: Group, index: int, cycle: Cycle) -> Cycle:
        if not (renewal := self.by_group[index]):
            return cycle
        lasts, fails = (float(side[0]) for side in group.life.survival_at(self.age))
        down = {cause: fails * time for cause, time in cycle.down.items()}
        return Cycle(
            mean_up_to(group.life, self.age), fails, down | {PLANNED: lasts * renewal.time}
        )

    def upkeep(self, block: Arrangement) -> Upkeep:
        if not (prices := {i: one.cost for i, one in enumerate(self.by_group) if one and one.cost}):
            return Upkeep()
        means = block.model(Curve.UPTIME).means(block)
        return Upkeep(
            replacements=sum(c * means.get((REPLACEMENTS, i), 0) for i, c in prices.items())
        )


def _shown(age: float) -> float | str:
    return NEVER if age == math.inf else age


@immutable
class _Ages(ListedChoice):
    renewals: tuple[Renewal | None, ...] = ()  # by part
    cost_kinds = ("replacements",)

    def ways(self, choice: Choice, needed: int) -> list[Choice]:
        each = super().ways(choice, needed)
        return each if any(compress(self.renewals, choice.counts)) else each[-1:]

    def amended(self, block: Arrangement, choice: Choice, values: Values) -> Arrangement:
        age, held = self.value(choice), tuple(compress(self.renewals, choice.counts))
        if age == math.inf or not any(held):
            return block
        return replace(block, policies=(*block.policies, _Planned(age, held)))

    def reported(self, choice: Choice) -> dict[str, Any]:
        return {self.key: _shown(self.value(choice))}

    def chosen(self, choice: Choice, keys: Keys) -> Choice:
        age = keys.get(self.key)
        return super().chosen(choice, {self.key: math.inf if age == NEVER else age})

    def agrees(self, choice: Choice, keys: Keys, needed: int) -> bool:
        return self.key not in keys or math.isclose(self.value(choice), keys[self.key])


def _age(written: float | str, scope: Scope) -> float:
    is_never = isinstance(written, str) and written.strip().lower() == NEVER
    return math.inf if is_never else scope.number(written, POSITIVE, "time")


def _ages(written: Any, scope: Scope) -> list[float]:
    if not isinstance(written, Steps):
        return [_age(one, scope) for one in (written if isinstance(written, list) else [written])]
    ends = (written.start, written.to, written.step)
    first, last, step = (scope.number(one, POSITIVE, "time") for one in ends)
    if (last - first) / step > _MOST_AGES:
        raise InputError(f"this gives over {_MOST_AGES} ages, the limit. Take a longer `step`.")
    return stepped(first, last, step)


def _by_age(problem: Problem, design: Design, place: int, axis: _Ages) -> ByAge:
    """At the ages on offer; and between them too, unless each would take a simulation."""
    figure = TOTAL_COST if problem.economics and problem.economics.worth else "unavailability"
    objective = TOTAL_COST if figure == TOTAL_COST else Availability.name
    asked = replace(problem, objective=objective, minimising=figure == TOTAL_COST, goals=(Goal(),))

    def at(age: float) -> Design:
        choices = [*design.choices]
        choices[place] = axis.at(choices[place], age)
        return replace(design, choices=tuple(choices))

    def value(age: float) -> float:
        found = assess(asked, at(age))
        return found.value if asked.minimising else found.unavailability or 0.0

    ages = offered = [age for age in axis.offered if age < math.inf]
    chosen = axis.value(design.choices[place])
    if is_simulated := is_estimate(asked, at(offered[0])):
        nearest = sorted(offered, key=lambda age: abs(age - min(chosen, ages[-1])))
        ages = offered = sorted(nearest[:_MOST_SIMULATED])
        ages = ages if ages[1:] else [ages[0] / 2, ages[0], 1.5 * ages[0]]
    else:
        ages = sorted({*offered, *np.geomspace(offered[0] / 3, 2 * offered[-1], _STEPS).tolist()})
    return {
        "block": problem.blocks[place].name,
        "figure": figure,
        "is_simulated": is_simulated,
        "ages": ages,
        "values": [*map(value, ages)],
        "offered": offered,
        "chosen": chosen if chosen < math.inf else None,
        "never": value(math.inf),
    }


class PlannedReplacement(Feature):
    part_keys, block_keys, filling_keys = PartKeys, BlockKeys, FillingKeys

    def read_part(self, part: Part, written: Any, reader: Reader) -> Part:
        if not (own := written.replacement):
            return part
        time = reader.time(own.time, NOT_NEGATIVE, "replacement", "time")
        renewal = Renewal(time, reader.amount(own.cost, "replacement", "cost"))
        return replace(part, own=(*part.own, renewal))

    def axes_of(self, parts: Sequence[Part], written: Any, reader: Reader) -> list[Axis]:
        if written.replace_at is None:
            return []
        place, renewals = (*reader.key, "replace_at"), [part.record(Renewal) for part in parts]
        with reader.findings.at(*place):
            ages = sorted({*_ages(written.replace_at, reader.scope)})
            if ages[0] == math.inf:
                return [_Ages("replace_at", (math.inf,), tuple(renewals))]
            if not any(renewals):
                raise InputError(
                    "no part of this block says what a planned replacement takes. Give "
                    f"`{parts[0].name}` a `replacement: {{time: ..., cost: ...}}`."
                )
            check_is_repaired(parts, written, "planned replacement")
            for part in compress(parts, renewals):
                if not part.mttr:
                    raise InputError(
                        f"`{part.name}` is repaired within, so it has no one age. Give "
                        "`replace_at` to the blocks inside it."
                    )
                if _never_wears(part):
                    reader.findings.warn(
                        place,
                        f"`{part.name}` does not wear: an old unit is no likelier to fail than a "
                        "new one, so replacing it early cannot pay.",
                    )
            return [_Ages("replace_at", tuple(ages), tuple(renewals))]
        raise InputError([])

    def reviewed(self, problem: Problem, design: Design) -> Review:
        each = (
            _by_age(problem, design, place, axis)
            for place, (block, choice) in enumerate(zip(problem.blocks, design.choices))
            for axis in block.own_axes
            if isinstance(axis, _Ages) and axis.offered[0] < math.inf
            if any(compress(axis.renewals, choice.counts)) and problem.has_availability
        )
        curves = [*islice(each, _MOST_CURVES)]
        return {"by_age": curves} if curves else {}

    def read_filling(self, keys: dict[str, Any], block: Block, scope: Scope) -> dict[str, Any]:
        if "replace_at" not in keys:
            return keys
        check_is_offered(block, "replace_at")
        return keys | {"replace_at": _age(keys["replace_at"], scope)}

    def settled(self, written: dict[str, Any], filled: FillingData, scope: Scope) -> dict[str, Any]:
        if filled.get("replace_at") == NEVER:
            return {key: value for key, value in written.items() if key != "replace_at"}
        return written | {"replace_at": filled["replace_at"]} if "replace_at" in filled else written

    def settled_study(self, study: StudyData, design: DesignData) -> StudyData:
        """A part that runs to failure loses its `replacement`, which would draw a warning."""
        never = (one for one in design["blocks"].values() if one.get("replace_at") == NEVER)
        unreplaced = {part for filled in never for part in filled["units"]}
        for block in study["blocks"].values():
            if isinstance(block, dict) and "replace_at" in block:
                held = block["part"]
                unreplaced -= {held} if isinstance(held, str) else {*held}
        parts = dict(study["parts"])
        for name in unreplaced:
            parts[name] = {key: value for key, value in parts[name].items() if key != "replacement"}
        return {"parts": parts}

    def assumptions(self, block: Block) -> Iterator[str]:
        if any(isinstance(axis, _Ages) and axis.offered[0] < math.inf for axis in block.own_axes):
            yield (
                "a unit that reaches the age for replacement is renewed whatever the others are "
                "doing, with no crew and no spare; its time out is downtime, but is no failure"
            )


def _never_wears(part: Part) -> bool:
    if part.assembly or part.life.variables:
        return False
    return ageing_class(part.life.build({})) in ("constant", "DFR")
