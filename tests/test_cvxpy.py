"""`as_cvxpy` against brute force, written from the formula for units in parallel."""

import itertools
import math
import random

import pytest

import optirel

MAKES = "abc"


def random_study(seed, **question):
    rng = random.Random(seed)
    tiny = rng.choice([1, 1e-3])
    parts = {
        make: {"failure_probability": rng.uniform(0.02, 0.3) * tiny, "cost": rng.randint(2, 7)}
        for make in MAKES
    }
    blocks = {name: {"part": [*MAKES], "units": {"max": 3}, "mixing": True} for name in "xyz"}
    return optirel.Study(parts=parts, blocks=blocks, system="series(x, y, z)", **question), parts


def designs(parts):
    """The cost, the unreliability and the makes in each block."""
    mixes = [m for n in (1, 2, 3) for m in itertools.combinations_with_replacement(MAKES, n)]
    for design in itertools.product(mixes, repeat=3):
        lost = (math.prod(parts[make]["failure_probability"] for make in mix) for mix in design)
        cost = sum(parts[make]["cost"] for mix in design for make in mix)
        yield cost, -math.expm1(sum(math.log1p(-q) for q in lost)), design


def rules(model):
    """One make of each block's in another, and the first block is no copy of the second."""
    holds, units = model.holds, model.units
    return [holds["x"]["a"] == 1, holds["y"]["a"] == 0, units["z"]["b"] >= units["x"]["a"]]


def obeys(design):
    x, y, z = design
    return "a" in x and "a" not in y and z.count("b") >= x.count("a")


@pytest.mark.parametrize("seed", range(6))
def test_the_best_design_under_constraints_is_that_of_brute_force(seed):
    study, parts = random_study(seed, budget={"cost": [1, 36]})
    model = optirel.as_cvxpy(study, point=1)
    (point,) = model.solve(rules(model), solver=["HIGHS", "SCIPY"][seed % 2]).points
    best = min(lost for cost, lost, design in designs(parts) if cost <= 36 and obeys(design))
    assert point["status"] == "optimal"
    assert point["unreliability"] == pytest.approx(best, rel=1e-8, abs=0)
    assert optirel.as_cvxpy(study).solve().points[0]["status"] == "infeasible"


@pytest.mark.parametrize("seed", range(3))
def test_the_cheapest_design_that_meets_a_target(seed):
    _, parts = random_study(seed)
    allowed = [one for one in designs(parts) if obeys(one[2])]
    most = 1.01 * sorted(lost for _, lost, _ in allowed)[len(allowed) // 4]
    study, _ = random_study(seed, minimize="cost", require={"reliability": 1 - most})
    model = optirel.as_cvxpy(study)
    assert model.solve(rules(model)).points[0]["value"] == min(
        cost for cost, lost, _ in allowed if lost <= most
    )


def test_an_availability_with_no_max_and_its_report(tmp_path):
    study = optirel.Study(
        parts={"pump": {"life": {"dist": "exponential", "mean": 90}, "mttr": 10, "cost": 1}},
        blocks={name: {"part": "pump", "units": {"min": 1}} for name in ("duty", "booster")},
        system="series(duty, booster)",
        maximize="availability",
        budget={"cost": 6},
    )
    model = optirel.as_cvxpy(study)
    result = model.solve([model.units["duty"]["pump"] <= 2])
    assert result.points[0]["value"] == pytest.approx((1 - 0.1**2) * (1 - 0.1**4))
    assert "cvxpy" in result.warnings[-1]
    assert "given your own constraints" in result.recommendation
    result.save(tmp_path, formats=())
    assert "Next cheaper" not in (tmp_path / "report.html").read_text("utf-8")
    assert optirel.load_result(tmp_path).points == result.points
    assert math.exp(-model.problem.solve(solver="HIGHS")) == pytest.approx((1 - 0.1**3) ** 2)


def test_what_is_refused_says_why():
    study, _ = random_study(0, budget={"cost": 30})
    with pytest.raises(optirel.CannotCompute, match="not in series"):
        optirel.as_cvxpy(study.model_copy(update={"system": "parallel(x, series(y, z))"}))
    with pytest.raises(optirel.InputError, match="no point 3"):
        optirel.as_cvxpy(study, point=3)
    with pytest.raises(optirel.InputError, match="no solver"):
        optirel.as_cvxpy(study).solve(solver="abacus")
    with pytest.raises(optirel.InputError, match="no cvxpy constraint"):
        optirel.as_cvxpy(study).solve([True])
