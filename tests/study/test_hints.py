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
