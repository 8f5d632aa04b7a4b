"""A design whose blocks are tied by sites, a part's common cause, or the phases of a mission."""

from functools import cached_property, lru_cache
from typing import Any

from optirel.base.immutable import immutable
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.method import Curve
from optirel.model.blocks.policies import Upkeep
from optirel.model.coupling import coupled
from optirel.model.expansion import Expansion
from optirel.model.phases import Mission, Phase
from optirel.model.structure.compiling import modular
from optirel.model.system import System


@immutable
class Ties:
    spread: tuple[tuple[int, int], ...] = ()  # a block's place, and that of its sites' block
    phases: tuple[Phase, ...] = ()
    has_shocks: bool = False

    @property
    def reason(self) -> str:
        """Within a sentence."""
        if self.phases:
            return "blocks serve several phases"
        return "blocks share sites" if self.spread else "blocks share a common cause"


@immutable
class Tied(Filled):
    """Its `blocks` are as they were stated. Every figure of the whole comes from `expanded`."""

    ties: Any = None

    @property
    def _plain(self) -> Filled:
        return Filled(self.structure, self.diagram, self.blocks, self.names)

    @property
    def mission(self) -> Mission:
        return _mission(self._plain, self.ties)

    @cached_property
    def expanded(self) -> Filled:
        return self.mission.through_time if self.ties.phases else _expanded(self._plain, self.ties)

    @property
    def at_the_end(self) -> Filled:
        return self.mission.at_the_end if self.ties.phases else self.expanded

    @cached_property
    def dependent(self) -> list[int]:
        names = {self.expanded.names[i] for i in self.expanded.dependent}
        return [place for place, name in enumerate(self.names) if name in names]

    @cached_property
    def life(self) -> System:
        return self.expanded.life

    @cached_property
    def uptime(self) -> System:
        return self.expanded.uptime

    def is_estimated(self, curve: Curve) -> bool:
        return self.mission.is_estimated if self.ties.phases else self.expanded.is_estimated(curve)

    @cached_property
    def upkeep(self) -> Upkeep:
        """A unit fails as often whoever shares its shock, unless it then waits for others."""
        return self.expanded.upkeep if self._plain.coupled else self._plain.upkeep

    def joint(self, place: int) -> Arrangement:
        """The block, with its figures among those that share its crews or stores."""
        if not self.blocks[place].is_shared:
            return self.blocks[place]
        return self.expanded.blocks[self.expanded.names.index(self.names[place])]

    @property
    def single_points(self) -> list[str]:
        whole = self.mission.pieces if self.ties.phases else self.expanded
        if not isinstance(whole, Expansion):
            return whole.single_points
        pieces, names = tuple(whole.pieces), tuple(whole.names)
        each = (Filled(one, modular(one, len(names)), pieces, names) for one in self.mission.trees)
        return [*dict.fromkeys(name for one in each for name in one.single_points)]


@lru_cache(maxsize=64)
def _mission(plain: Filled, ties: Ties) -> Mission:
    return Mission(plain, ties.phases, dict(ties.spread))


@lru_cache(maxsize=64)
def _expanded(plain: Filled, ties: Ties) -> Filled:
    pieces = Expansion(plain, dict(ties.spread))
    tree, count = pieces.tree(pieces.failure(plain.structure)), len(pieces.pieces)
    return coupled(Filled(tree, modular(tree, count), tuple(pieces.pieces), tuple(pieces.names)))


def tied(filled: Filled, ties: Ties | None) -> Filled:
    """The design in the form that the rest of the model takes."""
    if ties is None:
        return coupled(filled)
    return Tied(filled.structure, filled.diagram, filled.blocks, filled.names, ties)
