"""What a block may have that a method must know of; and the one place that words a refusal.

A method lists the traits that it accepts, and is offered no block that has another. So a new
feature is never ignored in silence: until some method accepts it, it is refused.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

from optirel.base.prose import joined


class Trait(NamedTuple):
    """`words` name it and its keys within a sentence. `instead` says how to do without it."""

    words: str
    instead: str


WAITING = Trait("spares that wait", "keep the units hot")
REPAIR = Trait("repair (`mttr`)", "remove `mttr`")
SHARED_CREWS = Trait("fewer `crews` than units", "remove `crews`")
PROOF_TESTS = Trait("proof tests (`test_interval`)", "give `mttr` in place of `test_interval`")
IMPERFECT_TESTS = Trait(
    "tests that miss failures (`test_coverage`, `partial_test`)", "remove those keys"
)
STAGGERED_TESTS = Trait("`staggered` tests", "remove `staggered`")
REPAIR_AFTER_TESTS = Trait("a repair after each test (`mrt`)", "remove `mrt`")
DETECTED_FAILURES = Trait("detected failures (`lambda_dd`)", "remove `lambda_dd`")
COMMON_CAUSE = Trait("a `common_cause`", "remove `common_cause`")
PART_OUTPUT = Trait(
    "part output from units that depend on each other", "ask about `availability` with no `load`"
)
VARYING_SPEED = Trait("units that age faster as fewer run", "remove the key that makes them")
STORE = Trait("spares that are ordered (`lead_time`)", "add the `lead_time` to the `mttr`")
REPLACEMENT = Trait("planned replacement (`replace_at`)", "remove `replace_at`")
SHARING = Trait("a store or crews that it shares, taken on its own", "ask about the whole system")
BUFFER = Trait("a `buffer`", "remove `buffer`")


def smallest_clash(
    traits: frozenset[Trait], is_accepted: Callable[[frozenset[Trait]], bool]
) -> list[Trait]:
    """The fewest of these that no method accepts together; none if some method accepts all."""
    for size in range(1, len(traits) + 1):
        for some in itertools.combinations(sorted(traits), size):
            if not is_accepted(frozenset(some)):
                return [*some]
    return []


def refusal_of(clash: list[Trait], asked: str) -> str:
    """`asked` is the figure that cannot be had, such as `the long run`."""
    if not clash:
        return f"no method gives {asked} of this block."
    remedies = joined([trait.instead for trait in clash], word="or")
    return (
        f"no method gives {asked} of a block with {joined([trait.words for trait in clash])}. "
        f"{remedies[0].upper()}{remedies[1:]}."
    )
