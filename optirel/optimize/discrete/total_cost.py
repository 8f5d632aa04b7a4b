"""The least total cost: resource 0, which holds all that adds over blocks, less score 0.

A series is tried by its separable part first. Otherwise, the answer lies on the exact frontier of
score against that resource. Going down it, a cheaper design loses at least as much as the last,
which says how much cheaper it must be to matter.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from optirel.base.arrays import Array
from optirel.optimize.deadline import Deadline
from optirel.optimize.descent import descend
from optirel.optimize.discrete.menu_search import MenuSearch, Outcome, Picks
from optirel.optimize.discrete.separable import SeparableBound, is_separable
from optirel.optimize.solution import RUNNERS_UP

_DEEPENINGS = 8
_SHARES_OF_THE_GAP = (1 / 64, 1 / 16, 1 / 4, 1 / 2, 1.0)
_AND_ROUNDING = 1 + 1e-9  # so that a limit at a known total lets that design in


def total(scores: Array, uses: Array) -> Array:
    """Of one design, or of each row of them."""
    return uses[..., 0] - scores[..., 0]


class _Known:
    """The designs met so far that keep the limits, with their totals."""

    def __init__(self, search: MenuSearch, limits: Array, floors: Array, deadline: Deadline):
        self.search, self.limits, self.floors, self.deadline = search, limits, floors, deadline
        self.totals: dict[Picks, float] = {}

    def _keeps_the_limits(self, picks: Picks) -> bool:
        uses, scores = self.search.uses(picks), self.search.scores(picks)
        return bool((uses <= self.limits).all() and (scores >= self.floors).all())

    def total_of(self, picks: Picks) -> float:
        return float(total(self.search.scores(picks), self.search.uses(picks)))

    def add(self, designs: Iterable[Picks]) -> None:
        self.totals |= {picks: self.total_of(picks) for picks in designs}
        self.deadline.tell("searching", min(self.totals.values(), default=None))

    def descend_from(self, start: Picks) -> None:
        """Change one block at a time while that helps. Keep the end, and the designs next to it."""
        if not self._keeps_the_limits(start):
            return
        end = self.search.improved(start, self.limits, self.floors, total, self.deadline)
        swaps = self.search.swaps(end)
        rows = np.flatnonzero(swaps.within(self.limits, self.floors))
        rows = rows[np.argsort(total(swaps.scores, swaps.uses)[rows], kind="stable")]
        near = dict.fromkeys(swaps.applied(end, row) for row in rows[: len(end) + RUNNERS_UP])
        self.add([end, *filter(self._keeps_the_limits, [*near][: 1 + RUNNERS_UP])])

    def at(self, place: int) -> float:
        """The total in this place, from 1; infinite if so many are not known."""
        return sorted(self.totals.values())[place - 1] if len(self.totals) >= place else math.inf

    @property
    def leaders(self) -> list[Picks]:
        return sorted(self.totals, key=self.totals.__getitem__)[: 1 + RUNNERS_UP]


def _by_separable_part(known: _Known, bound: SeparableBound, depth: int) -> bool:
    """Whether it proves the `depth` best. It looks just above the bound first, and then higher."""
    for _ in range(_DEEPENINGS):
        if (cutoff := known.at(depth)) == math.inf or known.deadline.expired:
            return False
        bound.narrow(cutoff)
        for share in (1.0,) if bound.is_short else _SHARES_OF_THE_GAP:
            found = bound.best_below(bound.floor + share * (cutoff - bound.floor), 1 + RUNNERS_UP)
            if found is None:
                return False
            known.add(found)
            if known.at(depth) < cutoff and share < 1:
                break
        else:
            return True
    return False


def least_total(
    search: MenuSearch,
    limits: Array,
    floors: Array,
    deadline: Deadline,
    ranked: bool,
    starts: Sequence[Picks] = (),
) -> Outcome:
    """If `ranked`, the steps are short enough to pass over no runner-up either.

    `starts` keep the limits, and are likely to be the answer.
    """
    gap, proved, ranked = deadline.gap, True, ranked and not deadline.gap
    depth, known = 1 + RUNNERS_UP if ranked else 1, _Known(search, limits, floors, deadline)
    bound = SeparableBound(search, limits, floors) if is_separable(search) else None
    if bound:
        bound.narrow(math.inf)
        known.add(starts if len(starts) >= depth else ())
        if known.total_of(bound.favourite) < known.at(1):
            known.descend_from(bound.favourite)
    for merit in (lambda menu: menu.uses[:, 0]), (lambda menu: menu.failed.sum(axis=1)):
        if not known.totals:
            known.descend_from(tuple(int(merit(menu).argmin()) for menu in search.menus))
    if bound and _by_separable_part(known, bound, depth):
        return Outcome(known.leaders, True, ranked=ranked)

    def best_within(limit: float) -> Outcome:
        if limit < search.least[0]:
            return Outcome([], True, ranked=True)
        if known.totals and deadline.expired:
            return Outcome([], False)
        with deadline.to_the_end():
            return search.maximise(np.array([limit, *limits[1:]]), floors, (), deadline)

    def spent(step: Outcome) -> float | None:
        more = step.proved and len(step.found) >= depth
        return max(search.uses(picks)[0] for picks in step.found[:depth]) if more else None

    def worth_trying(step: Outcome) -> float:
        """A design that is not among the step's leaders loses no less than the last of them."""
        return known.at(depth) * (1 - gap) + search.scores(step.found[depth - 1])[0]

    top = min(limits[0], known.at(depth) * _AND_ROUNDING)
    for step in descend(best_within, spent, top, worth_trying):
        if step.found and not known.totals:  # a good total lets the descent leap
            known.descend_from(step.found[0])
        known.add(step.found)
        proved, ranked = step.proved, ranked and step.ranked
    if proved and gap and known.totals:
        return Outcome(known.leaders, False, known.at(1) * (1 - gap), near=True)
    floor = min(bound.floor, known.at(1)) if bound and known.totals and not proved else None
    return Outcome(known.leaders, proved, floor, ranked=ranked and proved)
