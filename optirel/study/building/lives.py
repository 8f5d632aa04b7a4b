"""From a life as users write it to the model's template for it."""

from collections.abc import Callable, Mapping
from typing import Any

from optirel.errors import InputError, listing, suggest
from optirel.formula import Formula, Tree, combine
from optirel.model.lives import closed_forms as lives
from optirel.model.lives.template import LifeTemplate
from optirel.study.findings import Findings, Key
from optirel.study.formulas.scope import ANY, NOT_NEGATIVE, POSITIVE, Dimension, Rule, Scope
from optirel.study.schema import Life
from optirel.tables import units

# For each life: its name in prose, what it always needs, and what it needs one of.
NEEDS: dict[str, tuple[str, tuple[str, ...], tuple[str, ...]]] = {
    "exponential": ("an exponential", (), ("rate", "mean", "fit", "fpmh")),
    "weibull": ("a Weibull", ("shape",), ("scale", "rate", "mean")),
    "gamma": ("a gamma", ("shape",), ("scale", "rate", "mean")),
    "lognormal": ("a lognormal", ("sigma",), ("mu", "median", "mean")),
    "normal": ("a normal", ("mean", "std"), ()),
    "uniform": ("a uniform", ("min", "max"), ()),
    "lomax": ("a Lomax", ("shape", "scale"), ()),
    "pareto": ("a Pareto", ("shape", "scale"), ()),
    "loglogistic": ("a log-logistic", ("shape", "scale"), ()),
    "hazard": ("a `hazard`", ("rate",), ()),
    "competing": ("a `competing`", ("modes",), ()),
}
DIMENSIONS: dict[str, Dimension] = {
    **dict.fromkeys(("scale", "mean", "median", "std", "min", "max", "location"), "time"),
    "rate": "rate",
}
_RULES = {"mu": ANY, "min": NOT_NEGATIVE, "location": NOT_NEGATIVE}
_ALSO_CALLED = {"eta": "scale", "beta": "shape", "k": "shape", "lambda": "rate", "mtbf": "mean"}
_ALSO_CALLED |= {"mttf": "mean", "sigma": "std", "sd": "std", "mu": "mean", "std": "sigma"}
_WIDE = Rule(POSITIVE.allows, "`max` must be above `min`")
_FAMILIES: dict[str, Callable[..., Any]] = {
    "weibull": lives.Weibull,
    "gamma": lives.Gamma,
    "lomax": lives.Lomax,
    "pareto": lives.Lomax,
    "loglogistic": lives.Loglogistic,
}


def template(life: Life, key: Key, scope: Scope, findings: Findings) -> LifeTemplate:
    """Raises InputError with no mistake of its own if its parameters' are already noted."""
    given = {name: value for name, value in life if value is not None and name != "dist"}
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
    family, parameters, start = _family(life.dist, trees, scope)
    rule = _WIDE if life.dist == "uniform" else POSITIVE
    checked = tuple(scope.checked(Formula(tree), rule) for tree in parameters)
    delay = combine("+", start, trees.get("location", 0.0))
    return LifeTemplate(family, checked, location=Formula(delay) if delay else None)


def _check_names(dist: str, given: set[str]) -> None:
    name, always, one_of = NEEDS[dist]
    if (
        given >= set(always)
        and len(rest := given - set(always)) == bool(one_of)
        and rest <= set(one_of)
    ):
        return
    wanted = [listing(always)] * bool(always) + [f"one of {listing(one_of, 'or')}"] * bool(one_of)
    got = sorted(given, key=lambda word: (word not in always, word))
    message = f"{name} life needs {' and '.join(wanted)}; got {listing(got)}."
    for word in sorted(given.difference(always, one_of))[:1]:
        remedy = suggest(_ALSO_CALLED.get(word.lower(), word), [*always, *one_of, "location"])
        if word.lower() == "alpha":
            remedy = "Books use `alpha` for the shape, the scale or the rate: name the one meant."
        elif word.isdigit():
            remedy = "A comma has split a number: use a decimal point, and no thousands separator."
        message += f" {remedy}"
    raise InputError(message)


def _family(
    dist: str, given: Mapping[str, Tree], scope: Scope
) -> tuple[Callable[..., Any], tuple[Tree, ...], Tree]:
    """The model's class, its parameters, and the failure-free time that the life itself has."""
    if dist == "normal":
        return lives.Normal, (given["mean"], given["std"]), 0.0
    if dist == "uniform":
        return lives.Uniform, (combine("-", given["max"], given["min"]),), given["min"]
    scale = _scale(dist, given, scope)
    if dist == "exponential":
        return lives.Weibull, (scale,), 0.0
    if dist == "lognormal":
        return lives.Lognormal, (scale, given["sigma"]), 0.0
    return _FAMILIES[dist], (scale, given["shape"]), scale if dist == "pareto" else 0.0


def _scale(dist: str, given: Mapping[str, Tree], scope: Scope) -> Tree:
    for name in ("rate", "fit", "fpmh"):
        if name in given:
            factor = 1.0 if name == "rate" else units.rate_factor(name, scope.time_unit) or 1.0
            return combine("/", 1 / factor, given[name])
    if "mu" in given:
        return combine("exp", given["mu"])
    if "mean" not in given:
        return given.get("scale") or given["median"]
    mean_per_scale: Tree = 1.0
    if dist == "weibull":
        mean_per_scale = combine("gamma", combine("+", 1.0, combine("/", 1.0, given["shape"])))
    elif dist == "gamma":
        mean_per_scale = given["shape"]
    elif dist == "lognormal":
        mean_per_scale = combine("exp", combine("/", combine("^", given["sigma"], 2.0), 2.0))
    return combine("/", given["mean"], mean_per_scale)
