"""What a search adds up over blocks: its columns of uses."""

import numpy as np
from numpy.typing import ArrayLike

from optirel.base.arrays import Array
from optirel.base.immutable import immutable
from optirel.cost.lifetime import Economics
from optirel.model.lives.template import Values
from optirel.model.measures.measure import Measure
from optirel.space.axes import Choice
from optirel.space.blocks import Block
from optirel.space.problem import Problem


@immutable
class Ledger:
    """For a total cost, the first column also holds what is `paid` over time."""

    columns: list[int]  # among the resources and then the tallies
    tallies: tuple[Measure, ...] = ()
    paid: Economics = Economics()
    only_a_mean: bool = False  # whether a filling with an exact mean life is then no estimate

    @staticmethod
    def of(problem: Problem) -> "Ledger":
        paid = problem.economics if problem.minimises_total else None
        tallies = tuple(map(problem.measure, problem.tallies))
        return Ledger(
            problem.limited_indices, tallies, paid or Economics(), problem.asks_only_for_a_mean
        )

    def bought(self, amounts: ArrayLike) -> Array:
        """From amounts by resource, on the last axis. Nothing is known yet of a tally."""
        amounts = np.asarray(amounts)
        if self.tallies:
            unknown = np.zeros((*amounts.shape[:-1], len(self.tallies)))
            amounts = np.concatenate([amounts, unknown], axis=-1)
        return amounts.take(self.columns, axis=-1)

    def uses(self, block: Block, choice: Choice, values: Values) -> Array:
        """All that a filling takes."""
        tallied = (one.of_block(block.arrangement(choice, values)) for one in self.tallies)
        uses = np.array([*block.uses(choice, values), *tallied])[self.columns]
        if self.paid.worth:
            uses[0] += sum(self.paid.over_time(block.arrangement(choice, values)).values())
        return uses

    def adds_over_units(self, block: Block) -> bool:
        """If not, each filling has to be priced whole."""
        return not (block.can_trip and (self.tallies or self.paid.spurious_trip_cost))
