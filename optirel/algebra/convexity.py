"""What the form of a formula shows about its convexity in the logarithms of its variables.

Every variable is taken to be above 0. A formula that no rule covers is not known to be convex.
"""

from collections.abc import Mapping
from typing import NamedTuple

from optirel.algebra.formula import Tree, combine

_MOST_TERMS = 100


class Monomial(NamedTuple):
    """coefficient · Π variable^power."""

    coefficient: float
    powers: Mapping[str, float]

    def times(self, other: "Monomial") -> "Monomial":
        names = {**self.powers, **other.powers}
        powers = {name: self.powers.get(name, 0) + other.powers.get(name, 0) for name in names}
        kept = {name: power for name, power in powers.items() if power}
        return Monomial(self.coefficient * other.coefficient, kept)

    def raised(self, exponent: float) -> "Monomial":
        powers = {name: power * exponent for name, power in self.powers.items() if exponent}
        return Monomial(float(combine("^", self.coefficient, exponent)), powers)  # type: ignore[arg-type]


def monomials(tree: Tree) -> list[Monomial] | None:
    """The formula as a sum of monomials, if it is one."""
    if not isinstance(tree, tuple):
        return [Monomial(1.0, {tree: 1.0}) if isinstance(tree, str) else Monomial(tree, {})]
    operation, first, last = tree[0], tree[1], tree[-1]
    if operation in ("sqrt", "^"):
        base, exponent = monomial(first), 0.5 if operation == "sqrt" else last
        return [base.raised(exponent)] if base and isinstance(exponent, float) else None
    if operation not in ("+", "-", "*", "/"):
        return None
    left, right = monomials(first), monomials(("^", last, -1.0) if operation == "/" else last)
    if left is None or right is None or len(left) * len(right) > _MOST_TERMS:
        return None
    if operation in ("*", "/"):
        return [a.times(b) for a in left for b in right]
    sign = Monomial(1.0 if operation == "+" else -1.0, {})
    return [term for term in (*left, *map(sign.times, right)) if term.coefficient]


def monomial(tree: Tree) -> Monomial | None:
    """The formula as one monomial that is above 0, if it is one."""
    terms = monomials(tree)
    return terms[0] if terms and len(terms) == 1 and terms[0].coefficient > 0 else None


def _is_log_convex(tree: Tree) -> bool:
    """Such functions stay so under sums, products and powers above 0."""
    if monomial(tree):
        return True
    if not isinstance(tree, tuple):
        return False
    operation, first, last = tree[0], tree[1], tree[-1]
    if operation == "exp":
        return is_convex(first)
    if operation == "^" and isinstance(first, float):
        return first >= 1 and is_convex(last)
    if operation == "^":
        return isinstance(last, float) and last > 0 and _is_log_convex(first)
    if operation == "/":
        return _is_log_convex(first) and bool(monomial(last))
    return operation in ("+", "*", "sqrt") and _is_log_convex(first) and _is_log_convex(last)


def is_convex(tree: Tree, sign: float = 1.0) -> bool:
    """Whether sign · the formula is known to be smooth and convex."""
    if isinstance(tree, float) or (sign > 0 and _is_log_convex(tree)):
        return True
    if not isinstance(tree, tuple):
        return False
    operation, first, last = tree[0], tree[1], tree[-1]
    if operation in ("+", "-"):
        return is_convex(first, sign) and is_convex(last, sign if operation == "+" else -sign)
    if operation == "log":
        return bool(monomial(first)) or (sign > 0 and _is_log_convex(first))
    if operation in ("*", "/") and isinstance(last, float):
        return is_convex(first, sign * last)
    return operation == "*" and isinstance(first, float) and is_convex(last, sign * first)
