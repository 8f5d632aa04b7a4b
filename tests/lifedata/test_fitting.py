import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import optirel
from tests.support import written

TEN = [0.18, 0.35, 0.75, 1.09, 1.25, 1.58, 2.07, 2.98, 3.47, 4.73]
BULBS = "start,end,count\n" + "".join(
    f"{1000 * i},{1000 * (i + 1)},{count}\n" for i, count in enumerate([100, 40, 20, 15, 10, 8, 7])
)
REFERENCES = {
    "weibull": lambda scale, shape: stats.weibull_min(shape, scale=scale),
    "gamma": lambda scale, shape: stats.gamma(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "normal": stats.norm,
}


def test_a_test_stopped_at_the_third_failure_gives_the_textbook_figures():
    result = optirel.fit([0.46, 0.54, 3.09], "exponential", censored=[3.09] * 7)
    assert result.total_time_on_test == approx(25.72)
    assert result.parameters["rate"] == approx(0.116641, abs=5e-7)
    assert result.intervals["rate"] == approx([0.024054, 0.280898], abs=5e-7)
    assert result.median == approx(5.94258, abs=5e-6)
    assert result.bartlett == approx({"statistic": 3.65381, "p": 0.32182}, abs=5e-6)
    assert result.expected_duration_times_rate == approx(0.336111, abs=5e-7)
    assert "too few" in result.warnings[0]


def test_a_test_stopped_by_the_clock_allows_for_one_more_failure():
    result = optirel.fit([1, 2, 3], "exponential", censored=[4])
    assert result.intervals["rate"] == approx(stats.chi2.ppf([0.025, 0.975], [6, 8]) / 20)


def test_ten_failures_give_the_textbook_plot_and_weibull_life():
    result = optirel.fit(TEN, "weibull")
    assert result.ttt_plot["time"][:3] == approx([0.097561, 0.180488, 0.353930], abs=5e-7)
    assert result.parameters == approx({"shape": 1.2878, "scale": 1.9930}, abs=5e-5)
    assert result.probability_plot["unreliability"] == approx((np.arange(1, 11) - 0.3) / 10.4)


def test_the_bulbs_give_the_textbook_life_table(tmp_path):
    table = optirel.fit(written(tmp_path, BULBS, "bulbs.csv")).life_table
    assert [row["hazard"] for row in table[:3]] == approx([5e-4, 4e-4, 1e-3 / 3])
    assert [row["reliability"] for row in table[:3]] == approx([1, 0.5, 0.3])
    assert [row["density"] for row in table[:3]] == approx([5e-4, 2e-4, 1e-4])


@pytest.mark.parametrize("dist", REFERENCES)
@pytest.mark.parametrize("unit", [1e-6, 1e5])
def test_mixed_data_are_fitted_at_the_peak_of_their_likelihood(tmp_path, dist, unit):
    rows = [*((t, t, 1) for t in TEN), (1, 2, 3), (2, 4, 2), (3, np.inf, 4)]
    text = "start,end,count\n" + "".join(f"{a * unit},{b * unit},{n}\n" for a, b, n in rows)
    result = optirel.fit(written(tmp_path, text, "log.csv"), dist)

    def likelihood(parameters):
        life = REFERENCES[dist](*parameters)
        return sum(
            n * np.log(life.pdf(a * unit) if a == b else life.sf(a * unit) - life.sf(b * unit))
            for a, b, n in rows
        )

    best = np.array(list(result.parameters.values()))
    assert result.ranking[0]["log_likelihood"] == approx(likelihood(best))
    assert all(
        likelihood(best * (1 + step)) < likelihood(best)
        for step in 1e-5 * np.r_[np.eye(2), -np.eye(2)]
    )
    for end in list(result.intervals.values())[1]:
        profile = optimize.minimize_scalar(
            lambda x, end=end: -likelihood([best[0] * np.exp(x), end]), (-0.01, 0.01)
        )
        assert 2 * (likelihood(best) + profile.fun) == approx(stats.chi2.ppf(0.95, 1), rel=1e-4)


def test_the_life_that_made_the_data_has_the_least_aic():
    result = optirel.fit(np.random.default_rng(0).lognormal(3, 1.2, 500))
    assert result.dist == "lognormal"
    assert [fit["aic"] for fit in result.ranking] == sorted(fit["aic"] for fit in result.ranking)


def test_the_printed_line_can_be_pasted_into_a_study(tmp_path):
    fit = optirel.fit(TEN, "gamma")
    study = written(tmp_path, f"parts:\n  p:\n    {fit.study_line}\nsystem: p")
    assert optirel.evaluate(study).mttf == approx(np.mean(TEN), rel=1e-5)


@pytest.mark.parametrize(
    ("failed", "words"),
    [([], "no failure"), ([2], "two different times"), ([2, 2], "two different times")],
)
def test_too_few_failures_are_refused(failed, words):
    with pytest.raises(optirel.OptirelError, match=words):
        optirel.fit(failed, "weibull", censored=[5, 5])


def test_a_normal_life_gets_no_credit_for_failures_before_the_first_interval(tmp_path):
    path, counts = written(tmp_path, BULBS, "bulbs.csv"), [100, 40, 20, 15, 10, 8, 7]
    result = optirel.fit(path, "normal")
    shares = np.diff(stats.norm(*result.parameters.values()).cdf(1000 * np.arange(8)))
    assert result.ranking[0]["aic"] == approx(4 - 2 * np.log(shares) @ counts)
    assert optirel.fit(path).dist != "normal"
