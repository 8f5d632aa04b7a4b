"""The best values of the continuous variables near a start, by scipy's SLSQP."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from optirel.model.lives.life import Array
from optirel.optimize.continuous.gradients import Gradients
from optirel.optimize.deadline import OutOfTime, Watch
from optirel.optimize.problem import Choice, Design, Goal, Problem, Variable
from optirel.optimize.solution import Assessment, assess


class Coordinates:
    """Logits for ranges within (0, 1), logarithms for those that span decades, else linear."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.names = [variable.name for variable in variables]
        self.low, self.high = np.array([(v.low, v.high) for v in variables]).reshape(-1, 2).T
        self._logit = (self.low > 0) & (self.high < 1)
        self._log = (self.low > 0) & ~self._logit & (self.high > 5 * self.low)
        self.bounds = self.of(self.low), self.of(self.high)

    def of(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            linear = 4 * (x - self.low) / (self.high - self.low)
            return np.where(self._logit, special.logit(x), np.where(self._log, np.log(x), linear))

    def point(self, z: Array) -> tuple[Array, Array]:
        """The variables at z, exactly on a bound if z is, and their derivatives by z."""
        span = (self.high - self.low) / 4
        x = np.where(
            self._logit, special.expit(z), np.where(self._log, np.exp(z), self.low + span * z)
        )
        x = np.where(
            z < self.bounds[0] + 1e-12, self.low, np.where(z > self.bounds[1] - 1e-12, self.high, x)
        )
        return x, np.where(self._logit, x * (1 - x), np.where(self._log, x, span))

    def values(self, z: Array) -> dict[str, float]:
        return dict(zip(self.names, self.point(z)[0].tolist()))

    def at(self, fractions: Array | float) -> Array:
        return self.bounds[0] + (self.bounds[1] - self.bounds[0]) * fractions

    def locate(self, design: Design) -> Array:
        return self.of(np.array([design.values[name] for name in self.names]))


@dataclass(frozen=True)
class Optimum:
    """Where a climb ended. `height` is the objective in the climb's own scale."""

    choices: tuple[Choice, ...]
    z: Array
    height: float
    converged: bool
    marginal: dict[str, float] = field(default_factory=dict)


class Polisher:
    """Climbs for one set of discrete choices.

    Measures and uses enter by their logarithms, in which power laws are straight lines.
    """

    def __init__(
        self, problem: Problem, choices: Sequence[Choice], coordinates: Coordinates
    ) -> None:
        self.problem, self.choices, self.coordinates = problem, tuple(choices), coordinates
        self.gradients = Gradients(problem, choices)

    def assess(self, optimum: Optimum) -> Assessment:
        return assess(self.problem, Design(self.choices, self.coordinates.values(optimum.z)))

    def _functions(self, z: Array, goal: Goal, offset: float) -> tuple[Array, Array, float]:
        """The height and each constraint's slack, their gradients, and ∂value/∂height."""
        problem = self.problem
        x, stretch = self.coordinates.point(z)
        values = dict(zip(self.coordinates.names, x.tolist()))
        used, use_slopes = self.gradients.uses(values)
        logs = {}
        for name in problem.measures:
            value, slope = self.gradients.measure(name, values)
            value = max(value, 1e-300)
            logs[name] = math.log(value), slope / value, _per_log(name, value)

        def shortfall(name: str, shift: float) -> tuple[float, Array, float]:
            # The shift keeps the logarithm tame where a use goes to 0.
            i = problem.resources.index(name)
            amount = min(used[i], 1e300) + shift
            return -math.log(amount), -use_slopes[i] / amount, -amount

        rows = [
            shortfall(problem.objective, offset) if problem.minimising else logs[problem.objective]
        ]
        for name, limit in goal.budget.items():
            slack, slope, _ = shortfall(name, limit or 1.0)
            rows.append((slack + math.log(limit + (limit or 1.0)), slope, 0))
        for name, target in goal.require.items():
            rows.append((logs[name][0] - math.log(_in_scale(name, target)), logs[name][1], 0))
        slopes = np.nan_to_num(
            np.array([row[1] for row in rows]) * stretch, posinf=1e9, neginf=-1e9
        )
        return np.array([row[0] for row in rows]), slopes, rows[0][2]

    def climb(self, start: Array, goal: Goal, watch: Watch, rough: bool = False) -> Optimum | None:
        """The local optimum that `start` leads to, or None if nothing feasible is met."""
        from scipy.optimize import minimize

        offset = 0.0
        if self.problem.minimising:
            used = self.gradients.uses(self.coordinates.values(start))[0]
            offset = (
                1e-3 * float(used[self.problem.resources.index(self.problem.objective)]) or 1e-9
            )
        seen: dict[bytes, tuple[Array, Array, float]] = {}

        def at(z: Array) -> tuple[Array, Array, float]:
            if (key := z.tobytes()) not in seen:
                seen[key] = self._functions(z, goal, offset)
            return seen[key]

        def depth(z: Array) -> float:
            watch.check()
            return -at(z)[0][0]

        path: list[Array] = []

        def stop_if_stalled(z: Array) -> None:
            # On noise, or with nothing feasible, SLSQP searches one spot until its last iteration.
            path.append(z.copy())
            if len(path) > 3 and np.ptp(path[-4:], axis=0).max() < (1e-6 if rough else 1e-9):
                raise StopIteration

        slack = {
            "type": "ineq",
            "fun": lambda z: at(z)[0][1:] + 2e-14,
            "jac": lambda z: at(z)[1][1:].copy(),
        }
        try:
            result = minimize(
                depth,
                start,
                jac=lambda z: -at(z)[1][0],
                method="SLSQP",
                callback=stop_if_stalled,
                bounds=list(zip(*self.coordinates.bounds)),
                constraints=[slack] if goal.budget or goal.require else [],
                options={"ftol": 1e-6 if rough else 1e-13, "maxiter": 100 + 5 * len(start)},
            )
            z = np.clip(result.x, *self.coordinates.bounds)
            for _ in range(4):
                z = self._step_inside(z, *at(z)[:2])
        except OutOfTime:
            result = z = None
        feasible = {
            key: found[0][0] for key, found in seen.items() if (found[0][1:] >= -5e-14).all()
        }
        if z is None or result is None or z.tobytes() not in feasible:
            if not feasible:
                return None
            z, result = np.frombuffer(max(feasible, key=lambda key: feasible[key])), None
        levels, slopes, per_height = at(z)
        height = (
            -math.log(max(-per_height - offset, 1e-300)) if self.problem.minimising else levels[0]
        )
        if result is None or not (
            result.success or self._is_stationary(z, slopes, result.multipliers)
        ):
            return Optimum(self.choices, z, height, False)
        return Optimum(
            self.choices, z, height, True, _marginal(goal, result.multipliers * per_height)
        )

    def _free(self, z: Array, direction: Array) -> Array:
        low, high = self.coordinates.bounds
        return np.where(direction > 0, z < high - 1e-12, z > low + 1e-12)

    def _is_stationary(self, z: Array, slopes: Array, multipliers: Array) -> bool:
        """SLSQP's line search can stall on rounding noise at a point that is an optimum."""
        pull = slopes[0] + multipliers @ slopes[1:]
        return bool(
            np.abs(pull * self._free(z, pull)).max() < 1e-4 * (np.abs(slopes[0]).max() + 1e-9)
        )

    def _step_inside(self, z: Array, levels: Array, slopes: Array) -> Array:
        """A Newton step onto the constraints that SLSQP has left broken by a hair."""
        if not (levels[1:] < -5e-14).any() or levels[1:].min() < -1e-3:
            return z
        tight = np.flatnonzero(levels[1:] < 1e-10) + 1
        low, high = self.coordinates.bounds
        rows = slopes[tight] * ((z > low + 1e-12) & (z < high - 1e-12))
        wanted = np.maximum(-levels[tight], 0) * 1.01 + 1e-14
        return np.clip(z + np.linalg.lstsq(rows, wanted)[0], low, high)


def _in_scale(measure: str, value: float) -> float:
    return value / (1 - value) if measure == "reliability" else value


def _per_log(measure: str, scaled: float) -> float:
    """∂measure/∂log(scaled), where a reliability's scale is its odds."""
    return scaled / (1 + scaled) / (1 + scaled) if measure == "reliability" else scaled


def _marginal(goal: Goal, per_slack: Array) -> dict[str, float]:
    """What one more unit of each budget or target is worth, from the constraints' multipliers."""
    slack_per_unit = {name: 1 / (limit + (limit or 1.0)) for name, limit in goal.budget.items()}
    for name, target in goal.require.items():
        slack_per_unit[name] = -1 / _per_log(name, _in_scale(name, target))
    return {name: float(m * per) + 0.0 for (name, per), m in zip(slack_per_unit.items(), per_slack)}
