"""Three of the examples, built from a blank page with no text or formula typed."""

import pytest
from pytest import approx

import optirel
from tests.support import CONFIGS, ROOT

pytestmark = pytest.mark.slow


def blank(visit):
    bench = visit(start="A blank study")
    bench.page.route("**/preview?command=sweep", lambda _: None)  # of each half-built study
    bench.tab("Study")
    bench.fill("", time_unit="h", currency="EUR")
    return bench


def least_total_cost(bench, **economics):
    bench.tab("Question")
    bench.add("economics")
    bench.fill("economics", horizon="20 years", **economics)
    bench.fill("", minimize="total_cost")


def totals(points):
    return [point["total_cost"] for point in points]


def test_the_generators(visit):
    bench = blank(visit)
    least_total_cost(bench, discount_rate=0.05, downtime_cost=50000)
    bench.new_block("Add a block", "supply", "mains")
    bench.life("mains", "4 months", mttr="3 h", cost=0)
    bench.form("blocks.supply.part", "Each its own")
    bench.press("Add a new part to this block")
    bench.rename("parts.part 1", "diesel")
    bench.life("diesel", "1500 h", mttr="48 h", repair_cost=1500, cost=120000)
    bench.form("blocks.supply.part.diesel", "A range")
    bench.fill("blocks.supply.part.diesel", max=3)
    bench.form(modes := "blocks.supply.redundancy", "Each its own")
    for mode in "warm", "cold":
        bench.add(f"{modes}.{mode}")
        bench.add(f"{modes}.{mode}.switch")
    bench.fill(f"{modes}.warm", dormancy=0.05, start_success=0.998, idle_cost=0.6)
    bench.fill(f"{modes}.warm.switch", success=0.999, time="10 s", cost=30000)
    bench.fill(f"{modes}.cold", start_success=0.97)
    bench.fill(f"{modes}.cold.switch", success=0.995, time="15 min", cost=8000)
    bench.fill("blocks.supply", fail_back="true", ride_through="30 s")
    bench.press("Warm against cold")
    bench.shows("#headline", "Keep spares warm")
    found, wanted = bench.result(), optirel.compare(CONFIGS / "standby-generators.yaml")
    for mode, points in wanted.frontiers.items():
        assert totals(found["frontiers"][mode]) == approx(totals(points))


def train(bench, size, motor, pump, after):
    """In series with `after`: the new blocks are grouped, and their assembly is left open."""
    bench.choose(after)
    bench.new_block("Add in series", f"{size} drive", f"{size} motor")
    bench.life(f"{size} motor", "6 years", cost=motor)
    bench.new_block("Add in series", f"{size} wet end", f"{size} pump")
    bench.life(f"{size} pump", "1.5 years", cost=pump)
    bench.new_block("Add in series", f"{size} outlet", f"{size} valve")
    bench.life(f"{size} valve", "12 years", cost=6000)
    bench.choose(f"{size} drive", f"{size} wet end", f"{size} outlet")
    bench.press("Group")
    bench.rename("blocks.block 1", f"{size} trains")
    bench.rename("parts.assembly 1", f"{size} train")
    bench.form(f"blocks.{size} trains.units", "A range")
    bench.fill(f"blocks.{size} trains", demand=100, redundancy="cold", start_success=0.98)
    bench.add(f"blocks.{size} trains.switch")
    bench.fill(f"blocks.{size} trains", switch__cost=4000)


def test_the_pump_trains(visit):
    bench = blank(visit)
    bench.new_block("Add a block", "inlet", "intake")
    bench.life("intake", "20 years", mttr="12 h", cost=20000)
    bench.press("Copy as a rival")
    train(bench, "half", 36000, 112000, after="inlet 2")
    bench.fill("blocks.half trains", units__max=5)
    bench.fill("parts.half train", capacity=50, cost=6000, mttr="5 days", repair_cost=8000)
    bench.tab("option 1")
    train(bench, "full", 70000, 215000, after="inlet")
    bench.fill("blocks.full trains", units__max=3)
    bench.fill("parts.full train", capacity=100, cost=9000, mttr="5 days", repair_cost=14000)
    bench.press("Open the assembly")
    bench.block("full drive").wait_for()
    least_total_cost(bench, discount_rate=0.06, lost_output_cost=3000)
    bench.add("load")
    for i, (level, time) in enumerate([("100%", "5 months"), ("70%", "7 months")]):
        bench.add("load")
        bench.fill(f"load.{i}", level=level, time=time)
    found, wanted = bench.result(), optirel.sweep(CONFIGS / "pump-trains.yaml")
    for ours, theirs in zip(found["options"].values(), wanted.options.values(), strict=True):
        assert totals(ours) == approx(totals(theirs))


def test_the_safety_function(visit):
    bench, intervals = blank(visit), "6 months, 1 year, 2 years"
    bench.new_block("Add a block", "sensors", "transmitter")
    rates = {"lambda_du": "600 FIT", "lambda_dd": "1500 FIT", "lambda_s": "2000 FIT"}
    bench.fill("parts.transmitter", **rates, mttr="8 h", cost=4500)
    for key, form in ("units", "A range"), ("required", "A list"), ("test_interval", "A list"):
        bench.form(f"blocks.sensors.{key}", form)
    bench.fill("blocks.sensors", units__min=1, units__max=3, required="1, 2", common_cause=0.05)
    bench.fill("blocks.sensors", common_cause_detected=0.02, test_interval=intervals, test_cost=250)
    bench.new_block("Add in series", "solver", "logic")
    rates = {"lambda_du": "5 FIT", "lambda_dd": "900 FIT", "lambda_s": "150 FIT"}
    bench.fill("parts.logic", **rates, mttr="8 h", cost=30000)
    bench.fill("blocks.solver", test_interval="2 years")
    bench.new_block("Add in series", "valves", "valve")
    bench.fill("parts.valve", lambda_du="2200 FIT", lambda_s="500 FIT", mttr="24 h", cost=38000)
    for key, form in ("units", "A range"), ("test_interval", "A list"):
        bench.form(f"blocks.valves.{key}", form)
    bench.fill("blocks.valves", units__max=3, common_cause=0.05, test_interval=intervals)
    bench.fill("blocks.valves", test_cost=2000, test_coverage=0.9, overhaul_interval="10 years")
    bench.add("blocks.valves.partial_test")
    bench.fill("blocks.valves.partial_test", interval="3 months", coverage=0.6, cost=100)
    least_total_cost(bench, discount_rate=0.05, spurious_trip_cost=150000)
    bench.add("require.pfd")
    bench.form("require.pfd", "A list")
    bench.fill("require", pfd="0.002, 0.0015, 0.001, 0.0008")
    found, wanted = bench.result(), optirel.sweep(ROOT / "tests/pfd-targets.yaml")
    assert totals(found["points"]) == approx(totals(wanted.points))
    assert [p["design"] for p in found["points"]] == [p["design"] for p in wanted.points]
