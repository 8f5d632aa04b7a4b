"""Which claims a result makes, and in what order. Every page, slide and terminal says these."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from optirel.base.prose import number
from optirel.claims import choice, figures, margins, modes, rivals, spares, unknowns
from optirel.claims.claim import Claim, beats, worth
from optirel.claims.plan import plan
from optirel.claims.safety import Achieves
from optirel.model.measures.readouts import FAILURES, Shares
from optirel.result_types.common import DesignData
from optirel.result_types.evaluation import Evaluation
from optirel.result_types.frontier import (
    is_decided,
    is_settled,
    matching,
)
from optirel.result_types.kinds import StudyResult, is_frontiers, is_sweep, recommended_point
from optirel.result_types.names import choices, discrete
from optirel.result_types.readings import Unit
from optirel.result_types.review import Review
from optirel.result_types.spares import SparesResult, best_spare
from optirel.result_types.sweep import (
    AnySweep,
    Found,
    FrontiersResult,
    Point,
    design_of,
    judged,
    points_of,
    rival_points,
)
from optirel.result_types.terms import Terms

_MOST_LIVES = 2


@dataclass
class Findings:
    headline: Claim
    grounds: list[Claim] = field(default_factory=list)  # what the headline rests on
    reversals: list[Claim] = field(default_factory=list)  # what would change it, weightiest first
    notes: list[str] = field(default_factory=list)  # on what was not, or could not be, worked out

    @property
    def claims(self) -> list[Claim]:
        return [self.headline, *self.grounds, *self.reversals]


def findings(result: StudyResult, review: Review | None = None) -> Findings:
    """With a review, even an empty one, the headline is short enough for a slide."""
    if is_frontiers(result):
        found = _of_frontiers(result, review)
    elif is_sweep(result):
        found = _of_a_sweep(result, review)
    else:
        found = _of_an_evaluation(result) if result["kind"] == "evaluate" else _of_spares(result)
    review = review or {}
    point = recommended_point(result)
    is_unranged = not point or (design_of(point)["variables"] and not review.get("ranges"))
    found.reversals += leans_on(review) if is_unranged else []
    found.reversals += [margins.Independence(review)] if review.get("independent_blocks") else []
    return found


def conclusion(result: StudyResult) -> str:
    """All that a result says of itself, with advice for the study's author."""
    found, terms = findings(result), Terms(result)
    said = (text for claim in found.claims for text in (claim.sentence(terms), claim.advice))
    if result["kind"] == "sweep" and not result["recommended"]:
        return " ".join(found.notes)
    return " ".join(filter(None, [*said, *found.notes]))


def leans_on(review: Review) -> list[Claim]:
    if not (bars := review.get("tornado")) or review["value"] == "inf" or not bars[0]["swing"]:
        return []
    parts = [*dict.fromkeys(bar["part"] for bar in bars)]
    return [margins.LeansOn(review["design"], bars[0], review["swing"], parts)]


def _about(terms: Terms, found: Found) -> Iterator[Claim]:
    """What qualifies the figures of one design."""
    if "sil_achieved" in found:
        yield Achieves(found)
    for reading in terms.readings(judged(found)) if "sil_achieved" not in found else ():
        if reading.unit is Unit.SIL_BAND:
            yield figures.Band(found["design"], reading.value)
    if "method" in found:
        yield figures.Estimated(found)


def _of_an_evaluation(result: Evaluation) -> Findings:
    terms = Terms(result)
    grounds = [*_about(terms, result)]
    outer: dict[str, Any] = {k: one for k, one in result["blocks"].items() if "within" not in one}
    kinds, told = [terms.measure.shares], list[dict[str, float]]()
    for shares in dict.fromkeys(kinds + (terms.long_run_shares if FAILURES not in kinds else [])):
        key = _in_blocks(result, shares).in_blocks
        by_block = {name: round(one.get(key) or 0.0, 9) for name, one in outer.items()}
        if len(outer) > 1 and any(by_block.values()) and by_block not in told:
            grounds.append(main_cause(result, result["design"], shares, by_block))
            told.append(by_block)
    return Findings(figures.Gives(result), grounds + unknowns.over_the_unknowns(terms, result))


def _in_blocks(result: StudyResult, shares: Shares) -> Shares:
    """Where there is a mission, the failures that count are those within it."""
    if shares is FAILURES and result["mission_time"]:
        return shares._replace(in_blocks="cause_in_mission", noun="failures within the mission")
    return shares


