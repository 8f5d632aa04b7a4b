"""What is said of a plan, and maintenance that is read from a catalogue."""

import math

from pytest import approx
from scipy import integrate

import optirel
from tests.features.support import exponential, one_block, weibull
from tests.support import written

PART = {"life": weibull(1000, 3), "mttr": 50, "cost": 900, "repair_cost": 400}
PRICES = {"economics": {"horizon": 20_000, "downtime_cost": 2}, "minimize": "total_cost"}
CATALOGUE = """part,MTBF (h),MTTR (h),cost,{}
pump,1000,10,50,2,1
"""


def total_cost(age):
    running = integrate.quad(lambda t: math.exp(-((t / 1000) ** 3)), 0, min(age, 5000))[0]
    lasts = math.exp(-((age / 1000) ** 3))
    out = 50 * (1 - lasts) + 5 * lasts
    return 900 + 20_000 * (400 * (1 - lasts) + 30 * lasts + 2 * out) / (running + out)


def test_the_plan_is_said_in_plain_words_and_its_cost_is_drawn_against_the_age():
    part = PART | {"replacement": {"time": 5, "cost": 30}}
    result = optirel.sweep(one_block(part, {"replace_at": [400, 800, "never"]}, **PRICES))
    assert "Install no standby unit; overhaul b at an age of 400 h." in result.recommendation
    assert f"cost {round(total_cost(800) - total_cost(400), -1):,.0f} more" in result.recommendation
    curve, never = optirel.plots.replacement_age(result).lines[:2]
    assert curve.get_ydata() == approx([*map(total_cost, curve.get_xdata())])
    assert never.get_ydata()[0] == approx(total_cost(math.inf))


def evaluated(folder, titles):
    written(folder, CATALOGUE.format(titles), "parts.csv")
    study = "time_unit: h\ncatalogue: parts.csv\nrepair: true\nsystem: pump\n"
    return optirel.evaluate(written(folder, study, "study.yaml"))


def test_a_catalogue_gives_a_store_but_a_suppliers_lead_time_is_only_asked_about(tmp_path):
    stated = {"life": exponential(1000), "mttr": 10, "lead_time": 336, "stock": 1}
    listed = evaluated(tmp_path, "lead_time (weeks),stock")
    assert listed.unavailability == approx(optirel.evaluate(one_block(stated)).unavailability)
    supplied = evaluated(tmp_path, "Lead time (weeks),Stock")
    assert supplied.unavailability == approx(10 / 1010)
    assert any("title the wait `lead_time`" in warning for warning in supplied.warnings)


def test_a_catalogue_gives_planned_replacements(tmp_path):
    titles = "part,dist,scale,shape,mttr,cost,repair cost,Replacement time (h),Replacement cost"
    written(tmp_path, f"{titles}\np,weibull,1000,3,50,900,400,5,30\n", "parts.csv")
    study = optirel.Study(
        time_unit="h",
        catalogue=str(tmp_path / "parts.csv"),
        blocks={"b": {"part": "p", "replace_at": 400}},
        system="b",
        **PRICES,
    )
    assert optirel.evaluate(study).total_cost == approx(total_cost(400))


def test_a_generator_in_parallel_with_the_mains_is_said_to_run_all_the_time():
    parts = {name: {"life": exponential(900), "mttr": 9} for name in ("mains", "generator")}
    result = optirel.evaluate(optirel.Study(parts=parts, system="parallel(mains, generator)"))
    assert "`generator` backs other blocks up, but counts as running" in result.warnings[0]
