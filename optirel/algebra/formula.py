"""Arithmetic formulas from study files, parsed without `eval`, with exact derivatives."""

import math
import operator
import re
import unicodedata
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from optirel import limits
from optirel.base import special
from optirel.base.immutable import immutable
from optirel.errors import InputError, suggest

# A number, a name, or an operation followed by its operands.
Tree: TypeAlias = float | str | tuple[Any, ...]

FUNCTIONS = ("exp", "log", "sqrt", "sin", "cos", "tan", "min", "max")
# The other functions are told from variables by the bracket that follows.
RESERVED = ("exp", "log", "sqrt", "pi", "n", "t")
NAME = r"[^\W\d]\w*"

_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": np.divide,
    "^": np.power,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "min": np.minimum,
    "max": np.maximum,
    "step": lambda x: np.heaviside(x, 0.5),  # not for users: the slope of min and max
    # Not for users: these turn a Weibull mean into a scale.
    "gamma": special.gamma,
    "digamma": lambda x: special.digamma(x),
}
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|{NAME}|\*\*|\S")
_LOOKALIKES = str.maketrans("µ−×·÷", "μ-**/")
_DEEPEST = 2 * limits.NESTING
_NO_NAMES = frozenset[str]()


def canonical(text: str) -> str:
    """One spelling for characters that look alike, such as the micro sign and mu."""
    return unicodedata.normalize("NFC", text).translate(_LOOKALIKES)


@immutable
class Formula:
    """A function of named values, which may be arrays. Outside its domain it is nan or inf."""

    tree: Tree

    @staticmethod
    def parse(source: str | float) -> "Formula":
        if not isinstance(source, str):
            return Formula(_bounded(source))
        return Formula(_Parser(source).whole())

    @property
    def names(self) -> frozenset[str]:
        return _NO_NAMES if isinstance(self.tree, float) else self._names

    @cached_property
    def _names(self) -> frozenset[str]:
        return _names(self.tree)

    @cached_property
    def _derivatives(self) -> dict[str, "Formula"]:
        return {}

    def __call__(self, values: Mapping[str, Any]) -> Any:
        if isinstance(self.tree, float):
            return self.tree
        with np.errstate(all="ignore"):
            return _evaluate(self.tree, values)

    def derivative(self, name: str) -> "Formula":
        if name not in self._derivatives:
            self._derivatives[name] = Formula(_derive(self.tree, name))
        return self._derivatives[name]


def combine(operation: str, *operands: Tree) -> Tree:
    """The tree of an operation, worked out at once if its operands are numbers."""
    tree = (operation, *operands)
    if all(isinstance(operand, float) for operand in operands):
        with np.errstate(all="ignore"):
            return float(_OPERATIONS[operation](*operands))
    return tree


def substituted(tree: Tree, values: Mapping[str, float]) -> Tree:
    """With these names replaced by their values, and what is then constant worked out."""
    if isinstance(tree, tuple):
        return combine(tree[0], *(substituted(operand, values) for operand in tree[1:]))
    return float(values[tree]) if isinstance(tree, str) and tree in values else tree


def _bounded(number: float) -> float:
    if not abs(number) <= limits.MAGNITUDE:
        raise InputError(
            f"the value is not a finite number below {limits.MAGNITUDE:g}. Look for a division "
            "by 0, a huge power, or the logarithm or root of a negative number."
        )
    return float(number)


def _names(tree: Tree) -> frozenset[str]:
    if isinstance(tree, tuple):
        return frozenset().union(*map(_names, tree[1:]))
    return frozenset([tree] if isinstance(tree, str) else [])


def _evaluate(tree: Tree, values: Mapping[str, Any]) -> Any:
    if isinstance(tree, tuple):
        return _OPERATIONS[tree[0]](*[_evaluate(operand, values) for operand in tree[1:]])
    return values[tree] if isinstance(tree, str) else tree


def _derive(tree: Tree, name: str) -> Tree:
    """The chain rule, leaving out the terms that are zero."""
    if not isinstance(tree, tuple):
        return 1.0 if tree == name else 0.0
    total: Tree = 0.0
    for operand, partial in zip(tree[1:], _partials(tree)):
        inner = _derive(operand, name)
        if inner != 0.0:
            term = partial if inner == 1.0 else combine("*", partial, inner)
            total = term if total == 0.0 else combine("+", total, term)
    return total


