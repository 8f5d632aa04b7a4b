"""Scrambled Sobol points. In a few dimensions, they spare a study the import of `scipy.stats`."""

import numpy as np

from optirel.base.arrays import Array

_BITS = 30
# Joe and Kuo's (2008) primitive polynomials and first direction numbers, from the second dimension.
_DIRECTIONS = (
    (3, (1,)),
    (7, (1, 3)),
    (11, (1, 3, 1)),
    (13, (1, 1, 1)),
    (19, (1, 1, 3, 3)),
    (25, (1, 3, 5, 13)),
    (37, (1, 1, 5, 5, 17)),
    (41, (1, 1, 5, 5, 5)),
    (47, (1, 1, 7, 11, 19)),
    (55, (1, 1, 5, 1, 1)),
    (59, (1, 1, 1, 3, 11)),
    (61, (1, 3, 5, 5, 31)),
)


def _direction_numbers(polynomial: int, first: tuple[int, ...]) -> list[int]:
    """By Sobol's recurrence, whose coefficients are the polynomial's."""
    numbers, degree = [*first], len(first)
    while len(numbers) < _BITS:
        following = numbers[-degree]
        for back in range(1, degree + 1):
            if polynomial >> (degree - back) & 1:
                following ^= numbers[-back] << back
        numbers.append(following)
    return numbers


def sobol_points(size: int, count: int, seed: int) -> Array:
    """In the unit cube, as [point, dimension], under a random linear scramble and digital shift."""
    if size > 1 + len(_DIRECTIONS):
        from scipy.stats import qmc

        return qmc.Sobol(size, seed=seed).random(count)
    numbers = [[1] * _BITS, *(_direction_numbers(*one) for one in _DIRECTIONS[: size - 1])]
    falling = np.arange(_BITS)[::-1]
    digits = (np.array(numbers) << falling)[:, None, :] >> falling[:, None] & 1

    rng = np.random.default_rng(seed)
    shift = rng.integers(2, size=(size, _BITS), dtype=np.uint32) @ (1 << np.arange(_BITS))
    mixing = np.tril(rng.integers(2, size=(size, _BITS, _BITS), dtype=np.uint32), -1)
    directions = (1 << falling) @ ((digits + mixing @ digits) & 1)

    gray_code = np.arange(count) ^ np.arange(count) >> 1
    points = np.tile(shift, (count, 1))
    for bit in range(count.bit_length()):
        points ^= np.outer(gray_code >> bit & 1, directions[:, bit])
    return points / 2**_BITS
