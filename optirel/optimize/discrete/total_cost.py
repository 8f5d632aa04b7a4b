"""The least total cost: resource 0, which holds all that adds over blocks, less score 0.

The answer lies on the exact frontier of score against that resource. Going down it, a cheaper
design loses at least as much as the last, which says how much cheaper it must be to matter.
"""

import numpy as np

from optirel.base.arrays import Array
from optirel.optimize.deadline import Deadline
from optirel.optimize.descent import descend
from optirel.optimize.discrete.menu_search import MenuSearch, Outcome, Picks
from optirel.optimize.solution import RUNNERS_UP


def total(scores: Array, uses: Array) -> Array:
    """Of one design, or of each row of them."""
    return uses[..., 0] - scores[..., 0]


def least_total(
    search: MenuSearch, limits: Array, floors: Array, deadline: Deadline, ranked: bool
) -> Outcome:
    """If `ranked`, the steps are short enough to pass over no runner-up either."""
    totals: dict[Picks, float] = {}
    gap, proved, ranked = deadline.gap, True, ranked and not deadline.gap
    depth = 1 + RUNNERS_UP if ranked else 1

    def best_within(limit: float) -> Outcome:
        if limit < search.least[0]:
            return Outcome([], True, ranked=True)
        if totals and deadline.expired:
            return Outcome([], False)
        with deadline.to_the_end():
            return search.maximise(np.array([limit, *limits[1:]]), floors, (), deadline)

    def spent(step: Outcome) -> float | None:
        more = step.proved and len(step.found) >= depth
        return max(search.uses(picks)[0] for picks in step.found[:depth]) if more else None

    def worth_trying(step: Outcome) -> float:
        """A design that is not among the step's leaders loses no less than the last of them."""
        to_beat = sorted(totals.values())[depth - 1]
        return to_beat * (1 - gap) + search.scores(step.found[depth - 1])[0]

    for step in descend(best_within, spent, limits[0], worth_trying):
        found = [*step.found]
        if found and not totals:  # a good total lets the descent leap
            found.append(search.improved(found[0], limits, floors, total, deadline))
        totals |= {p: float(total(search.scores(p), search.uses(p))) for p in found}
        proved, ranked = step.proved, ranked and step.ranked
        deadline.tell("searching", min(totals.values(), default=None))
    found = sorted(totals, key=totals.__getitem__)[: 1 + RUNNERS_UP]
    if proved and gap and found:
        return Outcome(found, False, totals[found[0]] * (1 - gap), near=True)
    return Outcome(found, proved, ranked=ranked and proved)
