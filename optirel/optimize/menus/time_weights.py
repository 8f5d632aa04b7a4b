"""Measures as weighted sums of R over one array of times."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from optirel.base.arrays import Array
from optirel.cost.lifetime import Economics
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement, Curve
from optirel.model.lives.life import Life, cliffs_of, kinks_of, periods_of
from optirel.model.quadrature import panels
from optirel.model.quadrature.periodic import PeriodicRule, Phases, periodic_rule, phases_for
from optirel.model.quadrature.rules import Rule, rule_for
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.survival import Survival
from optirel.space.problem import Problem

_MOST_CLIFFS = 24
_PANEL_ERROR = 1e-9  # as estimated, which is far above the true error


# A time at which to take R; None for the MTTF; `availability`; or `loss`, which is minus the price
# of the downtime and of a lost mission.
Probe: TypeAlias = float | Literal["availability", "loss"] | None


@dataclass(frozen=True)
class TimeWeights:
    """Score m is Σ weights[m] · R(times), less 1 at times marked `by_loss`.

    Counting -Q in place of R keeps the digits of a reliability that is close to 1. The first
    `phases` times are within the tests' period, and there R is the availability.
    """

    times: Array
    weights: Array
    by_loss: Array
    phases: int = 0

    @staticmethod
    def of(
        problem: Problem,
        probes: Sequence[Probe],
        rule: Rule | None,
        phases: Phases | None,
        by_loss: bool,
    ) -> "TimeWeights":
        prices = problem.economics or Economics()
        lost = [problem.mission] * bool("loss" in probes and prices.failure_cost)
        moments = [probe for probe in dict.fromkeys([*probes, *lost]) if isinstance(probe, float)]
        moments = moments or [problem.mission] * (not (rule or phases))
        steady = len(phases.times) if phases else 0
        times = np.concatenate(
            [phases.times if phases else [], moments, rule.times if rule else []]
        )
        weights, lasting = np.zeros((len(probes), len(times))), steady + len(moments)
        for row, probe in zip(weights, probes):
            if isinstance(probe, float):
                row[steady + moments.index(probe)] = 1
            elif rule and probe is None:
                row[lasting:] = rule.weights
            elif phases:
                row[:steady] = phases.weights * (prices.downtime_price if probe == "loss" else 1)
            if probe == "loss" and lost:
                row[steady + moments.index(problem.mission)] = prices.failure_cost
        return TimeWeights(times, weights, by_loss & (np.arange(len(times)) < lasting), steady)

    def survival(self, block: Arrangement) -> Array:
        """R and Q, as [2, time]."""
        steady, timed = np.split(self.times, [self.phases])
        pieces = [block.uptime.survival(steady)] if len(steady) else []
        return np.hstack([*pieces, block.life.survival(timed)] if len(timed) else pieces)

    @property
    def curves(self) -> list[Curve]:
        return [Curve.UPTIME] * (self.phases > 0) + [Curve.LIFE] * (self.phases < len(self.times))

    @property
    def ends(self) -> Array:
        """What a failed system and a working one count for, as [FAILED or WORKS, time]."""
        return np.array([-1.0 * self.by_loss, 1.0 - self.by_loss])

    def worth(self, survival: Survival) -> Array:
        """What R at each time counts for."""
        return np.where(self.by_loss, -survival.failed, survival.works)


def shared_rule(diagram: DecisionDiagram, options: Sequence[Sequence[Life]]) -> Rule:
    """One quadrature rule for every design whose blocks lie among, or between, `options`.

    Its ends come from curves above and below them all. Its panels resolve those, the blocks'
    mean curves, and a spread of actual designs.
    """
    tail = diagram.lightest_path([min(life.outline.tail for life in lives) for lives in options])
    if tail <= 1 + 1e-12:
        raise CannotCompute(
            "some designs have an infinite MTTF, so it cannot rank them. "
            "Use a B-life such as `b10`, or `reliability` at a mission time."
        )
    rng = np.random.default_rng(0)
    picks = [rng.integers(len(lives), size=8) for lives in options]

    def curves(t: Array) -> Array:
        blocks = []
        for lives, pick in zip(options, picks):
            works = np.array([life.survival(t).works for life in lives])
            with np.errstate(divide="ignore"):
                any_works = -np.expm1(np.log1p(-np.minimum(works, 1)).sum(axis=0))
            blocks.append([any_works, works.prod(axis=0), works.mean(axis=0), *works[pick]])
        works = np.array(blocks).reshape(len(options), -1)
        return diagram.survival(Survival(works, 1 - works)).works.reshape(-1, len(t))

    everything = {life for lives in options for life in lives}
    if periods := periods_of(everything):
        return periodic_rule(lambda t: curves(t)[[0, 1, 3, 4]], periods, kinks_of(everything))
    cliffs = np.array(cliffs_of(everything))
    if len(cliffs) > _MOST_CLIFFS:  # `refined` then finds the ones that matter
        cliffs = np.exp(np.unique(np.round(np.log(cliffs))))
    return rule_for(curves, [*kinks_of(everything), *cliffs], tail)


def refined(rule: Rule, diagram: DecisionDiagram, menus: Sequence[Array]) -> Rule | None:
    """The rule with those panels halved that miss some entry's fall in R; None if none does.

    `menus` hold R as [entry, time]. An entry is tried with every other block at its best.
    """
    if isinstance(rule, PeriodicRule):
        return None
    best = np.array([works.max(axis=0) for works in menus])
    system, birnbaum = diagram.birnbaum(Survival(best, 1 - best))
    widths, rough = np.diff(rule.edges), np.zeros(len(rule.edges) - 1, bool)
    for works, top, importance in zip(menus, best, birnbaum):
        # The best of many curves has corners, so only its size on each panel is used.
        weight = importance[1:-1].reshape(len(widths), -1).max(axis=1)
        values = (works * rule.times)[:, 1:-1].reshape(len(works), len(widths), -1)
        totals = (system.works - importance * (top - works)) @ rule.weights
        error = panels.estimate(values, widths)[1] * weight
        rough |= (error > _PANEL_ERROR * totals[:, None] + 1e-300).any(axis=0)
    middles = (rule.edges[:-1] + widths / 2)[rough & (widths > 1e-6)]
    if rule.tail == math.inf and system.works[-1] * rule.times[-1] > 1e-11 * (
        system.works @ rule.weights
    ):
        middles = np.append(middles, rule.edges[-1] + np.array([0.5, 1]))
    if not len(middles):
        return None
    return Rule(np.sort(np.concatenate([rule.edges, middles])), rule.tail)


def shared_phases(problem: Problem, options: Sequence[Sequence[Life]]) -> Phases:
    """Times over the common period of all the intervals on offer, to average every option."""
    uptimes = list({uptime for each in options for uptime in each if uptime.outline.periods})
    intervals = sorted({one for block in problem.every_block for one in block.intervals})

    def curves(t: Array) -> Array:
        return np.array([0 * t, *(uptime.survival(t).failed for uptime in uptimes)])

    return phases_for(curves, intervals, kinks_of(uptimes))
