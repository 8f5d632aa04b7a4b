"""The least total cost: resource 0, which holds all that adds over blocks, less score 0.

The answer lies on the exact frontier of score against that resource. Going down it, a cheaper
design loses at least as much as the last, which says how much cheaper it must be to matter.
"""

import math

import numpy as np

from optirel.base.arrays import Array
from optirel.optimize.deadline import Deadline
from optirel.optimize.discrete.menu_search import MenuSearch, Outcome, Picks
from optirel.optimize.solution import RUNNERS_UP


def total_of(search: MenuSearch, picks: Picks) -> float:
    return float(search.uses(picks)[0] - search.scores(picks)[0])


def least_total(
    search: MenuSearch, limits: Array, floors: Array, deadline: Deadline, ranked: bool
) -> Outcome:
    """If `ranked`, the steps are short enough to pass over no runner-up either."""
    totals: dict[Picks, float] = {}
    limit, gap, proved = limits[0], deadline.gap, True
    ranked = ranked and not gap
    depth = 1 + RUNNERS_UP if ranked else 1
    while limit >= search.least[0] and proved:
        with deadline.to_the_end():
            outcome = search.maximise(np.array([limit, *limits[1:]]), floors, (), deadline)
        totals |= {picks: total_of(search, picks) for picks in outcome.found}
        proved, ranked = outcome.proved, ranked and outcome.ranked
        if len(leaders := outcome.found[:depth]) < depth:
            break
        if len(totals) == len(outcome.found):
            totals |= _nearby(search, leaders[0], limits, floors)
        least = sorted(totals.values())[:depth]
        deadline.tell("searching", least[0])
        # A design that is not among the leaders loses no less than the last of them.
        spent = max(search.uses(picks)[0] for picks in leaders)
        limit = min(
            math.nextafter(spent * (1 - 1e-12), -1),
            least[-1] * (1 - gap) + search.scores(leaders[-1])[0],
        )
        proved &= not deadline.expired or limit < search.least[0]
    found = sorted(totals, key=totals.__getitem__)[: 1 + RUNNERS_UP]
    if proved and gap and found:
        return Outcome(found, False, totals[found[0]] * (1 - gap), near=True)
    return Outcome(found, proved, ranked=ranked and proved)


def _nearby(search: MenuSearch, picks: Picks, limits: Array, floors: Array) -> dict[Picks, float]:
    """Change the block that saves most, while one does. A good total lets the descent leap."""
    found = {picks: total_of(search, picks)}
    while True:
        swaps = search.swaps(picks)
        totals = np.where(
            swaps.within(limits, floors), swaps.uses[:, 0] - swaps.scores[:, 0], np.inf
        )
        if totals.min() >= found[picks] * (1 - 1e-9):
            return found
        picks = swaps.applied(picks, int(totals.argmin()))
        found[picks] = total_of(search, picks)
