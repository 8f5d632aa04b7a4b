"""The simulator of repaired blocks beside that of a fixed revision: its speed, and its precision.

Usage: python -m benchmarks.simulator
"""

import json
import os
import subprocess
import sys

from benchmarks.common import ROOT, UNIT_REVISION, checked_out, heading, line

AIM = 50  # times the other revision
_MEASURE = """
import json, sys, time
import numpy as np, optirel
from optirel.model.blocks import replicas, rules
from optirel.study.checking import check

COPIES, STEPS = 2_000, 200
parts, block = json.loads(sys.argv[1])
(own,) = check(optirel.Study(parts=parts, blocks={"b": block}, system="b")).problem.blocks
even = (block["units"] // len(parts),) * len(parts)
filling = own.arrangement(own.smallest._replace(counts=even), {})
asked = {"one_by_one": True, "for_a_life": False}
if hasattr(replicas, "Simulator"):
    step = replicas.Simulator(replicas.Table(rules.rules_of(filling, **asked)), COPIES).step
else:
    player = replicas.Player(rules.BlockRules(filling, **asked), COPIES, np.random.default_rng(0))
    step = lambda: player.happen(player.copies, player.next_events()[1])

def seconds(work):
    start = time.process_time()
    return work(), time.process_time() - start

for _ in range(2):  # the first time fills the table
    _, stepping = seconds(lambda: [step() for _ in range(STEPS)])
ends, taken = seconds(
    lambda: [filling.shifted(end).uptime.survival_at(0).failed[0] for end in (-1, 0, 1)]
)
print(COPIES * STEPS / stepping, taken, ends[1], (ends[0] - ends[2]) / 2 / ends[1])
"""


def _wearing(scale, mttr):
    return {"life": {"dist": "weibull", "scale": scale, "shape": 1.8}, "mttr": mttr}


_WARM = {"redundancy": {"warm": {"dormancy": 0.3}}}
BLOCKS = {
    "2 of 5, warm, one crew": (
        {"p": _wearing(9000, 24)},
        {"part": "p", "units": 5, "required": 2, "crews": 1} | _WARM,
    ),
    "4 of 8, warm, two crews": (
        {"p": _wearing(3000, 72)},
        {"part": "p", "units": 8, "required": 4, "crews": 2} | _WARM,
    ),
    "3 of 6 of two parts, warm, one crew": (
        {"p": _wearing(3000, 72), "q": _wearing(5000, 24)},
        {"part": ["p", "q"], "mixing": True, "units": 6, "required": 3, "crews": 1} | _WARM,
    ),
}


def measured(source, block):
    """Events a second; and the seconds, the value and the relative error of the unavailability."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", _MEASURE, json.dumps(block)]
    return map(float, subprocess.check_output(command, cwd=source, env=environment).split())


if __name__ == "__main__":
    with checked_out(UNIT_REVISION) as other:
        for name, block in BLOCKS.items():
            heading(name)
            rate, seconds, value, error = measured(ROOT, block)
            old_rate, old_seconds, old_value, old_error = measured(other, block)
            assert abs(value - old_value) <= 2 * (error * value + old_error * old_value)
            speed = f"{rate / 1e6:.1f} million events a second, {rate / old_rate:.1f} times as many"
            line(speed, rate >= AIM * old_rate)
            # An error falls with the root of the time, so this compares them at equal errors.
            sooner = old_seconds * old_error**2 / (seconds * error**2)
            line(
                f"within {error:.1%} in {seconds:.2f} s, against {old_error:.1%} in "
                f"{old_seconds:.2f} s: {sooner:.0f} times as soon",
                sooner >= AIM,
            )
