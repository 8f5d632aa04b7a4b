"""A block whose curve has been worked out elsewhere."""

from dataclasses import fields
from functools import cached_property

from optirel.base.immutable import immutable
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.lives.life import Life


@immutable
class _Given(Arrangement):
    own_uptime: Life | None = None

    @cached_property
    def uptime(self) -> Life:
        assert self.own_uptime
        return self.own_uptime

    @property
    def traits(self) -> frozenset:  # type: ignore[type-arg]
        """No method may take it for the block that its fields describe."""
        raise CannotCompute(
            "a common cause across blocks that are tested at different intervals has a method "
            "only for the PFD and the PFH."
        )

    def is_estimated(self, curve: object) -> bool:
        return False

    @property
    def is_opaque(self) -> bool:
        return True


def with_curves(like: Arrangement, uptime: Life) -> Arrangement:
    own = {one.name: getattr(like, one.name) for one in fields(Arrangement)}
    return _Given(**own, own_uptime=uptime)
