"""Each block's affordable fillings, less those that another beats in every way."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from optirel.arrays import Array, quietly
from optirel.model.blocks.coarse import cold_bounds
from optirel.model.survival import Survival
from optirel.optimize.blocks import Choice
from optirel.optimize.deadline import Deadline
from optirel.optimize.menus.counts import MOST_LIVES, affordable_counts
from optirel.optimize.menus.fillings import Fillings
from optirel.optimize.menus.menu import Menu, TooManyFillings, undominated
from optirel.optimize.menus.time_weights import TimeWeights
from optirel.optimize.menus.whole import Whole

_WORTH_BOUNDING = 25


def build_menu(
    variants: Sequence[Fillings], room: Array, asked: TimeWeights, deadline: Deadline
) -> Menu:
    """The fillings that fit `room`, for each variant of one block."""
    menus = []
    for index, fillings in enumerate(variants):
        inner = partial(build_menu, asked=asked, deadline=deadline)
        whole = Whole(fillings, room, asked, deadline, inner)
        for mode in fillings.modes:
            plain = partial(_list, fillings, mode, room, asked.times, deadline)
            listed = plain if fillings.block.is_plain else partial(whole.listed, mode)
            menu = _largest_that_fits(fillings, mode, listed, room)
            menus.append(replace(menu, variants=np.full(len(menu), index)))
    menu = Menu.join(menus)
    if len(menu) > 50_000:
        return menu
    # Of twins the first stays, so put those with fewer units first.
    menu = menu.take(np.argsort(menu.counts.sum(axis=1), kind="stable"))
    costs = np.hstack([menu.uses * (room < np.inf), menu.cumulative])
    exact, rough = np.flatnonzero(~menu.rough), np.flatnonzero(menu.rough)
    kept = exact[undominated(costs[exact])]
    beaten = np.any(np.all(costs[kept] <= costs[rough, None], axis=2), axis=1)
    return menu.take(np.concatenate([kept, rough[~beaten]]))


def _largest_that_fits(
    fillings: Fillings, mode: str, listed: Callable[[int], Menu | None], room: Array
) -> Menu:
    block, most = fillings.block, fillings.most_units(mode)
    while (menu := listed(most)) is None:
        most = min(most - 1, int(most * 0.7))
        if most < max(block.sizes[0], min(4, block.sizes[-1])):
            raise TooManyFillings(
                f"block `{block.name}` can be filled in too many ways to list. "
                "Offer fewer parts, turn `mixing` off, or use --solver optuna."
            )
    if most < block.sizes[-1] and ((least := fillings.least(most + 1)) <= room).all():
        least = least if menu.unlisted is None else np.minimum(least, menu.unlisted)
        return replace(menu, unlisted=least, cap=most)
    return menu


@quietly
def _list(
    fillings: Fillings,
    mode: str,
    room: Array,
    times: Array,
    deadline: Deadline,
    most: int,
) -> Menu | None:
    """The fillings of up to `most` units in one mode, or None if they are too many."""
    block, values = fillings.block, fillings.values
    standby = fillings.is_standby(mode)
    # Hot units, of which one is enough, simply multiply their Qs.
    multiply = block.required == 1 and not standby
    log_failed = np.zeros((len(block.parts), 0))
    if multiply:
        each = np.array([part.life.build(values).survival(times) for part in block.parts])
        log_failed = np.maximum(-Survival(each[:, 1], each[:, 0]).cumulative(), -1e4)

    if (counts := affordable_counts(fillings, room, most, log_failed)) is None:
        return None
    units = counts.sum(axis=1)
    spared = units > block.required
    uses = sum(use[column] for use, column in zip(fillings.uses, counts.T))
    uses = uses + np.outer(spared & standby, fillings.switch)
    allowed = np.array([size in block.sizes for size in range(units.max(initial=0) + 1)])
    # With no spare the modes are alike, and the first speaks for all.
    keep = allowed[units] & (uses <= room).all(axis=1) & (spared | (mode == fillings.modes[0]))
    counts, uses = counts[keep], uses[keep]

    rough = np.zeros(len(counts), bool)
    if multiply:
        exponent = counts @ log_failed
        works, failed = -np.expm1(exponent), np.exp(exponent)
    elif (bounds := _cold_bounds(fillings, mode, counts, times)) is not None:
        failed, most_failed = bounds
        rivals = undominated(np.hstack([uses * (room < np.inf), most_failed]))
        beaten = np.zeros(len(counts), bool)
        for rival in rivals:
            beaten |= (uses[rival] <= uses).all(axis=1) & (most_failed[rival] < failed).all(axis=1)
        counts, uses, failed, rough = (a[~beaten] for a in (counts, uses, failed, ~rough))
        works = 1 - failed
    elif len(counts) > MOST_LIVES:
        return None
    else:
        lives = (
            fillings.arrangement(Choice(tuple(row), mode), deadline).life for row in counts.tolist()
        )
        both = np.array([life.survival(times) for life in lives])
        works, failed = both.reshape(-1, 2, len(times)).swapaxes(0, 1)
    modes = np.where(counts.sum(axis=1) > block.required, block.modes.index(mode), 0)
    return Menu(counts, modes, 0 * modes, uses, works, failed, rough, np.full(len(counts), None))


def _cold_bounds(fillings: Fillings, mode: str, counts: Array, times: Array) -> Array | None:
    """Bounds on Q as [2, entry, time], where they cost far less than the lives would."""
    block, values = fillings.block, fillings.values
    if not block.mixing or block.required > 1 or block.ageing(mode, values) or block.switch_life:
        return None
    lives = [part.life.build(values) for part in block.parts]
    if len(counts) < _WORTH_BOUNDING or len(times) > 4 or any(u.dead_at_start for u in lives):
        return None
    success = float(block.success(values))
    return np.stack([cold_bounds(lives, counts, success, time) for time in times], axis=-1)
