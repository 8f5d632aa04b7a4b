"""Uncertain parts, against closed forms, exact intervals, simulation and brute force."""

import itertools
import math
import random

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import optirel
from tests.support import CONFIGS

SCORES, CHANCES = np.polynomial.hermite_e.hermegauss(60)
CHANCES = CHANCES / CHANCES.sum()


def speeds(factor, scores=SCORES):
    sigma = math.log(factor) / stats.norm.ppf(0.95)
    return np.exp(sigma * scores - sigma**2 / 2)


def exponential(mean, factor, **keys):
    return {"life": {"dist": "exponential", "mean": mean}, "error_factor": factor, **keys}


def random_case(seed):
    """Two uncertain parts, which two blocks may share, mix, repair or keep cold."""
    rng = random.Random(seed)
    figures = {
        name: (rng.uniform(3, 12), rng.choice([2, 3, 6]), rng.randint(2, 6)) for name in "ab"
    }
    measure, offers = (
        rng.choice(["reliability", "availability", "mttf"]),
        rng.choice([("a", "b"), ("ab", "b"), ("a", "a")]),
    )
    is_cold, in_series = (
        measure == "reliability" and seed % 2,
        rng.random() < 0.7 or measure == "mttf",
    )
    x = dict(zip("ab", np.meshgrid(*(speeds(f) / mean for mean, f, _ in figures.values()))))

    def works(part, count, cold):
        if cold:
            return stats.poisson.cdf(count - 1, x[part])
        lost = -np.expm1(-x[part]) if measure == "reliability" else x[part] / (1 + x[part])
        return 1 - lost**count

    def value(first, n, second, m):
        if measure == "mttf":
            terms = itertools.product(range(1, n + 1), range(1, m + 1))
            each = (
                (-1) ** (i + j) * math.comb(n, i) * math.comb(m, j) / (i * x[first] + j * x[second])
                for i, j in terms
            )
            return sum(each)
        one, other = works(first, n, is_cold), works(second, m, False)
        return one * other if in_series else one + other - one * other

    budget, designs = (
        rng.uniform(12, 24),
        itertools.product(offers[0], (1, 2, 3), offers[1], (1, 2, 3)),
    )
    values = [
        value(*d) for d in designs if d[1] * figures[d[0]][2] + d[3] * figures[d[2]][2] <= budget
    ]
    repair = {"mttr": 1} if measure == "availability" else {}
    study = optirel.Study(
        parts={
            k: exponential(mean, f, cost=c, **repair)
            for k, (mean, f, c) in figures.items()
            if k in "".join(offers)
        },
        blocks={
            "x": {
                "part": [*offers[0]],
                "units": {"max": 3},
                "redundancy": "cold" if is_cold else "hot",
            },
            "y": {"part": [*offers[1]], "units": {"max": 3}},
        },
        system="series(x, y)" if in_series else "parallel(x, y)",
        mission_time=1,
        maximize=measure,
        budget={"cost": budget},
        decide_on="mean",
    )
    return study, np.array(values)


@pytest.mark.parametrize("seed", range(14))
def test_the_best_on_average_equals_brute_force_over_the_scenarios(seed):
    study, values = random_case(seed)
    (point,) = optirel.sweep(study).points
    means = values @ CHANCES @ CHANCES
    assert point["status"] == "optimal"
    assert point["on_average"]["value"] == approx(means.max(), rel=2e-5)
    learnt = {"a": np.einsum("dba,b->da", values, CHANCES), "b": values @ CHANCES}
    for part, worth in point["worth_knowing"].items():
        expected = learnt[part].max(axis=0) @ CHANCES - means.max()
        assert worth == approx(
            expected, rel=0.25, abs=0.002 * min(means.max(), abs(1 - means.max()))
        )
    nominal = optirel.sweep(study, set={"decide_on": "nominal"}).points[0]
    assert ("other_choice" in point) == ("other_choice" in nominal)
    assert point.get("other_choice", point)["design"] == nominal["design"]


