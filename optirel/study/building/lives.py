"""From a life as users write it to the model's template for it."""

from optirel.algebra.formula import Formula, combine
from optirel.errors import InputError, listing, nearest
from optirel.keys.findings import Findings, Key
from optirel.keys.scope import ANY, NOT_NEGATIVE, POSITIVE, Dimension, Rule, Scope
from optirel.model.lives.registry import DISTRIBUTIONS
from optirel.model.lives.template import LifeTemplate
from optirel.model.lives.uncertainty import CountedFailures, FittedParameters, FitUncertainty
from optirel.study.schema import Life
from optirel.tables import units

DIMENSIONS: dict[str, Dimension] = {
    **dict.fromkeys(("scale", "mean", "median", "std", "min", "max", "location"), "time"),
    "rate": "rate",
}
_FITTED = ("weibull", "gamma", "lognormal", "normal")
_RULES = {"mu": ANY, "min": NOT_NEGATIVE, "location": NOT_NEGATIVE}
_ALSO_CALLED = {"eta": "scale", "beta": "shape", "k": "shape", "lambda": "rate", "mtbf": "mean"}
_ALSO_CALLED |= {"mttf": "mean", "sigma": "std", "sd": "std", "mu": "mean", "std": "sigma"}


def template(life: Life, key: Key, scope: Scope, findings: Findings) -> LifeTemplate:
    """Raises InputError with no mistake of its own if its parameters' are already noted."""
    stated = vars(life) | (life.model_extra or {})
    given = {k: v for k, v in stated.items() if v is not None and k not in ("dist", "uncertainty")}
    uncertainty = _uncertainty(life)
    _check_names(life.dist, {*given, *(life.model_extra or ())} - {"location"})
    formulas: dict[str, Formula] = {}
    modes = []
    for name, value in given.items():
        with findings.at(*key, name):
            if life.dist == "hazard" and name == "rate":
                formulas[name] = scope.formula(value, "rate", also=["t"])
            elif name != "modes":
                formula = scope.formula(value, DIMENSIONS.get(name))
                formulas[name] = scope.checked(formula, _RULES.get(name, POSITIVE))
    for i, mode in enumerate(life.modes or ()):
        with findings.at(*key, "modes", i):
            modes.append(template(mode, (*key, "modes", i), scope, findings))
    if len(formulas) + len(modes) < len(given.keys() - {"modes"}) + len(life.modes or ()):
        raise InputError([])
    if life.dist in ("hazard", "competing"):
        rate, location = formulas.get("rate"), formulas.get("location")
        return LifeTemplate(rate=rate, modes=tuple(modes), location=location)
    trees = {name: formula.tree for name, formula in formulas.items()}
    for name in trees.keys() & {"fit", "fpmh"}:
        trees["scale"] = combine(
            "/", 1 / (units.rate_factor(name, scope.time_unit) or 1.0), trees[name]
        )
    kind = DISTRIBUTIONS[life.dist]
    rule = Rule(POSITIVE.allows, "it must be above 0", subject=kind.argument_name)
    checked = tuple(scope.checked(Formula(tree), rule) for tree in kind.arguments(trees))
    start = trees[kind.start] if kind.start else 0.0
    delay = combine("+", start, trees.get("location", 0.0))
    location = Formula(delay) if delay else None
    return LifeTemplate(kind.family, checked, location=location, uncertainty=uncertainty)


def _uncertainty(life: Life) -> FitUncertainty | None:
    if not (own := life.uncertainty):
        return None
    is_exponential = life.dist == "exponential"
    if is_exponential and own.failures and not own.log_std and own.correlation is None:
        return CountedFailures(own.failures, bool(own.stopped_by_clock))
    sizes = [1, 2] if life.dist in _FITTED else []
    if is_exponential:
        sizes = [1]
    if own.log_std and len(own.log_std) in sizes and own.failures is own.stopped_by_clock is None:
        return FittedParameters(
            tuple(own.log_std), (own.correlation or 0.0) if own.log_std[1:] else 0.0
        )
    raise InputError(
        f"`uncertainty` takes `failures` for an exponential life, or `log_std` for "
        f"{listing(_FITTED, 'or')}. "
        "For any other uncertainty, give the part an `error_factor`."
    )


def _check_names(dist: str, given: set[str]) -> None:
    kind = DISTRIBUTIONS[dist]
    name, always, one_of = kind.prose, kind.needs, kind.one_of
    if (
        given >= set(always)
        and len(rest := given - set(always)) == bool(one_of)
        and rest <= set(one_of)
    ):
        return
    wanted = ([listing(always)] if always else []) + (
        [f"one of {listing(one_of, 'or')}"] if one_of else []
    )
    got = sorted(given, key=lambda word: (word not in always, word))
    message = f"{name} life needs {' and '.join(wanted)}; got {listing(got)}."
    for word in sorted(given.difference(always, one_of))[:1]:
        # Only a parameter that is still wanted can be the one that was meant.
        free = [*always, *([] if given & {*one_of} else one_of), "location"]
        free = [name for name in free if name not in given]
        meant = nearest(word, free) or nearest(_ALSO_CALLED.get(word.lower(), word), free)
        remedy = f"Did you mean `{meant}`?" if meant else f"Remove `{word}`, or name one of those."
        if word.lower() == "alpha":
            remedy = "Books use `alpha` for the shape, the scale or the rate: name the one meant."
        elif word.isdigit():
            remedy = "A comma has split a number: use a decimal point, and no thousands separator."
        message += f" {remedy}"
    raise InputError(message)
