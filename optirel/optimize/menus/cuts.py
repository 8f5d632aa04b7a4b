"""Where listing a block's fillings stopped. A cap of ours is no fact about the problem."""

from enum import Enum, auto

from optirel.base.arrays import Array
from optirel.base.immutable import immutable_by_identity


class Why(Enum):
    FIRST_TRY = auto()  # more units can be listed if they may matter
    LIMIT = auto()
    TOO_MANY = auto()
    TOO_MANY_MIXES = auto()


@immutable_by_identity
class Cut:
    """Fillings of over `units` units are left out. None of them uses less than `least`."""

    block: str
    units: int
    why: Why
    least: Array
    ceiling: Array | None = None  # R and Q that none of them betters; by default, never failing

    @property
    def caveat(self) -> str:
        block, units = f"block `{self.block}`", f"{self.units:,} units"
        if self.why is Why.TOO_MANY_MIXES:
            return (
                f"In {block}, mixes of over {units} are too many to list, and one may do better. "
                "Offer fewer parts, or lower `units.max`."
            )
        opening = f"At most {units} were tried in {block}"
        if self.why is Why.LIMIT:
            return f"{opening}, which is the limit, and more may do better. Give it a `units.max`."
        return f"{opening}, and more may do better. Offer fewer choices, or lower `units.max`."
