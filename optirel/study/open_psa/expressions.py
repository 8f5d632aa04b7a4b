"""The numbers of a model: parameters, arithmetic, deviates and the built-in laws."""

import functools
import itertools
import math
import operator
from collections.abc import Callable, Sequence
from statistics import NormalDist, fmean
from typing import Any, NamedTuple

from optirel import limits
from optirel.study.open_psa import laws
from optirel.study.open_psa.definitions import Definition, Definitions
from optirel.study.open_psa.elements import Element

_Z = NormalDist().inv_cdf
_OTHER_UNITS = ("years", "years-1", "fit")


def _folded(function: Callable[[float, float], float]) -> Callable[..., float]:
    return lambda *each: functools.reduce(function, each)


def _lognormal(first: float, second: float, level: float | None = None) -> float:
    """It is given by its mean, error factor and level; or by μ and σ."""
    return math.exp(first + second**2 / 2) if level is None else first


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(operator, name) for name in ("neg", "abs", "eq", "lt", "gt", "mod")},
    **{
        name: getattr(math, name)
        for name in [
            "acos",
            "asin",
            "atan",
            "cos",
            "sin",
            "tan",
            "cosh",
            "sinh",
            "tanh",
            "exp",
            "log",
            "log10",
            "pow",
            "sqrt",
            "ceil",
            "floor",
        ]
    },
    "add": _folded(operator.add),
    "sub": _folded(operator.sub),
    "mul": _folded(operator.mul),
    "div": _folded(operator.truediv),
    "min": _folded(min),
    "max": _folded(max),
    "mean": lambda *each: fmean(each),
    "pi": lambda: math.pi,
    "not": operator.not_,
    "and": lambda *each: all(each),
    "or": lambda *each: any(each),
    "df": operator.ne,
    "leq": operator.le,
    "geq": operator.ge,
    "uniform-deviate": lambda low, high: (low + high) / 2,
    "normal-deviate": lambda mean, sigma: mean,
    "lognormal-deviate": _lognormal,
    "gamma-deviate": lambda shape, scale: shape * scale,
    "beta-deviate": lambda alpha, beta: alpha / (alpha + beta),
    "exponential": laws.exponential,
    "Weibull": laws.weibull,
    "GLM": laws.glm,
    "periodic-test": laws.periodic_test,
}


class Value(NamedTuple):
    mean: float
    sigma: float = 0.0  # of its logarithm, where it is lognormal
    is_timed: bool = False  # whether it depends on the mission time

    @property
    def error_factor(self) -> float:
        return math.exp(min(self.sigma * _Z(0.95), 700))


class Expressions:
    """Each deviate counts at its mean. Times are in hours."""

    def __init__(self, definitions: Definitions, mission_time: float) -> None:
        self.definitions, self.mission_time = definitions, mission_time
        self.notes: dict[str, None] = {}
        self._known: dict[Definition, Value] = {}
        self._opened: list[Definition] = []
        self._depth = 0

    def only(self, holder: Element) -> Element:
        if len(content := holder.content) != 1:
            raise holder.mistake(
                f"<{holder.tag}> needs one value, and has {len(content)}. Give one."
            )
        return content[0]

    def opened(self, element: Element, path: tuple[str, ...]) -> tuple[Element, tuple[str, ...]]:
        """What a parameter stands for, through any others. Its value must have been asked first."""
        while element.tag == "parameter":
            found = self.definitions.find(element, path)
            element, path = self.only(found.element), found.path
        return element, path

    def value(self, element: Element, path: tuple[str, ...]) -> Value:
        self._depth += 1
        try:
            if self._depth > 2 * limits.NESTING:
                raise element.mistake("parameters nest too deep. Work some of them out.")
            found = self._value(element, path)
            if not math.isfinite(found.mean):
                raise OverflowError
            return found
        except TypeError:
            message = f"<{element.tag}> cannot take {len(element.content)} values. Correct it."
            raise element.mistake(message) from None
        except (ArithmeticError, ValueError):
            message = f"<{element.tag}> has no finite value with these numbers. Correct them."
            raise element.mistake(message) from None
        finally:
            self._depth -= 1

    def _value(self, element: Element, path: tuple[str, ...]) -> Value:
        tag = element.tag
        if tag in ("float", "int"):
            return Value(float(element["value"]))
        if tag in ("bool", "constant"):
            return Value(is_true(element))
        if tag in ("system-mission-time", "mission-time"):
            self._note_unit(element)
            return Value(self.mission_time, is_timed=True)
        if tag == "parameter":
            return self._parameter(element, path)
        if tag in ("ite", "switch"):
            return self._chosen(element, path)
        if tag not in (*_FUNCTIONS, "histogram"):
            raise element.mistake(f"<{tag}> cannot be worked out. Give its value as a <float>.")
        members = [
            one for own in element.content for one in (own.content if own.tag == "bin" else [own])
        ]
        each = [self.value(one, path) for one in members]
        means = [one.mean for one in each]
        mean = _histogram(means) if tag == "histogram" else _FUNCTIONS[tag](*means)
        return Value(float(mean), self._sigma(tag, each), any(one.is_timed for one in each))

    def _sigma(self, tag: str, each: Sequence[Value]) -> float:
        if tag == "lognormal-deviate":
            spread, *level = (one.mean for one in each[1:])
            return abs(math.log(spread) / _Z(level[0]) if level else spread)
        if tag in ("mul", "div", "exponential"):
            return math.hypot(*(one.sigma for one in each))
        if tag.endswith("-deviate") or tag == "histogram" or any(one.sigma for one in each):
            self.notes["some deviates count at their means alone, and give no `error_factor`."] = (
                None
            )
        return 0.0

    def _note_unit(self, element: Element) -> None:
        if (unit := element.attributes.get("unit")) in _OTHER_UNITS:
            note = f"`{unit}` is only a label: numbers are taken to be in hours, or per hour."
            self.notes[note] = None

    def _parameter(self, reference: Element, path: tuple[str, ...]) -> Value:
        found = self.definitions.find(reference, path)
        if found in self._opened:
            raise reference.mistake(
                f"the parameter `{found.name}` depends on itself. Break the loop."
            )
        if found not in self._known:
            self._opened.append(found)
            self._note_unit(found.element)
            self._known[found] = self.value(self.only(found.element), found.path)
            self._opened.pop()
        elif self._known[found].sigma:
            note = "events that share an uncertain parameter each get their own `error_factor`."
            self.notes[f"{note} Their spread together is understated."] = None
        return self._known[found]

    def _chosen(self, element: Element, path: tuple[str, ...]) -> Value:
        *cases, otherwise = element.content
        is_timed = False
        for condition, value in [cases] if element.tag == "ite" else [one.content for one in cases]:
            holds = self.value(condition, path)
            is_timed |= holds.is_timed
            if holds.mean:
                otherwise = value
                break
        found = self.value(otherwise, path)
        return found._replace(is_timed=is_timed or found.is_timed)


def is_true(constant: Element) -> bool:
    if (value := constant["value"].lower()) not in ("true", "false", "1", "0"):
        raise constant.mistake(f"`{value[:60]}` is neither `true` nor `false`. Write one of those.")
    return value in ("true", "1")


def _histogram(numbers: Sequence[float]) -> float:
    """The lowest edge, and then each bin's upper edge and weight."""
    edges, weights = [*numbers[:1], *numbers[1::2]], numbers[2::2]
    return fmean([(low + high) / 2 for low, high in itertools.pairwise(edges)], weights)
