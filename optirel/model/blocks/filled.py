"""Filled blocks in a structure: a whole design, or one copy of an assembly."""

from dataclasses import field, replace
from typing import Any

from optirel.base.caching import cached_property
from optirel.base.immutable import immutable
from optirel.base.memo import facts_of
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.method import Curve
from optirel.model.blocks.policies import Upkeep
from optirel.model.blocks.records import Tests
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.structure.gates import Structure
from optirel.model.system import System


@immutable
class Filled:
    """Filled blocks in a structure: a whole design, or one copy of an assembly."""

    structure: Structure
    diagram: DecisionDiagram = field(compare=False)  # the structure decides it
    blocks: tuple[Arrangement, ...]
    names: tuple[str, ...]

    def __getstate__(self) -> dict[str, Any]:
        return facts_of(self)

    @cached_property
    def is_restored(self) -> bool:
        return any(block.is_restored for block in self.blocks)

    @cached_property
    def unrepaired(self) -> "Filled":
        blocks = tuple(block.unrepaired for block in self.blocks)
        return replace(self, blocks=blocks) if self.is_restored else self

    @cached_property
    def vital(self) -> frozenset[int]:
        return self.diagram.vital([i for i, block in enumerate(self.blocks) if not block.groups])

    @property
    def _can_work(self) -> bool:
        """False if the blocks that are left out cut every path."""
        return self.diagram.lifetime([float(bool(block.groups)) for block in self.blocks]) > 0

    @cached_property
    def dependent(self) -> list[int]:
        """The restored blocks that are coupled or not in series: they have no life of their own."""
        if not (self.is_restored and self._can_work):
            return []
        fine = self.vital | self.diagram.irrelevant
        each = enumerate(self.blocks)
        return [i for i, one in each if one.is_shared or (one.is_restored and i not in fine)]

    @property
    def expanded(self) -> "Filled":
        """Over blocks that share no site or shock. Several of those may have one name."""
        return self

    def joint(self, place: int) -> Arrangement:
        """A block, with the figures that it has among the others."""
        return self.blocks[place]

    @property
    def at_the_end(self) -> "Filled":
        """As `expanded`; but a mission in phases is given by its fixed chances over all of them."""
        return self

    @property
    def uncoupled(self) -> "Filled":
        """With its blocks as they were stated, before `coupling.py` gave them joint figures."""
        return self

    @cached_property
    def coupled(self) -> tuple[int, ...]:
        """The blocks that share a store or crews, and all that are not in series with those."""
        if not any(block.is_shared for block in self.blocks):
            return ()
        each = self.diagram.sections
        found = {i for own in each if any(self.blocks[i].is_shared for i in own) for i in own}
        return tuple(sorted(found | {i for i, one in enumerate(self.blocks) if one.is_shared}))

    @cached_property
    def life(self) -> System:
        """From the blocks' own lives. `first_failure.py` covers more."""
        if self.dependent:
            raise CannotCompute(not_in_series(self.names[self.dependent[0]]))
        return System(self.diagram, tuple(block.life for block in self.blocks))

    def tested(self, tests: Tests) -> "Filled":
        """As the contents of a tested block, whose tests are paid for there."""
        free = tests.free
        return replace(
            self, blocks=tuple(replace(b, tests=free) if b.groups else b for b in self.blocks)
        )

    @property
    def shares(self) -> list[float]:
        """Of full output, that the whole may deliver: its best path's worst share."""
        return sorted({share for block in self.blocks for share in block.shares})

    def delivering(self, level: float) -> "Filled":
        """The whole that counts as up while it delivers this share of full output."""
        if level == 1:
            return self
        return replace(self, blocks=tuple(block.delivering(level) for block in self.blocks))

    def given(self, scenario: int) -> "Filled":
        return replace(self, blocks=tuple(block.given(scenario) for block in self.blocks))

    def with_block(self, place: int, block: Arrangement) -> "Filled":
        return replace(self, blocks=(*self.blocks[:place], block, *self.blocks[place + 1 :]))

    def shifted(self, shift: int) -> "Filled":
        return replace(self, blocks=tuple(block.shifted(shift) for block in self.blocks))

    def is_estimated(self, curve: Curve) -> bool:
        return any(block.is_estimated(curve) for block in self.blocks)

    @cached_property
    def uptime(self) -> System:
        return System(self.diagram, tuple(block.uptime for block in self.blocks))

    def curve(self, curve: Curve) -> System:
        return self.life if curve is Curve.LIFE else self.uptime

    @cached_property
    def upkeep(self) -> Upkeep:
        return Upkeep.total(block.upkeep for block in self.blocks)

    @property
    def single_points(self) -> list[str]:
        """The blocks in which the failure of one unit fails the whole."""
        found: list[str] = []
        for i in sorted(self.vital):
            block = self.blocks[i]
            is_late = block.standby and block.standby.pause  # its spares come in after a stop
            for group in (block.without_spares if is_late else block).vital_groups:
                found += group.inside.single_points if group.inside else [self.names[i]]
        return list(dict.fromkeys(found))


def not_in_series(name: str) -> str:
    """Why a design's time to first failure does not follow from its blocks'."""
    return (
        f"block `{name}` is repaired or tested, and is not in series with the rest or shares a "
        "store or crews, so the time to first failure does not follow from the blocks' own. Ask "
        "about `availability`, or make the redundant units one block."
    )
