"""Life data in any layout give the right life or a refusal, and never another number."""

import random
from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import optirel
from tests.support import written

FAILED, LASTED = [310, 520, 740], [1100, 1500]
RATE = 3 / 4170


def fitted(tmp_path, text, dist="exponential", **hints):
    return optirel.fit(written(tmp_path, text, "log.csv"), dist, **hints)


def flagged(titles, yes, no):
    return "\n".join([titles, *(f"{t},{yes}" for t in FAILED), *(f"{t},{no}" for t in LASTED)])


@pytest.mark.parametrize(
    "text",
    [
        flagged("hours,failure", "TRUE", "FALSE"),
        flagged("Run time (h),Broken?", "Y", "N"),
        flagged("T,E", "1.0", "0.0"),
        flagged("odometer,Still running", "no", "yes"),
        flagged("time,Not failed", "0", "1"),
        flagged('time,"Code (0 = failed, 1 = suspended)"', "0", "1"),
        flagged("time,Status (1=censored)", "0", "1"),
        flagged("cycles,how", "F", "S"),
        flagged("time,Result", "Failed", "Did not fail"),
        flagged("time,failure mode", "seal", "Suspended"),
        "time\n310\n520\n740\n1100+\n>1500",
        "time (h)\n310\n520\n740\n1100 S\n1500 S",
        "Failure time,Suspension time\n310,1100\n520,1500\n740,",
        "Failures,Survivors\n310,1100\n520,1500\n740,",
        "time,failures,suspensions\n310,1,\n520,1,0\n740,1,0\n1100,0,1\n1500,0,1",
        "N,time,status\n1,310,1\n2,520,1\n3,740,1\n4,1100,0\n5,1500,0",
        "time,status,age\n310,1,4\n520,1,4\n740,1,5\n1100,0,6\n1500,0,7",
        "id,time,status\na,310,1\nb,520,1\nc,740,1\nd,1100,0\ne,1500,0\nAverage,834,\nMax,1500,",
        "time,unit,status\n310,h,1\n520,h,1\n740,h,1\n66000,min,0\n62.5,days,0",
        "Pump life test\nLife,Status\n(h),\n310,1\n520,1\n740,1\n1100,0\n1500,0",
    ],
)
def test_survivors_are_not_counted_as_failures(tmp_path, text):
    assert fitted(tmp_path, text).parameters["rate"] == approx(RATE)


@pytest.mark.parametrize(
    ("text", "named", "hints"),
    [
        (flagged("time,cens", 1, 0), "`cens`", {"status": "cens", "failed": [1]}),
        (flagged("time,kaputt", "ja", "nein"), "`kaputt`", {"status": "kaputt", "failed": "ja"}),
        (flagged("time,status", 2, 1), "--failed", {"failed": 2}),
        (flagged("time,failures", 1, 0), "`failures`", {"status": "failures"}),
        (
            flagged("time,failure date", "2026-01-02", ""),
            "`failure date`",
            {"status": "failure date", "failed": "*"},
        ),
        (
            flagged("time,notes", "leak", "still going well"),
            "`notes`",
            {"status": "notes", "failed": "leak"},
        ),
        (
            "a,b,status\n310,7,1\n520,9,1\n740,3,1\n1100,8,0\n1500,5,0",
            "`a`, `b` and `status`",
            {"time": "a"},
        ),
    ],
)
def test_a_refusal_names_the_column_and_its_remedy_works(tmp_path, text, named, hints):
    with pytest.raises(optirel.InputError) as raised:
        fitted(tmp_path, text)
    assert named in str(raised.value)
    assert fitted(tmp_path, text, **hints).parameters["rate"] == approx(RATE)


def test_every_column_and_row_is_accounted_for(tmp_path):
    text = "serial,hours,status,crates\nA1,10,F,3\nA2,20,F,9\nA3,30,S,4\nTotal,60,,\n"
    result = fitted(tmp_path, text)
    assert result.tables[0]["used"] == [
        {"title": "hours", "meaning": "time", "unit": "hours"},
        {"title": "status", "meaning": "status", "unit": None},
    ]
    assert result.tables[0]["ignored"] == ["serial", "crates"]
    assert result.tables[0]["rows_left_out"] == {"a total": [5]}
    assert "--count crates" in result.warnings[0]
    assert not any("serial" in warning for warning in result.warnings)


def test_a_running_count_of_those_left_is_not_a_count_of_withdrawals(tmp_path):
    result = fitted(tmp_path, "time,failures,survivors\n10,2,8\n20,3,5\n30,1,4\n")
    assert result.parameters["rate"] == approx(6 / (20 + 60 + 30 + 120))


def test_late_entry_divides_by_the_survival_to_entry(tmp_path):
    rng = np.random.default_rng(0)
    life, entry = 100 * rng.weibull(2, 3000), rng.uniform(20, 120, 3000)
    life, entry = life[life > entry], entry[life > entry]
    text = "time,entry\n" + "".join(f"{t:.8f},{e:.8f}\n" for t, e in zip(life, entry))
    result = fitted(tmp_path, text, "weibull")

    def deviance(p):
        law = stats.weibull_min(p[1], scale=p[0])
        return law.logsf(entry).sum() - law.logpdf(life).sum()

    best = optimize.minimize(deviance, [100, 2], method="Nelder-Mead", tol=1e-9).x
    assert list(result.parameters.values()) == approx(best, rel=1e-5)
    plot = result.probability_plot
    assert plot["unreliability"] == approx(
        stats.weibull_min.cdf(plot["time"], 2, scale=100), abs=0.06
    )
    assert result.total_time_on_test == approx((life - entry).sum())


