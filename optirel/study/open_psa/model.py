"""An Open-PSA model as a study would write it: gates as formulas, and each event as a part."""

import graphlib
import itertools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from optirel import limits
from optirel.errors import InputError, listing, suggest
from optirel.keys.findings import Source
from optirel.study.building.fault_trees import loop_in, quoted
from optirel.study.open_psa import common_causes
from optirel.study.open_psa.definitions import Definition, Definitions
from optirel.study.open_psa.elements import Element, Files
from optirel.study.open_psa.expressions import Expressions, Value, is_true

USUAL_MISSION = 8760.0  # hours, which other tools assume too
_REFERENCES = ("event", "gate", "basic-event", "house-event")
_NEGATING = ("not", "nand", "nor", "xor", "iff", "imply", "cardinality")
_MOST_ERROR_FACTOR = 100


class _Formula(NamedTuple):
    text: str
    names: tuple[str, ...]


_Logic: TypeAlias = _Formula | bool  # house events can settle a gate


class _Event(NamedTuple):
    chance: Value
    life: dict[str, Any] | None = None  # in hours, where its chance is that of a life


@dataclass
class Model:
    top: str = ""
    gates: dict[str, str] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    parts: dict[str, dict[str, Any]] = field(default_factory=dict)
    common_causes: set[str] = field(default_factory=set)  # among the parts
    warnings: list[str] = field(default_factory=list)
    is_timed: bool = False  # whether any chance depends on the mission time
    at_one_time: bool = False  # whether those chances were fixed at it


def _references(element: Element) -> Iterator[Element]:
    for one in element.content:
        yield from [one] if one.tag in _REFERENCES else _references(one)


def _named(name: str) -> _Formula:
    return _Formula(quoted(name), (name,))


def _at_least(k: int, inputs: Sequence[_Logic]) -> _Logic:
    k -= sum(one is True for one in inputs)
    open_ = [one for one in inputs if isinstance(one, _Formula)]
    if not 0 < k <= len(open_):
        return k <= 0
    if len(open_) == 1:
        return open_[0]
    opening = {1: "or(", len(open_): "and("}.get(k, f"at_least({k}, ")
    names = tuple(name for one in open_ for name in one.names)
    return _Formula(opening + ", ".join(one.text for one in open_) + ")", names)


def _whole_number(element: Element, attribute: str) -> int:
    if not ((written := element[attribute]).isdecimal() and len(written) < 7):
        raise element.mistake(f"`{attribute}` is `{written[:60]}`. Give a whole number.")
    return int(written)