def test_a_narrow_spread_of_a_b_life_holds_the_true_one():
    parts = {"pump": exponential(4, 1), "seal": exponential(1e6, 3)}
    blocks = {"pumps": {"part": "pump", "units": 2, "test_interval": 1.3}}
    study = optirel.Study(parts=parts, blocks=blocks, system="series(pumps, seal)", maximize="b10")
    per_test = 1 - math.expm1(-1.3 / 4) ** 2
    b10 = 1.3 - 4 * math.log1p(-math.sqrt(1 - 0.9 / per_test))
    spread = optirel.evaluate(study).to_dict()["spread"]["b10"]
    assert (spread["p05"], spread["p95"]) == approx((b10, b10), rel=1e-4)


def test_a_rival_fills_an_assembly_alike_in_every_block_that_holds_it():
    parts = {
        "light": exponential(4, 1, cost=1),
        "strong": exponential(40, 1, cost=2),
        "new": exponential(50, 3, cost=0),
        "side": {"system": "series(pump, valve)"},
    }
    blocks = {"pump": {"part": ["light", "strong"]}, "valve": "new", "a": "side", "b": "side"}
    study = optirel.Study(
        parts=parts, blocks=blocks, system="series(a, b)", mission_time=1, budget={"cost": 3}
    )
    # One strong pump would fit the budget, but both sides are built alike.
    assert optirel.sweep(study).points[0]["chance_best"] == 1


def test_the_chance_of_being_best_is_that_of_the_rate_at_which_two_designs_cross():
    parts = {"known": exponential(1000, 1, cost=1), "new": exponential(1200, 3, cost=1)}
    study = optirel.Study(
        parts=parts, blocks={"b": {"part": [*parts]}}, system="b", budget={"cost": 1}
    )
    (point,) = optirel.sweep(study).points
    sigma = math.log(3) / stats.norm.ppf(0.95)
    assert point["chance_best"] == approx(
        stats.norm.cdf(math.log(1.2) / sigma + sigma / 2), abs=0.002
    )


@pytest.mark.parametrize("name", ["pump-line", "safety-function", "standby-generators"])
def test_an_error_factor_of_one_changes_nothing(name):
    study = optirel.load(CONFIGS / f"{name}.yaml")
    ones = {f"parts.{part}.error_factor": 1 for part in study.parts}
    assert optirel.sweep(study, set=ones).points == optirel.sweep(study).points


@pytest.mark.parametrize("survivors", ["", "900,running\n900,running\n"])
def test_a_fitted_exponential_has_the_exact_interval(tmp_path, survivors):
    (tmp_path / "d.csv").write_text("time,status\n100,failed\n250,failed\n700,failed\n" + survivors)
    (tmp_path / "s.yaml").write_text(
        "parts: {p: {life: {dist: exponential, data: d.csv}}}\nsystem: p\n"
    )
    result, total = optirel.evaluate(tmp_path / "s.yaml"), 1050 + 1800 * bool(survivors)
    ends = 2 * total / stats.chi2.ppf([0.95, 0.05], [6 + 2 * bool(survivors), 6])
    assert [result.spread["mttf"][end] for end in ("p05", "p95")] == approx(ends, rel=0.01)
    result.save(tmp_path / "out", formats=(), report=False)
    assert optirel.evaluate(tmp_path / "out/result.json").spread == result.spread


def test_a_fitted_weibull_has_the_standard_errors_of_theory(tmp_path):
    lives = 50 * (-np.log1p(-(np.arange(400) + 0.5) / 400)) ** (1 / 2)
    (tmp_path / "d.csv").write_text("time\n" + "\n".join(map(str, lives)))
    (tmp_path / "s.yaml").write_text(
        "parts: {p: {life: {dist: weibull, data: d.csv}}}\nsystem: p\n"
    )
    doubt = optirel.evaluate(tmp_path / "s.yaml").study["parts"]["p"]["life"]["uncertainty"]
    assert doubt["log_std"] == approx(np.sqrt([1.109 / 4 / 400, 0.608 / 400]), rel=0.02)
    assert doubt["correlation"] == approx(0.313, abs=0.01)


