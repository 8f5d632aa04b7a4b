"""Whether a search's answer holds for the counts that its menus left out."""

import math
from dataclasses import replace

import numpy as np

from optirel.base.immutable import immutable
from optirel.optimize.deadline import Deadline
from optirel.optimize.discrete.menu_problem import MenuProblem
from optirel.optimize.discrete.menu_search import Outcome, Picks
from optirel.optimize.menus.cuts import Cut
from optirel.optimize.menus.time_weights import TimeWeights
from optirel.space.problem import Goal

_SAME = 1e-10  # a stand-in that gains less than this fraction gains nothing
_LAST_DIGIT = 1e-16  # of a chance
_OUTLIVES = 1e-9  # an R above this, at the quadrature's last time, leaves a mean life uncounted


@immutable
class Beyond:
    """What the fillings that are left out could do."""

    settled: bool  # that none of them betters the answer
    cuts: tuple[tuple[int, Cut], ...] = ()  # those that may, each with its block's place
    bound: float | None = None  # on the objective, over all counts
    ranked: bool = False  # that none of them is a runner-up either


def beyond_the_menus(
    listed: MenuProblem, outcome: Outcome, goal: Goal, deadline: Deadline, minimising: bool
) -> Beyond:
    """Search again with a stand-in for each cut. The answer holds if that does no better."""
    if not (relaxed := listed.relaxed):
        return Beyond(True, ranked=True)
    if listed.problem.minimises_total:
        relaxed.starts = [picks for picks in outcome.found if _is_on_the_menus(listed, picks)]
    wider = relaxed.run(goal, deadline, minimising)
    if not wider.proved:
        cuts = _cuts_in(relaxed, wider.found[:1])
        return Beyond(wider.near and not (cuts or outcome.proved), cuts)
    long_lived = _outliving(relaxed, outcome, goal, deadline, minimising)
    if not wider.found:
        return Beyond(not long_lived, long_lived, ranked=True)
    cuts, ideal = _cuts_in(relaxed, wider.found[:1]), _value(relaxed, wider.found[0], minimising)
    rounding = _LAST_DIGIT * relaxed.offset(0)
    if outcome.found and math.isclose(
        ideal, _value(relaxed, outcome.found[0], minimising), rel_tol=_SAME, abs_tol=rounding
    ):
        ranked = wider.ranked and not _cuts_in(relaxed, wider.found)
        return Beyond(not long_lived, long_lived, ranked=ranked)
    if long_lived:
        return Beyond(False, cuts + long_lived)
    return Beyond(False, cuts, ideal if minimising else ideal + relaxed.offset(0))


def _is_on_the_menus(listed: MenuProblem, picks: Picks) -> bool:
    """Whether it is the same design among the stand-ins, which take the beaten entries' places."""
    return all(pick < len(menu) for menu, pick in zip(listed.menus, picks))


def _value(relaxed: MenuProblem, picks: Picks, minimising: bool) -> float:
    loss = float(relaxed.loss(minimising)(relaxed.search.scores(picks), relaxed.search.uses(picks)))
    return loss if minimising else -loss


def _cuts_in(relaxed: MenuProblem, designs: list[Picks]) -> tuple[tuple[int, Cut], ...]:
    return tuple(
        (block, menu.listed[pick])
        for picks in designs
        for block, (menu, pick) in enumerate(zip(relaxed.menus, picks))
        if menu.modes[pick] < 0
    )


def _outliving(
    relaxed: MenuProblem, outcome: Outcome, goal: Goal, deadline: Deadline, minimising: bool
) -> tuple[tuple[int, Cut], ...]:
    """The cuts of an affordable design that outlives the quadrature, whose mean is then unknown."""
    limits, asked = relaxed.limits(goal), relaxed.time_weights
    spans = (span for measure, span in asked.spans.items() if measure.spans_the_life)
    ends = [span.start + asked.times[span].argmax() for span in spans]
    if not ends or not all(map(len, relaxed.menus)):
        return ()
    if minimising and outcome.found:
        limits[0] = min(limits[0], _value(relaxed, outcome.found[0], True))
    last = ends[0]
    menus = [
        replace(menu, works=menu.works[:, [last]], failed=menu.failed[:, [last]])
        for menu in relaxed.menus
    ]
    at_the_end = TimeWeights(asked.times[[last]], np.ones((1, 1)), np.zeros(1, bool))
    search = relaxed.search_on(menus, at_the_end)
    with deadline.to_the_end():
        longest = search.maximise(limits, np.array([_OUTLIVES]), (), deadline)
    if longest.found or longest.proved:
        return _cuts_in(relaxed, longest.found[:1])
    return tuple((block, cut) for block, menu in enumerate(menus) for cut in menu.cuts)