class _Reader:
    def __init__(self, definitions: Definitions, hours: float, given: Collection[str]) -> None:
        self.definitions, self.given = definitions, given
        self.expressions = Expressions(definitions, hours)
        self.logic: dict[str, _Logic] = {}  # of each gate
        self.events: dict[str, _Event | None] = {}
        self.model = Model()
        self._with_causes: dict[Definition, str] = {}

    def _inputs(self, gate: Definition) -> list[str]:
        found = (self.definitions.lookup(one, gate.path) for one in _references(gate.element))
        return [one.name for one in found if one and one.kind == "gate"]

    def read(self, top: str | None) -> None:
        gates = {name: one for name, one in self.definitions.events.items() if one.kind == "gate"}
        below = {name: self._inputs(gate) for name, gate in gates.items()}
        try:
            order = [*graphlib.TopologicalSorter(below).static_order()]
        except graphlib.CycleError as error:
            raise gates[error.args[1][0]].element.mistake(loop_in(error)) from None
        inputs = {name for own in below.values() for name in own}
        self.model.top = _top(top, [name for name in gates if name not in inputs], gates)
        needed = {self.model.top}
        for name in reversed(order):
            needed.update(below[name] if name in needed else ())
        for gate in (gates[name] for name in order if name in needed):
            self.logic[gate.name] = self._formula(self.expressions.only(gate.element), gate)
        if isinstance(settled := self.logic[self.model.top], bool):
            raise gates[self.model.top].element.mistake(
                f"`{self.model.top}` {'always' if settled else 'never'} occurs, whatever fails. "
                "Check the house events."
            )

    def _formula(self, element: Element, gate: Definition) -> _Logic:
        if element.tag in _REFERENCES:
            return self._reference(element, gate.path)
        if element.tag == "constant":
            return is_true(element)
        inputs = [self._formula(one, gate) for one in element.content]
        if element.tag not in ("and", "or", "atleast", *_NEGATING):
            raise element.mistake(f"<{element.tag}> is no formula. Use <and>, <or> or <atleast>.")
        if not inputs:
            raise element.mistake(f"<{element.tag}> in `{gate.name}` has no inputs. Add them.")
        if element.tag in ("and", "or"):
            return _at_least(1 if element.tag == "or" else len(inputs), inputs)
        if element.tag == "atleast" or (
            element.tag == "cardinality" and _whole_number(element, "max") >= len(inputs)
        ):
            if (k := _whole_number(element, "min")) > len(inputs):
                raise element.mistake(
                    f"`{gate.name}` needs {k} of {len(inputs)} inputs. Lower `min`."
                )
            return _at_least(k, inputs)
        if element.tag == "not" and len(inputs) == 1 and isinstance(inputs[0], bool):
            return not inputs[0]
        raise element.mistake(
            f"the gate `{gate.name}` has <{element.tag}>, so the tree is not coherent: a failure "
            "could prevent the top event. Leave out the events that must not occur, which gives "
            "an upper bound."
        )

    def _reference(self, reference: Element, path: tuple[str, ...]) -> _Logic:
        if reference["name"] in self.given and not self.definitions.lookup(reference, path):
            return _named(reference["name"])
        found = self.definitions.find(reference, path)
        if found.kind == "gate":
            logic = self.logic[found.name]
            return logic if isinstance(logic, bool) else _named(found.name)
        if found.kind == "house-event":
            return bool(found.element.content) and is_true(self.expressions.only(found.element))
        if found.group:
            if found not in self._with_causes:
                self._expand(found.group)
            return _named(self._with_causes[found])
        if found.name not in self.events:
            is_left_open = not found.element.content and found.name in self.given
            self.events[found.name] = None if is_left_open else self._event(found.element, found)
        return _named(found.name)

    def _event(self, holder: Element, of: Definition) -> _Event:
        if not holder.content:
            raise holder.mistake(
                f"`{of.name}` has no probability. Give it one here, or under the study's `parts`."
            )
        chance = self.expressions.value(written := self.expressions.only(holder), of.path)
        if not 0 <= chance.mean <= 1:
            raise written.mistake(
                f"the probability of `{of.name}` is {chance.mean:g}. It must lie from 0 to 1."
            )
        return _Event(chance, self._life(written, of.path) if chance.is_timed else None)

    def _life(self, written: Element, path: tuple[str, ...]) -> dict[str, Any] | None:
        law, path = self.expressions.opened(written, path)
        if law.tag not in ("exponential", "Weibull", "GLM"):
            return None
        *others, time = law.content
        values = [self.expressions.value(one, path) for one in others]
        runs_on = self.expressions.opened(time, path)[0].tag.endswith("mission-time")
        if not runs_on or any(one.is_timed for one in values):
            return None
        means = [one.mean for one in values]
        if law.tag == "Weibull":
            life = {"dist": "weibull", "scale": means[0], "shape": means[1]}
            return life | ({"location": means[2]} if means[2] else {})
        if law.tag == "GLM" and (means[0] or means[2]):
            return None
        return {"dist": "exponential", "rate": means[law.tag == "GLM"]}

    def _expand(self, group: Definition) -> None:
        """A member's name goes to its failure alone, so that its spares share its common causes."""
        members = self.definitions.members[group]
        stated = [one for one in group.element.content if one.tag == "distribution"]
        if not stated:
            raise group.element.mistake(f"`{group.name}` has no <distribution>. Add one.")
        total = self._event(stated[0], group).chance
        causes: dict[Definition, list[_Logic]] = {one: [] for one in members}
        for size, share in common_causes.shares(group, len(members), self.expressions).items():
            for struck in itertools.combinations(members, size) if share or size == 1 else ():
                name = struck[0].name
                if size > 1:
                    which = " + ".join(one.name for one in struck)
                    name = f"{group.name} ({'all' if size == len(members) else which})"
                    if len(name) > limits.NAME_LENGTH:
                        name = f"{group.name[:100]} {[members.index(one) + 1 for one in struck]}"
                    self.model.common_causes.add(name)
                self.events[name] = _Event(total._replace(mean=share * total.mean))
                for one in struck:
                    causes[one].append(_named(name))
        for one, own in causes.items():
            self._with_causes[one] = name = f"{one.name[:180]} (any cause)"
            self.logic[name] = _at_least(1, own)


