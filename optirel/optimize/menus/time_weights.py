"""Measures as weighted sums of R over one array of times."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optirel.arrays import Array
from optirel.errors import CannotCompute
from optirel.model.lives.life import Life, cliffs_of, kinks_of
from optirel.model.quadrature import panels
from optirel.model.quadrature.rules import Rule, rule_for
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.survival import Survival

_MOST_CLIFFS = 24
_PANEL_ERROR = 1e-9  # as estimated, which is far above the true error


@dataclass(frozen=True)
class TimeWeights:
    """Score m is Σ weights[m] · R(times), less 1 at times marked `by_loss`.

    Counting -Q in place of R keeps the digits of a reliability that is close to 1.
    """

    times: Array
    weights: Array
    by_loss: Array

    @staticmethod
    def of(probes: Sequence[float | None], rule: Rule | None, by_loss: bool) -> "TimeWeights":
        """A probe is a time at which to take R, or None for the MTTF by `rule`."""
        moments = [probe for probe in dict.fromkeys(probes) if probe is not None]
        times = np.concatenate([moments, rule.times if rule else []])
        weights = np.zeros((len(probes), len(times)))
        for row, probe in zip(weights, probes):
            if probe is not None:
                row[moments.index(probe)] = 1
            elif rule:
                row[len(moments) :] = rule.weights
        return TimeWeights(times, weights, by_loss & (np.arange(len(times)) < len(moments)))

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
    cliffs = np.array(cliffs_of(everything))
    if len(cliffs) > _MOST_CLIFFS:  # `refined` then finds the ones that matter
        cliffs = np.exp(np.unique(np.round(np.log(cliffs))))
    return rule_for(curves, [*kinks_of(everything), *cliffs], tail)


def refined(rule: Rule, diagram: DecisionDiagram, menus: Sequence[Array]) -> Rule | None:
    """The rule with those panels halved that miss some entry's fall in R; None if none does.

    `menus` hold R as [entry, time]. An entry is tried with every other block at its best.
    """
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
    if not (rough := rough & (widths > 1e-6)).any():
        return None
    middles = (rule.edges[:-1] + widths / 2)[rough]
    return Rule(np.sort(np.concatenate([rule.edges, middles])), rule.tail)
