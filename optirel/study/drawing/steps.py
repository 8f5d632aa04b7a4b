"""What each of the diagram's buttons does to a study."""

import itertools
import json
import re
from collections.abc import Callable, Collection, Sequence
from typing import Any

from optirel import limits
from optirel.errors import InputError
from optirel.keys.findings import Key
from optirel.study.drawing import networks, shapes, trees
from optirel.study.drawing.renaming import swapped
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
        """A new block; or, if the step has a value, the block of that name."""
        name, part = self._name("block"), self._name("part")
        wanted = str(self.value or "")
        if wanted in {*section(self.data, "blocks"), *section(self.data, "parts")}:
            name = wanted
        elif wanted and not wanted.isdigit():  # a client may send its vote with every step
            raise InputError(f"there is no block `{wanted}` any more. Choose another.")
        else:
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
        if not self._blocks and isinstance(self.shape, shapes.Group) and self.shape.is_series:
            raise InputError("choose the blocks that are to vote, with Shift.")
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

    def ungroup(self) -> None:
        name = self._blocks[0] if len(self._blocks) == 1 else ""
        (part, *others), block = (
            parts_of(self.data, name) or [""],
            section(self.data, "blocks", name),
        )
        inner = shapes.read(self.data, ("parts", part, "system"))
        if not inner or not self.shape:
            raise InputError("choose one block that holds an assembly.")
        if extra := [
            *others,
            *block.keys() - {"part"},
            *section(self.data, "parts", part).keys() - {"system"},
        ]:
            raise InputError(f"ungrouping would lose `{min(extra)}`. Remove that first.")
        if isinstance(inner, list) or isinstance(self.shape, list):
            outer, links = shapes.as_links(self.shape), shapes.as_links(inner)
            ends = {
                shapes.IN: [a for a, b in outer if b == name],
                shapes.OUT: [b for a, b in outer if a == name],
            }
            spliced = [(x, y) for a, b in links for x in ends.get(a, [a]) for y in ends.get(b, [b])]
            self._draw([link for link in outer if name not in link] + spliced)
        else:
            self._draw(trees.substituted(self.shape, name, inner))
        self._forget([name])
        self.chosen = [*dict.fromkeys(names_in(inner))]

    def _without(self, blocks: Sequence[str]) -> Shape:
        if isinstance(self.shape, list):
            return networks.without(self.shape, blocks)
        return self.shape and trees.without(self.shape, blocks)

    def move(self) -> None:
        """The first block chosen goes after the second, or beside it if the value says so."""
        if len(self._blocks) != 2:
            raise InputError("drop a block on another.")
        (moved, target), in_series = self._blocks, self.value != "parallel"
        self.shape, self.chosen, self.value = self._without([moved]), [target], moved
        self._add(in_series)

    def remove(self) -> None:
        is_tree = self.shape and not isinstance(self.shape, list)
        left = trees.left_of_a_vote(self.shape, self._blocks) if is_tree else []  # type: ignore[arg-type]
        self._draw(self._without(self._blocks))
        self._forget(self._blocks)
        self.chosen = left

    def _forget(self, blocks: Sequence[str]) -> None:
        """Those that no system names now go, with the parts that only they held."""
        named = {n for at in shapes.places(self.data) for n in names_in(shapes.read(self.data, at))}
        named |= {section(self.data, "blocks", name).get("spread_over", "") for name in named}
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
            for phase in (at[:2] for at in shapes.places(self.data) if at[0] == "phases"):
                for own in ("stress", "required"):
                    section(self.data, *phase, own).pop(name, None)  # type: ignore[arg-type]
        if inner:
            self._forget(inner)

    def _copied(self, shape: Shape, depth: int = 0) -> Shape:
        """With blocks and assemblies of its own, so that a change to it changes nothing else."""
        names = {name: name for name in shapes.ENDS}
        for name in dict.fromkeys(names_in(shape)):
            own = section(self.data, "blocks").get(name, name)
            block = json.loads(json.dumps(own if isinstance(own, dict) else {"part": own}))
            names[name] = self._name(name, 2)
            self._set(("blocks", names[name]), block)
            for part in parts_of(self.data, name) if depth < limits.ASSEMBLY_DEPTH else ():
                if inner := shapes.read(self.data, ("parts", part, "system")):
                    system, twin = (
                        shapes.written(self._copied(inner, depth + 1)),
                        self._name(part, 2),
                    )
                    self._set(
                        ("parts", twin), section(self.data, "parts", part) | {"system": system}
                    )
                    block["part"] = swapped(block["part"], part, twin)
        if isinstance(shape, list):
            return [(names[a], names[b]) for a, b in shape]
        return shape and trees.renamed(shape, names)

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
        copied = self._copied(self.shape)
        self.place = (
            "system",
            "options",
            _fresh("option", section(self.data, "system", "options"), 2),
        )
        self._draw(copied)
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
        Drawing.ungroup,
        Drawing.move,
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
