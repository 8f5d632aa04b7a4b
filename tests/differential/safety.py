"""Small safety functions with a PFH or a SIL to meet, and every design of each.

The figures follow the definitions in the docs, state by state. It imports nothing from the package.
"""

import itertools
import random
from functools import cache

import numpy as np
from numpy.polynomial import legendre

YEAR, HORIZON = 8760, 87_600
_NODES, _WEIGHTS = legendre.leggauss(6)
_STEPS = 24  # of two years, at which every test falls
TIMES = ((np.arange(_STEPS)[:, None] + (_NODES + 1) / 2) * 2 * YEAR / _STEPS).ravel()
WEIGHTS = np.tile(_WEIGHTS / 2, _STEPS) / _STEPS
_BY_VOTE = {(1, 2): 1, (1, 3): 0.5, (2, 3): 1.5}
_BY_1H = {
    "A": [(1, 2, 3), (2, 3, 4), (3, 4, 4), (3, 4, 4)],
    "B": [(0, 1, 2), (1, 2, 3), (2, 3, 4), (3, 4, 4)],
}


def drawn(seed):
    rng, parts, blocks = random.Random(seed), {}, {}
    for name in "abc":
        part = {
            "lambda_du": rng.choice([5, 40, 200, 900]) * 1e-9,
            "cost": rng.randint(1, 30) * 1000,
        }
        part |= {"lambda_dd": rng.choice([0, 6e-7, 3e-6]), "lambda_s": 3e-7, "mttr": 24}
        part |= {"device_type": rng.choice("AB"), "mrt": rng.choice([0, 100])}
        parts[name] = part | ({"systematic_capability": 2} if rng.random() < 0.1 else {})
        block = {"part": name, "units": {"min": 1, "max": 3 if name == "a" else 2}}
        block |= {"required": [1, 2]} if name == "a" else {}
        block |= {"common_cause": rng.choice([0.02, 0.1]), "test_interval": [YEAR, 2 * YEAR]}
        block |= {"staggered": [False, True]} if name == "b" else {}
        block |= {"test_coverage": 0.8, "overhaul_interval": 2 * YEAR} if rng.random() < 0.3 else {}
        blocks[f"{name}s"] = block | {"test_cost": rng.randint(1, 9) * 170}
    safety = {"mode": rng.choice(["low", "high"]), "beta_by_vote": rng.random() < 0.5}
    safety |= rng.choice([{}, {"route": "1H"}, {"route": "1H"}, {"route": "2H"}])
    system = rng.choice(
        ["series(as, bs, cs)", "series(as, bs, cs)", "series(as, parallel(bs, cs))"]
    )
    require = {"sil": [1, 2, 3, 4]} if rng.random() < 0.7 else {"pfh": [1e-6, 1e-7, 2e-8]}
    study = {"time_unit": "h", "parts": parts, "blocks": blocks, "system": system, "safety": safety}
    return study | {"economics": {"horizon": HORIZON}, "minimize": "total_cost", "require": require}


def _block(part, block, by_vote, needed, count, interval, staggered):
    """Its chance of working, and how often an undetected failure then takes it down, by time."""
    beta = block["common_cause"] * (_BY_VOTE.get((needed, count), 0) if by_vote else count > 1)
    found, odds = block.get("test_coverage", 1), part["lambda_dd"] * part["mttr"]
    late = [interval * unit / count * staggered for unit in range(count)]

    def works(share, offsets):
        ages = (
            np.min([(TIMES - x) % span for x in offsets], axis=0) for span in (interval, 2 * YEAR)
        )
        exposure = np.dot([found, 1 - found], [*ages]) + part["mrt"]
        return np.exp(-share * part["lambda_du"] * exposure) / (1 + share * odds)

    units, up, failing = [works(1 - beta, [x]) for x in late], 0, 0
    for states in itertools.product((0, 1), repeat=count):
        chance = works(beta, late) * np.prod(
            [r if s else 1 - r for r, s in zip(units, states)], axis=0
        )
        up += chance * (sum(states) >= needed)
        failing += chance * (
            beta * (sum(states) >= needed) + (1 - beta) * needed * (sum(states) == needed)
        )
    return up, failing * part["lambda_du"]


def _level(part, spares):
    fraction = 1 - part["lambda_du"] / (part["lambda_du"] + part["lambda_dd"] + part["lambda_s"])
    return _BY_1H[part["device_type"]][sum(fraction >= x - 1e-12 for x in (0.6, 0.9, 0.99))][spares]


def every_design(study):
    """Each with its total cost, its PFH and the SIL that it achieves."""
    safety, is_parallel = study["safety"], "parallel" in study["system"]
    is_high, parts = safety["mode"] == "high", [*study["parts"].values()]

    @cache
    def fillings(name):
        part, block, found = study["parts"][name], study["blocks"][f"{name}s"], []
        each = (
            block.get("required", [1]),
            range(1, block["units"]["max"] + 1),
            block["test_interval"],
        )
        for needed, count, interval, staggered in itertools.product(
            *each, block.get("staggered", [0])
        ):
            if needed <= count and not (staggered and count == 1):
                curves = _block(
                    part, block, safety["beta_by_vote"], needed, count, interval, staggered
                )
                cost = count * (part["cost"] + HORIZON * block["test_cost"] / interval)
                found.append((cost, count - needed, *curves))
        return found

    for a, b, c in itertools.product(*map(fillings, "abc")):
        spares = [a[1], b[1], c[1]]
        levels = [*map(_level, parts, spares)]
        up, failing = b[2] * c[2], b[3] * c[2] + c[3] * b[2]
        if is_parallel:
            up, failing = 1 - (1 - b[2]) * (1 - c[2]), b[3] * (1 - c[2]) + c[3] * (1 - b[2])
            levels, spares = [levels[0], max(levels[1:]) + 1], [a[1], b[1] + c[1] + 1]
        pfd, pfh = (1 - a[2] * up) @ WEIGHTS, (a[3] * up + failing * a[2]) @ WEIGHTS
        band = sum((pfh * 1e4 if is_high else pfd) < 10.0**-level for level in (1, 2, 3, 4))
        by_route = {"1H": min(levels), "2H": (2 - is_high, 3, 4)[min(*spares, 2)], None: 4}
        capable = (part.get("systematic_capability", 4) for part in parts)
        sil = min(band, by_route[safety.get("route")], *capable)
        yield {"total_cost": a[0] + b[0] + c[0], "pfh": pfh, "unavailability": pfd, "sil": sil}
