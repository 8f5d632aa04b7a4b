"""The mean time to the first failure: ∫R dt, by one quadrature for all designs."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from optirel.base.arrays import Array, sorted_set
from optirel.base.immutable import immutable, immutable_by_identity
from optirel.errors import CannotCompute
from optirel.model.lives.life import Life, cliffs_of, kinks_of, periods_of
from optirel.model.measures.measure import Columns, Figure, Measure, Sample
from optirel.model.quadrature import panels
from optirel.model.quadrature.periodic import PeriodicRule, periodic_rule
from optirel.model.quadrature.rules import Rule, rule_for
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.summaries import LIGHTEST_INFINITE_TAIL, mttf
from optirel.model.survival import Survival

_MOST_CLIFFS = 24
_PANEL_ERROR = 1e-9  # as estimated, which is far above the true error
_NARROWEST_PANEL = 1e-6  # in log time
_NEGLIGIBLE_TAIL = 1e-11  # as a share of the mean


@immutable
class Mttf(Measure):
    name, label, article = "mttf", "MTTF", "an"
    is_time = spans_the_life = True

    def columns(self, sample: Sample) -> Columns:
        options = tuple(map(tuple, sample.curves(self.curve)))
        return _Quadrature.of(_shared_rule(sample.diagram, options))

    def of(self, curve: Life) -> Figure:
        return Figure(mttf(curve))

    def ceiling(self, works: Callable[[Array], Array], near: float) -> float:
        t = times_around(near)
        curve = works(t)
        has_ended = curve[-1] * t[-1] < _NEGLIGIBLE_TAIL * t[0]
        return float(t[0] + curve[:-1] @ np.diff(t)) if has_ended else math.inf


def times_around(life: float) -> Array:
    """From far below a typical life to beyond any that could rival it."""
    return max(life, 1e-200) * np.geomspace(1e-3, 1e27, 3001)


@immutable_by_identity
class _Quadrature(Columns):
    rule: Rule

    @staticmethod
    def of(rule: Rule) -> "_Quadrature":
        return _Quadrature(rule.times, rule.weights, rule)

    def halved(self) -> Columns:
        return self.of(self.rule.halved())

    def refined(self, diagram: DecisionDiagram, menus: Sequence[Array]) -> Columns:
        return self.of(finer) if (finer := _refined(self.rule, diagram, menus)) else self


@lru_cache(maxsize=64)
def _shared_rule(diagram: DecisionDiagram, options: tuple[tuple[Life, ...], ...]) -> Rule:
    """One quadrature rule for every design whose blocks lie among, or between, `options`.

    Its ends come from curves above and below them all. Its panels resolve those, the blocks'
    mean curves, and a spread of actual designs.
    """
    tail = diagram.lightest_path([min(life.outline.tail for life in lives) for lives in options])
    if tail <= LIGHTEST_INFINITE_TAIL:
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
    if len(cliffs) > _MOST_CLIFFS:  # `_refined` then finds the ones that matter
        cliffs = np.exp(sorted_set(np.round(np.log(cliffs))))
    return rule_for(curves, [*kinks_of(everything), *cliffs], tail)


def _refined(rule: Rule, diagram: DecisionDiagram, menus: Sequence[Array]) -> Rule | None:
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
    middles = (rule.edges[:-1] + widths / 2)[rough & (widths > _NARROWEST_PANEL)]
    if rule.tail == math.inf and system.works[-1] * rule.times[-1] > _NEGLIGIBLE_TAIL * (
        system.works @ rule.weights
    ):
        middles = np.append(middles, rule.edges[-1] + np.array([0.5, 1]))
    if not len(middles):
        return None
    return Rule(np.sort(np.concatenate([rule.edges, middles])), rule.tail)
