"""Chains with repair, against a matrix exponential in many digits."""

import mpmath
import numpy as np
import pytest

from optirel.model.blocks.markov import Recurrent

FLOWS = {
    "three in parallel": [[0, 3e-4, 0, 0], [0.1, 0, 2e-4, 0], [0, 0.1, 0, 1e-4], [0, 0, 0, 0]],
    # Its hazard is steady for a thousand million repairs, and then doubles.
    "a slow drift": [[0, 1e-6, 1e-11, 0], [0.1, 0, 0, 1e-6], [0, 0, 0, 2e-11], [0, 0, 0, 0]],
    "a start that is left": [[0, 1e-3, 0, 1e-9], [0, 0, 1e-4, 0], [0, 0.5, 0, 1e-4], [0, 0, 0, 0]],
}


@pytest.mark.parametrize("name", FLOWS)
def test_the_first_failure_keeps_its_digits_before_and_after_the_chain_settles(name):
    flows, times = np.array(FLOWS[name], float), np.geomspace(0.1, 1e12, 14)
    works, failed = Recurrent(flows, longest=5).survival(times)
    with mpmath.workdps(60):
        generator = mpmath.matrix(flows.tolist())
        for i in range(len(flows)):
            generator[i, i] = -sum(generator[i, :])
        rows = [mpmath.expm(generator * time)[0, :] for time in times.tolist()]
        expected = np.array([[float(sum(row[0, :3])), float(row[0, 3])] for row in rows])
    assert works == pytest.approx(expected[:, 0], rel=1e-9, abs=1e-200)
    assert failed == pytest.approx(expected[:, 1], rel=1e-11, abs=0)
