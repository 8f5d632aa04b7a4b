"""Following a "did you mean" gives a sound study."""

import json
import random
import re

import pytest

import optirel
from optirel.study.checking import check
from tests.support import CONFIGS, life

EXAMPLES = ["pump-line", "pump-trains", "safety-function", "data-hall", "three-components"]


def mistakes_of(text):
    try:
        check(optirel.Study(**json.loads(text)))
    except optirel.InputError as error:
        return str(error)
    return ""


def slip(word, rng):
    place = rng.randrange(len(word) - 1)
    return rng.choice(
        [
            word[:place] + word[place + 1 :],
            word[:place] + word[place + 1] + word[place] + word[place + 2 :],
            word[:place] + word[place] + word[place:],
        ]
    )


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_hint_for_a_slip_in_an_example_mends_it(name):
    text, rng = json.dumps(optirel.load(CONFIGS / f"{name}.yaml").to_dict()), random.Random(0)
    words, followed = [*re.finditer(r'(?<=")[a-z_]{4,}(?=")', text)], 0
    for found in rng.sample(words, min(len(words), 30)):
        before, wrong, after = text[: found.start()], slip(found[0], rng), text[found.end() :]
        for line in mistakes_of(before + wrong + after).splitlines():
            hint = re.search(r"Did you mean `(.+?)`", line)
            if hint and re.search(rf"\b{wrong}\b", line[: hint.start()]) and hint[1] != wrong:
                assert not mistakes_of(before + hint[1] + after), line
                followed += 1
    assert followed > 10


@pytest.mark.parametrize(
    ("part", "remedy"),
    [
        ({"mttf": 900}, "life: {dist: exponential, mean"),
        ({"reliability": 0.9, "cost": 1, "costs": 2}, "Choose from"),
        (life("exponential", mean=9, eta=3), "Remove `eta`"),
        (life("weibull", shape=2, scale=3, mtbf=4), "Remove `mtbf`"),
        ({"reliability": 0.9, "lifes": 3}, "Choose from"),
    ],
)
def test_no_key_is_suggested_that_would_be_wrong_or_taken(part, remedy):
    message = mistakes_of(json.dumps({"parts": {"p": part}, "system": "p"}))
    assert remedy in message and "Did you mean" not in message


@pytest.mark.parametrize(
    ("part", "rest", "said", "unsaid"),
    [
        ({"probability": 1e-3}, {}, "1 less it", "Did you mean"),
        ({"reliability": 0.9}, {"require": {"mdt": 1e-7}}, "Choose from", "Did you mean"),
        ({"reliability": 0.9, "shelf_life": 400}, {}, "Choose from", "goes under `uses`"),
        ({"reliability": 0.9, "weight": 4}, {}, "goes under `uses`", "Did you mean"),
        ({"reliability": 0.9}, {"load": [{"level": 1, "share": 1}] * 900}, "900 entries", "empty"),
    ],
)
def test_only_what_means_the_same_is_suggested(part, rest, said, unsaid):
    message = mistakes_of(json.dumps({"parts": {"p": part}, "system": "p", **rest}))
    assert said in message and unsaid not in message


def test_a_reliability_that_looks_like_a_chance_of_failing_is_warned_of():
    def warnings(reliability):
        return check(optirel.Study(parts={"p": {"reliability": reliability}}, system="p")).warnings

    assert "write `1 - 0.001`" in warnings(0.001)[0] and not warnings(0.5)


def test_too_many_units_to_simulate_are_refused_by_block_and_number_before_solving():
    part = life("weibull", shape=2, scale=9) | {"mttr": 1}
    block = {"part": "p", "units": 40, "required": 30, "crews": 1}
    message = mistakes_of(json.dumps({"parts": {"p": part}, "blocks": {"b": block}, "system": "b"}))
    assert "blocks.b" in message and "40 units have 80" in message and "limit is 64" in message
