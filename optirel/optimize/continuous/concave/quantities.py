"""The rows of a proof as smooth functions of y, the logarithms of the covered variables.

A row's quantity is a use, the mean life M, or the cumulative hazard at a fixed time. With e = t ·
h(t) for a section, log M has the slope E[e] by that section's log scale, in a mean with weights
R(t)·dt.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from optirel.base.arrays import Array
from optirel.errors import CannotCompute
from optirel.model.lives.life import Life
from optirel.model.quadrature.rules import Rule, rule_for
from optirel.model.summaries import LIGHTEST_INFINITE_TAIL
from optirel.optimize.continuous.concave.shape import Powers, Shape
from optirel.optimize.continuous.proof import Row

_NUDGE = 1e-5  # in log time, for the slope of e


class Smooth(NamedTuple):
    """Several functions at one point, with their gradients and Hessians."""

    value: Array  # [row]
    slope: Array  # [row, variable]
    curvature: Array  # [row, variable, variable]


class Rest(Protocol):
    """What stands in for the sections that are left over."""

    def cumulative(self, t: Array) -> Array: ...

    def use(self, resource: int) -> float: ...


class Quantities:
    """The objective and the constraints of one discrete design, with two derivatives of each."""

    def __init__(self, shape: Shape, names: Sequence[str], rows: Sequence[Row]) -> None:
        self.shape, self.names, self.rows = shape, names, rows
        self._column = {name: i for i, name in enumerate(names)}
        self._stretch = self._matrix([section.powers or {} for section in shape.covered])
        self._alike: dict[Life, list[int]] = {}
        for i, section in enumerate(shape.covered):
            self._alike.setdefault(section.life, []).append(i)
        terms = [term for section in shape.covered for term in section.prices[0]]
        self._resources = np.array([resource for resource, _ in terms])
        self._coefficients = np.array([term.coefficient for _, term in terms])
        self._powers = self._matrix([term.powers for _, term in terms])
        self._formulas = [one for section in shape.covered for one in section.prices[1]]
        self.tail = sum(section.life.outline.tail for section in shape.covered)
        self.rule: Rule | None = None
        self.rule_mean = 1.0  # the mean life that the rule was placed for
        self.work = 0.0

    def _matrix(self, each: Sequence[Powers]) -> Array:
        matrix = np.zeros((len(each), len(self.names)))
        for row, powers in zip(matrix, each):
            for name, power in powers.items():
                row[self._column[name]] = power
        return matrix

    def at(self, y: Array, rest: Rest | None = None, refit: bool = True) -> Smooth:
        """Unless `refit`, the quadrature is taken to suit."""
        found = []
        for row in self.rows:
            if isinstance(row.of, int):
                value, slope, curvature = self._use(row.of, y)
                found.append((value + (rest.use(row.of) if rest else 0.0), slope, curvature))
            elif row.of.fixed:
                found.append(self._hazard(row.of.fixed.times, y, rest))
            else:
                found.append(self._mean(y, rest, refit))
        return Smooth(*map(np.array, zip(*found)))

    def _use(self, resource: int, y: Array) -> tuple[float, Array, Array]:
        terms = np.where(self._resources == resource, self._coefficients, 0)
        terms = terms * np.exp(self._powers @ y)
        value, slope = math.fsum(terms), terms @ self._powers
        curvature = self._powers.T * terms @ self._powers
        values = dict(zip(self.names, np.exp(y))) if self._formulas else {}
        for formula in (formula for own, formula in self._formulas if own == resource):
            value += formula(values)
            for name in formula.names:
                first, i = formula.derivative(name), self._column[name]
                slope[i] += (change := first(values) * values[name])
                curvature[i, i] += change
                for other in formula.names:
                    second = first.derivative(other)(values) * values[name] * values[other]
                    curvature[i, self._column[other]] += second
        return value, slope, curvature

    def _sections(self, t: Array, y: Array, sloped: bool = True) -> tuple[Array, Array]:
        """H and e, as [section, time]."""
        ages = np.clip(t * np.exp(-self._stretch @ y)[:, None], 1e-300, 1e300)
        hazards, slopes = np.zeros((2, *ages.shape))
        for life, rows in self._alike.items():
            age = ages[rows].ravel()
            hazards[rows] = life.cumulative(age).reshape(len(rows), -1)
            if sloped:
                slopes[rows] = (age * life.hazard(age)).reshape(len(rows), -1)
        self.work += 4e4 * (1 + len(self._alike)) + 30 * ages.size
        return hazards, slopes

    def _hazard(self, time: Array, y: Array, rest: Rest | None) -> tuple[float, Array, Array]:
        hazards, slopes = self._sections(time * np.exp([0, -_NUDGE, _NUDGE]), y)
        bend = (slopes[:, 2] - slopes[:, 1]) / (2 * _NUDGE)
        value = math.fsum(hazards[:, 0]) + (float(rest.cumulative(time)[0]) if rest else 0.0)
        return value, -slopes[:, 0] @ self._stretch, self._stretch.T * bend @ self._stretch

    def _mean(self, y: Array, rest: Rest | None, refit: bool) -> tuple[float, Array, Array]:
        marks = [
            mark * scale
            for section, scale in zip(self.shape.covered, np.exp(self._stretch @ y))
            for mark in section.life.outline.kinks
        ]
        for attempt in range(3):
            if refit and (not self.rule or marks or attempt == 2):
                self._place(y, rest, marks)
            assert self.rule
            t = self.rule.times
            hazards, slopes = self._sections(t, y)
            others = rest.cumulative(t) if rest else np.zeros(len(t))
            works = np.exp(-hazards.sum(axis=0) - others)
            mean = float(works @ self.rule.weights)
            if not refit or marks or attempt == 2 or self.rule.suits(works):
                break
            if mean > 0:  # most steps only move the curve along the time axis
                moved = self.rule.edges + math.log(mean / self.rule_mean)
                self.rule, self.rule_mean = Rule(moved, self.rule.tail), mean
        assert self.rule
        self.rule_mean = self.rule_mean or mean
        weights = works * self.rule.weights
        slopes = np.where(weights > 0, slopes, 0)
        whole = slopes.sum(axis=0) + np.gradient(np.minimum(others, 800), np.log(t))
        # By parts, the mean of e's own slope is that of e · (the system's e - 1).
        curvature = slopes * weights @ slopes.T - np.diag(slopes @ (weights * (whole - 1)))
        return mean, slopes @ weights @ self._stretch, self._stretch.T @ curvature @ self._stretch

    def _place(self, y: Array, rest: Rest | None, kinks: Sequence[float]) -> None:
        if self.tail <= LIGHTEST_INFINITE_TAIL:
            raise CannotCompute("some designs may have an infinite mean life")

        def works(t: Array) -> Array:
            hazard = self._sections(t, y, False)[0].sum(axis=0)
            return np.exp(-hazard - (rest.cumulative(t) if rest else 0))[None]

        rule = rule_for(works, kinks, self.tail)
        self.rule, self.rule_mean = rule if kinks else rule.widened(), 0.0
