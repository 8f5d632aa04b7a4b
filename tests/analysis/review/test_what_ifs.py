"""A review's what-ifs say when they are estimates, and when there was no time for them."""

import itertools
import json
import math

from pytest import approx

import optirel
from tests.support import life, one_block


def test_a_what_if_that_is_simulated_is_labelled_beside_exact_figures(tmp_path):
    """With a shape of almost 1, a cold pair of rate 1 and repair rate 5 is down for 1/61."""
    part = life("weibull", scale=1, shape=1 + 1e-9) | {"mttr": 0.2}
    result = optirel.evaluate(one_block(part, units=2, redundancy="cold"))
    result.save(tmp_path, formats=())
    review = json.loads((tmp_path / "review.json").read_text("utf-8"))
    assert review["unavailability"] == approx(1 / 61, rel=1e-6)
    assert "method" not in review["modes"]["As designed"]
    assert {one["method"] for one in review["independence"].values()} == {"simulation"}
    assert "to an estimated" in (tmp_path / "report.html").read_text("utf-8")


def test_the_report_names_what_there_was_no_time_for(tmp_path, monkeypatch):
    part = life("weibull", scale=1.1, shape=1.7) | {"mttr": 0.2}
    result = optirel.evaluate(one_block(part, units=2, redundancy="cold"))
    readings = itertools.count()
    monkeypatch.setattr("optirel.base.clock.now", lambda: float(next(readings)))
    result.save(tmp_path, formats=())
    review = json.loads((tmp_path / "review.json").read_text("utf-8"))
    assert "a common cause" in review["left_out"] and "independence" not in review
    assert math.isclose(review["unavailability"], result.unavailability)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "There was no time for these parts of the review" in page
