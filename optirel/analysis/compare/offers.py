"""Which of a block's modes stand for warm and for cold, when the two are weighed."""

from typing import NamedTuple

from optirel.result_types.spares import SpareMode
from optirel.space.blocks import Block
from optirel.space.problem import Problem


class Offer(NamedTuple):
    sides: dict[SpareMode, tuple[str, ...]]  # the modes on each side, the most typical first
    why_not: str = ""  # a side is empty

    @property
    def has_both(self) -> bool:
        return all(self.sides.values())


def offer(problem: Problem, block: Block) -> Offer:
    modes = block.modes
    only_hot: dict[SpareMode, tuple[str, ...]] = {"warm": ("hot",), "cold": ()}
    if modes.stated_hot:
        return Offer(only_hot, "its spares are stated to be hot")
    if modes.each_stated:
        warm = tuple(name for name in ("warm", "hot") if name in modes.offered)
        cold = ("cold",) if "cold" in modes.offered else ()
        missing = "cold" if warm else "warm or hot"
        return Offer({"warm": warm, "cold": cold}, f"it offers no {missing} mode")
    is_tested = any(
        outer.tests and any(inner.name == block.name for inner in outer.within)
        for outer in problem.every_block
    )
    if is_tested and all(modes[name].all_run for name in modes.offered):
        return Offer(
            only_hot, "its failures stay hidden until a test, so nothing would call a spare"
        )
    return Offer({"warm": ("warm",), "cold": ("cold",)})


def is_bound(block: Block) -> bool:
    """Whether its cold spares come in for nothing, surely and at once, since nothing says how."""
    cold = block.modes["cold"]
    return not (block.modes.each_stated or cold.has_switch or cold.start_success.tree != 1)
