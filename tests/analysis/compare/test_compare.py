import math

from pytest import approx

import optirel
from tests.support import CONFIGS, life, one_block


def test_the_four_components_want_a_cold_spare_on_the_last():
    result = optirel.compare(CONFIGS / "four-components.yaml")
    name, last = next(iter(result.blocks.items()))
    assert name == "c4"
    assert [last[mode]["value"] for mode in ("warm", "cold")] == approx(
        [1.807924, 2.158914], abs=5e-7
    )
    assert [last[mode]["equivalent_rate"] for mode in ("warm", "cold")] == approx(
        [0.29056, 0.20746], abs=5e-6
    )
    assert result.recommendation.startswith("Add a spare to c4: at best, a cold")
    assert list(optirel.compare(CONFIGS / "four-components.yaml", blocks="c2").blocks) == ["c2"]


def test_one_exponential_unit_has_closed_forms():
    study = one_block(life("exponential", mean=2) | {"cost": 4}, switch={"success": 0.9, "cost": 1})
    entry = optirel.compare(study).blocks["b"]
    assert (entry["warm"]["added"], entry["cold"]["added"]) == ({"cost": 4}, {"cost": 5})
    assert entry["cold"]["gain_per_cost"] == approx(1.8 / 5)
    assert (entry["warm"]["equivalent_life_factor"], entry["break_even_switch"]) == approx(
        (1.5, 0.5)
    )


def test_the_comparison_is_in_the_studys_own_measure():
    study = one_block(life("exponential", rate=1)).model_copy(
        update={"maximize": "reliability", "mission_time": 1}
    )
    assert optirel.compare(study).blocks["b"]["cold"]["value"] == approx(2 / math.e)
    b10 = optirel.compare(study.model_copy(update={"maximize": "b10"})).blocks["b"]["warm"]["value"]
    assert b10 == approx(-math.log(1 - math.sqrt(0.1)))


def test_an_option_with_no_exact_method_is_called_an_estimate():
    study = one_block(life("gamma", mean=1, shape=2), required=2, units=4, dormancy=0.5)
    assert "estimates from a simulation" in optirel.compare(study).recommendation


def test_a_dear_switch_makes_warm_better_until_it_can_be_afforded():
    study = one_block(
        life("exponential", mean=1) | {"cost": 1}, units={"max": 3}, switch={"cost": 2}
    )
    result = optirel.compare(study.model_copy(update={"budget": {"cost": [1, 2, 3, 4, 5]}}))
    values = {
        kind: [point["value"] for point in points] for kind, points in result.frontiers.items()
    }
    assert values["warm"] == approx([1, 3 / 2, 11 / 6, 11 / 6, 11 / 6])
    assert values["cold"] == approx([1, 1, 1, 2, 3])
    assert values["free"] == approx([1, 3 / 2, 11 / 6, 2, 3])
    assert [(change["budget"], change["to"]) for change in result.changes] == [
        ({"cost": 4}, "cold")
    ]
    assert result.recommendation.startswith(
        "All warm is better at first, then cold from a cost of 4."
    )


def test_a_break_even_near_certainty_keeps_its_nines():
    # For one exponential unit it is (1 - exp(-x))/x, with x = rate × time.
    study = one_block(life("exponential", rate=4e-4)).model_copy(
        update={"maximize": "reliability", "mission_time": 1}
    )
    assert "only while the switch works over 99.98% of" in optirel.compare(study).recommendation