def test_inspections_that_only_say_before_or_after_plot_as_their_shares(tmp_path):
    rows = "100,left,1\n100,right,9\n200,left,4\n200,right,6\n300,left,8\n300,right,2"
    plot = fitted(tmp_path, f"hours,event,count\n{rows}", "weibull").probability_plot
    assert plot["time"] == [100, 200, 300]
    assert plot["unreliability"] == approx([0.1, 0.4, 0.8], abs=1e-5)


def test_a_start_beside_an_event_is_not_taken_for_an_interval(tmp_path):
    text = "start,stop,event\n5,12,1\n0,21,1\n20,33,0\n"
    with pytest.raises(optirel.InputError, match="--entry start --time stop"):
        fitted(tmp_path, text)
    assert fitted(tmp_path, text, entry="start", time="stop").mean == approx(41 / 2)


@pytest.mark.parametrize(
    "spelling", ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%y", "%d-%b-%y", '"%B %d, %Y"']
)
def test_dates_give_days_in_service(tmp_path, spelling):
    first = date(2020, 1, 25)
    rows = [f"{first:{spelling}},{first + timedelta(days):{spelling}}" for days in FAILED]
    text = "\n".join(["Date installed,Failure date", *rows, f"{first:{spelling}},"])
    with pytest.raises(optirel.InputError, match="--until"):
        fitted(tmp_path, text)
    result = fitted(tmp_path, text, until=str(first + timedelta(2600)), time_unit="h")
    assert result.parameters["rate"] == approx(RATE / 24)


def test_a_date_that_reads_both_ways_is_refused(tmp_path):
    with pytest.raises(optirel.InputError, match="its day or its month first"):
        fitted(tmp_path, "installed,removed\n01/02/2020,03/04/2021\n")


GROUPS = "time,part\n90,belt\n110,belt\n9000,gear\n11000,gear\n"


def test_groups_are_warned_of_fitted_apart_and_picked_by_a_study(tmp_path):
    assert "--by part" in fitted(tmp_path, GROUPS).warnings[1]
    result = fitted(tmp_path, GROUPS, by="part")
    assert {name: fit["mean"] for name, fit in result.groups.items()} == approx(
        {"belt": 100, "gear": 10_000}
    )
    ratio = 2 * (4 * np.log(5050) - 2 * np.log(100) - 2 * np.log(10_000))
    assert result.groups_differ["p"] == approx(stats.chi2.sf(ratio, 1))
    assert len(optirel.plots.probability(result).lines) == 4
    for data in ("{file: log.csv, where: {part: gear}}", "log.csv, where: {part: gear}"):
        study = f"parts: {{p: {{life: {{dist: exponential, data: {data}}}}}}}\nsystem: p"
        assert optirel.evaluate(written(tmp_path, study)).mttf == approx(10_000)


@pytest.mark.parametrize("seed", range(150))
def test_any_layout_gives_the_same_fit_or_a_refusal(tmp_path, seed):
    rng = random.Random(seed)
    units = [(rng.randint(150, 2000), i < 3 or (i > 4 and rng.random() < 0.5)) for i in range(12)]
    rng.shuffle(units)
    title, yes, no = rng.choice(
        [
            *[(title, 1, 0) for title in ("status", "event", "Failed?", "cens", "flag", "δ")],
            *[(title, 0, 1) for title in ("censored", "Is suspended", "cens", "alive", "OK")],
            *[(title, "Fail", "Running") for title in ("outcome", "x", "Remarks")],
            *[("defekt", "wahr", "falsch"), ("removed", "x", ""), ("cause", "wear", "")],
        ]
    )
    columns = {
        rng.choice(["time", "Hours run", "km", "TTF [h]", "Laufzeit"]): [t for t, _ in units],
        title: [yes if failed else no for _, failed in units],
    }
    extras = {
        rng.choice(["N", "No.", "number", "unit"]): range(1, 13),
        "serial": [f"S{rng.randint(1000, 9999)}" for _ in units],
        "site": [rng.choice(["north", "south"]) for _ in units],
        "temperature": [round(rng.uniform(20, 90), 1) for _ in units],
    }
    columns |= dict(rng.sample(sorted(extras.items()), rng.randint(0, 4)))
    titles, mark = rng.sample(list(columns), len(columns)), rng.choice(",;\t")
    rows = [titles, *zip(*(columns[title] for title in titles))]
    text = rng.choice(["", "Field returns\n\n"]) + "\n".join(mark.join(map(str, r)) for r in rows)
    try:
        rate = fitted(tmp_path, text).parameters["rate"]
    except optirel.InputError as error:
        assert "--" in str(error)
    else:
        assert rate == approx(sum(f for _, f in units) / sum(t for t, _ in units))
