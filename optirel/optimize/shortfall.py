"""What would do, at a point with no design: the least budget, or the most that can be reached."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from optirel.base.prose import number
from optirel.errors import CannotCompute
from optirel.model.measures import named
from optirel.optimize.deadline import Deadline
from optirel.optimize.solution import Solution
from optirel.result_types.common import Amounts, Real
from optirel.result_types.sweep import Shortfall
from optirel.space.assessment import Assessment, assess
from optirel.space.problem import Goal, Problem

_SECONDS = 10.0  # for each related question
_JOINT_BUDGETS = 3  # the most that are given, where no one resource is enough


class Explainer:
    """Solves related questions. After one proves slow, no other is tried."""

    def __init__(self, problem: Problem, solve: Callable[[Problem, Goal, Deadline], Solution]):
        self.problem, self._solve = problem, solve
        self._known: dict[object, Solution] = {}

    def explained(self, solution: Solution, deadline: Deadline) -> Solution:
        if solution.cut_short or deadline.overdue:
            return replace(solution, reason="The run was stopped before a design was found.")
        goal, asked = solution.goal, list[Solution]()

        def ask(objective: str, minimising: bool, related: Goal) -> Solution:
            asked.append(self._related(objective, minimising, related, deadline))
            return asked[-1]

        reachable, ruled_out = dict[str, Real](), solution.status == "infeasible"
        for name, target in goal.require.items():
            found = ask(
                (own := named(name).judged_by).name, not own.more_is_better, Goal(goal.budget)
            )
            if found.best and not found.best.reaches(name, target):
                reachable[name] = found.best.read(name)
                ruled_out |= found.status == "optimal" and _misses(found, name, target)
        budgets: list[Amounts] = []
        for name, limit in goal.budget.items():
            others = {key: value for key, value in goal.budget.items() if key != name}
            found = ask(name, True, Goal(others, goal.require))
            ruled_out |= found.status == "infeasible"
            if found.best and found.best.value > limit:
                budgets.append({name: found.best.value})
                ruled_out |= found.status == "optimal" and number(found.bound) > limit
        if not budgets and len(goal.budget) > 1:
            budgets = _joint_budgets(goal, ask)
        if met := self._meeting(goal, asked):
            reason = "The solver found no design, but a search for the least budget found this one."
            return Solution(goal, "feasible", [met], solution.bound, solution.reason or reason)
        shortfall: Shortfall = {
            "budgets": budgets,
            "reachable": reachable,
            "proved": all(one.status in ("optimal", "infeasible") for one in asked),
            "caveat": None if ruled_out else solution.reason,
        }
        status = "infeasible" if ruled_out else solution.status
        reason = in_words(shortfall, bool(goal.require), ruled_out)
        return replace(solution, status=status, reason=reason, shortfall=shortfall)

    def _meeting(self, goal: Goal, asked: Sequence[Solution]) -> Assessment | None:
        for best in filter(None, (solution.best for solution in asked)):
            with suppress(CannotCompute):
                if (found := assess(self.problem, best.design)).meets(goal):
                    return found
        return None

    def _related(
        self, objective: str, minimising: bool, goal: Goal, deadline: Deadline
    ) -> Solution:
        key, unknown = (objective, goal.key), Solution(goal, "unknown")
        if key not in self._known and not any(one.cut_short for one in self._known.values()):
            problem = replace(
                self.problem, objective=objective, minimising=minimising, goals=(goal,)
            )
            self._known[key] = unknown
            with deadline.aside(_SECONDS), suppress(CannotCompute):
                self._known[key] = self._solve(problem, goal, deadline)
        found = self._known.get(key, unknown)
        return unknown if found.cut_short else found


def _misses(found: Solution, name: str, target: float) -> bool:
    """With continuous variables, `optimal` leaves a little room above the best design."""
    assert found.best
    return found.bound == found.best.value or (
        named(name).more_is_better and number(found.bound) < target
    )


def _joint_budgets(goal: Goal, ask: Callable[[str, bool, Goal], Solution]) -> list[Amounts]:
    """Each resource in turn at its least, given what those before it came to."""
    names, found = [*goal.budget], list[Amounts]()
    for first in range(min(len(names), _JOINT_BUDGETS)):
        settled: Amounts = {}
        for name in [*names[first:], *names[:first]]:
            if not (best := ask(name, True, Goal(dict(settled), goal.require)).best):
                return found
            settled[name] = max(best.value, goal.budget[name])
        raised = {name: settled[name] for name in names if settled[name] > goal.budget[name]}
        if raised and raised not in found:
            found.append(raised)
    return found


def least_budget(shortfall: Shortfall) -> Amounts:
    """Some design fits the budget with these limits put in."""
    budgets = shortfall["budgets"]
    if all(len(one) == 1 for one in budgets):
        return {name: amount for one in budgets for name, amount in one.items()}
    return dict(budgets[0])


def among(rivals: Sequence[Shortfall | None], require: Mapping[str, float]) -> Shortfall:
    """Of options that all fall short: the best that any of them does."""
    known = [one for one in rivals if one]
    budgets = sorted((b for one in known for b in one["budgets"]), key=lambda b: [*b.items()])
    kept: list[Amounts] = []
    for budget in sorted(budgets, key=len):
        if not any(all(budget.get(k, 0) >= v for k, v in other.items()) for other in kept):
            kept.append(budget)
    if kept and len(kept[0]) == 1:
        kept = [budget for budget in kept if len(budget) == 1]
    reachable = {}
    for name in require:
        each = [one["reachable"][name] for one in known if name in one["reachable"]]
        # With several targets, an option that gives no figure for one may well reach it.
        if each and (len(require) == 1 or len(each) == len(rivals)):
            reachable[name] = (max if named(name).more_is_better else min)(each, key=number)
    return {
        "budgets": kept,
        "reachable": reachable,
        "proved": all(one and one["proved"] for one in rivals),
        "caveat": next((one["caveat"] for one in known if one["caveat"]), None),
    }


def in_words(shortfall: Shortfall, has_targets: bool, ruled_out: bool) -> str:
    """A point's reason for having no design."""
    wanted = "meets the requirements" if has_targets else "fits the budget"
    sentences = [f"No design {wanted}." if ruled_out else f"No design was found that {wanted}."]
    if budgets := shortfall["budgets"]:
        each = [
            " with ".join(f"{name} {_rounded_up(amount)}" for name, amount in budget.items())
            for budget in budgets
        ]
        either = ", or " if any(len(budget) > 1 for budget in budgets) else " or "
        which = "that would do" if shortfall["proved"] else "that was found to do"
        sentences.append(f"The least budget {which} is {either.join(each)}.")
    for name, value in shortfall["reachable"].items():
        which = "can be reached" if shortfall["proved"] else "was reached"
        end = "most" if named(name).more_is_better else "least"
        label = named(name).label if named(name).is_whole else name.replace("_", " ")
        sentences.append(f"The {end} {label} that {which} is {number(value):.7g}.")
    return " ".join(filter(None, [*sentences, shortfall["caveat"]]))


def _rounded_up(amount: float) -> str:
    """Seven digits, which typed back as a budget are enough."""
    step = 10.0 ** (math.floor(math.log10(amount)) - 6)
    return f"{math.ceil(amount / step - 1e-7) * step:.7g}"