def _partials(tree: tuple[Any, ...]) -> tuple[Tree, ...]:
    """The derivative of one operation by each of its operands."""
    a, b = tree[1], tree[-1]
    partials: dict[str, tuple[Tree, ...]] = {
        "+": (1.0, 1.0),
        "-": (1.0, -1.0),
        "*": (b, a),
        "/": (("/", 1.0, b), ("/", ("-", 0.0, tree), b)),
        "^": (("*", b, ("^", a, combine("-", b, 1.0))), ("*", tree, ("log", a))),
        "exp": (tree,),
        "log": (("/", 1.0, a),),
        "sqrt": (("/", 0.5, tree),),
        "sin": (("cos", a),),
        "cos": (("-", 0.0, ("sin", a)),),
        "tan": (("+", 1.0, ("*", tree, tree)),),
        "min": (("step", ("-", b, a)), ("step", ("-", a, b))),
        "max": (("step", ("-", a, b)), ("step", ("-", b, a))),
        "gamma": (("*", tree, ("digamma", a)),),
    }
    return partials[tree[0]]


class _Parser:
    """Recursive descent. Powers bind tightest and to the right, so -2^2 is -4."""

    def __init__(self, source: str) -> None:
        if len(source) > limits.FORMULA_LENGTH:
            raise InputError(
                f"the formula has {len(source):,} characters, "
                f"and the limit is {limits.FORMULA_LENGTH:,}. Shorten it."
            )
        self.source = source
        self.tokens = ["", *reversed(_TOKEN.findall(canonical(source)))]

    def whole(self) -> Tree:
        tree = self.sum(0)
        if self.tokens[-1]:
            raise self.unexpected("an operator")
        return tree

    def unexpected(self, wanted: str) -> InputError:
        found = self.tokens[-1]
        if found == ",":
            remedy = "Write numbers with a decimal point and no thousands separator."
        elif found == "%":
            remedy = "Write a percentage as a fraction, such as 0.95."
        else:
            remedy = f"A formula has numbers, variables, + - * / ^, pi, {', '.join(FUNCTIONS)}."
        got = f"`{found}`" if found else "the end"
        return InputError(f"in `{self.source}`, expected {wanted} but found {got}. {remedy}")

    def take(self, *symbols: str) -> str | None:
        return self.tokens.pop() if self.tokens[-1] in symbols else None

    def operation(self, symbol: str, *operands: Tree) -> Tree:
        tree = combine(symbol, *operands)
        return _bounded(tree) if isinstance(tree, float) else tree

    def sum(self, depth: int) -> Tree:
        tree = self.product(depth)
        while symbol := self.take("+", "-"):
            depth += 1
            tree = self.operation(symbol, tree, self.product(depth))
        return tree

    def product(self, depth: int) -> Tree:
        tree = self.power(depth)
        while symbol := self.take("*", "/"):
            depth += 1
            tree = self.operation(symbol, tree, self.power(depth))
        return tree

    def power(self, depth: int) -> Tree:
        if depth > _DEEPEST:
            raise InputError(
                f"the formula is nested too deeply: the limit is {limits.NESTING} brackets, "
                f"or {_DEEPEST} terms in a row. Simplify it."
            )
        if symbol := self.take("-", "+"):
            return self.operation(symbol, 0.0, self.power(depth + 1))
        tree = self.atom(depth)
        return self.operation("^", tree, self.power(depth + 1)) if self.take("^", "**") else tree

    def bracket(self, depth: int) -> Tree:
        tree = self.sum(depth + 2)
        if not self.take(")"):
            raise self.unexpected("`)`")
        return tree

    def extreme(self, name: str, depth: int) -> Tree:
        tree = self.sum(depth + 2)
        if self.tokens[-1] != ",":
            raise self.unexpected(f"a second value, as in `{name}(a, b)`,")
        while self.take(","):
            depth += 1
            tree = self.operation(name, tree, self.sum(depth + 2))
        if not self.take(")"):
            raise self.unexpected("`)`")
        return tree

    def atom(self, depth: int) -> Tree:
        if self.take("("):
            return self.bracket(depth)
        if re.fullmatch(_NUMBER, self.tokens[-1]):
            return _bounded(float(self.tokens.pop()))
        if not re.fullmatch(NAME, self.tokens[-1]):
            raise self.unexpected("a number or a name")
        name = self.tokens.pop()
        if self.take("("):
            if name not in FUNCTIONS:
                remedy = "The natural logarithm is `log`." if name == "ln" else ""
                raise InputError(
                    f"there is no function `{name}`. {remedy or suggest(name, FUNCTIONS)}"
                )
            if name in ("min", "max"):
                return self.extreme(name, depth)
            return self.operation(name, self.bracket(depth))
        if name in FUNCTIONS and name in RESERVED:
            raise self.unexpected("`(`")
        return math.pi if name == "pi" else name


def varying_factor(tree: Tree) -> Tree:
    """The formula without its constant factors. Two with the same one are proportional."""
    if not Formula(tree).names:
        return 1.0
    if not (isinstance(tree, tuple) and tree[0] in ("*", "/")):
        return tree
    left, right = map(varying_factor, tree[1:])
    if right == 1.0:
        return left
    return right if left == 1.0 and tree[0] == "*" else (tree[0], left, right)
