"""Sentences and keys where features meet, against closed forms."""

import itertools
import math
from dataclasses import replace

import openpyxl
import pytest
from pytest import approx

import optirel
import optirel.plots
from optirel.claims.figures import Estimated
from optirel.claims.findings import findings
from optirel.claims.rivals import columns
from optirel.report.decision import Decision
from optirel.report.what_ifs import outcomes
from optirel.result_types.terms import Terms
from tests.claims.second_opinion import SecondOpinion, false_claims
from tests.support import CONFIGS, ROOT, life

GENERATORS = CONFIGS / "standby-generators.yaml"
DOWN = 10 / 1010  # a pump's share of the time
HOURS = 10_000


def pumps(part=None, **question):
    part = part or life("exponential", mean=1000) | {"mttr": 10, "cost": 1000}
    blocks = {"pumps": {"part": "pump", "units": {"max": 6}}}
    return optirel.Study(parts={"pump": part}, blocks=blocks, system="pumps", **question)


def priced(price, **question):
    return pumps(
        maximize="availability", economics={"horizon": HOURS, "downtime_cost": price}, **question
    )


def ends(result, place=0):
    return [result.recommended["holds"][place][end] for end in ("low", "high")]


def test_a_stated_value_on_a_turning_point_starts_its_stretch():
    result = optirel.sweep(pumps(budget={"cost": 3000}, vary={"budget.cost": [1000, 6000]}))
    assert ends(result) == approx([3000, 4000], rel=1e-3)
    assert "between 3,000 and 4,000" in result.recommendation


def test_a_recommendation_by_total_cost_holds_between_the_prices_at_which_totals_cross():
    vary = {"economics.downtime_cost": [1, 1e5], "parts.pump.mttr": [9, 11], "name": ["a", "b"]}
    result = optirel.sweep(priced(100, budget={"cost": [1000, 2000, 3000]}, vary=vary))
    crossings = [1000 / HOURS / (DOWN**n - DOWN ** (n + 1)) for n in (1, 2)]
    assert ends(result) == approx(crossings, rel=1e-3)
    assert ends(result, 1) == [9, 11] and len(result.recommended["holds"]) == 2


def test_a_named_budget_is_what_is_followed():
    study = pumps(budget={"cost": [2000, 5000]}, vary={"parts.pump.cost": [500, 1500]})
    assert ends(optirel.sweep(study, recommend=2000)) == approx([2000 / 3, 1000], rel=1e-3)


def test_a_design_at_no_point_may_have_the_least_total_cost():
    result = optirel.sweep(priced(100, budget={"cost": [1000, 5000]}))
    assert result.least_total_cost["total_cost"] == approx(2000 + 100 * HOURS * DOWN**2)
    assert "For the least total cost" not in result.recommendation
    assert "But 2 × pump (hot) is also within the limits" in result.recommendation


def test_variations_that_all_leave_the_recommended_design_say_which_they_choose():
    result = optirel.sweep(GENERATORS, vary={"economics.downtime_cost": [1000, 2000, 5000]})
    assert [one.winner for one in outcomes(result.to_dict())] == ["Cold spares"] * 3
    assert "cold spares throughout" in result.recommendation and ends(result) == [None, None]


def test_a_what_if_on_the_ride_through_says_what_it_covers():
    result = optirel.sweep(GENERATORS, vary={"blocks.supply.ride_through": ["20 s", "1 min"]})
    assert "from 20 s to 1 min. The ride-through covers only switch-overs" in result.recommendation


@pytest.mark.parametrize("limit", [0.02, 0.1, 0.3])
def test_a_comparison_that_is_stopped_calls_no_unfinished_side_the_loser(limit, request):
    whole = optirel.compare(CONFIGS / "pump-line.yaml").better
    request.getfixturevalue("ticking")
    stopped = optirel.compare(CONFIGS / "pump-line.yaml", time_limit=limit)
    assert all(own in (None, true) for own, true in zip(stopped.better, whole, strict=True))
    assert "at every point" not in stopped.recommendation


def test_warm_against_cold_gives_its_margin_and_its_reason():
    text = optirel.compare(GENERATORS).recommendation
    assert text.startswith("Keep spares warm, not cold. All warm gives a total cost of 259,137")
    assert "does worse cold mainly through the pause of each switch-over" in text


def test_a_spare_that_turns_the_others_cold_says_so_and_keeps_its_digits():
    part = life("exponential", mean=5) | {"mttr": 25, "cost": 1}
    blocks = {"pumps": {"part": "pump", "units": 30}}
    study = optirel.Study(
        parts={"pump": part}, blocks=blocks, system="pumps", maximize="availability"
    )
    result, terms = optirel.compare(study), [5**n / math.factorial(n) for n in range(32)]
    erlang_loss = terms[-1] / sum(terms)
    assert result.blocks["pumps"]["cold"]["unavailability"] == approx(erlang_loss, rel=1e-8, abs=0)
    assert "with all of the block's spares cold" in result.recommendation


