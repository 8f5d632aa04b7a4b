"""Whatever a life does at a point of a box lies within its enclosure over that box."""

import numpy as np
import pytest
from pytest import approx

import optirel
from optirel.algebra.interval import Enclosure, Span
from optirel.model.chance import NoEnclosure
from optirel.model.lives.registry import DISTRIBUTIONS
from tests.support import life, problem_of

LIVES = {
    "exponential": {"mean": "a*b"},
    "weibull": {"scale": "a", "shape": "b"},
    "gamma": {"scale": "a*b", "shape": 2.5},
    "lognormal": {"median": "a", "sigma": "b"},
    "normal": {"mean": "a", "std": "b"},
    "uniform": {"min": "a/4", "max": "a + b"},
    "lomax": {"scale": "a", "shape": "b"},
    "pareto": {"scale": "a", "shape": "b"},
    "loglogistic": {"scale": "a", "shape": "b"},
    "hazard": {"rate": "t/a + 1/b"},
    "competing": {
        "modes": [
            {"dist": "normal", "mean": "a", "std": 2, "location": 0.3},
            {"dist": "weibull", "scale": "b", "shape": 0.7},
        ]
    },
}
TIMES = np.geomspace(0.02, 9, 45)


def test_every_life_is_tried():
    assert LIVES.keys() == DISTRIBUTIONS.keys()


@pytest.mark.parametrize("location", [None, 1.5, "a/2", "b + a/9"])
@pytest.mark.parametrize("dist", LIVES)
def test_sampled_values_and_slopes_lie_inside(dist, location):
    variables = {name: {"min": 0.5, "max": 3} for name in "ab"}
    part = life(dist, **LIVES[dist], location=location)
    template = problem_of(variables=variables, parts={"p": part}, system="p").parts["p"].life
    rng = np.random.default_rng(0)
    for width in np.repeat([1.2, 0.1, 0.003], 4):
        lows = dict(zip("ab", rng.uniform(0.5, 3 - width, 2)))
        box = {
            name: Enclosure(Span(*np.array([[[low]], [[low + width]]])), {name: Span.point(1.0)})
            for name, low in lows.items()
        }
        try:
            with np.errstate(all="ignore"):
                chance = template.enclosed(box, TIMES)
        except NoEnclosure:
            assert dist == "hazard" or (dist == "competing" and isinstance(location, str))
            return
        for _ in range(1 if dist == "hazard" else 6):
            point = {name: low + width * rng.random() for name, low in lows.items()}
            works, failed = template.build(point).survival(TIMES)
            assert inside(works, chance.works, 1e-12) and inside(failed, chance.failed, 1e-12)
            # A chord's slope is a slope somewhere in the box, and it sees a jump as well.
            for name, low in lows.items():
                ends = [template.build(point | {name: x}) for x in (low, low + width)]
                chord = (ends[1].survival(TIMES).works - ends[0].survival(TIMES).works) / width
                assert inside(chord, chance.slopes.get(name, Span.point(0.0)), 1e-9)


def inside(values, span, slack):
    return not ((values < span.low - slack) | (values > span.high + slack)).any()


def test_a_mission_within_the_failure_free_time_needs_only_the_cheapest_part():
    study = optirel.Study(
        variables={"m": {"min": 10, "max": 400}},
        parts={"seal": life("normal", mean="m", std=100, location=500) | {"cost": "10 + m"}},
        blocks={"seals": {"part": "seal", "units": {"max": 3}}},
        system="seals",
        mission_time=200,
        minimize="cost",
        require={"reliability": 0.99},
    )
    (point,) = optirel.sweep(study).points
    assert (point["status"], point["value"]) == ("optimal", approx(20))