def main_cause(
    result: StudyResult, design: DesignData, shares: Shares, by_block: Mapping[str, float]
) -> Claim:
    reading = replace(Terms(result).reading(result["measure"]), by_block=by_block)
    return figures.MainCause(design, reading, _in_blocks(result, shares))


def _of_spares(result: SparesResult) -> Findings:
    if not (leader := best_spare(result, result["objective"]["name"])):
        return Findings(spares.NoSpareHelps(result), spares.about_repairs(result))
    block, side = leader
    found, other = Findings(spares.NextSpare(result, block, side)), modes.other_mode(side)
    entry, design = result["blocks"][block], spares.with_spare(result, block, side)
    if entry[other]["value"] is not None and entry["warm"] != entry["cold"]:
        found.grounds.append(spares.OtherSpare(result, block, other))
        split = result.get("split")
        split = split and {
            **split,
            "blocks": {k: v for k, v in split["blocks"].items() if k == block},
        }
        found.grounds += filter(None, [modes.weakness(design, split, other)])
        warm = {"design": spares.with_spare(result, block, "warm")}
        found.reversals += modes.break_even(result.get("break_even"), {"design": design}, warm)
    if side == "cold" and block in result.get("cold_is_a_bound", ()):
        found.grounds.append(modes.ColdIsABound([block]))
    found.grounds += [*spares.pays_more(result, block), *spares.passed_over(result, block)]
    found.grounds += spares.about_repairs(result)
    if "split" in result and result["split"]["estimated"]:
        found.notes.append(
            "These are estimates from a simulation, so small differences may be chance."
        )
    return found


def _of_a_sweep(result: AnySweep, review: Review | None) -> Findings:
    terms, points = Terms(result), points_of(result)
    if not (result["recommended"] and (point := recommended_point(result))):
        widest = max(points, key=lambda point: point["budget"].get(result["along"], 0))
        return Findings(choice.NoDesign(points), notes=[widest["reason"] or ""])
    beside = None
    if review is not None:
        beside = [one.found["design"] for one in rivals.columns(result, review)]
    found = Findings(choice.Choose(result, point, beside))
    if not is_decided(result):
        found = Findings(
            choice.Undecided(result, point, beside), [choice.Shown(result, point, beside)]
        )
    least = result.get("least_total_cost")
    if least and least["total_cost"] < judged(point)["total_cost"] * (1 - 1e-9):
        is_named = result["recommended"]["why"] == "named"
        found.grounds += [] if is_named else [choice.CheaperInAll(result, point, least)]
    found.grounds += [*plan(terms, point), *_about(terms, point), choice.Standing(point)]
    if (
        review is None and len(rival_points(result)) > 1 and not is_frontiers(result)
    ):  # a review has a table for these
        found.grounds.append(choice.OptionsWin(result))
    if result["recommended"]["why"] == "knee":
        found.grounds.append(choice.Knee(result, point))
    doubts = unknowns.over_the_unknowns(terms, point)
    found.grounds += doubts[:1]
    found.reversals += _what_ifs(result, point)
    found.reversals += [unknowns.OtherChoice(point)] if "other_choice" in point else []
    found.reversals += [*doubts[1:], *_prices(result, point, review or {})]
    found.reversals += [*_lead(result, point), *_lives(result, point, review)] if review else []
    return found


def _what_ifs(result: AnySweep, point: Point) -> Iterator[Claim]:
    terms, design = Terms(result), design_of(point)
    stretches = result["recommended"].get("holds", []) if result["recommended"] else []
    if not choices(terms, discrete(terms, design)) and design["variables"]:
        return  # nothing is left to change but the variables, which always do
    for stretch in stretches:
        if stretch["low"] is not None:
            yield margins.Holds(design, stretch)
    if "turning_points" in result and not any(one["low"] is not None for one in stretches):
        (varied,) = result["varied"]
        numbers = varied["numbers"] or []
        points = result["variations"][numbers.index(min(numbers))]["points"]
        if points and is_settled(points[index := matching(result, points)]):
            turns = [one for one in result["turning_points"] if one["point"] == index]
            first = turns[0]["from"] if turns else points[index]["design"]
            number = index + 1 if len(points) > 1 else None
            yield margins.Turns(varied, points[index], first, turns, design, number)


