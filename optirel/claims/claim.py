"""What a claim is, and what it may ask for when it checks itself."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Protocol, Self

from optirel.base.prose import number
from optirel.result_types.common import DesignData
from optirel.result_types.sweep import Found, judged
from optirel.result_types.terms import Terms, complement, is_chance

PAST = 2e-3  # relative: a check looks this far to either side of a threshold
_AGREEMENT = 1e-6  # relative


class Solve(Protocol):
    """A result's study, answered afresh. The first four methods each give a changed study."""

    terms: Terms

    def setting(self, path: str, value: Any) -> Self:
        """With the value at a dotted path replaced."""

    def asking(self, objective: str, option: str | None = None, mode: str | None = None) -> Self:
        """For another objective; in one option alone; or with all spares in one mode."""

    def scaling(self, part: str, life: float = 1.0, repair: float = 1.0) -> Self:
        """With a part that lasts longer, or is repaired faster, by these factors."""

    def with_mode(self, blocks: Sequence[str], mode: str, **keys: float) -> Self:
        """With another `start_success`, `success` or `pause` for a mode of these blocks."""

    def scenarios(self, part: str | None = None) -> list[tuple[float, Self]]:
        """With the unknowns known, or only one part's; each with its weight."""

    def best(self, limits: Found) -> Found | None:
        """The best design within the `budget` and `require` of a point, with its figures."""

    def figures(self, design: DesignData, limits: Found | None = None) -> Found:
        """Of one design. Given limits, `meets` says whether it is on offer and within them."""

    def evaluation(self, design: DesignData, only: Sequence[str] = ()) -> Found:
        """Of one design, as a study of its own; or of `only` those of its blocks, in series."""

    def recommended(self) -> Found | None:
        """The point that the whole sweep recommends."""


class Claim(ABC):
    """One thing that we assert. It holds its own scope: where, over what range, and how surely."""

    advice: ClassVar[str] = ""  # for the study's author, and not for its reviewers

    @abstractmethod
    def sentence(self, terms: Terms) -> str: ...

    @abstractmethod
    def check(self, solve: Solve) -> bool:
        """Whether it is true, found by solving or evaluating again."""


def agree(one: Any, other: Any, within: float = _AGREEMENT) -> bool:
    return math.isclose(number(one), number(other), rel_tol=within, abs_tol=1e-300)


def worth(terms: Terms, found: Found | None) -> float:
    """Its objective, with all of a chance's digits, and signed so that more is better."""
    if not (found and found["design"]):
        return -math.inf
    own, objective = judged(found), terms.result["objective"]
    if is_chance(name := objective["name"]) and number(own["value"]) > 0.5:
        return -number(complement(own, name))
    value = number(own["value"]) - is_chance(name)
    return -value if objective["minimised"] else value


def beats(terms: Terms, one: Found | None, other: Found | None) -> bool:
    """By more than rounding."""
    own, rival = worth(terms, one), worth(terms, other)
    return own > rival and not agree(own, rival, 1e-8)


def is_best(solve: Solve, design: DesignData | None, limits: Found) -> bool:
    """Whether nothing within the limits does better. No design is the best where there is none."""
    best = solve.best(limits)
    if not design:
        return best is None
    own = solve.figures(design, limits)
    return own["meets"] and agree(worth(solve.terms, own), worth(solve.terms, best))


def has_figures(solve: Solve, design: DesignData, found: Mapping[str, Any]) -> bool:
    """Whether the design has these readings, wherever a new evaluation gives them too."""
    own = solve.figures(design)
    own = judged(own) if "on_average" in found else own
    anew = {one.label: one.value for one in solve.terms.readings(own)}
    stated = solve.terms.readings(judged(found))
    return all(agree(one.value, anew.get(one.label, one.value)) for one in stated)
