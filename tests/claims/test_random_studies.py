"""No study makes a false claim, whichever of its features meet."""

import os
import random

import pytest

import optirel
from optirel.analysis.review.sensitivity import Rematch
from tests.claims.second_opinion import false_claims
from tests.differential.studies import drawn

STUDIES = int(os.environ.get("STUDIES", 40))
FIRST = int(os.environ.get("FIRST", 0))


def numeric_paths(study):
    """Each number that may be varied, with its stated value."""
    for section in ("budget", "require", "economics"):
        for key, value in study.get(section, {}).items():
            if not isinstance(value, list) and (section != "require" or key in ("mttf", "b10")):
                yield f"{section}.{key}", value
    for name, part in study["parts"].items():
        for key in ("cost", "mttr", "lambda_du", "lambda_dd"):
            if isinstance(part.get(key), int | float) and part[key]:
                yield f"parts.{name}.{key}", part[key]
        for key in {"mean", "scale"} & part.get("life", {}).keys():
            yield f"parts.{name}.life.{key}", part["life"][key]


def with_more_questions(study, rng):
    """More points, a price beside another objective, an unknown, and some what-ifs."""
    if isinstance(costs := study["budget"].get("cost"), list) and rng.random() < 0.5:
        study["budget"]["cost"] = sorted(
            {round(max(costs) * x, 2) for x in (0.5, 0.7, 0.85, 1, 1.3)}
        )
    if "economics" not in study and study.get("maximize") in ("availability", "reliability"):
        prices = {"horizon": 10, "downtime_cost": rng.choice([1, 8])}
        prices = prices if study["maximize"] == "availability" else {"failure_cost": 40}
        study |= {"economics": prices} if rng.random() < 0.6 else {}
    lives = [part for part in study["parts"].values() if "life" in part]
    if lives and rng.random() < 0.1:
        rng.choice(lives)["error_factor"] = 3
        study |= {"decide_on": "mean"} if rng.random() < 0.4 else {}
    elif rng.random() < 0.5:
        paths = [*numeric_paths(study)]
        spans = [(0.4, 1, 2.5), (0.3, 3), (1, 4), (2, 3, 5)]
        for path, value in rng.sample(paths, min(len(paths), rng.choice([1, 1, 2]))):
            study.setdefault("vary", {})[path] = [round(value * x, 4) for x in rng.choice(spans)]
    return study


def answered(ask, study, **options):
    """A refusal claims nothing. Only `compare`, which changes the modes, may refuse freely."""
    try:
        return ask(study, **options)
    except optirel.OptirelError as error:
        assert "decide_on" in str(error) or ask is optirel.compare
        pytest.skip(f"refused: {error}")


def assert_all_true(result):
    try:
        assert not false_claims(result)
    except optirel.OptirelError as error:  # a check asks for all of a changed study's figures
        assert isinstance(error, optirel.CannotCompute) or "has no method" in str(error)
        pytest.skip(f"a check was refused: {error}")


@pytest.mark.parametrize("seed", range(FIRST, FIRST + STUDIES))
def test_every_claim_of_a_random_study_is_true(seed, request, monkeypatch):
    rng, ranges = random.Random(seed), Rematch.stable_ranges
    # Solving again for every part's life would take most of the time.
    monkeypatch.setattr(
        Rematch, "stable_ranges", lambda self, parts: ranges(self, parts[seed % 2 :][:1])
    )
    study = with_more_questions(drawn(seed)[0], rng)
    ask, limit = rng.choice([optirel.sweep, optirel.sweep, optirel.compare]), None
    if rng.random() < 0.15:
        request.getfixturevalue("ticking")
        limit = rng.choice([0.01, 0.05, 0.3])
    result = answered(ask, optirel.Study(**study), time_limit=limit)
    assert_all_true(result)
    if result.recommended and "modes" not in result.to_dict():
        one = answered(rng.choice([optirel.evaluate, optirel.compare]), result.study_at())
        assert_all_true(one)


def maintained(rng):
    """Two or three repaired blocks, each with some of a store, an overhaul and a buffer."""
    parts, blocks = {}, {}
    for name in "abc"[: rng.randint(2, 3)]:
        part = {"life": {"dist": "exponential", "mean": rng.randint(5, 30) * 100}}
        part |= {"mttr": rng.choice([5, 40]), "cost": rng.randint(2, 9), "repair_cost": 0.1}
        block = {"part": f"{name} unit", "units": {"max": rng.randint(1, 3)}}
        if rng.random() < 0.3:
            part["life"] = {"dist": "weibull", "scale": part["life"]["mean"], "shape": 2.5}
            part["replacement"] = {"time": 2, "cost": 0.02}
            block["replace_at"] = [300, 900, "never"]
        else:
            block |= rng.choice([{}, {"crews": 1}, {"redundancy": ["hot", "cold"]}])
            if rng.random() < 0.6:
                part |= {"lead_time": 300, "stock": {"max": 2}, "holding_cost": 1e-4}
            if rng.random() < 0.4:
                block["buffer"] = [0, {"time": 6, "cost": rng.randint(1, 5)}]
        parts[block["part"]], blocks[name] = part, block
    system = rng.choice(["series({})", "k_of_n(2, {})"]).format(", ".join(blocks))
    study = {"parts": parts, "blocks": blocks, "system": system, "budget": {"cost": [30, 45]}}
    if rng.random() < 0.5:
        return study | {"maximize": "availability"}
    return study | {"minimize": "total_cost", "economics": {"horizon": 1e4, "downtime_cost": 0.2}}


@pytest.mark.parametrize("seed", range(FIRST, FIRST + STUDIES // 8))
@pytest.mark.slow
def test_every_claim_of_a_study_with_maintenance_is_true(seed):
    rng = random.Random(seed)
    study = optirel.Study(**with_more_questions(maintained(rng), rng))
    result = answered(rng.choice([optirel.sweep, optirel.compare]), study)
    assert_all_true(result)
    if result.recommended and "modes" not in result.to_dict():
        assert_all_true(
            answered(rng.choice([optirel.evaluate, optirel.compare]), result.study_at())
        )
