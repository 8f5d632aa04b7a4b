"""Writing the fault trees that a study names into it, with its own keys laid over their events."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic import BaseModel

from optirel.errors import InputError
from optirel.keys.findings import Findings
from optirel.keys.scope import POSITIVE, Scope
from optirel.model.structure import gates
from optirel.result_types.quantities import DEVICE_KEYS
from optirel.study.building.systems import Systems
from optirel.study.schema import Block, FaultTree, Network, Part, Study
from optirel.tables.units import is_time, time_factor

_Section = TypeVar("_Section", bound=BaseModel)

# A part has just one of these, so a later one takes the place of the file's.
_KINDS = {"life", "reliability", "failure_probability", "system", *DEVICE_KEYS}


@dataclass
class Events:
    """What the files say of each basic event."""

    parts: dict[str, Part] = field(default_factory=dict)
    common_causes: set[str] = field(default_factory=set)  # which no pattern matches


def laid_over(under: _Section | None, over: _Section) -> _Section:
    if under is None:
        return over
    kept = under.model_fields_set
    if over.model_fields_set & _KINDS:
        kept = kept - _KINDS - {"error_factor"}
    stated = [(under, kept), (over, over.model_fields_set)]
    return type(over).model_construct(**{k: getattr(one, k) for one, keys in stated for k in keys})


class _Inliner:
    def __init__(self, study: Study, scope: Scope, findings: Findings) -> None:
        self.study, self.scope, self.findings = study, scope, findings
        self.events = Events()
        self.changes: dict[str, Any] = {}

    def system(self, system: Any, *key: str) -> Any:
        if not isinstance(system, Network):
            return system
        if system.options:
            each = system.options.items()
            options = {name: self.system(one, *key, "options", name) for name, one in each}
            return system.model_copy(update={"options": options})
        tree = system.fault_tree
        tree = FaultTree(file=tree) if isinstance(tree, str) else tree
        if not (tree and tree.file):
            return system
        with self.findings.at(*key, "fault_tree"):
            tree = self._read(tree)
        if tree.file:  # nothing else can be checked without it
            self.findings.conclude()
        return system.model_copy(update={"fault_tree": tree})

    def _read(self, tree: FaultTree) -> FaultTree:
        from optirel.study.open_psa.model import USUAL_MISSION, read_model

        if tree.gates:
            raise InputError("give a `file` or `gates`, and not both.")
        study, unit, mission = self.study, self.scope.time_unit, None
        with suppress(InputError):  # it is reported in its own place
            mission = self.scope.number(study.mission_time or 0.0, POSITIVE, "time")
        files = [tree.file] if isinstance(tree.file, str) else tree.file or []
        hour = (time_factor("h", unit) if unit and is_time(unit) else None) or 1.0
        given = [name for name, part in study.parts.items() if part.model_fields_set & _KINDS]
        given += [name for name, one in study.blocks.items() if isinstance(one, str) or one.part]
        model = read_model(
            files, tree.top, self.findings.source, mission_time=mission, hour=hour, given=given
        )
        self.findings.warnings += [f"{files[0]}: {warning}" for warning in model.warnings]
        if model.is_timed and unit is None:
            self.changes["time_unit"] = self.scope.time_unit = "h"
        if (
            model.is_timed
            and study.mission_time is None
            and (model.at_one_time or not study.maximize)
        ):
            self.changes["mission_time"] = USUAL_MISSION * hour
            self.findings.warn(("mission_time",), f"none is given, so it is {USUAL_MISSION:,g} h.")
        if model.at_one_time and any(path.strip() == "mission_time" for path in study.vary):
            raise InputError(
                "its events are fixed at the mission time, so `vary` cannot move that. Run the "
                "study once for each time, with --set."
            )
        for name, keys in model.parts.items():
            part = Part.model_validate(keys)
            if self.events.parts.setdefault(name, part) != part:
                raise InputError(f"`{name}` has another probability in another tree. Rename one.")
        self.events.common_causes |= model.common_causes
        labels = model.labels | tree.labels
        return FaultTree(top=model.top, gates=model.gates, labels=labels)


def with_trees(study: Study, scope: Scope, findings: Findings) -> tuple[Study, Events]:
    """The study with gates in place of each tree's file, and the events that those define."""
    inliner = _Inliner(study, scope, findings)
    parts = dict(study.parts)
    for name, part in study.parts.items():
        if (system := inliner.system(part.system, "parts", name, "system")) is not part.system:
            parts[name] = part.model_copy(update={"system": system})
    changes = {"system": inliner.system(study.system, "system")} if study.system else {}
    changes |= {"parts": parts} if parts else {}
    return study.model_copy(update=changes | inliner.changes), inliner.events


def basic_events(systems: Systems) -> list[str]:
    trees = (one for one in systems.every if isinstance(one.structure, gates.FaultTree))
    return [*dict.fromkeys(name for one in trees for name in one.names)]


def _matching(pattern: str, names: Collection[str]) -> Iterator[str]:
    pieces = [re.escape(piece) for piece in pattern.split("*")]
    between = "".join(f"(?>.*?{piece})" for piece in pieces[1:-1])
    return filter(re.compile(f"{pieces[0]}{between}.*{pieces[-1]}").fullmatch, names)


def by_pattern(
    written: Mapping[str, Any], section: str, names: Collection[str], findings: Findings
) -> tuple[dict[str, Any], dict[str, Any]]:
    """What the entries with a `*` in their names say of each event, and the other entries."""
    found: dict[str, Any] = {}
    patterns = [name for name in written if names and "*" in name and name not in names]
    for pattern in patterns:
        if not (matched := [*_matching(pattern, names)]):
            findings.add((section, pattern), "no basic event has such a name. Correct the pattern.")
        for name in matched:
            own = written[pattern]
            found[name] = laid_over(
                found.get(name), Block(part=own) if isinstance(own, str) else own
            )
            line = findings.source.lines.get((section, pattern))
            findings.source.lines.setdefault((section, name), line or 0)
    return found, {name: one for name, one in written.items() if name not in patterns}


def with_events(
    study: Study, events: Events, names: Collection[str], findings: Findings
) -> tuple[Study, dict[str, Part]]:
    """The study with its blocks completed, and what lies under its own entry for each event."""
    matchable = [name for name in names if name not in events.common_causes]
    for_all, parts = by_pattern(study.parts, "parts", matchable, findings)
    under = {
        name: laid_over(events.parts.get(name), for_all[name])
        if name in for_all
        else events.parts[name]
        for name in names
        if name in for_all or name in events.parts
    }
    blocks, own = by_pattern(study.blocks, "blocks", matchable, findings)
    for name, one in own.items():
        blocks[name] = laid_over(blocks.get(name), one) if isinstance(one, Block) else one
    for name, one in [*blocks.items()]:
        if isinstance(one, Block) and not one.part and name in names:
            blocks[name] = one.model_copy(update={"part": name})
        elif isinstance(one, Block) and not one.part:
            findings.add(("blocks", name, "part"), "this key is missing. Add it.")
            findings.broken.add(("blocks", name))
            del blocks[name]
    for name, one in blocks.items():  # an event whose block holds other parts is not used
        held = [one] if isinstance(one, str) else one.part
        if name not in ([held] if isinstance(held, str) else held) and name not in parts:
            under.pop(name, None)
    changes = {"parts": parts} | ({"blocks": blocks} if study.blocks else {})
    return study.model_copy(update=changes), under
