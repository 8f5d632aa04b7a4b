"""Stated keys that cannot affect the answer.

No key has a check of its own. Each is left out in turn and its block is built again: if the models
would then be given just the same, the key was never read.
"""

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from pydantic import BaseModel

from optirel.cost.lifetime import Economics
from optirel.errors import OptirelError
from optirel.features.registry import features
from optirel.keys.fields import Applies
from optirel.keys.findings import Findings, Key, Source
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.policies import Policy
from optirel.model.blocks.records import Certificate
from optirel.model.lives.template import Values
from optirel.space.axes import only
from optirel.space.blocks import Block
from optirel.space.problem import Problem
from optirel.study import schema
from optirel.study.building.blocks import Builder
from optirel.study.building.economics import read_economics
from optirel.study.building.parts import price_keys

_Section = TypeVar("_Section", bound=BaseModel)

# What a part or a block is, as against how it is set: without these there is nothing to build.
_DEFINING = {"part", "units", "required", "life", "reliability", "system", "cost", "uses"}
_DEFINING |= {"error_factor", "failure_probability"}
_DEFINING |= {key for feature in features() for key in feature.defining_keys}
# What people write to say that nothing is special here. The textbook's warm spare is a hot one.
_NEUTRAL = (0.0, 1.0, "0%", "100%", "active", "warm", ["hot"])
# A switch-over that is ridden through changes no figure, which is just what its time says.
_ALWAYS_MEANT = ("time",)
_WHOLES = (schema.Life, schema.UnitRange)  # whose keys mean something only together


def _left_out(section: _Section, skipped: set[str]) -> Iterator[tuple[Key, _Section]]:
    """The section without each key in turn, and without each key within those."""
    fields, stated = type(section).model_fields, section.model_fields_set - skipped
    for name in (name for name in fields if name in stated):
        value, default = getattr(section, name), fields[name].default
        if _says_something(value, default) and not fields[name].is_required():
            unstated = fields[name].get_default(call_default_factory=True)
            without = section.model_copy(update={name: unstated})
            without.model_fields_set.discard(name)
            yield (name,), without
        inner = {(): value} if isinstance(value, BaseModel) else {}
        if isinstance(value, dict):
            inner = {(key,): one for key, one in value.items() if isinstance(one, BaseModel)}
        for place, whole in inner.items():
            for key, less in _left_out(whole, set()) if not isinstance(whole, _WHOLES) else ():
                changed = {**value, place[0]: less} if place else less
                yield (name, *place, *key), section.model_copy(update={name: changed})


def _says_something(value: Any, default: Any) -> bool:
    is_section = isinstance(value, BaseModel) and not isinstance(value, _WHOLES)
    if is_section and any(field.is_required() for field in type(value).model_fields.values()):
        return True
    if is_section:
        return any(_left_out(value, set()))
    if value is False:
        return False
    return value not in (None, default) and (isinstance(value, int) or value not in _NEUTRAL)


def _unpriced(record: Any) -> Any:
    """With every running cost taken out, as it is where no time is paid for."""
    if isinstance(record, tuple):
        return tuple(map(_unpriced, record))
    is_ours = type(record).__module__.endswith(("records", "arrangement", "filled"))
    if not (is_ours or isinstance(record, Policy)):
        return record
    fields = (field.name for field in dataclasses.fields(record))
    return tuple(_unpriced(getattr(record, name)) for name in fields if not name.endswith("cost"))


def _as_read(block: Arrangement) -> Arrangement:
    """Without what no model of such a block looks at."""
    groups = tuple(
        replace(
            group,
            mttr=None if block.tests else group.mttr,
            mrt=group.mrt if block.tests else 0.0,
            certificate=Certificate(),
            capacity=group.capacity if block.output else 1.0,
            repair_cost=group.repair_cost if block.tests or group.mttr or group.revealed else 0.0,
            inside=group.inside if block.detected_cause else None,
        )
        for group in block.groups
    )
    read = replace(block, groups=groups)
    return read if block.is_repaired else read.with_standby(fail_back=False)


class _Probe:
    """Whether two versions of a block give the models anything different."""

    def __init__(self, values: Values, is_paid: bool, tested: Mapping[str, Block]) -> None:
        self.values, self.is_paid, self.tested = values, is_paid, tested

    def _given(self, block: Block, counts: tuple[int, ...]) -> set[object]:
        found: set[object] = set()
        for way in map(block.with_contents, block.settings(counts)):
            filling = block.arrangement(way, self.values)
            if (outer := self.tested.get(block.name)) and outer.tests:
                tests = outer.tests.stated(way._replace(interval=outer.intervals[0]), self.values)
                filling = replace(filling, **tests)
            read = _as_read(filling) if self.is_paid else _unpriced(_as_read(filling))
            found.add((read, block.uses(way, self.values)))
        return found

    def differ(self, one: Block, other: Block) -> bool:
        if (one.counts, one.variables) != (other.counts, other.variables):
            return True
        if one.is_restored != other.is_restored and not one.counts.mixes:
            return True
        most, parts = min(one.counts.sizes[-1], one.counts.limit(True)), len(one.parts)
        fullest = [only(part, most, parts) for part in range(parts)]
        mixed = [tuple(len(range(part, most, parts)) for part in range(parts))]
        samples = one.counts.mixes[-1:] or fullest + (mixed if one.counts.mixing else [])
        return any(self._given(one, counts) != self._given(other, counts) for counts in samples)