@pytest.mark.slow
def test_the_spread_of_a_mixed_assembly_agrees_with_a_simulation():
    """Three unknowns in one block, one of which is in another too."""
    means, rng = {"a": 5, "b": 8, "c": 11}, np.random.default_rng(0)
    parts = {name: exponential(mean, 3) for name, mean in means.items()}
    study = optirel.Study(
        parts=parts | {"train": {"system": "series(a, b, c)"}},
        blocks={"trains": {"part": "train", "units": 2, "redundancy": "cold"}, "last": "c"},
        system="series(trains, last)",
        mission_time=1,
    )
    rates = {k: speeds(3, rng.normal(size=400_000)) / mean for k, mean in means.items()}
    played = np.minimum(rng.gamma(2, 1 / sum(rates.values())), rng.exponential(1 / rates["c"]))
    spread = optirel.evaluate(study).spread
    assert spread["mttf"]["mean"] == approx(played.mean(), rel=0.01)
    assert spread["unreliability"]["mean"] == approx((played < 1).mean(), rel=0.015)


def test_a_devices_rates_all_follow_its_factor():
    part = {"lambda_du": 1e-6, "lambda_s": 2e-6, "mttr": 8, "error_factor": 3}
    study = optirel.Study(
        parts={"p": part},
        blocks={"b": {"part": "p", "test_interval": 1000}},
        system="b",
        require={"spurious_trip_rate": 2e-6 * speeds(3, stats.norm.ppf(0.8))},
    )
    assert optirel.evaluate(study).chance_met == approx(0.8, abs=0.003)


def test_a_catalogue_may_hold_error_factors(tmp_path):
    (tmp_path / "parts.csv").write_text("part,mtbf,Error factor\npump,1000,3\n")
    (tmp_path / "s.yaml").write_text("catalogue: parts.csv\nsystem: pump\n")
    spread = optirel.evaluate(tmp_path / "s.yaml").spread["mttf"]
    assert spread["p95"] / spread["p50"] == approx(3, rel=0.01)


def test_a_mean_that_is_no_sum_is_refused_by_name():
    study = {
        "parts": {"p": exponential(5, 3)},
        "system": "p",
        "maximize": "b10",
        "decide_on": "mean",
    }
    with pytest.raises(optirel.InputError, match="decide_on: the mean of `b10`"):
        optirel.sweep(optirel.Study(**study))


def test_continuous_variables_are_chosen_on_average():
    """Each block's mean R is known, so a fine line of budget splits finds the best."""
    parts = {
        name: {
            "life": {"dist": "exponential", "mean": f"s{name}"},
            "cost": f"s{name}",
            "error_factor": f,
        }
        for name, f in (("a", 8), ("b", 1))
    }
    variables = {f"s{name}": {"min": 0.1, "max": 10} for name in "ab"}
    question = {"budget": {"cost": 4}, "decide_on": "mean"}
    (point,) = optirel.sweep(
        optirel.Study(parts=parts, variables=variables, system="series(a, b)", **question)
    ).points
    split = np.linspace(0.1, 3.9, 4000)[:, None]
    best = (1 / (speeds(8) / split + 1 / (4 - split)) @ CHANCES).max()
    assert point["status"] == "optimal" and point["on_average"]["value"] == approx(best, rel=1e-5)


@pytest.mark.slow
def test_the_example_prefers_the_new_part_at_face_value_and_the_proven_one_on_average(tmp_path):
    result = optirel.sweep(CONFIGS / "proven-or-new.yaml")
    (point,) = result.points
    assert point["design"]["blocks"]["pumps"]["units"] == {"proven pump": 2}
    assert point["other_choice"]["design"]["blocks"]["pumps"]["units"] == {"new pump": 2}
    assert point["other_choice"]["value"] == approx(12_000 + 2e6 * math.expm1(-3000 / 60_400) ** 2)
    assert next(iter(point["worth_knowing"])) == "new pump"
    assert "the best design is another: 2 × new pump" in result.recommendation
    assert result.to_dict() == optirel.sweep(CONFIGS / "proven-or-new.yaml").to_dict()
    result.save(tmp_path, formats=())
    review = result._reviewed()
    times, ends = np.array(review["curves"]["time"]), speeds(1.3, stats.norm.ppf([[0.05], [0.95]]))
    assert np.array(review["band"]) == approx(np.expm1(-ends * times / 30_000) ** 2, rel=0.01)