def test_a_cold_spare_breaks_even_with_the_hot_one_that_is_on_offer():
    modes = {"hot": {"start_success": 0.5}, "cold": {"start_success": 0.9}}
    blocks = {"pumps": {"part": "pump", "units": 1, "redundancy": modes}}
    parts = {"pump": life("exponential", mean=1000)}
    result = optirel.compare(optirel.Study(parts=parts, blocks=blocks, system="pumps"))
    # A hot spare is still there half of the time, and starts half of those times.
    assert result.to_dict()["break_even"]["start_success"] == approx(0.25, rel=1e-3)


def test_the_next_cheaper_step_is_not_taken_from_below_where_a_line_was_listed():
    parts = {"dear": {"reliability": 0.5, "cost": 6}, "cheap": {"reliability": 0.6, "cost": 3}}
    blocks = {name: {"part": name, "units": {"max": 5}} for name in parts}
    system = {"options": {"one": "dear", "many": "cheap"}}
    study = optirel.Study(parts=parts, blocks=blocks, system=system, budget={"cost": [9, 10]})
    result = optirel.sweep(study)
    # At 6, two cheap units give 0.84. The dear one's 0.5 is no step of the frontier.
    assert 0.5 not in [one["value"] for one in result._reviewed(30)["frontier"]]
    assert not false_claims(result)


@pytest.mark.parametrize(("price", "opening"), [(1, "No spare pays"), (100, "Add a warm spare")])
def test_the_next_spare_follows_the_objective(price, opening):
    study = priced(price).to_dict() | {"blocks": {"pumps": "pump"}, "minimize": "total_cost"}
    del study["maximize"]
    study["blocks"]["pumps"] = {"part": "pump", "redundancy": {"warm": {"dormancy": 1}}}
    result = optirel.compare(optirel.Study(**study))
    assert result.recommendation.startswith(opening)
    assert result.blocks["pumps"]["warm"]["total_cost"] == approx(2000 + price * HOURS * DOWN**2)


def test_one_tested_block_does_not_make_a_plant_a_safety_function(tmp_path):
    parts = {
        "grid": life("exponential", mean=4000) | {"mttr": 4},
        "set": life("exponential", mean=9000),
    }
    blocks = {"backup": {"part": "set", "test_interval": 700}}
    plant = optirel.evaluate(
        optirel.Study(parts=parts, blocks=blocks, system="parallel(grid, backup)")
    )
    plant.save(tmp_path, formats=(), sensitivity=0)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert plant.sil is None and not any(word in page for word in ("SIL ", "on demand", "PFDavg"))
    alone = optirel.Study(parts={"set": parts["set"]}, blocks=blocks, system="backup")
    assert optirel.evaluate(alone).sil == 1  # about 700/2/9000


def test_detected_failures_and_their_repair_count_in_what_a_result_leans_on():
    parts = {
        "sensor": {"lambda_du": 1e-8, "lambda_dd": 1e-4, "mttr": 100},  # 0.01 of the PFD
        "valve": {"lambda_du": 1e-6},  # 0.0005
    }
    blocks = {f"{name}s": {"part": name, "test_interval": 1000} for name in parts}
    result = optirel.evaluate(
        optirel.Study(parts=parts, blocks=blocks, system="series(sensors, valves)")
    )
    assert result.leans_on == "sensor"
    assert [bar["part"] for bar in result._reviewed()["tornado"]] == ["sensor", "sensor", "valve"]


def test_the_what_if_curve_passes_through_the_studys_own_point():
    study = pumps(maximize="availability", budget={"cost": 2000}, vary={"parts.pump.mttr": [1, 50]})
    result = optirel.sweep(study)
    x, y = optirel.plots.what_if(result).lines[0].get_data()
    assert y / y[0] == approx([(t / (1000 + t) * 1001) ** 2 for t in x]) and 10 in x


def test_the_cheapest_design_counts_running_costs_and_the_next_dearer_skips_no_step():
    part = life("exponential", mean=1000) | {"mttr": 10, "cost": 0, "running_cost": 0.1}
    economics = {"horizon": HOURS, "downtime_cost": 100}
    result = optirel.sweep(pumps(part, economics=economics, minimize="total_cost"))
    assert result._reviewed(30)["cheapest"]["design"]["blocks"]["pumps"]["units"] == {"pump": 1}
    result = optirel.sweep(pumps(budget={"cost": [1000, 2000, 6000]}, maximize="availability"))
    shown = {
        one.heading: one.found["used"]["cost"]
        for one in columns(result.to_dict(), result._reviewed(30))
    }
    assert (shown["★ Recommended"], shown["Next dearer"]) == (2000, 3000)


