"""What a chain or a simulation is of."""

from typing import NamedTuple

from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.events import Rules
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.rules import StructureRules, rules_of
from optirel.model.blocks.shapes import Shaper
from optirel.model.blocks.workshop import Workshop


class Subject(NamedTuple):
    """A block, or those `among` a structure's blocks."""

    whole: Arrangement | Filled
    to_failure: bool
    among: tuple[int, ...] | None = None

    def rules(self, *, one_by_one: bool) -> Rules:
        if isinstance(self.whole, Filled) and self.whole.coupled:
            return Workshop(self.whole, one_by_one=one_by_one)
        if isinstance(self.whole, Filled):
            return StructureRules(self.whole, one_by_one=one_by_one, among=self.among)
        return rules_of(self.whole, one_by_one=one_by_one, for_a_life=self.to_failure)

    @property
    def shape(self) -> "Subject":
        """With arbitrary rates and chances, but the same states and transitions."""
        if isinstance(self.whole, Filled):
            return self._replace(whole=Shaper().filled(self.whole))
        return self._replace(whole=Shaper().block(self.whole))
