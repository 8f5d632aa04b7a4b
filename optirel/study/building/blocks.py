"""From blocks as users write them to the optimiser's, with the assemblies that they hold."""

import copy
from collections import ChainMap
from collections.abc import Iterable, Mapping, MutableMapping, Sequence
from dataclasses import replace
from typing import Any, cast

from optirel import limits
from optirel.errors import InputError, listing, suggest
from optirel.features.feature import Reader
from optirel.features.output import read_demand
from optirel.features.registry import features
from optirel.keys.findings import Findings, Key, Source
from optirel.keys.scope import NOT_NEGATIVE, Scope
from optirel.model.blocks.threshold import fewest
from optirel.model.structure.compiling import compile_structure
from optirel.space.axes import Votes
from optirel.space.blocks import Assembly, Block, Part
from optirel.study import schema
from optirel.study.building.methods import with_limits_of_methods
from optirel.study.building.parts import PartBuilder, price_keys
from optirel.study.building.sizes import read_actives, read_counts, warn_of_near_misses
from optirel.study.building.systems import Written

_COUNTS_CHECKED = 200  # with no `max`. A larger count whose price is negative is not offered


def part_names(block: schema.Block) -> list[str]:
    return [block.part] if isinstance(block.part, str) else list(block.part)


class _FeatureReader:
    """Blocks that give the features' keys the same values, as most do, share one reading."""

    def __init__(self) -> None:
        self._read: dict[str, dict[str, Any]] = {}

    def fields(self, block: schema.Block, reader: Reader) -> dict[str, Any] | None:
        """Those of `Block` that the features set; None if one of them could not be read."""
        stated = sorted(block.model_fields_set - schema.PLACE_KEYS)
        key = repr([(name, schema.plain(getattr(block, name))) for name in stated])
        if key in self._read:
            return dict(self._read[key])
        findings, each = reader.findings, []
        before = len(findings.mistakes), len(findings.warnings)
        noting = findings.at(*reader.key)
        for feature in features():
            with noting:
                each.append(feature.read_block(block, reader))
        if len(each) < len(features()):
            return None
        fields = {name: value for own in each for name, value in own.items()}
        fields["own_axes"] = tuple(axis for own in each for axis in own.get("own_axes", ()))
        if before == (len(findings.mistakes), len(findings.warnings)):  # each is told of its own
            self._read[key] = dict(fields)
        return fields


