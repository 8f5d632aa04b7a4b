"""The mean life M of many sections in series, by a bound that is exact at the best design known.

With H_s a section's cumulative hazard, * the best design, p_k ∝ w_k R*(t_k) and any α_s > 0
that sum to 1, Hölder's inequality gives

    log(M/M*) ≤ Σ_s α_s log Σ_k p_k exp(-D_s(t_k)/α_s),

where D_s = H_s - H_s* + γ(t) · (use_s - use_s* - slack/S). What a design leaves unspent counts as
one more section, with D = γ · unspent, so the γ terms cancel and any γ ≥ 0 is valid. The right side
is a knapsack.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, reduce

import numpy as np

from optirel.base.arrays import Array, quietly
from optirel.model.structure.decision_diagram import sections_in_series
from optirel.model.survival import Survival
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.optimize.discrete.bound_tables import Grid, quantum
from optirel.optimize.discrete.branch_and_bound import Pool
from optirel.optimize.discrete.menu_search import MenuSearch
from optirel.optimize.discrete.outlasting import least_steps, non_dominated
from optirel.optimize.discrete.section_knapsack import SectionKnapsack
from optirel.optimize.discrete.section_lists import SectionList, designs_in, listed
from optirel.optimize.menus.time_weights import TimeWeights

_FEWEST_SECTIONS = 4  # on fewer, the bound tables do as well
_FEWEST_NUMBERS = 10**8  # in the curves of all designs, below which that is so too
_MOST_LISTED = 1e8  # numbers in one section
_CELLS = 1500
_LOST_TO_PRUNING = 1e-11  # of M
_OUTSIDE = 1e-4  # of M may lie in the times left out at each end
_SINGLE_PRECISION = 1e-5  # allowed for in the logarithm of the bound
_WIDTHS = (200, 2_000, 15_000, 60_000, 200_000)
_MOST_PAIRS = 150_000  # in one round of joining sections
_TURNS = 6
_SLACK_SHARE = 0.02


def is_long_series(search: MenuSearch) -> bool:
    weights, sections = search.time_weights.weights[0], sections_in_series(search.diagram)
    largest = max(designs_in(levels, search.menus) for levels in sections)
    return bool(
        np.count_nonzero(weights) > 1
        and not search.time_weights.by_loss[weights > 0].any()
        and len(sections) >= _FEWEST_SECTIONS
        and math.prod(map(len, search.menus)) * len(weights) > _FEWEST_NUMBERS
        and largest * len(weights) <= _MOST_LISTED
    )


class LongSeries:
    """`ceiling` is above every design's R, and `spare` is the most that any goal can spend."""

    @quietly
    def __init__(self, search: MenuSearch, spare: Array, ceiling: Array, deadline: Deadline):
        self.search, self.weights = search, search.time_weights.weights[0]
        worst = np.array([menu.works.min(axis=0) for menu in search.menus])
        shortest = self.weights @ search.diagram.survival(Survival(worst, 1 - worst)).works
        sections = sections_in_series(search.diagram)
        share = _LOST_TO_PRUNING * shortest / (3 * len(sections) * len(worst[0]))
        allowance = np.fmin(share / (self.weights * ceiling), 30)
        allowance[search.time_weights.weights[1:].any(axis=0)] = 0
        order = np.argsort(search.time_weights.times)
        area = np.cumsum((self.weights * ceiling)[order])
        probes = order[np.searchsorted(area, np.array([0.4, 0.05, 0.95]) * area[-1])].tolist()
        quanta = [quantum(amounts) for amounts in np.vstack(search.extras).T]
        self.grid, self.shortest = Grid(spare, quanta, _CELLS, 4 * _CELLS), shortest
        # With a target beside the objective, a design that is beaten on the one may meet the other.
        alone = len(search.time_weights.weights) == 1 and shortest > 0
        is_a_mean = all(measure.spans_the_life for measure in search.time_weights.spans)
        in_order = (np.diff(search.time_weights.times) >= 0).all() and (self.weights >= 0).all()
        self._prunes = bool(alone and is_a_mean and in_order)
        lists, steps = list[SectionList](), list[Array]()
        for levels in sections:
            # The lists serve every point, so they may take any one's share.
            if deadline.run_seconds_left < 0:
                raise OutOfTime
            own = listed(levels, search.menus, search.extras, probes, allowance)
            lists.append(own.take(self._non_dominated(own.hazards, own.extras, steps)))
            steps.append(least_steps(lists[-1].hazards))
        for s, own in enumerate(lists):
            lists[s] = own.take(
                self._non_dominated(own.hazards, own.extras, steps[:s] + steps[s + 1 :])
            )
        self.lists = SectionKnapsack(lists, self.grid)

    def _non_dominated(self, hazards: Array, uses: Array, others: Sequence[Array]) -> Array:
        """`others` has the `least_steps` of some of the sections that are in series with these."""
        if not (self._prunes and len(hazards)):
            return np.arange(len(hazards))
        weights = self.weights * np.exp(-np.cumsum(sum(others, 0 * self.weights)))
        return non_dominated(hazards, uses, self.grid.cell(uses), weights, self.shortest)

    def _non_dominated_starts(self, lists: SectionKnapsack) -> Callable[[Array], Array]:
        """For rows that pick an entry from each of the first few sections."""
        steps = [least_steps(one.hazards) for one in lists.sections]

        def kept(rows: Array) -> Array:
            pairs = [*zip(lists.sections, rows.T)]
            hazards = reduce(np.add, (one.hazards[column] for one, column in pairs))
            uses = reduce(np.add, (one.extras[column] for one, column in pairs))
            return self._non_dominated(hazards, uses, steps[len(pairs) :])

        return kept

    @quietly
    def run(self, pool: Pool, spare: Array, floors: Array, deadline: Deadline) -> float:
        """Fill the pool. Returns a score that no design outside it passes."""
        lists = self.lists
        hazard, tried = lists.least_hazard[lists.grid.cell(spare[None])[0]], set[tuple[int, ...]]()
        bound = float(self.weights @ np.exp(-hazard * (1 - _SINGLE_PRECISION)))
        while len(tried) < 6 and not (tried and deadline.expired):
            pull = (self.weights * np.exp(-hazard)).astype(np.float32)
            values = [-(one.hazards @ pull).astype(float) for one in lists.sections]
            rows = lists.designs(values, 0.0, spare, -math.inf, 24, None, Deadline())[0]
            if not len(rows) or (key := tuple(rows[0])) in tried:
                break
            tried.add(key)
            self._offer(lists, rows, pool, floors)
            hazard = np.sum([one.hazards[row] for one, row in zip(lists.sections, key)], 0, float)
        falls = self.lists.falls(spare)
        widths = list(_WIDTHS)
        while widths and pool.members and not deadline.expired and bound > pool.enough:
            self.search.tell(deadline, pool.best, bound)
            holder, top = self._narrowed(lists, pool, spare, falls, deadline)
            if not holder:
                return pool.enough
            lists, bound = holder.lists, min(bound, max(top, pool.enough))
            paired = self._paired(lists)
            width = widths[0] if paired else widths.pop(0)
            rows, bounds, dropped = lists.designs(
                holder.values,
                holder.ending,
                spare,
                holder.floor(pool.enough),
                width,
                holder.merged,
                deadline,
                self._non_dominated_starts(lists),
            )
            for start in range(0, len(rows), 8):
                if deadline.expired or bounds[start] <= holder.floor(pool.enough):
                    dropped = max(dropped, bounds[start])
                    break
                self._offer(lists, rows[start : start + 8], pool, floors)
            bound = min(bound, max(holder.score(dropped), pool.enough))
            lists = paired or lists
        return bound

    def _paired(self, lists: SectionKnapsack) -> SectionKnapsack | None:
        """With short lists joined in pairs, which halves their part of the bound's error."""
        waiting = sorted(lists.sections, key=lambda one: len(one.picks))
        steps, joined, left = (
            {id(one): least_steps(one.hazards) for one in waiting},
            [],
            _MOST_PAIRS,
        )
        while len(waiting) > 1 and (pairs := len(waiting[0].picks) * len(waiting[1].picks)) <= left:
            first, second, *waiting = waiting
            others = [own for key, own in steps.items() if key not in (id(first), id(second))]
            both, left = first.joined(second), left - pairs
            joined.append(both.take(self._non_dominated(both.hazards, both.extras, others)))
        return SectionKnapsack(joined + waiting, self.grid) if joined else None

    def _narrowed(
        self, lists: SectionKnapsack, pool: Pool, spare: Array, falls: Array, deadline: Deadline
    ) -> tuple["_Holder | None", float]:
        """Each γ rules some entries out, and fewer entries leave a shorter tail to allow for.

        Returns the tightest bound, or None if nothing can beat the pool; and the score it allows.
        """
        own, used = self._parts_of(lists, pool.found[0])
        scale, step, lowest = 1.0, 1.3, math.inf
        for turn in range(_TURNS):
            trial = scale * step if turn else scale
            holder = _Holder(lists, self.search.time_weights, own, used, spare, trial * falls)
            rows, top = lists.reaching(
                holder.values, holder.ending, spare, holder.floor(pool.enough)
            )
            if not all(map(len, rows)):
                return None, pool.enough
            lists, top = lists.only(rows), holder.score(top)
            if top < lowest:
                scale, lowest = trial, top
            else:
                step = step**-0.7
            if deadline.expired or sum(map(len, rows)) < 30 * len(rows):
                break
        return _Holder(lists, self.search.time_weights, own, used, spare, scale * falls), lowest

    def _parts_of(self, lists: SectionKnapsack, picks: Sequence[int]) -> tuple[Array, Array]:
        """Each section's H and use in a design, which need not be among those listed."""
        search, hazards, uses = self.search, [], []
        both = np.array([(m.works[p], m.failed[p]) for m, p in zip(search.menus, picks)])
        for one in lists.sections:
            alone = np.stack([np.ones_like(both[:, 0]), np.zeros_like(both[:, 0])], axis=1)
            alone[one.blocks] = both[one.blocks]
            hazards.append(search.diagram.survival(Survival(*alone.swapaxes(0, 1))).cumulative())
            uses.append(sum(search.extras[block][picks[block]] for block in one.blocks))
        return np.minimum(hazards, 700), np.array(uses)

    def _offer(self, lists: SectionKnapsack, designs: Array, pool: Pool, floors: Array) -> None:
        picks = np.zeros(len(self.search.menus), int)
        for rows in designs[:8]:
            for one, row in zip(lists.sections, rows):
                picks[one.blocks] = one.picks[row]
            scores = self.search.scores(design := tuple(picks.tolist()))
            if (scores >= floors).all():
                pool.offer(scores[0], design)


