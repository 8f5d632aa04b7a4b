"""Many designs of a large diagram at once, and a local search over them for a good one."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from optirel.base.arrays import Array, quietly
from optirel.model.survival import Survival
from optirel.optimize.deadline import Deadline
from optirel.optimize.discrete.menu_search import TIE, MenuSearch, Picks

_BATCH_NUMBERS = 400_000
_BISECTIONS = 9
_CHAINS = 24
_PATIENCE = 25  # rounds in which no chain finds a new best
_MOST_WORK = 1.5e8


class Shelves:
    """The menus side by side, as [block, rank, ...], cheapest first and padded with their last."""

    def __init__(self, search: MenuSearch) -> None:
        self.search, menus = search, search.menus
        self.sizes = np.array([len(menu) for menu in menus])
        self.width, self.blocks = int(self.sizes.max()), np.arange(len(menus))
        self.is_real = np.arange(self.width) < self.sizes[:, None]
        orders = [np.lexsort((menu.failed.sum(axis=1), *menu.uses.T[::-1])) for menu in menus]
        self.entries = np.array([np.pad(one, (0, self.width - len(one)), "edge") for one in orders])
        self.works, self.failed, self.uses = (
            np.array([getattr(menu, name)[own] for menu, own in zip(menus, self.entries)])
            for name in ("works", "failed", "uses")
        )
        self.work = (search.diagram.size + 8 * self.entries.size) * self.works.shape[2]
        self.batch = min(max(_BATCH_NUMBERS // self.work, 1), 128)

    def of(self, ranks: Array) -> Survival:
        return Survival(self.works[self.blocks, ranks], self.failed[self.blocks, ranks])

    def ranks_of(self, designs: Sequence[Picks]) -> Array:
        return (self.entries == np.array(designs)[..., None]).argmax(axis=2)

    def _flat(self, designs: Survival) -> Survival:
        return Survival(*(side.swapaxes(0, 1).reshape(len(self.blocks), -1) for side in designs))

    def _scores(self, system: Survival, count: int) -> Array:
        weights = self.search.time_weights
        return (
            weights.worth(Survival(*(side.reshape(count, -1) for side in system)))
            @ weights.weights.T
        )

    def scores(self, designs: Survival) -> Array:
        """From chances as [design, block, time], to [design, score]."""
        return self._scores(self.search.diagram.survival(self._flat(designs)), len(designs.works))

    def slopes(self, designs: Survival) -> tuple[Array, Array]:
        """The scores, and the Birnbaum importances as [design, block, time]."""
        count = len(designs.works)
        system, birnbaum = self.search.diagram.birnbaum(self._flat(designs))
        return self._scores(system, count), birnbaum.reshape(len(self.blocks), count, -1).swapaxes(
            0, 1
        )

    @quietly
    def price(self, amounts: Array, spare: Array) -> Array:
        """Amounts as [design, block, rank, resource], as one share of what each design has free."""
        return np.nan_to_num(amounts / np.maximum(spare, 1e-300)[:, None, None], nan=0.0).sum(
            axis=3
        )

    def offer(self, ranks: Array, limits: Array, floors: Array, pool: dict[Picks, float]) -> Array:
        """Put the best of these designs in the pool.

        Returns score 0, or -∞ for one over a limit.
        """
        scores = self.scores(self.of(ranks))
        fits = (self.uses[self.blocks, ranks].sum(axis=1) <= limits).all(axis=1)
        sound = np.flatnonzero(fits & (scores >= floors).all(axis=1))
        for i in sound[np.argsort(-scores[sound, 0], kind="stable")[:4]]:
            pool[tuple(self.entries[self.blocks, ranks[i]].tolist())] = scores[i, 0]
        for picks in sorted(pool, key=lambda picks: -pool[picks])[16:]:
            del pool[picks]
        return np.where(fits, scores[:, 0], -np.inf)


@quietly
def knapsack(gains: Array, extra: Array, spare: Array) -> tuple[Array, Array]:
    """At least the most that one entry of each block can gain in all, and entries that near it.

    `gains` is [case, block, rank], and `extra` adds the resource, being infinite where an entry is
    not allowed. Each resource alone gives a Lagrangian bound, and so does the count of upgrades.
    """
    is_open: Any = np.isfinite(extra).all(axis=3)
    gains = np.where(is_open, gains, 0)
    bound, ranks = gains.max(axis=2).sum(axis=1), gains.argmax(axis=2)
    for amounts, room in zip(np.moveaxis(np.where(is_open[..., None], extra, 0), 3, 0), spare.T):
        if not np.isfinite(room).all():
            continue
        paid = np.where(amounts > 0, gains, 0)
        high = np.maximum((paid / np.maximum(amounts, 1e-300)).max(axis=(1, 2)), 1e-280)
        low = 1e-6 * high
        for _ in range(_BISECTIONS):
            price = np.sqrt(low) * np.sqrt(high)
            net = gains - price[:, None, None] * amounts
            taken = net.argmax(axis=2)[..., None]
            own = np.take_along_axis(net, taken, 2).sum(axis=(1, 2)) + price * room
            ranks, bound = (
                np.where((own < bound)[:, None], taken[..., 0], ranks),
                np.fmin(bound, own),
            )
            is_over = np.take_along_axis(amounts, taken, 2).sum(axis=(1, 2)) > room
            low, high = np.where(is_over, price, low), np.where(is_over, high, price)
        cheapest = np.where(amounts > 0, amounts, np.inf).min(axis=(1, 2))
        affordable = np.arange(gains.shape[1]) < np.floor(room / cheapest + 1e-9)[:, None]
        largest = -np.sort(-paid.max(axis=2), axis=1)
        free = (gains - paid).max(axis=2).sum(axis=1)
        bound = np.fmin(bound, free + (largest * affordable).sum(axis=1))
    return bound, ranks


class _Chains:
    """Designs that each change one block at a step, by the best gain for its price."""

    def __init__(self, shelves: Shelves, limits: Array) -> None:
        self.shelves, self.limits, self.work = shelves, limits, 0.0
        self.rng = np.random.default_rng(0)
        self.count = max(min(_CHAINS, 4 * shelves.batch), 2)
        self.free = np.tile(limits - shelves.search.least, (self.count, 1))

    @quietly
    def settled(self, ranks: Array, noise: Array, deadline: Deadline) -> Array:
        """Shed what gains least until the limits are kept, and then add what gains most."""
        shelves, ranks = self.shelves, ranks.copy()
        moving = np.arange(len(ranks))
        for _ in range(2 * shelves.entries.size):
            own, now = ranks[moving], shelves.of(ranks[moving])
            scores, slopes = shelves.slopes(now)
            rise = now.failed[:, :, None] - shelves.failed
            gain = np.einsum(
                "nbrt,nbt,t->nbr", rise, slopes, shelves.search.time_weights.weights[0]
            )
            used = shelves.uses[shelves.blocks, own]
            extra, left = shelves.uses - used[:, :, None], self.limits - used.sum(axis=1)
            is_over = left < 0
            price = shelves.price(extra, self.free[moving])
            saved = -shelves.price(extra * is_over[:, None, None], self.free[moving])
            fits = (extra <= left[:, None, None]).all(axis=3) & (
                gain > TIE * abs(scores[:, :1, None])
            )
            adding = np.where(fits, gain / np.maximum(price, 1e-12), -np.inf)
            shedding = np.where(saved > 0, gain / saved, -np.inf)
            merit = np.where(is_over.any(axis=1)[:, None, None], shedding, adding)
            merit = (merit * noise[moving, :, None]).reshape(len(moving), -1)
            block, rank = np.divmod(merit.argmax(axis=1), shelves.width)
            goes_on = merit.max(axis=1) > -np.inf
            self.work += (len(moving) + 4) * shelves.work
            moving = moving[goes_on]
            ranks[moving, block[goes_on]] = rank[goes_on]
            if not len(moving) or deadline.overdue:
                break
        return ranks

    def noise(self, spread: float) -> Array:
        spreads = spread * np.linspace(0, 1, self.count)[:, None]
        return np.exp(spreads * self.rng.standard_normal((self.count, len(self.shelves.blocks))))

    def shaken(self, ranks: Array) -> Array:
        """With a few upgrades taken away, and a few others made at random."""
        rng, ranks = self.rng, ranks.copy()
        for own in ranks:
            upgraded = np.flatnonzero(own)
            own[rng.permutation(upgraded)[: rng.integers(0, 7)]] -= 1
            own[rng.permutation(len(own))[: rng.integers(0, 6)]] += 1
        return np.minimum(ranks, self.shelves.sizes - 1)


def good_designs(
    shelves: Shelves, limits: Array, floors: Array, pool: dict[Picks, float], deadline: Deadline
) -> None:
    """An iterated local search, whose best designs go in the pool.

    Some chains start bare and some with a spare everywhere: where two sides back each other up,
    those two ways often strengthen different ones.
    """
    chains = _Chains(shelves, limits)
    ranks = np.minimum(np.arange(chains.count)[:, None] % 2, shelves.sizes - 1)
    ranks = chains.settled(ranks, chains.noise(1.0), deadline)
    scores, stale = shelves.offer(ranks, limits, floors, pool), 0
    while stale < _PATIENCE and chains.work < _MOST_WORK and not deadline.expired:
        tried = chains.settled(chains.shaken(ranks), chains.noise(0.5), deadline)
        own, best = shelves.offer(tried, limits, floors, pool), scores.max()
        stale = 0 if own.max() > best + TIE * abs(best) else stale + 1
        ranks, scores = np.where((own >= scores)[:, None], tried, ranks), np.maximum(own, scores)
        worst = scores.argmin()  # it starts again from the best
        ranks[worst], scores[worst] = ranks[scores.argmax()], scores.max()
