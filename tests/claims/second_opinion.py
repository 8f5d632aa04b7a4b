"""What a claim checks itself with: its study, rewritten and answered afresh."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import special
from scipy.stats import qmc

import optirel
from optirel.algebra.formula import Formula
from optirel.analysis.advice import Standing, recommend
from optirel.analysis.describe import design_from, rechecked, strict
from optirel.analysis.design_studies import study_with
from optirel.analysis.sweep.points import candidate
from optirel.claims.claim import Claim
from optirel.claims.figures import SinglePoints
from optirel.claims.findings import findings, leans_on
from optirel.claims.rivals import MoreBuys, columns
from optirel.optimize.deadline import Deadline
from optirel.optimize.solve import Sweeper
from optirel.result_types.frontier import merit
from optirel.result_types.kinds import is_sweep, recommended_point
from optirel.result_types.sweep import judged
from optirel.result_types.terms import Terms
from optirel.space import unknowns
from optirel.space.assessment import assess
from optirel.space.problem import Goal
from optirel.study import paths

_SCENARIOS = 64


def every_claim(result, review):
    """Those of its text, its first page and its slides."""
    found = [*findings(result).claims, *findings(result, review).claims, *leans_on(review)]
    if "design" in review:
        found.append(SinglePoints(review["design"], review["single_points"], 0))
    if is_sweep(result):
        found += columns(result, review)
        if "frontier" in review:
            found.append(MoreBuys(result, recommended_point(result), review["frontier"][-1]))
    return [*{repr((type(one), one.sentence(Terms(result)))): one for one in found}.values()]


def false_claims(result, seconds=30):
    """Of a `Result`, as sentences."""
    data, solve = result._data, SecondOpinion.of(result._data)
    claims = every_claim(data, result._reviewed(seconds))
    assert all(isinstance(one, Claim) for one in claims)
    return [
        f"{type(one).__name__}: {one.sentence(solve.terms)}"
        for one in claims
        if not one.check(solve)
    ]


@dataclass(frozen=True)
class SecondOpinion:
    result: dict
    study: dict
    objective: str
    option: str | None = None
    mode: str | None = None
    changes: tuple = ()  # of a problem, where a study has no words for them
    _solved: dict = field(default_factory=dict, init=False)

    @staticmethod
    def of(result):
        study = {k: v for k, v in result["study"].items() if k not in ("vary", "baseline")}
        return SecondOpinion(result, study, result["objective"]["name"])

    @cached_property
    def terms(self):
        least = Terms(self.result).is_resource(self.objective)
        return Terms({**self.result, "objective": {"name": self.objective, "minimised": least}})

    def setting(self, path, value):
        key = paths.split(self.study, path)
        if paths.takes_whole_numbers(self.study, key):
            value = int(value)
        return replace(self, study=paths.with_value(self.study, key, value))

    def asking(self, objective, option=None, mode=None):
        return replace(self, objective=objective, option=option, mode=mode)

    def _changing(self, change):
        return replace(self, changes=(*self.changes, change))

    def scaling(self, part, life=1.0, repair=1.0):
        def scaled(formula, factor):
            return formula and Formula(float(formula({})) / factor)

        def change(own):
            if own.name != part:
                return own
            rates = own.rates and type(own.rates)(*map(scaled, own.rates, (life, life, repair)))
            lasting = own.life if own.assembly else replace(own.life, factor=life)
            return replace(own, life=lasting, mttr=scaled(own.mttr, repair), rates=rates)

        return self._changing(lambda problem: problem.with_parts(change))

    def with_mode(self, blocks, mode, **keys):
        keys = {k: v if k == "pause" else Formula(float(v)) for k, v in keys.items()}

        def change(block):
            every = (replace(one, **keys) if one.name == mode else one for one in block.modes.every)
            modes = replace(block.modes, every=tuple(every))
            return replace(block, modes=modes) if block.name in blocks else block

        return self._changing(lambda problem: problem.with_each_block(change))

    def scenarios(self, part=None):
        parts = {k: v for one in self._problems for k, v in one.parts.items() if v.unknowns}
        known = [own for name, own in sorted(parts.items()) if part in (None, name)]
        size = sum(own.unknowns for own in known)
        scores = special.ndtri(qmc.Sobol(size, seed=7).random(_SCENARIOS))
        weights = np.full(_SCENARIOS, 1 / _SCENARIOS)
        if part and size == 1:
            scores = np.linspace(-5, 7, 37)[:, None]
            weights = np.exp(-(scores[:, 0] ** 2) / 2) / np.exp(-(scores[:, 0] ** 2) / 2).sum()

        def given(draw):
            def change(problem):
                drawn = problem.with_parts(
                    lambda own: own if own.assembly else unknowns._drawn_part(own, draw)
                )
                return replace(drawn, decides_on_mean=bool(part) and drawn.is_uncertain)

            return self._changing(change)

        return [*zip(weights.tolist(), map(given, unknowns.draws_of(known, scores)))]

    @cached_property
    def _problems(self):
        found = []
        for problem in rechecked(self.study).problems:
            if "modes" in self.result:
                problem = problem.with_each_block(self._with_its_modes)
            for change in self.changes:
                problem = change(problem)
            found.append(problem)
        return found

    def _with_its_modes(self, block):
        """Those that the comparison offered, or that are on the side asked for."""
        offered = self.result["modes"][block.name]
        if self.mode and "cold" in offered and len(offered) > 1:
            warm = [name for name in offered if name != "cold"]
            warm = warm if block.modes.each_stated else ["warm"]
            offered = ["cold"] if self.mode == "cold" else warm
        return replace(block, modes=block.modes.offering(*offered))

    def _asked(self, problem, limits):
        goal = Goal(limits["budget"], limits["require"]) if limits else problem.goals[0]
        least = self.terms.result["objective"]["minimised"]
        asked = replace(
            problem, objective=self.objective, minimising=least, goals=(goal,), ranks=False
        )
        return asked, goal

    def _figures(self, problem, design, limits):
        asked, goal = self._asked(problem, limits)
        found = assess(asked.judged, design)
        own, measured = strict(candidate(asked, found)), self.result["measure"]
        if measured not in own["measures"]:
            whole = replace(asked, objective=measured, minimising=False)
            more = strict(candidate(whole, assess(whole.judged, design)))
            for mine, theirs in (own, more), (judged(own), judged(more)):
                mine |= {k: v for k, v in theirs.items() if mine.get(k) is None}
                mine["measures"] |= theirs["measures"]
        fits = all(
            not any(choice.counts) or sum(choice.counts) in block.counts.sizes
            for block, choice, _ in problem.placed(design)
        )
        return {
            **own,
            "budget": goal.budget,
            "require": goal.require,
            "meets": fits and found.meets(goal),
        }

    def figures(self, design, limits=None):
        problem = next(one for one in self._problems if one.option == design.get("option"))
        blocks = dict(design["blocks"])
        for block in problem.every_block:  # an interval that is no choice may have been varied
            if len(block.intervals) == 1 and "test_interval" in blocks.get(block.name, ()):
                blocks[block.name] = {**blocks[block.name], "test_interval": block.intervals[0]}
        return self._figures(problem, design_from(problem, {**design, "blocks": blocks}), limits)

    def best(self, limits):
        key = repr((limits["budget"], limits["require"]))
        if key not in self._solved:
            found = []
            for problem in (one for one in self._problems if self.option in (None, one.option)):
                asked, goal = self._asked(problem, limits)
                (solution,) = Sweeper(asked).unexplained([goal], Deadline())
                found += [(solution.best, problem)] if solution.best else []
            best, problem = max(found, key=lambda one: one[0].rank, default=(None, None))
            self._solved[key] = best and self._figures(problem, best.design, limits)
        return self._solved[key]

    def evaluation(self, design, only=()):
        every = {"open": [*design["blocks"]]}
        result = {**self.result, "study": self.study, "system": self.result["system"] | every}
        study = study_with(result, design, only)
        for name, filled in design["blocks"].items():
            block = study["blocks"].get(name)
            if (
                isinstance(block, dict)
                and filled["units"]
                and not isinstance(block.get("redundancy"), dict)
            ):
                study["blocks"][name] = block | {"redundancy": filled["redundancy"]}
        return optirel.evaluate(optirel.Study(**study)).to_dict()

    def recommended(self):
        points = [self.best(vars(goal)) for goal in self._problems[0].goals]
        standings = [
            one
            and Standing(
                one["used"][self.result["along"]],
                merit(self.result, one),
                judged(one).get("total_cost"),
            )
            for one in points
        ]
        picked = recommend(standings, self.result["recommended"]["budget"])
        return picked and points[picked[0]]
