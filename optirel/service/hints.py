"""How the page shows the keys that belong to no feature. A feature gives its own their hints."""

from optirel.keys.fields import IS_PAID, MONEY, MONEY_RATE, RATE, SHARE, TIME, Hint
from optirel.model.lives.registry import DISTRIBUTIONS

_NOT_A_DEVICE = "!lambda_du", "!lambda_d"
_MEASURES = ("reliability", "mttf", "availability", "throughput", "b10")

FORM_NAMES = {
    "Variable": "A range",
    "UnitRange": "A range",
    "Steps": "A range",
    "LifeTable": "With its columns",
    "CatalogueKeys": "With its columns",
    "FaultTree": "Its gates",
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
    "cost": Hint(unit=MONEY),
    "uses": Hint("Other resources", offered=("weight", "volume", "power")),
    "min": Hint("Least"),
    "max": Hint("Most"),
    "Life.dist": Hint("Distribution"),
    "Life.shape": _parameter("shape"),
    "Life.scale": _parameter("scale", unit=TIME),
    "Life.rate": _parameter("rate", unit=RATE),
    "Life.mean": _parameter("mean", unit=TIME),
    "Life.fit": _parameter("fit", "FIT"),
    "Life.fpmh": _parameter("fpmh", "FPMH"),
    "Life.mu": _parameter("mu", "μ"),
    "Life.sigma": _parameter("sigma", "σ"),
    "Life.median": _parameter("median", unit=TIME),
    "Life.std": _parameter("std", "Standard deviation", TIME),
    "Life.min": _parameter("min", "Shortest", TIME),
    "Life.max": _parameter("max", "Longest", TIME),
    "Life.modes": _parameter("modes", "Failure modes"),
    "Life.location": Hint(unit=TIME, when=("dist=weibull,gamma,lognormal",)),
    "Life.data": Hint("Life data", when=("dist", "!mean", "!scale", "!rate")),
    "Life.uncertainty": Hint(when=("dist", "!data")),
    "Part.life": Hint(when=("!reliability", *_NOT_A_DEVICE, "!system")),
    "Part.reliability": Hint("Fixed reliability", SHARE, ("!life", *_NOT_A_DEVICE, "!system")),
    "Part.failure_probability": Hint(
        unit=SHARE, when=("!life", "!reliability", *_NOT_A_DEVICE, "!system")
    ),
    "Part.quantity": Hint(when=("!/system",)),
    "Part.running_cost": Hint(unit=MONEY_RATE, when=(IS_PAID,)),
    "Part.system": Hint("Made of", when=("!life", "!reliability", *_NOT_A_DEVICE, "cost")),
    "Part.error_factor": Hint(when=("!system",)),
    "Block.part": Hint(names="parts"),
    "Block.required": Hint("Must run", when=("!demand",)),
    "Block.mixing": Hint(when=("part.1",)),
    "Robustness.time": Hint(unit=TIME),
    "Robustness.probability": Hint(unit=SHARE),
    "Economics.horizon": Hint(unit=TIME),
    "Economics.discount_rate": Hint(unit="per year", when=("horizon",)),
    "Economics.downtime_cost": Hint(unit=MONEY_RATE, when=("horizon",)),
    "Economics.failure_cost": Hint(unit=MONEY, when=("/mission_time",)),
    "Economics.lost_output_cost": Hint(unit=MONEY_RATE, when=("horizon", "/blocks.*.demand")),
    "Economics.spurious_trip_cost": Hint(unit=MONEY, when=("horizon", "/parts.*.lambda_s")),
    "LoadStep.level": Hint(unit=SHARE),
    "LoadStep.time": Hint(unit=TIME),
    "Filling.units": Hint(names="parts"),
    "Baseline.option": Hint(when=("/system.options",), names="system.options"),
    "Baseline.blocks": Hint(names="blocks"),
    "Baseline.variables": Hint(when=("/variables",), names="variables"),
    "Study.time_unit": Hint(offered=("h", "days", "years", "cycles")),
    "Study.units": Hint("Units of resources", when=("/parts.*.uses",)),
    "Study.format": Hint(when=("format",)),
    "Study.encoding": Hint(when=("catalogue|/parts.*.life.data",)),
    "Study.repair": Hint("Read repair times", when=("catalogue",)),
    "Study.mission_time": _question(unit=TIME),
    "Study.phases": _question(),
    "PhaseKeys.time": Hint(unit=TIME),
    "PhaseKeys.stress": Hint(names="blocks"),
    "PhaseKeys.required": Hint("Must run", names="blocks"),
    "Study.load": _question("", "", "/blocks.*.demand"),
    "Study.maximize": _question("Maximise", "", "!minimize", offered=_MEASURES),
    "Study.minimize": _question("Minimise", "", "!maximize", offered=("cost", "total_cost")),
    "Study.budget": _question(offered=("cost", "weight")),
    "Study.require": _question(
        "Targets", offered=(*_MEASURES, "pfd", "pfh", "sil", "spurious_trip_rate")
    ),
    "Study.vary": _question("What if", "", "vary"),
    "Study.baseline": _question(),
    "Study.decide_on": _question(
        "", "", "/parts.*.error_factor|/parts.*.life.data|/parts.*.life.uncertainty"
    ),
    "Study.robustness": _question(),
    "Study.economics": _question(),
}