class Builder:
    """A part or block with a mistake in it is noted, and left out."""

    def __init__(
        self,
        parts: Mapping[str, schema.Part],
        blocks: Mapping[str, schema.Block],
        assemblies: Mapping[str, Written],
        resources: Sequence[str],
        scope: Scope,
        findings: Findings,
        earlier: Iterable[Block] = (),
    ) -> None:
        """A block that comes out equal to an `earlier` one is that one, with its figures known."""
        self._earlier = {block.name: block for block in earlier}
        self.written, self.written_blocks, self.assemblies = parts, blocks, assemblies
        self.resources, self.scope, self.findings = resources, scope, findings
        self.maker = PartBuilder(resources, scope, findings)
        self._features = _FeatureReader()
        self.parts: MutableMapping[str, Part] = {}
        self.blocks: dict[str, Block] = {}
        self._counts_checked: set[tuple[str, tuple[int, int]]] = set()
        self._tried: set[Key] = set()
        self._opened: list[str] = []  # the assemblies that are being built, outermost first
        self._extents: dict[str, tuple[int, int]] = {}  # an assembly's depth, and its blocks
        for name in sorted(parts, key=lambda name: name in assemblies):
            self._part(name)
        for name in blocks:
            self._block(name)

    @property
    def middle(self) -> dict[str, float]:
        ranges = {name: (low + high) / 2 for name, (low, high) in self.scope.ranges.items()}
        return ranges | {name: each[len(each) // 2] for name, each in self.scope.lists.items()}

    def _part(self, name: str) -> Part | None:
        if name in self._opened:
            path = " holds ".join(
                f"`{one}`" for one in [*self._opened[self._opened.index(name) :], name]
            )
            self.findings.add(
                ("parts", name), f"an assembly cannot hold itself: {path}. Break the loop."
            )
        elif (key := ("parts", name)) not in self._tried and name in self.written:
            self._tried.add(key)
            self._opened.append(name)
            with self.findings.at(*key):
                part = self.maker.part(name, self.written[name])
                self.parts[name] = self._assembled(part) if name in self.assemblies else part
            self._opened.pop()
        return self.parts.get(name)

    def _assembled(self, part: Part) -> Part:
        written, most = self.assemblies[part.name], limits.ASSEMBLY_DEPTH
        too_deep = InputError(
            f"assemblies nest over {most} deep, which is the limit. Flatten some."
        )
        if len(self._opened) > most:
            raise too_deep
        blocks = tuple(filter(None, [self._block(name) for name in written.names]))
        if len(blocks) < len(written.names) or not written.structure:
            raise InputError([])
        inner = [self._extents.get(p.name, (0, 0)) for block in blocks for p in block.parts]
        depth, size = 1 + max(d for d, _ in inner), len(blocks) + sum(n for _, n in inner)
        if depth > most:
            raise too_deep
        if size > limits.BLOCKS:
            raise InputError(f"it holds over {limits.BLOCKS:,} blocks, the limit. Merge like ones.")
        self._extents[part.name] = depth, size
        if part.mttr and any(block.is_restored for block in blocks):
            raise InputError(
                "it has an `mttr`, and so has something in it, or a `test_interval`. Repair the "
                "assembly whole, or its contents, but not both."
            )
        diagram = compile_structure(written.structure, len(blocks))
        return replace(part, assembly=Assembly(blocks, written.structure, diagram))

    def _block(self, name: str) -> Block | None:
        if (key := ("blocks", name)) not in self._tried and name in self.written_blocks:
            self._tried.add(key)
            with self.findings.at(*key):
                built = self._reused(self._built(name, self.written_blocks[name]))
                self._check_counts(built)
                warn_of_near_misses(built, self.findings)
                self._warn_of_no_preference(built)
                if not built.pinned:
                    built = self._reused(with_limits_of_methods(built, self.middle))
                self.blocks[name] = built
        elif self._opened and name in self.written_blocks and name not in self.blocks:
            for part in part_names(self.written_blocks[name]):
                self._part(part)  # to name the loop, if that is why it is missing
        return self.blocks.get(name)

    def _reused(self, block: Block) -> Block:
        return earlier if (earlier := self._earlier.get(block.name)) == block else block

    def _built(self, name: str, block: schema.Block) -> Block:
        key, names = ("blocks", name), part_names(block)
        reader = Reader(self.maker, key)
        fields = self._features.fields(block, reader)
        for part in names:
            if part not in self.written and ("parts", part) not in self.findings.broken:
                self._unknown_part((*key, "part"), part)
        if len(set(names)) < len(names):
            raise InputError("a part is listed twice. For a fixed mix, write `part: {a: 2, b: 1}`.")
        parts = tuple(filter(None, [self._part(part) for part in names]))
        demand = read_demand(block, {one.name: self.written[one.name] for one in parts}, reader)
        votes = tuple(sorted({*block.required})) if isinstance(block.required, list) else ()
        needs = [fewest([part.capacity], [10**9], demand) for part in parts if demand]
        needs = needs or [*votes] or [cast(int, block.required)]
        counts = read_counts(block, needs)
        if len(parts) < len(names) or fields is None:
            raise InputError([])
        for feature in features():
            fields["own_axes"] += tuple(feature.axes_of(parts, block, reader))
        capacities = tuple(part.capacity for part in parts) if demand else ()
        lean = bool(demand or votes) and block.units is None and not counts.mixes
        actives = self._actives(block, key, min(needs), counts.sizes[-1])
        if actives:
            fields["modes"] = replace(fields["modes"], actives=actives)
        built = Block(
            name, parts, counts, Votes(min(needs), demand, capacities, lean, votes), **fields
        )
        if unusable := [str(k) for k in votes if k > counts.sizes[-1]]:
            message = (
                f"a vote of {listing(unusable, 'or')} takes more units than the block may hold."
            )
            self.findings.warn((*key, "required"), message)
        if block.units in (0, [0]):
            return replace(built, pinned=built.empty)
        present = built.with_counts(optional=False) if counts.optional else built
        if (demand or actives or votes or built.own_axes) and not present.can_be_filled:
            raise InputError("no filling meets its `demand` and `active`. Raise `units`.")
        return built

    def rebuilt(
        self,
        name: str,
        written: schema.Block | None = None,
        changed_part: tuple[str, schema.Part] | None = None,
    ) -> Block:
        """The block as it would be if it, or one of its parts, were written otherwise.

        A changed part must have the life and the prices that it had.
        """
        other = copy.copy(self)
        other.findings = Findings(Source())
        other.maker = PartBuilder(self.resources, self.scope, other.findings)
        if changed_part:
            part, stated = changed_part
            built = other.maker.part(part, stated, like=self.parts[part])
            if assembly := self.parts[part].assembly:
                built = replace(built, assembly=assembly)
            other.parts = ChainMap({part: built}, self.parts)
            other.written = ChainMap({part: stated}, cast(dict[str, schema.Part], self.written))
        block = other._built(name, written or self.written_blocks[name])
        other.findings.conclude()
        own = self.blocks[name].counts
        if block.counts == own:
            return block
        return block.with_counts(most_waiting=own.most_waiting, most_simulated=own.most_simulated)

    def _warn_of_no_preference(self, block: Block) -> None:
        waits = block.can_spare and not all(block.modes[m].all_run for m in block.modes.offered)
        repaired = any(part.mttr for part in block.parts) and not block.tests
        if (
            waits
            and repaired
            and block.counts.mixing
            and self.written_blocks[block.name].fail_back is None
        ):
            self.findings.warn(
                ("blocks", block.name),
                "a spare that has taken over stays in service, even once the first unit is "
                "repaired. Add `fail_back: true` if the first is preferred, or else `false`.",
            )

    def _actives(self, block: schema.Block, key: Key, required: int, most: int) -> Sequence[int]:
        with self.findings.at(*key, "active"):
            return () if block.active is None else read_actives(block.active, required, most)
        raise InputError([])

    def _unknown_part(self, key: Key, name: str) -> None:
        if not {("catalogue",), ("parts",)} & self.findings.broken:
            known = [*self.written, *self.findings.listed_parts]
            self.findings.add(key, f"there is no part `{name}`. {suggest(name, known)}")

    def _check_counts(self, block: Block) -> None:
        """Prices that depend on `n`, at the counts that this block allows."""
        sizes = block.counts.sizes
        most = max(_COUNTS_CHECKED, sizes[0]) if block.counts.open_ended else sizes[-1]
        counts = (1 if block.counts.mixing else sizes[0], most)
        for part in (part for part in block.parts if not part.prices.is_per_unit):
            if (part.name, counts) not in self._counts_checked:
                self._counts_checked.add((part.name, counts))
                keys = price_keys(self.written[part.name])
                for resource, formula in zip(self.resources, part.prices.formulas):
                    if "n" in formula.names:
                        with self.findings.at("parts", part.name, *keys[resource]):
                            self.scope.checked(formula, NOT_NEGATIVE, counts)