def _prices(result: AnySweep, point: Point, review: Review) -> list[Claim]:
    """The nearer threshold first."""
    if not (found := review.get("price_range")):
        return []
    path, price, high = f"economics.{found['key']}", found["price"], number(found["high"])
    if any(one["path"] == path for one in result.get("varied", ())):
        return []
    edges = found["low"], high if high < number(found["reach"]) else 0.0
    sides = [pair for pair in zip(edges, found.get("beyond", ())) if all(pair)]
    sides.sort(key=lambda side: abs(math.log(side[0] / price)))
    if any(edges) or found["among_points"]:
        return [margins.PriceTurns(point, path, price, *side) for side in sides]
    return [margins.PriceTurns(point, path, price)]


def _lead(result: AnySweep, point: Point) -> list[Claim]:
    """The nearest change of lead above what is spent, where the spending is what is open."""
    if result["objective"]["name"] == "total_cost":
        return []
    spent = point["used"][result["along"]] * (1 + 1e-9)
    above = [one for one in result.get("crossovers") or () if one["cost"] > spent]
    return [rivals.TakesTheLead(result, point, one["cost"], one["to"]) for one in above[:1]]


def _lives(result: AnySweep, point: Point, review: Review) -> list[Claim]:
    """Those that are nearest to changing it."""
    ranges, is_alone = review.get("ranges") or {}, len(points_of(result)) == 1
    ends = [(part, end) for part, both in ranges.items() for end in both if end["ends"]]
    ends.sort(key=lambda one: abs(math.log(one[1]["factor"])))
    if ranges and not ends:
        return [margins.LivesHold(point, [*ranges], not review.get("parts_left"), review["reach"])]
    return [margins.LifeTurns(point, part, end, is_alone) for part, end in ends[:_MOST_LIVES]]


def _of_frontiers(result: FrontiersResult, review: Review | None) -> Findings:
    terms, better, lines = Terms(result), result["better"], result["frontiers"]
    best, found = _of_a_sweep(result, review), Findings(modes.ModesWin(result))
    found.notes, found.reversals = result.get("left_as_stated", []), best.reversals
    if not result.get("weighed", True):
        return replace(best, notes=found.notes)

    def numbered(index: int) -> int | None:
        return index + 1 if len(better) > 1 else None

    shown = result["recommended"]["point"] if result["recommended"] else 0
    decided = [(abs(i - shown), i, mode) for i, mode in enumerate(better) if mode in lines]
    for _, index, mode in sorted(decided)[:1]:
        assert mode
        winner, loser = lines[mode][index], lines[modes.other_mode(mode)][index]
        found.grounds.append(modes.Margin(mode, winner, loser, numbered(index)))
        if result["objective"]["name"] == "total_cost" and loser["design"]:
            found.grounds.append(modes.Saving(mode, winner, loser))
        if design := lines["free"][shown]["design"]:
            weak = modes.weakness(design, result.get("split"), modes.other_mode(mode))
            found.grounds += filter(None, [weak])
    gains = []
    for i, (mixed, warm, cold) in enumerate(zip(lines["free"], lines["warm"], lines["cold"])):
        single = max(warm, cold, key=lambda point: worth(terms, point))
        if (
            single["design"]
            and is_settled(warm)
            and is_settled(cold)
            and beats(terms, mixed, single)
        ):
            gain = abs(worth(terms, mixed) / (worth(terms, single) or math.inf) - 1)
            gains.append((gain, i, single))
    for _, index, single in sorted(gains, key=lambda one: one[:2])[-1:]:
        found.grounds.append(modes.MixingGains(lines["free"][index], single, numbered(index)))
    if "cold" in better and (bounds := result.get("cold_is_a_bound")):
        found.grounds.append(modes.ColdIsABound(bounds))
    if edge := result.get("break_even"):
        cold, warm = (lines[mode][edge["point"]] for mode in ("cold", "warm"))
        found.reversals[:0] = modes.break_even(edge, cold, warm, numbered(edge["point"]))
    if review is not None and result["recommended"]:
        found.grounds += [best.headline, *best.grounds]
    if any("method" in point for points in lines.values() for point in points):
        found.notes = [
            *found.notes,
            "Some figures are simulated: a tie means that the two cannot be told apart.",
        ]
    return found
