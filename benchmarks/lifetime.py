"""Proven optima for expected life, and how far optuna alone falls short in the same time."""

import optuna  # noqa: F401  (its import is not charged to it)

import optirel
from benchmarks.common import STUDIES, afresh, heading, line, timed
from optirel.optimize.continuous.blackbox import OptunaSolver
from optirel.optimize.deadline import Deadline
from optirel.study.checking import check

NAMES = ("lifetime-bridge", "lifetime-network-12", "lifetime-series-14")


def study_of(name, dist="gamma"):
    data = optirel.load(STUDIES / f"{name}.yaml").to_dict()
    for part in data["parts"].values():
        part["life"]["dist"] = dist
    return optirel.Study(**data)


def sweeps():
    heading("Expected life, proved")
    for dist, most in (("gamma", 2), ("weibull", 5)):
        for name in NAMES:
            seconds, result = timed(
                lambda name=name, dist=dist: optirel.sweep(study_of(name, dist)), 3
            )
            assert {point["status"] for point in result.points} == {"optimal"}
            line(f"{name}, {dist}: {len(result.points)} budgets in {seconds:.2f} s", seconds < most)


def optuna_alone():
    heading(
        "optuna alone, at the largest budget: its shortfall in the "
        "proof's time, and in 30 times that"
    )
    OptunaSolver.trials = 10**9
    for name in NAMES:
        study = study_of(name)
        study = study.model_copy(update={"budget": dict(check(study).problem.goals[-1].budget)})
        seconds, result = timed(lambda study=study: optirel.sweep(afresh(study)), 3)
        problem, shortfalls = check(study).problem, []
        for allowed in (seconds, 30 * seconds):
            tried = OptunaSolver(problem).sample(problem.goals[0], Deadline(allowed))
            best = max((one.value for one in tried if one.meets(problem.goals[0])), default=0)
            shortfalls.append(f"{1 - best / result.points[0]['value']:.0%} ({len(tried)} trials)")
        line(f"{name}: proved in {seconds:.2f} s; optuna short by {', then '.join(shortfalls)}")


if __name__ == "__main__":
    sweeps()
    optuna_alone()
