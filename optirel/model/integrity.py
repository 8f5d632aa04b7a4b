"""The SIL that a design's architecture and its parts allow, by IEC 61508-2, clause 7.4.4.

The tables are second-hand. docs/safety.md says so, and states each rule.
"""

from collections.abc import Iterator
from functools import lru_cache

from optirel import limits
from optirel.base.immutable import immutable
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.threshold import meets
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.structure.path_sets import minimal_paths
from optirel.model.structure.series import in_series

HIGHEST = 4
_SAFE_FRACTIONS = (0.6, 0.9, 0.99)  # each allows one level more
_ROUNDING = 1e-12
_BY_2H = {False: (2, 3, 4), True: (1, 3, 4)}  # in high demand or not; by the fault tolerance
_UPPER_EDGES = {False: (1e-1, 1e-2, 1e-3, 1e-4), True: (1e-5, 1e-6, 1e-7, 1e-8)}


@immutable
class Safety:
    """How a safety function is assessed. `hour` is in the study's unit of time."""

    is_high_demand: bool = False
    route: str | None = None
    hour: float = 1.0

    def band(self, figure: float) -> int:
        """Of a PFD, or in high demand of a PFH; 0 if it reaches none."""
        return sum(figure < edge for edge in _UPPER_EDGES[self.is_high_demand])

    def edge(self, level: int) -> float:
        """What the figure must stay below, for a level of 1 or more."""
        return _UPPER_EDGES[self.is_high_demand][level - 1]


def safe_failure_fraction(group: Group) -> float:
    """1 - λ_DU over all of its rates. A part with only a life has no safe failures."""
    if group.life.timeless:
        return float(not group.life.dead_at_start)
    if not (own := group.revealed):
        return 0.0
    return 1 - 1 / (1 + (own.detected + own.safe) / (group.life.constant_rate or 1.0))


def fault_tolerance(block: Arrangement) -> int:
    """How many of its units may fail, whichever those are."""
    if not (demand := block.vote.demand):
        return max(block.count - block.vote.required, 0)
    sizes = sorted(group.capacity for group in block.groups for _ in range(group.count))
    return sum(meets(sum(sizes[:left]), demand) for left in range(len(sizes)))


@lru_cache(maxsize=64)
def _cut_sets(diagram: DecisionDiagram) -> list[list[int]]:
    found = []
    for blocks, section in in_series(diagram):
        cuts, is_whole = minimal_paths(section.dual(), limits.LISTED_SETS)
        if not is_whole:
            raise CannotCompute(
                f"an architecture of over {limits.LISTED_SETS:,} cut sets is not assessed. Make "
                "the voters one block, or remove `safety.route`."
            )
        found += [[blocks[place] for place in cut] for cut in cuts]
    return found


def _held(filled: Filled) -> Iterator[list[int]]:
    """Each minimal cut set, less the blocks that are left out."""
    for cut in _cut_sets(filled.diagram):
        yield [place for place in cut if filled.blocks[place].groups]


def _faults(block: Arrangement) -> int:
    """The fewest failed parts that fail it."""
    each = (
        min(sum(_faults(g.inside.blocks[i]) for i in cut) for cut in _held(g.inside))
        if g.inside
        else 1
        for g in block.groups
    )
    return (fault_tolerance(block) + 1) * min(each)


def _by_1h(block: Arrangement) -> int:
    """A mix counts as its weakest part."""

    def alone(group: Group) -> int:
        if group.inside:
            return min(
                _of_cut(group.inside, cut, Safety(route="1H")) for cut in _held(group.inside)
            )
        fraction = safe_failure_fraction(group) + _ROUNDING
        steps = sum(fraction >= least for least in _SAFE_FRACTIONS)
        return min(steps + (group.certificate.kind == "A"), 3)

    return min(min(map(alone, block.groups)) + min(fault_tolerance(block), 2), HIGHEST)


def _of_cut(filled: Filled, cut: list[int], safety: Safety) -> int:
    """Of blocks in parallel. By route 1H that is the best one's, and a level for each other."""
    blocks = [filled.blocks[place] for place in cut]
    if not (faults := sum(map(_faults, blocks))):
        return 0
    if safety.route == "2H":
        return _BY_2H[safety.is_high_demand][min(faults - 1, 2)]
    return min(max(map(_by_1h, blocks)) + len(blocks) - 1, HIGHEST)


def by_architecture(filled: Filled, safety: Safety) -> dict[tuple[int, ...], int]:
    """The level that each cut set allows, by its blocks. With no route there are none."""
    return {tuple(cut): _of_cut(filled, cut, safety) for cut in _held(filled) if safety.route}


def by_capability(block: Arrangement) -> int | None:
    """The least systematic capability that is stated for any part in it."""
    inner = (by_capability(b) for g in block.groups if g.inside for b in g.inside.blocks)
    own = (group.certificate.capability for group in block.groups)
    return min((level for level in (*own, *inner) if level is not None), default=None)


def allowed(filled: Filled, safety: Safety) -> int | None:
    """None if neither the architecture nor any part sets a limit."""
    capabilities = (level for one in filled.blocks if (level := by_capability(one)) is not None)
    return min([*by_architecture(filled, safety).values(), *capabilities], default=None)
