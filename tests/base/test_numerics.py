"""What is written out to spare an import agrees with scipy's own."""

import math

import numpy as np
import pytest
from scipy import special as theirs
from scipy.stats import qmc

from optirel.base import special
from optirel.base.roots import root_between
from optirel.base.sobol import sobol_points


@pytest.mark.parametrize("size", [1, 2, 7, 13, 14])
def test_sobol_points_are_scipys(size):
    assert np.array_equal(sobol_points(size, 256, 3), qmc.Sobol(size, seed=3).random(256))


def test_the_elementary_functions_are_scipys():
    x = np.array([-np.inf, -700, -3, -1e-12, 0, 1e-300, 0.4, 30, 700, np.inf])
    assert special.expit(x) == pytest.approx(theirs.expit(x), rel=1e-14, abs=0)
    assert special.exprel(x) == pytest.approx(theirs.exprel(x), rel=1e-14, abs=0)
    p = np.array([0, 1e-300, 0.2, 0.5, 0.999, 1])
    assert special.logit(p) == pytest.approx(theirs.logit(p), rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("function", "a", "b", "root", "most_calls"),
    [
        (lambda x: x * x - 2, 0, 5, math.sqrt(2), 12),
        (lambda x: math.exp(-x) - 1e-5, 100, 0, 5 * math.log(10), 16),
        (lambda x: 1.0 if x < 0.3 else -1.0, 0, 1, 0.3, 45),
        (lambda x: x - 1, 1, 2, 1, 2),
    ],
)
def test_a_root_is_found_in_few_steps(function, a, b, root, most_calls):
    tried = []
    found = root_between(lambda x: tried.append(x) or function(x), a, b, xtol=1e-12)
    assert found == pytest.approx(root, abs=2e-12) and len(tried) <= most_calls
