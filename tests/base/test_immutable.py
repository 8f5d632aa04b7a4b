"""Our quick dataclasses, beside the standard library's frozen ones."""

import itertools
import math
import pickle
from dataclasses import dataclass, field, replace

import pytest

from optirel.base.immutable import immutable, immutable_by_identity


def classes(decorate):
    @decorate
    class Unit:
        rate: float
        note: str = field(default="", compare=False, repr=False)

    @decorate
    class Spare(Unit):
        dormancy: float = 0.0

    @decorate
    class Twin(Unit):
        pass

    return Unit, Spare, Twin


def samples(decorate):
    unit, spare, twin = classes(decorate)
    return [
        *(kind(rate) for kind in (unit, spare, twin) for rate in (1.0, 1, 2.0, math.nan, math.nan)),
        unit(1.0, "noted"),
        replace(spare(1.0), dormancy=0.5),
    ]


def test_they_compare_hash_and_print_as_frozen_dataclasses_do():
    ours, standard = samples(immutable), samples(dataclass(frozen=True))
    for show in hash, repr:
        assert [*map(show, ours)] == [*map(show, standard)]
    assert [a == b for a, b in itertools.product(ours, ours)] == [
        a == b for a, b in itertools.product(standard, standard)
    ]


def test_by_identity_two_with_the_same_fields_differ():
    unit, _, _ = classes(immutable_by_identity)
    assert len({(one := unit(1.0)), one, unit(1.0)}) == 2


@immutable
class Pump:
    rate: float
    count: int


@pytest.mark.parametrize("pump", [Pump(1e-4, 2), Pump(count=3, rate=0.5)])
def test_one_that_was_sent_to_another_process_finds_its_place_in_a_cache(pump):
    assert {pump: "kept"}[pickle.loads(pickle.dumps(pump))] == "kept"