def _top(asked: str | None, tops: Sequence[str], gates: Collection[str]) -> str:
    if not gates:
        raise InputError("the model has no gate. List the file that holds the tree too.")
    if asked is not None and asked not in gates:
        raise InputError(f"the model has no gate `{asked}`. {suggest(asked, gates)}")
    if asked is None and len(tops) > 1:
        raise InputError(
            f"the model has several top gates: {listing(tops)}. Say which, in a study, as in "
            f"`system: {{fault_tree: {{file: ..., top: {tops[0]}}}}}`."
        )
    return asked or tops[0]


def _part(event: _Event, at_one_time: bool, hour: float) -> dict[str, Any]:
    part: dict[str, Any] = {"failure_probability": event.chance.mean}
    if event.life and event.life.get("rate") != 0 and not at_one_time:
        factors = {"rate": 1 / hour, "scale": hour, "location": hour}
        part = {"life": {k: v * factors[k] if k in factors else v for k, v in event.life.items()}}
    if event.chance.sigma and event.chance.mean:
        part["error_factor"] = min(round(event.chance.error_factor, 9), _MOST_ERROR_FACTOR)
    return part


def read_model(
    files: Sequence[str],
    top: str | None,
    source: Source,
    *,
    mission_time: float | None,
    hour: float,
    given: Collection[str],
) -> Model:
    """`hour` is an hour in the study's unit. The study states the chances of the events `given`."""
    definitions, read = Definitions(), Files(source)
    for name in files:
        definitions.take(read.read(name))
    reader = _Reader(definitions, mission_time / hour if mission_time else USUAL_MISSION, given)
    reader.read(top)
    model, used = reader.model, {reader.model.top: None}
    for name in (waiting := [model.top]):
        if isinstance(logic := reader.logic.get(name), _Formula):
            model.gates[name] = logic.text
            waiting += (one for one in dict.fromkeys(logic.names) if one not in used)
            used |= dict.fromkeys(logic.names)
    events = {name: event for name in used if (event := reader.events.get(name))}
    timed = [name for name, event in events.items() if event.chance.is_timed and name not in given]
    no_life = [name for name in timed if not events[name].life]
    model.is_timed, model.at_one_time = bool(timed), bool(no_life)
    model.parts = {name: _part(event, model.at_one_time, hour) for name, event in events.items()}
    labels = {name: one.element.label for name, one in definitions.events.items() if name in used}
    model.labels = {name: label[:1000] for name, label in labels.items() if label}
    model.warnings += reader.expressions.notes
    if no_life:
        model.warnings.append(
            f"{listing(no_life)}: a repaired, tested or common-cause event has no life "
            "distribution. So every event is taken at the mission time, and the figures hold for "
            "that time alone."
        )
    if any(event.chance.error_factor > _MOST_ERROR_FACTOR for event in events.values()):
        model.warnings.append(f"error factors over {_MOST_ERROR_FACTOR} are cut down to that.")
    if definitions.unread:
        model.warnings.append(f"{listing(definitions.unread)}: not read, and no part of the tree.")
    if unused := [
        k for k, v in definitions.events.items() if k not in used and v.kind != "house-event"
    ]:
        model.warnings.append(f"`{model.top}` does not depend on {listing(unused)}.")
    return model
