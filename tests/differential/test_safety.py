"""A PFH or a SIL as the target, with every key of a safety function, against a brute force."""

import os

import pytest
from pytest import approx

import optirel
from tests.differential.safety import drawn, every_design


@pytest.mark.parametrize("seed", range(int(os.environ.get("STUDIES", 200)) // 8))
def test_the_cheapest_design_that_achieves_the_target_is_that_of_a_brute_force(seed):
    designs = [*every_design(study := drawn(seed))]
    for point in optirel.sweep(optirel.Study(**study)).points:
        level, most = point["require"].get("sil", 0), point["require"].get("pfh", 1)
        fine = [one for one in designs if one["sil"] >= level and one["pfh"] <= most]
        fine.sort(key=lambda one: (round(one["total_cost"], 6), one["unavailability"]))
        assert point["status"] == ("optimal" if fine else "infeasible")
        if not fine:
            name, best = ("sil", max) if level else ("pfh", min)
            assert point["reachable"] == {name: approx(best(one[name] for one in designs))}
        for found, true in zip([point, *point["runners_up"]] if fine else (), fine):
            assert found["sil_achieved"] == true["sil"]
            assert [found[key] for key in ("total_cost", "pfh", "unavailability")] == approx(
                [true[key] for key in ("total_cost", "pfh", "unavailability")], rel=1e-6
            )