class _Holder:
    """The bound of the module's docstring, about a design whose sections have `own` and `used`."""

    def __init__(
        self,
        lists: SectionKnapsack,
        time_weights: TimeWeights,
        own: Array,
        used: Array,
        spare: Array,
        gamma: Array,
    ) -> None:
        weights, order = time_weights.weights[0], np.argsort(time_weights.times)
        least = lists.least_hazard[lists.grid.cell(spare[None])[0]]
        above = weights * np.exp(-least * (1 - _SINGLE_PRECISION))
        # The far tail would swamp the bound, so each end counts at the most that it could.
        ends = np.minimum(np.cumsum(above[order]), np.cumsum(above[order][::-1])[::-1])
        best = weights @ np.exp(-own.sum(axis=0))
        kept = order[(ends > _OUTSIDE * min(best, above.sum())) & (above[order] > 0)]
        self.lists, self.outside = lists, np.delete(above, kept).sum()
        self.log_p = np.log(weights[kept]) - own[:, kept].sum(axis=0)
        shares = np.maximum(own[:, kept] @ np.exp(self.log_p), 1e-300)
        shares = np.maximum(shares / shares.sum(), 0.2 / len(shares))
        self.shares = (1 - _SLACK_SHARE) * shares / shares.sum()
        used = used + (spare - used.sum(axis=0)) / len(used)
        self._kept, self._own, self._used, self._gamma = kept, own[:, kept], used, gamma[:, kept]
        self.values = [self._term(self._excess(s), share) for s, share in enumerate(self.shares)]
        self.ending = self._term(lists.unspent() @ gamma[:, kept], _SLACK_SHARE)

    def _excess(self, s: int) -> Array:
        one = self.lists.sections[s]
        return (
            one.hazards[:, self._kept] - self._own[s] + (one.extras - self._used[s]) @ self._gamma
        )

    @cached_property
    def excess(self) -> list[Array]:
        """Kept only once the lists have been narrowed."""
        return [self._excess(s) for s in range(len(self.shares))]

    def _term(self, excess: Array, share: float) -> Array:
        exponent = self.log_p - excess / share
        top = exponent.max(axis=1, initial=-1e300)
        term = share * (top + np.log(np.exp(exponent - top[:, None]).sum(axis=1)))
        return np.where(np.isnan(term), 1e3, term)  # what cannot be bounded is not ruled out

    def merged(self, s: int, rows: Array) -> Array:
        """The sections up to `s` count as one once chosen, which is tighter than their sum."""
        total = self.excess[0][rows[:, 0]]
        for excess, column in zip(self.excess[1:], rows.T[1:]):
            total += excess[column]
        return self._term(total, self.shares[: s + 1].sum())

    def floor(self, score: float) -> float:
        """The sum of values that a design needs in order to pass `score`."""
        return math.log(max(score - self.outside, 1e-300)) - _SINGLE_PRECISION

    def score(self, value: float) -> float:
        return math.exp(min(value, 700) + _SINGLE_PRECISION) * (1 - 1e-15) + self.outside
