"""A design whose blocks share stores or crews, in the form that the rest of the model takes.

The joint long run is exact, or a labelled estimate. Each coupled block then gets its own share of
time down in that, scaled so that the structure gives the joint figures. So a whole's figures are
right, and only its blocks' importances treat them as independent.
"""

from collections.abc import Hashable, Mapping
from dataclasses import fields
from functools import cached_property
from typing import Any

import numpy as np

from optirel.base.arrays import Array
from optirel.base.immutable import immutable, immutable_by_identity
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.layers import DOWN
from optirel.model.blocks.method import BlockModel, Curve
from optirel.model.blocks.uptime import Steady
from optirel.model.first_failure import alone
from optirel.model.joint_long_run import Joint, exactly, simulated
from optirel.model.lives.life import Life
from optirel.model.survival import Survival

_STEPS = 60
_SURELY = 700.0  # a cumulative hazard


@immutable_by_identity
class _Together(BlockModel):
    """The model of each coupled block of one design."""

    name = "jointly"
    filled: Filled

    @cached_property
    def _exact(self) -> Joint | None:
        return exactly(alone(self.filled, self.filled.coupled))

    @cached_property
    def joint(self) -> Joint:
        return self._exact or simulated(alone(self.filled, self.filled.coupled))

    @property
    def is_estimate(self) -> bool:  # type: ignore[override]
        return not self._exact

    @property
    def _long_run(self) -> Any:
        return self.joint.by_shift[self.filled.blocks[0].shift]

    def is_for(self, block: Arrangement, curve: Curve) -> bool:
        return False

    def _whole(self, hazards: Array) -> tuple[float, Array]:
        """The cumulative hazard of the coupled blocks together, and each one's Birnbaum."""
        filled = self.filled
        if filled.vital.issuperset(filled.coupled):
            return float(hazards.sum()), np.exp(hazards - hazards.sum())
        every = np.zeros((len(filled.blocks), 1))
        every[[*filled.coupled], 0] = hazards
        whole, birnbaum = filled.diagram.birnbaum(Survival(np.exp(-every), -np.expm1(-every)))
        return float(whole.cumulative()[0]), birnbaum[[*filled.coupled], 0]

    @cached_property
    def _uptimes(self) -> list[Steady]:
        joint: Steady = self._long_run.uptime
        down = [self.joint.means.get((DOWN, i), 0.0) for i in range(len(self.filled.coupled))]
        wanted = min(float(joint.cumulative(np.zeros(1))[0]), _SURELY)
        own = -np.log1p(-np.clip(down, 1e-100, 1 - 1e-12))
        low, high, scale = 0.0, np.inf, 1.0
        for _ in range(_STEPS):  # Newton's method in the logarithms, kept within a bracket
            hazard, birnbaum = self._whole(own * scale)
            if not (wanted and hazard) or abs(hazard / wanted - 1) < 1e-13:
                break
            low, high = (scale, high) if hazard < wanted else (low, scale)
            order = birnbaum @ (own * scale * np.exp(hazard - own * scale)) / hazard
            scale *= (wanted / hazard) ** (1 / max(order, 1.0))
            scale = scale if low <= scale <= high else (low + high) / 2
        hazards = own * scale * bool(wanted)
        failed = -np.expm1(-hazards)
        frequencies = failed * joint.frequency / (birnbaum @ failed or 1.0)
        return [*map(Steady, np.exp(-hazards).tolist(), failed.tolist(), frequencies.tolist())]

    def uptime(self, block: Any) -> Life:
        return self._uptimes[block.place]

    def repair_costs(self, block: Any) -> float:
        """The first block that pays for repairs bears them all."""
        members = (self.filled.blocks[i] for i in self.filled.coupled)
        priced = [any(group.repair_cost for group in one.groups) for one in members]
        return float(self._long_run.repair_costs) if block.place == priced.index(True) else 0.0

    def means(self, block: Any) -> Mapping[Hashable, float]:
        """The whole's, and the block's own under their usual names."""
        every: Mapping[Any, float] = self.joint.means
        own = {name[1]: x for name, x in every.items() if name[0] == block.place}
        return {**every, **own}


@immutable_by_identity
class _Member(Arrangement):
    """One of the coupled blocks, at its `place` among them."""

    together: Any = None
    place: int = 0

    __eq__, __hash__ = object.__eq__, object.__hash__

    def model(self, curve: Curve) -> BlockModel:
        return self.together if curve is Curve.UPTIME else super().model(curve)

    @cached_property
    def uptime(self) -> Life:
        return self.together.uptime(self)


@immutable
class _Coupled(Filled):
    """Whatever changes a block changes them all, so each change starts from the `plain` whole."""

    plain: Any = None

    def delivering(self, level: float) -> Filled:
        return self if level == 1 else coupled(self.plain.delivering(level))

    def with_block(self, place: int, block: Arrangement) -> Filled:
        return coupled(self.plain.with_block(place, block))

    def shifted(self, shift: int) -> Filled:
        return coupled(self.plain.shifted(shift))

    @property
    def uncoupled(self) -> Filled:
        return self.plain


def coupled(filled: Filled) -> Filled:
    """The same design, with any blocks that share something taken together."""
    if not filled.coupled:
        return filled
    together, blocks = _Together(filled), [*filled.blocks]
    for place, index in enumerate(filled.coupled):
        own = {one.name: getattr(blocks[index], one.name) for one in fields(Arrangement)}
        blocks[index] = _Member(**own, together=together, place=place)
    return _Coupled(filled.structure, filled.diagram, tuple(blocks), filled.names, filled)
