"""Menus that are kept for other variations of a study, which may leave a block as it is."""

from collections.abc import Sequence
from typing import Any

from optirel.base.arrays import Array
from optirel.optimize.deadline import Deadline
from optirel.optimize.menus.fillings import Fillings
from optirel.optimize.menus.listing import build_menu
from optirel.optimize.menus.menu import Menu
from optirel.optimize.menus.time_weights import TimeWeights

_MOST_NUMBERS = 1e7  # on one shelf


def _key(variants: Sequence[Fillings], room: Array, asked: TimeWeights) -> object:
    """All that a menu depends on. The price of a loss is not among that."""
    first, ledger = variants[0], variants[0].ledger
    priced = (
        *ledger.columns,
        ledger.tallies,
        ledger.only_a_mean,
        ledger.paid.worth,
        ledger.paid.spurious_trip_cost,
    )
    values = tuple(tuple(one.values.items()) for one in variants)
    return first.block, values, first.reach, first.thorough, priced, room.tobytes(), asked.key


def shelved_menu(
    shelf: dict[object, Any] | None,
    variants: Sequence[Fillings],
    room: Array,
    asked: TimeWeights,
    deadline: Deadline,
) -> Menu:
    if shelf is None:
        return build_menu(variants, room, asked, deadline)
    if (key := _key(variants, room, asked)) in shelf:
        return shelf[key]
    menu = build_menu(variants, room, asked, deadline)
    if sum(one.works.size + 1000 for one in shelf.values()) > _MOST_NUMBERS:
        shelf.clear()
    if not menu.rough.any():  # the search changes a rough entry in place
        shelf[key] = menu
    return menu
