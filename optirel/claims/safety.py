"""The SIL that a design achieves, and what keeps it from the next."""

from collections.abc import Sequence

from optirel.base.immutable import immutable
from optirel.base.prose import digits, joined
from optirel.claims.claim import Claim, Solve
from optirel.result_types.safety import SilLimit
from optirel.result_types.sweep import Found
from optirel.result_types.terms import Terms


def limits(limited_by: Sequence[SilLimit]) -> list[str]:
    """What holds a design at its SIL, with the blocks of one kind of limit named together."""
    by_kind: dict[str, list[str]] = {}
    for one in limited_by:
        by_kind.setdefault(one["kind"], []).append(" with ".join(one["blocks"]))
    return [
        "its band" if kind == "band" else f"the {kind} of {joined(blocks, 4)}"
        for kind, blocks in by_kind.items()
    ]


@immutable
class Achieves(Claim):
    found: Found

    def _band(self, is_high_demand: bool) -> str:
        found, band = self.found, self.found["sil"]
        if is_high_demand:
            figure, lowest = f"A PFH of {digits(found['pfh'], 3)} per hour", found["pfh"] < 1e-9
        else:
            pfd = found["unavailability"]
            figure, lowest = f"A PFDavg of {digits(pfd, 3)}", pfd < 1e-5
        place = f"falls in the SIL {band} band" if band else "falls in no SIL band"
        place = "lies below the lowest band, that of SIL 4" if lowest else place
        return f"{figure} {place}, for {'high' if is_high_demand else 'low'}-demand mode."

    def sentence(self, terms: Terms) -> str:
        found, safety = self.found, terms.result["study"].get("safety", {})
        level, held_by = found["sil_achieved"], joined(limits(found["sil_limited_by"]))
        said = [self._band(safety.get("mode") == "high")]
        achieved = f"SIL {level}" if level else "no SIL"
        if route := safety.get("route"):
            limit = f", and is held there by {held_by}" if level < 4 else ""
            said.append(f"By route {route} the design achieves {achieved}{limit}.")
        else:
            if level < found["sil"]:
                said.append(f"It is held to {achieved} by {held_by}.")
            said.append("The architecture was not assessed, since the study gives no route.")
        return " ".join(said)

    def check(self, solve: Solve) -> bool:
        anew = solve.evaluation(self.found["design"])
        return all(anew[key] == self.found[key] for key in ("sil", "sil_achieved", "sil_allowed"))
