"""Sites: zones, buses or rooms, over which a block's units are spread, and which they all need."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from optirel.errors import InputError
from optirel.features.feature import Feature, Reader
from optirel.keys.fields import Hint, Name, Section, key
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.threshold import meets
from optirel.model.expansion import dealt
from optirel.model.ties import Ties
from optirel.result_types.review import Review
from optirel.result_types.ties import LeftInBlock, SiteLoss
from optirel.space.problem import Design, Problem


class BlockKeys(Section):
    spread_over: Name | None = key(
        "The block whose units are this one's sites. A unit counts only while its site works.",
        hint=Hint("Spread over", names="blocks"),
    )


def _spread(problem: Problem, design: Design) -> Iterator[tuple[int, Arrangement, int, int]]:
    """Each spread block's place and filling, and its sites' place and number."""
    for place, at in problem.ties.spread if problem.ties else ():
        block = problem.blocks[place].arrangement(design.choices[place], design.values)
        yield place, block, at, sum(design.choices[at].counts)


def _left(block: Arrangement, sites: int, lost: int) -> LeftInBlock:
    left = [block.groups[group] for group, site in dealt(block, sites) if site != lost]
    demand = block.output and block.output.demand
    supply = sum(group.capacity for group in left) if demand else len(left)
    needed = demand or block.vote.required
    return {
        "units": len(left),
        "supply": supply,
        "needed": needed,
        "holds": bool(meets(supply, needed)),
    }


class Sites(Feature):
    block_keys = BlockKeys
    defining_keys = ("spread_over",)

    def completed(self, problem: Problem, study: Any, reader: Reader) -> Problem:
        places, spread = {block.name: i for i, block in enumerate(problem.blocks)}, []
        for block in problem.every_block:
            if not (sites := getattr(study.blocks.get(block.name), "spread_over", None)):
                continue
            with reader.findings.at("blocks", block.name, "spread_over"):
                if study.safety and study.safety.route:
                    raise InputError(
                        "a site takes several units with it, so the vote does not give the fault "
                        "tolerance. Remove `safety.route`, or give each site a block."
                    )
                if block.name not in places:
                    raise InputError("a block inside an assembly has no sites. Spread the copies.")
                if getattr(study.blocks.get(sites), "spread_over", None):
                    raise InputError(
                        f"`{sites}` is spread over sites itself. Name a block that is not."
                    )
                for one in (block, problem.blocks[places[sites]]):
                    if one.can_spare and not all(one.modes[m].all_run for m in one.modes.offered):
                        raise InputError(
                            f"the spares of `{one.name}` may wait, and calling them in when a site "
                            "is lost has no method. Keep them hot."
                        )
                spread.append((places[block.name], places[sites]))
        if not spread:
            return problem
        hot = {place for pair in spread for place in pair}  # which `compare` must leave so
        blocks = tuple(
            replace(block, modes=replace(block.modes, stated_hot=True)) if i in hot else block
            for i, block in enumerate(problem.blocks)
        )
        ties = replace(problem.ties or Ties(), spread=tuple(spread))
        return replace(problem, blocks=blocks, ties=ties)

    def in_design(self, problem: Problem, design: Design) -> dict[str, Any]:
        found: dict[str, dict[str, list[int]]] = {}
        for place, block, at, count in _spread(problem, design):
            held = [site for _, site in dealt(block, count or 1)]
            own = found.setdefault(problem.blocks[at].name, {})
            own[problem.blocks[place].name] = [held.count(site) for site in range(count)]
        return {"sites": found} if found else {}

    def evaluated(self, problem: Problem, design: Design) -> dict[str, Any]:
        return {**self.reviewed(problem, design)}

    def reviewed(self, problem: Problem, design: Design) -> Review:
        spread, losses = [*_spread(problem, design)], list[SiteLoss]()
        for at, count in {at: count for *_, at, count in spread}.items():
            for site in range(count):
                left = {i: _left(block, count, site) for i, block, own, _ in spread if own == at}
                own = problem.blocks[at].arrangement(design.choices[at], design.values)
                holds = {i: one["holds"] for i, one in left.items()} | {
                    at: _left(own, count, site)["holds"]
                }
                up = [float(holds.get(i, any(one.counts))) for i, one in enumerate(design.choices)]
                losses.append(
                    {
                        "sites": problem.blocks[at].name,
                        "site": site + 1,
                        "works": problem.diagram.lifetime(up) > 0,
                        "left": {problem.blocks[i].name: one for i, one in left.items()},
                    }
                )
        return {"site_losses": losses} if losses else {}

    def general_assumptions(self, problem: Problem) -> Iterator[str]:
        if problem.ties and problem.ties.spread:
            yield (
                "Units are dealt out over their sites in turn, and stay there. A unit whose site "
                "is down does not count, but fails and is repaired as ever."
            )
