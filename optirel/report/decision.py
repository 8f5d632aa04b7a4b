"""What the first page, the first slide and the terminal all say: the choice, and what it beats."""

from functools import cached_property
from typing import Any

from optirel.base.prose import joined, shortened
from optirel.claims.findings import findings
from optirel.claims.rivals import columns
from optirel.claims.unknowns import spread_amount
from optirel.report.display import Table
from optirel.report.reviewers import without_advice
from optirel.result_types.common import DesignData
from optirel.result_types.kinds import StudyResult, is_sweep, recommended_point
from optirel.result_types.names import choices
from optirel.result_types.review import Review
from optirel.result_types.sweep import Found, judged
from optirel.result_types.terms import Terms

MOST_REVERSALS = 4  # on the first page
_MOST_CHOICES, _LONGEST_NAME = 8, 26


class Decision:
    """The claims of a result, as sentences. Only its author is given advice on the study's keys."""

    def __init__(self, result: StudyResult, review: Review, for_its_author: bool = False) -> None:
        self.result, self.review, self.terms = result, review, Terms(result)
        self.found, self._for_its_author = findings(result, review), for_its_author
        self.headline = self.found.headline.sentence(self.terms)
        self.reversals = [claim.sentence(self.terms) for claim in self.found.reversals]

    @property
    def grounds(self) -> list[str]:
        """What the headline rests on."""
        result, found = self.result, self.found
        said = [found.headline.advice if self._for_its_author else ""]
        for claim in found.grounds:
            said += [claim.sentence(self.terms), claim.advice if self._for_its_author else ""]
        said += found.notes if self._for_its_author else map(without_advice, found.notes)
        if not is_sweep(result) and "method" not in result:
            said.append(
                f"The figures assume {joined(result.get('rests_on', ['the stated lives']))}."
            )
        return [*filter(None, said)]

    @cached_property
    def table(self) -> Table:
        result, terms = self.result, self.terms
        if not is_sweep(result):
            return Table.of_facts("The design", self._facts())
        if not (shown := columns(result, self.review)):
            return Table("", [""], [])
        own = recommended_point(result)
        place = next((i for i, one in enumerate(shown) if one.found is own), 0)
        rows, notes = _choices(terms, [one.found["design"] for one in shown], place)
        each = [figures(terms, one.found) for one in shown]
        titles = dict.fromkeys(title for cells in each for title in cells)
        rows += [[title, *(cells.get(title, "") for cells in each)] for title in titles]
        notes += ["The figures are means over the unknowns."] * ("on_average" in shown[0].found)
        headings = ["Design", *(one.sentence(terms) for one in shown)]
        return Table("The choice, and what it beats", headings, rows, " ".join(notes))

    def _facts(self) -> dict[str, str]:
        """The few numbers that a reviewer of one design will repeat."""
        terms, review = self.terms, self.review
        found: Any = {**review, **review.get("long_run", {}), **self.result}
        cells = {terms.title(k): terms.figure(k, v) for k, v in found["used"].items() if v}
        cells |= terms.cells(found)
        cells |= {terms.title(k): terms.figure(k, v) for k, v in review.get("life", {}).items()}
        if spread := found.get("spread", {}).get(key := terms.measure.spread_key):
            ends = (spread_amount(terms, key, spread[end]) for end in ("p05", "p95"))
            cells[f"5% to 95% of the {terms.name(key)}"] = " to ".join(ends)
        return cells


def figures(terms: Terms, found: Found, count: int = 4) -> dict[str, str]:
    """What a design takes of the resources that are limited, and its readings."""
    limited = [terms.result.get("along"), *terms.result["study"].get("budget", ())]
    used = {terms.title(k): terms.figure(k, v) for k, v in found["used"].items() if k in limited}
    return used | terms.cells(judged(found), count)


def _choices(
    terms: Terms, designs: list[DesignData], own: int
) -> tuple[list[list[str]], list[str]]:
    """A row for each choice; where they are many, for each in which a rival differs. And notes."""
    each = [choices(terms, design) for design in designs]
    every = [*dict.fromkeys(choice for one in each for choice in one)]
    shown, notes = every, []
    if len(every) > _MOST_CHOICES:
        rivals = each[own + 1 :] or each
        shown = [key for key in every if any(one.get(key) != each[own].get(key) for one in rivals)]
    if left := len(every) - len(shown):
        notes.append(
            f"In {left} other choices the design and its rivals agree"
            f"{', and the first column may differ' if own and each[own + 1 :] else ''}: see the "
            "whole design."
        )
    parts = {
        part for one in designs for filled in one["blocks"].values() for part in filled["units"]
    }

    def cell(text: str) -> str:
        for part in parts:
            text = text.replace(part, shortened(part, _LONGEST_NAME))
        return text

    rows = [
        [shortened(key.name, _LONGEST_NAME), *(cell(one.get(key, "–")) for one in each)]
        for key in shown
    ]
    return rows, notes
