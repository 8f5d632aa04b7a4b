"""One unit at a time, behind a switch that has a life of its own.

Spare j is called on at a time s with measure μ_j, as if the switch did not age. It is still in
service at t if the switch is alive at s and R_j(t - (1 - d)s) holds. Summed over j, the times with
a live switch add to R, and those with a dead one add to the Q of a switch that does not age.
"""

from dataclasses import replace

import numpy as np

from optirel.base.arrays import TINY, Array, quietly
from optirel.model.blocks.standby import Mixture, one_at_a_time
from optirel.model.lives.life import Life, kinks_of
from optirel.model.lives.tabulated import SPAN, Tabulated
from optirel.model.quadrature.intervals import SLIVER, across
from optirel.model.summaries import breaks_of
from optirel.model.survival import Survival


def behind_switch(units: tuple[Life, ...], dormancy: float, success: float, switch: Life) -> Life:
    """The life of these units, used in order."""
    first, spares = units[0], units[1:]
    ageless, calls = one_at_a_time(units, dormancy, success)

    def served(t: Array, called: Life, spare: Life) -> Array:
        def in_service(rows: Array, s: Array) -> Array:
            age = np.maximum(t[rows] - (1 - dormancy) * s, 0)
            return np.array(switch.survival(s)) * spare.survival(age).works

        def integrands(rows: Array, s: Array) -> Array:
            return in_service(rows, s) * called.density(s)

        own = np.tile([*breaks_of(called), *breaks_of(switch)], (len(t), 1))
        marks = np.hstack(
            [own, (t[:, None] - np.array(breaks_of(spare))) / max(1 - dormancy, TINY)]
        )
        at_once = called.survival(t * SLIVER).failed * in_service(np.arange(len(t)), t * SLIVER)
        return across(integrands, t, marks, at_once)

    @quietly
    def function(t: Array) -> Survival:
        both = np.array([first.survival(t).works, ageless.survival(t).failed])
        for (mass, called), spare in zip(calls, spares):
            both += mass * success * served(t, called, spare)
        return Survival(*both)

    # A switch that cannot fail before the first unit does lets the block start later.
    outline = Mixture(((0.5, first), (0.5, ageless))).outline
    earliest = max(first.outline.start, switch.outline.start)
    outline = replace(
        outline,
        start=min(earliest, ageless.outline.start),
        kinks=kinks_of([first, ageless, switch]),
        tabulated=True,
    )
    marks = np.concatenate([first.rough_time_at(SPAN[:4]), ageless.rough_time_at(SPAN[3:])])
    return Tabulated(function, outline, marks)
