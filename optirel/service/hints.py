"""How the page shows a key. One with no entry here gets a plain field, which is always shown.

A `unit` may hold `{time}` and `{money}`. `names` is the place of the mapping whose keys are
offered. A field with no value is shown only if all of `when` hold. Each of those lists
alternatives, parted by `|`: `key` (a neighbour is stated), `!key` (it is not), or `key=a,b` (it
holds one of these words). A key that starts with `/` is from the top, and `*` is any name.
"""

from typing import NamedTuple

from optirel.model.lives.registry import DISTRIBUTIONS


class Hint(NamedTuple):
    label: str = ""
    unit: str = ""
    when: tuple[str, ...] = ()
    names: str = ""
    offered: tuple[str, ...] = ()
    panel: str = ""  # of a top-level key: `question`; or else it is with the study's own


_TIME, _MONEY, _RATE, _SHARE = "{time}", "{money}", "per {time}", "0 to 1"
_RUNNING = "{money} per {time}"
_WAITS, _PAID, _TESTED = "redundancy=warm,cold", "/economics.horizon", "test_interval"
_NOT_A_DEVICE, _IS_A_DEVICE = "!lambda_du", ("!life", "!reliability", "!system")
_MEASURES = ("reliability", "mttf", "availability", "throughput", "b10")

FORM_NAMES = {
    "Variable": "A range",
    "UnitRange": "A range",
    "Steps": "A range",
    "LifeTable": "With its columns",
    "Network": "Paths, cuts or links",
}


def _parameter(key: str, label: str = "", unit: str = "") -> Hint:
    """Shown for the lives that take it, until another that says the same is given."""
    taking = [one for one in DISTRIBUTIONS.values() if key in (*one.needs, *one.one_of)]
    rivals = {other for one in taking if key in one.one_of for other in one.one_of} - {key}
    when = f"dist={','.join(one.name for one in taking)}", "!data"
    return Hint(label, unit, (*when, *(f"!{other}" for other in sorted(rivals))))


def _question(label: str = "", unit: str = "", *when: str, offered: tuple[str, ...] = ()) -> Hint:
    return Hint(label, unit, when, offered=offered, panel="question")


