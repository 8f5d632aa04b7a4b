"""What each of the diagram's buttons does to a study."""

import itertools
import json
import re
from collections.abc import Callable, Collection, Sequence
from typing import Any

from optirel.errors import InputError
from optirel.keys.findings import Key
from optirel.study.drawing import networks, shapes, trees
from optirel.study.drawing.shapes import Shape, Tree, names_in, parts_of, section
from optirel.study.paths import split, value_at, with_value


def _fresh(stem: str, taken: Collection[str], first: int = 1) -> str:
    stem = re.sub(r" \d+$", "", stem)[:190]
    return next(name for n in itertools.count(first) if (name := f"{stem} {n}") not in taken)


class Drawing:
    """One step on the system at `place`. Afterwards, that and `chosen` are what to show."""

    def __init__(self, data: Any, place: Key, chosen: Sequence[str], value: Any) -> None:
        # Through JSON, since aliases share their values and a deep copy would keep that.
        self.data, self.place, self.value = json.loads(json.dumps(data or {})), place, value
        if not isinstance(self.data, dict) or place not in shapes.places(self.data):
            raise InputError("the study has no such system any more. Choose another.")
        self.shape, self.chosen = shapes.read(self.data, place), [*dict.fromkeys(chosen)]
        if not {*chosen} <= {*names_in(self.shape), *shapes.ENDS}:
            raise InputError("that block is no longer in this system. Choose another.")

    def _set(self, key: Key, value: Any) -> None:
        self.data = with_value(self.data, key, value)

    def _draw(self, shape: Shape) -> None:
        self._set(self.place, shapes.written(shape) or (None if len(self.place) == 1 else ""))

    def _name(self, stem: str, first: int = 1) -> str:
        taken = {*section(self.data, "blocks"), *section(self.data, "parts"), *names_in(self.shape)}
        return _fresh(stem, taken, first)

    @property
    def _blocks(self) -> list[str]:
        return [name for name in self.chosen if name in {*names_in(self.shape)}]

    @property
    def _piece(self) -> list[str]:
        """With nothing chosen, the whole system."""
        return self._blocks or [*dict.fromkeys(names_in(self.shape))]

    def _add(self, in_series: bool) -> None:
        name, part = self._name("block"), self._name("part")
        self._set(("parts", part), {})
        self._set(("blocks", name), {"part": part})
        if not self.shape:
            self._draw(name)
        elif isinstance(self.shape, list):
            self._draw(networks.added(self.shape, self._piece, name, in_series))
        else:
            self._draw(trees.added(self.shape, self._piece, name, in_series))
        self.chosen = [name]

    def series(self) -> None:
        self._add(in_series=True)

    def parallel(self) -> None:
        self._add(in_series=False)

    def vote(self) -> None:
        if not self.shape or isinstance(self.shape, list):
            raise InputError(
                "a vote needs blocks in parallel, with no free links. Make it inside an assembly."
            )
        if not str(self.value).isdecimal():
            raise InputError("say how many must work, as a whole number.")
        self._draw(trees.voted(self.shape, self._piece, int(self.value)))

    def link(self) -> None:
        if len(self.chosen) != 2:
            raise InputError("a link needs two ends. Choose where it starts, then where it leads.")
        self._draw(networks.toggled(shapes.as_links(self.shape), *self.chosen))

    def group(self) -> None:
        name, part, inner = self._name("block"), self._name("assembly"), list[Shape]()

        def taken_out(piece: Tree) -> Tree:
            inner.append(piece)
            return name

        if isinstance(self.shape, list):
            outer, links = networks.replaced(self.shape, self._piece, name)
            inner.append(links)
            self._draw(outer)
        elif self.shape:
            self._draw(trees.changed(self.shape, self._piece, taken_out))
        if len({str(one) for one in inner}) != 1:
            raise InputError("an assembly needs one piece of the diagram. Choose its blocks.")
        self._set(("parts", part), {"system": shapes.written(inner[0])})
        self._set(("blocks", name), {"part": part})
        self.chosen = [name]

    def remove(self) -> None:
        if isinstance(self.shape, list):
            self._draw(networks.without(self.shape, self._blocks))
        elif self.shape:
            self._draw(trees.without(self.shape, self._blocks))
        self._forget(self._blocks)
        self.chosen = []

    def _forget(self, blocks: Sequence[str]) -> None:
        """Those that no system names now go, with the parts that only they held."""
        named = {n for at in shapes.places(self.data) for n in names_in(shapes.read(self.data, at))}
        gone = [name for name in blocks if name not in named]
        held = {
            p
            for b in {*named, *section(self.data, "blocks")} - {*gone}
            for p in parts_of(self.data, b)
        }
        parts = [p for b in gone for p in parts_of(self.data, b) if p not in held]
        inner = [n for p in parts for n in names_in(shapes.read(self.data, ("parts", p, "system")))]
        keys = [*(("blocks", name) for name in gone), *(("parts", name) for name in parts)]
        for path in [*(varied := section(self.data, "vary"))]:
            if split(self.data, path)[:2] in keys:
                del varied[path]
        for key, name in keys:
            section(self.data, key).pop(name, None)
        for name in gone:
            section(self.data, "baseline", "blocks").pop(name, None)
        if inner:
            self._forget(inner)

    def copy_option(self) -> None:
        """The rival has blocks of its own, filled from the same parts."""
        if self.place[0] != "system" or not self.shape:
            raise InputError(
                "only a whole system can have a rival. Draw one, or leave this assembly."
            )
        if self.place == ("system",):
            self._set(("system",), {"options": {"option 1": self.data["system"]}})
            if section(self.data, "baseline"):
                self._set(("baseline", "option"), "option 1")
        names = {name: name for name in (*shapes.ENDS, *names_in(self.shape))}
        for name in [
            one
            for one in dict.fromkeys(names_in(self.shape))
            if one in section(self.data, "blocks")
        ]:
            names[name] = self._name(name, 2)
            self._set(("blocks", names[name]), value_at(self.data, ("blocks", name)))
        self.place = (
            "system",
            "options",
            _fresh("option", section(self.data, "system", "options"), 2),
        )
        if isinstance(self.shape, list):
            self._draw([(names[a], names[b]) for a, b in self.shape])
        else:
            self._draw(trees.renamed(self.shape, names))
        self.chosen = []

    def remove_option(self) -> None:
        options = section(self.data, "system", "options")
        if self.place[:2] != ("system", "options") or len(options) < 2:
            raise InputError("this is no rival option, so it cannot be removed.")
        if value_at(self.data, ("baseline", "option")) == self.place[2]:
            raise InputError("the baseline is of this option. Change or remove the baseline first.")
        del options[str(self.place[2])]
        self._forget([*dict.fromkeys(names_in(self.shape))])
        if len(options) == 1:
            self._set(("system",), next(iter(options.values())))
            section(self.data, "baseline").pop("option", None)
        self.place, self.chosen = shapes.places(self.data)[0], []


STEPS: dict[str, Callable[[Drawing], None]] = {
    step.__name__: step
    for step in (
        Drawing.series,
        Drawing.parallel,
        Drawing.vote,
        Drawing.link,
        Drawing.group,
        Drawing.remove,
        Drawing.copy_option,
        Drawing.remove_option,
    )
}


def blank_parts_left(before: Any, after: Any) -> list[str]:
    """Parts with no keys, that a block held before an edit and none holds after it."""

    def held(data: Any) -> set[str]:
        return {part for block in section(data, "blocks") for part in parts_of(data, block)}

    return [name for name in held(before) - held(after) if section(after, "parts").get(name) == {}]
