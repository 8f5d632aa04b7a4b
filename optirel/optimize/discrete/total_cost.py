"""The least total cost: resource 0, which holds all that adds over blocks, less score 0.

The answer lies on the exact frontier of score against that resource. Going down it, a cheaper
design loses at least as much as the last, which says how much cheaper it must be to matter.
"""

import math

import numpy as np

from optirel.arrays import Array
from optirel.optimize.deadline import Deadline
from optirel.optimize.discrete.menu_search import MenuSearch, Outcome, Picks
from optirel.optimize.solution import RUNNERS_UP


def total_of(search: MenuSearch, picks: Picks) -> float:
    return float(search.uses(picks)[0] - search.scores(picks)[0])


def least_total(search: MenuSearch, limits: Array, floors: Array, deadline: Deadline) -> Outcome:
    totals: dict[Picks, float] = {}
    limit, gap, proved = limits[0], deadline.gap, True
    while limit >= search.least[0] and proved:
        with deadline.to_the_end():
            outcome = search.maximise(np.array([limit, *limits[1:]]), floors, (), deadline)
        totals |= {picks: total_of(search, picks) for picks in outcome.found}
        proved = outcome.proved
        if not outcome.found:
            break
        last = outcome.found[0]
        if len(totals) == len(outcome.found):
            totals |= _nearby(search, last, limits, floors)
        best, spent = min(totals.values()), search.uses(last)[0]
        deadline.tell("searching", best)
        limit = min(
            math.nextafter(spent * (1 - 1e-12), -1), best * (1 - gap) + search.scores(last)[0]
        )
        proved &= not deadline.expired or limit < search.least[0]
    found = sorted(totals, key=totals.__getitem__)[: 1 + RUNNERS_UP]
    if proved and gap and found:
        return Outcome(found, False, totals[found[0]] * (1 - gap), near=True)
    return Outcome(found, proved)


def _nearby(search: MenuSearch, picks: Picks, limits: Array, floors: Array) -> dict[Picks, float]:
    """Change the block that saves most, while one does. A good total lets the descent leap."""
    found = {picks: total_of(search, picks)}
    while True:
        moves = []
        for block, scores, uses in search.swaps(picks):
            fine = (scores >= floors).all(axis=1) & (uses <= limits).all(axis=1)
            totals = np.where(fine, uses[:, 0] - scores[:, 0], np.inf)
            moves.append((totals.min(), block, int(totals.argmin())))
        total, block, entry = min(moves)
        if total >= found[picks] * (1 - 1e-9):
            return found
        picks = (*picks[:block], entry, *picks[block + 1 :])
        found[picks] = total_of(search, picks)
