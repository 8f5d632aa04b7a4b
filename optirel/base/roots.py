"""A root of a function of one number. Importing scipy's takes longer than most searches."""

from collections.abc import Callable

_MOST_STEPS = 200


def root_between(
    function: Callable[[float], float], a: float, b: float, *, xtol: float, rtol: float = 1e-15
) -> float:
    """By Chandrupatla's method (1997). The function must differ in sign at `a` and `b`.

    It takes inverse quadratic interpolation where the last three points show that to be safe, and
    bisects otherwise. `a` is always the newest point, `b` brackets the root with it, and `c` is the
    point that was dropped last.
    """
    at_a, at_b = function(a), function(b)
    share = 0.5
    for _ in range(_MOST_STEPS if at_a and at_b else 0):
        x = a + share * (b - a)
        at_x = function(x)
        if (at_x > 0) == (at_a > 0):
            c, at_c = a, at_a
        else:
            c, at_c, b, at_b = b, at_b, a, at_a
        a, at_a = x, at_x
        tolerance = xtol + rtol * abs(a)
        if not at_a or abs(b - a) <= tolerance:
            break
        place, height = (a - b) / (c - b), (at_a - at_b) / (at_c - at_b)
        share = 0.5
        if height * height < place and (1 - height) * (1 - height) < 1 - place:
            share = at_a / (at_b - at_a) * at_c / (at_b - at_c)
            share += (c - a) / (b - a) * at_a / (at_c - at_a) * at_b / (at_c - at_b)
        least = tolerance / 2 / abs(b - a)
        share = min(max(share, least), 1 - least)
    return a if abs(at_a) < abs(at_b) else b