def test_a_mirror_image_is_no_rival_and_the_headline_names_the_design():
    blocks = {name: {"part": "p", "units": [1, 2]} for name in "ab"}
    parts = {"p": {"reliability": 0.9, "cost": 1}}
    result = optirel.sweep(
        optirel.Study(parts=parts, blocks=blocks, system="series(a, b)", budget={"cost": 3})
    )
    said = Decision(result.to_dict(), result._reviewed(30))
    costs = next(row[1:] for row in said.table.rows if row[0] == "Cost")
    assert len({*costs}) == len(costs) and "2 × p (hot) for a" in said.headline


def test_with_no_knee_nothing_is_starred():
    result = optirel.sweep(pumps(maximize="mttf", budget={"cost": [1000, 2000, 3000, 4000]}))
    said = Decision(result.to_dict(), result._reviewed(30))
    assert "needs a target or a price" in said.headline
    assert not any("★" in text for text in itertools.chain(said.table.columns, said.grounds))


def test_the_workbook_names_the_study_and_marks_the_recommended_design(tmp_path):
    result = optirel.sweep(ROOT / "tests/pfd-targets.yaml")
    result.save(tmp_path, formats=(), report=False)
    book = openpyxl.load_workbook(tmp_path / "tables.xlsx")
    about, (titles, *rows) = dict(book["about"].values), book["frontier"].values
    assert (about["Study"], about["Unit of cost"]) == (result.name, result.currency)
    (own,) = (dict(zip(titles, row)) for row in rows if "yes" in row)
    assert own["PFDavg"] == approx(own["unavailability"]) and own["SIL band, low demand"] == "SIL 2"


def test_a_claim_that_is_false_fails_its_check():
    result = optirel.sweep(pumps(budget={"cost": 3500}, vary={"budget.cost": [1000, 6000]}))
    assert not false_claims(result)
    data = result.to_dict()
    (holds,) = findings(data).reversals
    for wrong in ({"low": 2000}, {"high": 4500}, {"past": {"below": 3100, "above": 4000}}):
        assert not replace(holds, stretch=holds.stretch | wrong).check(SecondOpinion.of(data))
    data["points"][0]["measures"]["mttf"] *= 1.01
    assert not findings(data).headline.check(SecondOpinion.of(data))


def test_where_the_spare_that_does_most_does_not_pay_one_that_does_is_named():
    parts = {
        "engine": life("exponential", mean=900) | {"mttr": 100, "cost": 5000},
        "filter": life("exponential", mean=990) | {"mttr": 10, "cost": 10},
    }
    blocks = {f"{name}s": {"part": name, "redundancy": "hot"} for name in parts}
    economics = {"horizon": HOURS, "downtime_cost": 1}
    result = optirel.compare(
        optirel.Study(
            parts=parts, blocks=blocks, system="series(engines, filters)", economics=economics
        )
    )
    total = 5020 + HOURS * (1 - 0.9 * (1 - 0.01**2))
    assert "does not pay: a hot one in engines" in result.recommendation
    assert f"in filters pays: it cuts the total cost to {total:,.1f}." in result.recommendation
    assert not false_claims(result)


def test_where_warm_and_cold_tie_the_neighbours_do_not_change_mode_by_rounding():
    chances = {"a": 0.91, "b": 0.83, "c": 0.77}
    study = optirel.Study(
        parts={name: {"reliability": r, "cost": 1} for name, r in chances.items()},
        blocks={f"{name}s": {"part": name, "units": {"max": 5}} for name in chances},
        system="series(as, bs, cs)",
        budget={"cost": [4, 8, 14]},
    )
    steps = optirel.compare(study)._reviewed(1.0)["frontier"]
    filled = [one for step in steps for one in step["design"]["blocks"].values()]
    assert len(steps) == 11
    assert len({one["redundancy"] for one in filled if sum(one["units"].values()) > 1}) == 1


@pytest.mark.parametrize(
    ("interval", "said"),
    [((1418.2, 1419.6), "is 1,418 to 1,420."), ((1418.9, 1419.1), "round to 1,419.")],
)
def test_an_interval_has_the_digits_of_its_figure(interval, said):
    result = optirel.sweep(pumps(maximize="mttf", budget={"cost": 1000}))._data
    found = result["points"][0] | {"intervals": {"mttf": interval}}
    assert Estimated(found).sentence(Terms(result)).endswith(said)