HINTS = {
    "cost": Hint(unit=_MONEY),
    "uses": Hint("Other resources", offered=("weight", "volume", "power")),
    "min": Hint("Least"),
    "max": Hint("Most"),
    "dormancy": Hint(unit=_SHARE),
    "start_success": Hint(unit=_SHARE),
    "idle_cost": Hint(unit=_RUNNING),
    "redundancy": Hint("Spares"),
    "test_interval": Hint(unit=_TIME),
    "Life.dist": Hint("Distribution"),
    "Life.shape": _parameter("shape"),
    "Life.scale": _parameter("scale", unit=_TIME),
    "Life.rate": _parameter("rate", unit=_RATE),
    "Life.mean": _parameter("mean", unit=_TIME),
    "Life.fit": _parameter("fit", "FIT"),
    "Life.fpmh": _parameter("fpmh", "FPMH"),
    "Life.mu": _parameter("mu", "μ"),
    "Life.sigma": _parameter("sigma", "σ"),
    "Life.median": _parameter("median", unit=_TIME),
    "Life.std": _parameter("std", "Standard deviation", _TIME),
    "Life.min": _parameter("min", "Shortest", _TIME),
    "Life.max": _parameter("max", "Longest", _TIME),
    "Life.modes": _parameter("modes", "Failure modes"),
    "Life.location": Hint(unit=_TIME, when=("dist=weibull,gamma,lognormal",)),
    "Life.data": Hint("Life data", when=("dist", "!mean", "!scale", "!rate")),
    "Life.uncertainty": Hint(when=("dist", "!data")),
    "Part.life": Hint(when=("!reliability", _NOT_A_DEVICE, "!system")),
    "Part.reliability": Hint("Fixed reliability", _SHARE, ("!life", _NOT_A_DEVICE, "!system")),
    "Part.lambda_du": Hint("λ DU", _RATE, _IS_A_DEVICE),
    "Part.lambda_dd": Hint("λ DD", _RATE, ("lambda_du|lambda_s",)),
    "Part.lambda_s": Hint("λ S", _RATE, ("lambda_du|lambda_dd",)),
    "Part.quantity": Hint(when=("!/system",)),
    "Part.running_cost": Hint(unit=_RUNNING, when=(_PAID,)),
    "Part.system": Hint("Made of", when=("!life", "!reliability", _NOT_A_DEVICE, "cost")),
    "Part.capacity": Hint(when=("/blocks.*.demand",)),
    "Part.mttr": Hint("Repair time", _TIME, ("!reliability",)),
    "Part.repair_cost": Hint(unit=_MONEY, when=("mttr|/blocks.*.test_interval",)),
    "Part.error_factor": Hint(when=("!system",)),
    "Switch.success": Hint(unit=_SHARE),
    "Switch.reliability": Hint(unit=_SHARE, when=("!life",)),
    "Switch.life": Hint(when=("!reliability",)),
    "Switch.time": Hint(unit=_TIME),
    "PartialTest.interval": Hint(unit=_TIME),
    "PartialTest.coverage": Hint(unit=_SHARE),
    "Block.part": Hint(names="parts"),
    "Block.required": Hint("Must run", when=("!demand",)),
    "Block.demand": Hint(when=("!required",)),
    "Block.mixing": Hint(when=("part.1",)),
    "Block.dormancy": Hint(unit=_SHARE, when=("redundancy=warm",)),
    "Block.switch": Hint(when=(_WAITS,)),
    "Block.start_success": Hint(unit=_SHARE, when=(_WAITS,)),
    "Block.idle_cost": Hint(unit=_RUNNING, when=(_WAITS, _PAID)),
    "Block.ride_through": Hint("Ride-through", _TIME, (_WAITS,)),
    "Block.fail_back": Hint(when=(_WAITS, "/parts.*.mttr")),
    "Block.active": Hint("Start out running", when=(_WAITS,)),
    "Block.common_cause": Hint(unit=_SHARE),
    "Block.common_cause_detected": Hint("Common cause, detected", _SHARE, ("/parts.*.lambda_dd",)),
    "Block.crews": Hint("Repair crews", when=("/parts.*.mttr", f"!{_TESTED}")),
    "Block.test_cost": Hint(unit=_MONEY, when=(_TESTED,)),
    "Block.test_coverage": Hint(unit=_SHARE, when=(_TESTED,)),
    "Block.overhaul_interval": Hint(unit=_TIME, when=("test_coverage",)),
    "Block.partial_test": Hint(when=(_TESTED,)),
    "Robustness.time": Hint(unit=_TIME),
    "Robustness.probability": Hint(unit=_SHARE),
    "Economics.horizon": Hint(unit=_TIME),
    "Economics.discount_rate": Hint(unit="per year", when=("horizon",)),
    "Economics.downtime_cost": Hint(unit=_RUNNING, when=("horizon",)),
    "Economics.failure_cost": Hint(unit=_MONEY, when=("/mission_time",)),
    "Economics.lost_output_cost": Hint(unit=_RUNNING, when=("horizon", "/blocks.*.demand")),
    "Economics.spurious_trip_cost": Hint(unit=_MONEY, when=("horizon", "/parts.*.lambda_s")),
    "LoadStep.level": Hint(unit=_SHARE),
    "LoadStep.time": Hint(unit=_TIME),
    "Filling.units": Hint(names="parts"),
    "Baseline.option": Hint(when=("/system.options",), names="system.options"),
    "Baseline.blocks": Hint(names="blocks"),
    "Baseline.variables": Hint(when=("/variables",), names="variables"),
    "Study.time_unit": Hint(offered=("h", "days", "years", "cycles")),
    "Study.units": Hint("Units of resources", when=("/parts.*.uses",)),
    "Study.format": Hint(when=("format",)),
    "Study.encoding": Hint(when=("catalogue|/parts.*.life.data",)),
    "Study.repair": Hint("Read repair times", when=("catalogue",)),
    "Study.mission_time": _question(unit=_TIME),
    "Study.load": _question("", "", "/blocks.*.demand"),
    "Study.maximize": _question("Maximise", "", "!minimize", offered=_MEASURES),
    "Study.minimize": _question("Minimise", "", "!maximize", offered=("cost", "total_cost")),
    "Study.budget": _question(offered=("cost", "weight")),
    "Study.require": _question("Targets", offered=(*_MEASURES, "pfd", "spurious_trip_rate")),
    "Study.vary": _question("What if", "", "vary"),
    "Study.baseline": _question(),
    "Study.decide_on": _question(
        "", "", "/parts.*.error_factor|/parts.*.life.data|/parts.*.life.uncertainty"
    ),
    "Study.robustness": _question(),
    "Study.economics": _question(),
}