def _as_compared(block: Block) -> Block:
    """As `compare` has it: with one more unit, and its spares warm or cold."""
    modes = (
        block.modes
        if block.modes.stated_hot or block.modes.each_stated
        else block.modes.offering("warm", "cold")
    )
    sizes, mixes = (block.counts.sizes[-1] + 1,), block.counts.mixes[-1:]
    freed = replace(block, modes=modes, vote=replace(block.vote, lean=False))
    mixes = tuple((*mix[:-1], mix[-1] + 1) for mix in mixes)
    return freed.with_counts(sizes=sizes, mixes=mixes, open_ended=False)


class _Survey:
    def __init__(self, builder: Builder, problems: Sequence[Problem], findings: Findings) -> None:
        self.builder, self.findings = builder, findings
        self.blocks = {block.name: block for one in problems for block in one.every_block}
        tested = {
            b.name: outer for outer in self.blocks.values() if outer.tests for b in outer.within[1:]
        }
        economics = problems[0].economics
        self._wholly_read: set[str] = set()  # forms of parts
        self._holders: dict[str, list[Block]] = {}  # by part
        for block in self.blocks.values():
            for part in block.parts:
                self._holders.setdefault(part.name, []).append(block)
        self.probe = _Probe(builder.middle, bool(economics and economics.worth), tested)

    def judge(
        self,
        place: Key,
        section: _Section,
        pairs: Callable[[_Section], Iterator[tuple[Block, Block]]],
    ) -> bool:
        """Whether it warned of any key.

        `pairs` gives each block that the section bears on, as it is and as it would be.
        """
        unread: list[Key] = []
        for key, less in _left_out(section, _DEFINING):
            if key[-1] in _ALWAYS_MEANT or any(key[:size] in unread for size in range(len(key))):
                continue
            try:
                if any(self.probe.differ(*pair) for pair in pairs(less)):
                    continue
                compared = any(self.probe.differ(*map(_as_compared, pair)) for pair in pairs(less))
            except OptirelError:  # it cannot be done without
                continue
            unread.append(key)
            self.warn((*place, *key), section, key, compared)
        return bool(unread)

    def warn(self, place: Key, section: BaseModel, key: Key, compared: bool = False) -> None:
        """The schema may say where the key does apply."""
        field = type(section).model_fields[str(key[0])]
        applies = [note.text for note in field.metadata if isinstance(note, Applies)]
        message = " ".join(["it cannot affect the answer here.", *applies])
        self.findings.warn(place, message, unless_compared=compared)

    def of_block(self, name: str, less: schema.Block) -> Iterator[tuple[Block, Block]]:
        yield self.blocks[name], self.builder.rebuilt(name, less)

    def of_part(self, name: str, less: schema.Part) -> Iterator[tuple[Block, Block]]:
        for block in self._holders[name]:
            yield block, self.builder.rebuilt(block.name, changed_part=(name, less))

    def judge_part(self, name: str, part: schema.Part) -> None:
        if name not in self._holders:
            self.findings.warn(("parts", name), "no block holds this part, so it is not used.")
            return
        form, pairs = self._form(name, part), partial(self.of_part, name)
        if form not in self._wholly_read and not self.judge(("parts", name), part, pairs):
            self._wholly_read.add(form)

    def _form(self, name: str, part: schema.Part) -> str:
        """Parts of one form have the same keys read.

        They differ only in their rates, times and prices, and are each alone in like blocks.
        """
        holders, stated = self._holders[name], schema.plain(part)
        if any(len(block.parts) > 1 or block.name in self.probe.tested for block in holders):
            return name
        blocks = [self.builder.written_blocks[block.name] for block in holders]
        places = [(schema.plain(one) | {"part": None}, one.part == name) for one in blocks]
        return repr([name if part.system else None, _without_amounts(stated), places])


def _without_amounts(stated: Any) -> Any:
    if isinstance(stated, dict):
        return {k: v if k == "capacity" else _without_amounts(v) for k, v in stated.items()}
    return None if isinstance(stated, float) and stated not in _NEUTRAL else stated


def warn_of_unused(
    study: schema.Study, builder: Builder, problems: Sequence[Problem], findings: Findings
) -> None:
    """Of blocks, parts and economics."""
    survey = _Survey(builder, problems, findings)
    for name, block in survey.blocks.items():
        if not block.pinned and name in study.blocks:
            survey.judge(
                ("blocks", name), builder.written_blocks[name], partial(survey.of_block, name)
            )
    for name, part in study.parts.items():
        if ("parts", name) in findings.elsewhere or not (study.system or study.phases):
            continue  # a table has an account of its own, and a parts count reads every key
        survey.judge_part(name, part)
    can_trip = any(problem.can_trip for problem in problems)

    def paid(prices: Economics) -> object:
        return prices.worth, prices.losses, can_trip and prices.worth * prices.spurious_trip_cost

    for key, less in _left_out(study.economics, set()) if study.economics else ():
        changed = study.model_copy(update={"economics": less})
        other, own = (
            read_economics(changed, True, builder.scope, Findings(Source())),
            problems[0].economics,
        )
        if own and other and paid(own) == paid(other):
            survey.warn(("economics", *key), less, key)
    if study.repair and not any(problem.is_restored for problem in problems):
        findings.warn(("repair",), "no part has an `mttr`, so nothing is repaired.")


def warn_of_free_parts(
    study: schema.Study, problems: Sequence[Problem], findings: Findings
) -> None:
    """An empty price beside filled ones is more often a gap in the data than a gift."""
    if not ("cost" in problems[0].limited or problems[0].economics):
        return
    open_ = (block for one in problems for block in one.every_block if not block.is_fixed)
    for name, part in {part.name: part for block in open_ for part in block.parts}.items():
        listed = ("parts", name) in findings.elsewhere  # the catalogue has its own warning
        if "cost" not in price_keys(study.parts[name]) and not (listed or part.assembly):
            findings.warn(("parts", name), f"`{name}` has no cost, so it counts as free.")
