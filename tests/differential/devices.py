"""A block of like safety devices, by the formulas in the docs."""

import math

import numpy as np


def _layers(block, interval):
    stroke, found = block.get("partial_test", {}), block.get("test_coverage", 1)
    early = stroke.get("coverage", 0)
    return [
        (early, stroke.get("interval", 1)),
        (found - early, interval),
        (1 - found, block.get("overhaul_interval", 1)),
    ]


def uptime(part, block, count, needed, interval, t):
    beta = block.get("common_cause", 0)
    betas = (beta, block.get("common_cause_detected", beta)) if count > 1 else (0, 0)
    hidden = part["lambda_du"] * sum(share * (t % span) for share, span in _layers(block, interval))
    odds = part.get("lambda_dd", 0) * part["mttr"]
    unit = np.exp(-(1 - betas[0]) * hidden) / (1 + (1 - betas[1]) * odds)
    vote = sum(
        math.comb(count, n) * unit**n * (1 - unit) ** (count - n) for n in range(needed, count + 1)
    )
    return vote * np.exp(-betas[0] * hidden) / (1 + betas[1] * odds)


def trips(part, block, count, needed):
    beta, rate = block.get("common_cause", 0), part["lambda_s"]
    ways = count * math.comb(count - 1, needed - 1)
    return ways * ((1 - beta) * rate) ** needed * part["mttr"] ** (needed - 1) + beta * rate


def upkeep(part, block, interval):
    """Of one unit, per unit of time."""
    total = block.get("test_cost", 0) / interval
    if stroke := block.get("partial_test"):
        total += stroke["cost"] * (interval / stroke["interval"] - 1) / interval
    shown = (part.get("lambda_dd", 0), part["lambda_s"])
    repairs = sum(1 / (1 / rate + part["mttr"]) for rate in shown if rate)
    for share, span in _layers(block, interval):
        repairs += (1 - math.exp(-share * part["lambda_du"] * span)) / span
    return total + part.get("repair_cost", 0) * repairs
