"""What a model defines, and which definition each name refers to."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from optirel import limits
from optirel.errors import suggest
from optirel.study.open_psa.elements import Element

_CONTAINERS = ("define-fault-tree", "define-component")
_EVENTS = ("define-gate", "define-basic-event", "define-house-event")


@dataclass(eq=False)
class Definition:
    name: str  # with its containers' names before it, if it is private
    element: Element
    path: tuple[str, ...]  # of its containers
    group: "Definition | None" = None  # of common causes, for one of its members

    @property
    def kind(self) -> str:
        return "basic-event" if self.group else self.element.tag.removeprefix("define-")


@dataclass
class Definitions:
    events: dict[str, Definition] = field(default_factory=dict)
    parameters: dict[str, Definition] = field(default_factory=dict)
    members: dict[Definition, list[Definition]] = field(default_factory=dict)  # of each group
    unread: Counter[str] = field(default_factory=Counter)  # by tag
    _by_path: dict[tuple[bool, str], Definition] = field(default_factory=dict)

    def take(
        self, elements: Iterable[Element], path: tuple[str, ...] = (), role: str = "public"
    ) -> None:
        for element in elements:
            own_role = element.attributes.get("role", role)
            if any(child.tag == "attributes" for child in element.children):
                self.unread["attributes"] += 1
            if element.tag in _CONTAINERS:
                self.take(element.content, (*path, element["name"]), own_role)
            elif element.tag == "model-data":
                self.take(element.content)
            elif element.tag in (*_EVENTS, "define-parameter"):
                self._define(element, path, own_role)
            elif element.tag == "define-CCF-group":
                group = Definition(element["name"], element, path)
                named = (
                    one for own in element.content if own.tag == "members" for one in own.content
                )
                self.members[group] = [self._define(one, path, own_role, group) for one in named]
            elif element.tag == "define-substitution":
                raise element.mistake(
                    "a substitution changes the cut sets, and has no method here. Remove it, or "
                    "write its effect into the gates."
                )
            elif element.tag != "label":
                self.unread[element.tag] += 1

    def _define(
        self, element: Element, path: tuple[str, ...], role: str, group: Definition | None = None
    ) -> Definition:
        in_full, is_parameter = (
            ".".join([*path, element["name"]]),
            element.tag == "define-parameter",
        )
        new = Definition(in_full if role == "private" else element["name"], element, path, group)
        if len(new.name) > limits.NAME_LENGTH:
            raise element.mistake(f"the name has over {limits.NAME_LENGTH} characters. Shorten it.")
        table = self.parameters if is_parameter else self.events
        if old := table.get(new.name):
            member, plain = (new, old) if group else (old, new)
            is_declared = plain.element.tag == "define-basic-event" and not plain.element.content
            if not (member.group and is_declared):
                raise element.mistake(
                    f"`{new.name}` is defined twice: also at {old.element.file}, line "
                    f"{old.element.line}. Rename or remove one."
                )
            new = member
        table[new.name] = self._by_path[is_parameter, in_full] = new
        return new

    def lookup(self, reference: Element, path: tuple[str, ...]) -> Definition | None:
        """In the innermost container first, and then among the public names."""
        name, is_parameter = reference["name"], reference.tag == "parameter"
        for depth in range(len(path), -1, -1):
            if found := self._by_path.get((is_parameter, ".".join([*path[:depth], name]))):
                return found
        return (self.parameters if is_parameter else self.events).get(name)

    def find(self, reference: Element, path: tuple[str, ...]) -> Definition:
        if found := self.lookup(reference, path):
            return found
        name, table = (
            reference["name"],
            self.parameters if reference.tag == "parameter" else self.events,
        )
        raise reference.mistake(
            f"`{name}` is not defined. Define it, or list its file too. {suggest(name, table)}"
        )
