"""One repaired block, written as a study."""

import optirel


def one_block(part, block=(), **study):
    parts, blocks = {"p": {"cost": 1, **part}}, {"b": {"part": "p", **dict(block)}}
    return optirel.Study(
        **{"time_unit": "h", "parts": parts, "blocks": blocks, "system": "b", **study}
    )


def exponential(mean):
    return {"dist": "exponential", "mean": mean}


def weibull(scale, shape):
    return {"dist": "weibull", "scale": scale, "shape": shape}


def evaluated(part, block=(), simulate=0, **study):
    return optirel.evaluate(one_block(part, block, **study), simulate=simulate).to_dict()


def agrees_with_the_second_simulator(result, *figures):
    """Within twice that one's 95% interval, and the 2% of an estimate."""
    for name in figures:
        low, high = result["simulation"][name]["interval"]
        if abs(result[name] - (low + high) / 2) > high - low + 0.02 * result[name]:
            return False
    return True
