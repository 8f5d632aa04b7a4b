"""A common-cause group's share of failures for each number of its members."""

import math

from optirel import limits
from optirel.study.open_psa.definitions import Definition
from optirel.study.open_psa.elements import Element
from optirel.study.open_psa.expressions import Expressions

_MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")


def _factors(
    group: Definition, first: int, size: int, expressions: Expressions
) -> dict[int, float]:
    """By level. One with no level follows the one before."""
    inner = (own.content if own.tag == "factors" else [own] for own in group.element.content)
    found, level = dict[int, float](), first - 1
    for factor in (one for own in inner for one in own if one.tag == "factor"):
        written = factor.attributes.get("level", str(level + 1)).strip()
        level = int(written) if written.isdecimal() and len(written) < 4 else 0
        level = size if group.element["model"] == "beta-factor" and not found else level
        if not first <= level <= size or level in found:
            raise factor.mistake(f"levels run from {first} to {size} here, each once. Correct it.")
        found[level] = expressions.value(expressions.only(factor), group.path).mean
        if not 0 <= found[level] <= 1:
            raise factor.mistake(f"a factor lies from 0 to 1, and this is {found[level]:g}.")
    if not found or found.keys() != {*range(first, max(found) + 1)}:
        raise group.element.mistake(f"the group needs a <factor> for each level from {first} up.")
    return found


def shares(group: Definition, size: int, expressions: Expressions) -> dict[int, float]:
    """Of a member's total chance, that of each event which fails just k given members."""
    element: Element = group.element
    if (model := element["model"]) not in _MODELS:
        raise element.mistake(f"`{model[:60]}` is no known model. Use one of {', '.join(_MODELS)}.")
    if size < 2 or (model != "beta-factor" and size > limits.CCF_MEMBERS):
        raise element.mistake(
            f"a group has from 2 to {limits.CCF_MEMBERS} members, or more by `beta-factor`, and "
            f"this has {size}. Split it, or use that model."
        )
    first = {"beta-factor": size, "MGL": 2}.get(model, 1)
    factors = _factors(group, first, size, expressions)
    if model == "beta-factor":
        return {1: 1 - factors[size], size: factors[size]}
    adds_up = math.isclose(sum(factors.values()), 1, abs_tol=1e-4)
    if (model == "phi-factor" and not adds_up) or (model != "MGL" and not any(factors.values())):
        raise element.mistake("the factors must add up to 1. Correct them.")
    if model == "phi-factor":
        return factors
    if model == "MGL":
        involved = {
            k: math.prod(factors[j] for j in range(2, k + 1)) * (1 - factors.get(k + 1, 0))
            for k in range(1, max(factors) + 1)
        }
    else:
        total = sum(k * alpha for k, alpha in factors.items())
        involved = {k: k * alpha / total for k, alpha in factors.items()}
    return {k: share / math.comb(size - 1, k - 1) for k, share in involved.items()}
