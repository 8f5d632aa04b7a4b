"""What one design gives, and what it loses that through."""

import math

from optirel.base.immutable import immutable
from optirel.base.prose import capitalised, digits, joined, percent, plural
from optirel.claims.claim import Claim, Solve, agree, has_figures
from optirel.model.measures.readouts import Shares
from optirel.result_types.common import DesignData
from optirel.result_types.readings import Reading, Unit, is_below_the_bands, sil_band
from optirel.result_types.sweep import Found, judged
from optirel.result_types.terms import Terms

_ROUGH = Unit.PFD, Unit.PFH, Unit.NUMBER, Unit.SHARE  # of which a sentence gives three digits


def gives(terms: Terms, found: Found) -> str:
    """Its main figure, as its field says it."""
    main = terms.main(judged(found))
    count = 2 if main.unit in (Unit.PFD, Unit.PFH, Unit.SHARE) else 4
    return main.phrase(count) + (" on average" if "on_average" in found else "")


def in_full(terms: Terms, found: Found) -> str:
    """All of its figures, as one phrase."""
    each = [one for one in terms.readings(judged(found)) if not one.is_level]
    phrases = [one.phrase(3 if one.unit in _ROUGH else 4) for one in each]
    return joined(phrases) + (", on average" if "on_average" in found else "")


@immutable
class Gives(Claim):
    """Of an evaluation."""

    found: Found

    def sentence(self, terms: Terms) -> str:
        cost = self.found["used"].get("cost")
        opening = f"For {terms.phrase('cost', cost)} this" if cost else "This"
        figures = in_full(terms, self.found) or "no figure that can be worked out"
        return f"{opening} design gives {figures}."

    def check(self, solve: Solve) -> bool:
        return has_figures(solve, self.found["design"], self.found)


@immutable
class Band(Claim):
    design: DesignData
    pfd: float

    def sentence(self, terms: Terms) -> str:
        band = sil_band(self.pfd)
        place = f"falls in the SIL {band} band" if band else "falls in no SIL band"
        if is_below_the_bands(self.pfd):
            place = (
                "lies below the lowest band, that of SIL 4, and no more than SIL 4 may be claimed"
            )
        return (
            f"A PFDavg of {digits(self.pfd, 3)} {place}. The bands are for low-demand mode, and "
            "are the PFD requirement alone: a SIL also sets rules for architecture and systematic "
            "faults."
        )

    def check(self, solve: Solve) -> bool:
        return agree(judged(solve.figures(self.design))["unavailability"], self.pfd)


@immutable
class Estimated(Claim):
    """How wide the interval of the main figure is, for a design that is simulated."""

    found: Found

    def _key(self, terms: Terms) -> str | None:
        keys = (one.key for one in terms.readings(self.found, details=True))
        held = [key for key in keys if key in self.found["intervals"]]
        return next((key for key in held if terms.reading(key).unit is not Unit.CHANCE), None)

    def sentence(self, terms: Terms) -> str:
        text = "These are estimates from a simulation"
        if not (key := self._key(terms)):
            return f"{text}."
        # With as many digits as the figure itself, or the interval could seem to leave it out.
        low, high = (terms.amount(key, end) for end in self.found["intervals"][key])
        if low == high:
            return f"{text}: both ends of the 95% interval of the {terms.name(key)} round to {low}."
        return f"{text}: the 95% interval of the {terms.name(key)} is {low} to {high}."

    def check(self, solve: Solve) -> bool:
        own, key = solve.figures(self.found["design"]), self._key(solve.terms)
        if (value := {**own, **own["measures"]}.get(key)) is None:
            return True
        low, high = map(float, self.found["intervals"][key])
        return low <= value <= high


@immutable
class MainCause(Claim):
    """The blocks with the largest share of a reading's loss. `key` holds it in an evaluation."""

    design: DesignData
    reading: Reading
    shares: Shares

    @property
    def _leaders(self) -> list[str]:
        most = max(self.reading.by_block.values())
        each = self.reading.by_block.items()
        return [name for name, share in each if math.isclose(share, most, rel_tol=1e-6)]

    def sentence(self, terms: Terms) -> str:
        names, most = self._leaders, percent(max(self.reading.by_block.values()))
        verb = "each cause" if len(names) > 1 else "causes"
        return (
            f"{self.shares.lead_in} {joined(names, 4)}, which {verb} {most} of {self.shares.noun}."
        )

    def check(self, solve: Solve) -> bool:
        blocks = solve.evaluation(self.design)["blocks"]
        return all(
            math.isclose(blocks[name][self.shares.in_blocks] or 0, share, abs_tol=1e-6)
            for name, share in self.reading.by_block.items()
        )


@immutable
class SinglePoints(Claim):
    """The blocks in which one failed unit stops the system."""

    design: DesignData
    names: list[str]
    units: int

    def sentence(self, terms: Terms) -> str:
        names = joined(self.names, 6, "or")
        finding = f"one failure in {names} stops it" if names else "no single failure stops it"
        return capitalised(f"the design has {plural(self.units, 'unit')}, and {finding}.")

    def check(self, solve: Solve) -> bool:
        return {*solve.evaluation(self.design)["single_points_of_failure"]} == {*self.names}
