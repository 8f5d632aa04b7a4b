"""What a study's `vary` asks for: the paths, and the values that each takes."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from optirel import limits
from optirel.base.immutable import immutable
from optirel.errors import InputError
from optirel.keys.findings import Findings, Key
from optirel.keys.scope import Scope
from optirel.keys.sweeps import stepped
from optirel.study import paths
from optirel.study.schema import Steps, Study, Sweep


@immutable
class Varied:
    path: str
    key: Key
    values: Sequence[float | str]  # as written
    numbers: Sequence[float] | None  # in the study's own units, if all of them are numbers
    own: float | None  # the study's value, if that is a number
    is_whole: bool


def _number(written: Any, key: Key, scope: Scope) -> float:
    if isinstance(written, bool) or not isinstance(written, str | float | int):
        raise InputError("give a number.")
    last = str(key[-1])
    resource = "cost" if "cost" in last else {"demand": "capacity"}.get(last, last)
    with suppress(InputError):
        return scope.any_number(written if isinstance(written, str) else float(written))
    return scope.any_number(scope.amount(written, resource))


def _varied(data: dict[str, Any], path: str, sweep: Sweep, scope: Scope) -> Varied:
    key = paths.resolved(data, path)
    values: Sequence[float | str] = sweep if isinstance(sweep, list) else []
    if isinstance(sweep, Steps):
        values = stepped(*(_number(one, key, scope) for one in (sweep.start, sweep.to, sweep.step)))
    elif not isinstance(sweep, list):
        values = [sweep]
    numbers = own = None
    with suppress(InputError):
        numbers = [_number(value, key, scope) for value in values]
    with suppress(InputError):
        own = _number(paths.value_at(data, key), key, scope)
    if is_whole := paths.takes_whole_numbers(data, key):
        values = [int(x) if isinstance(x, float) and x.is_integer() else x for x in values]
    return Varied(path, key, values, numbers, own, is_whole)


def read_varied(
    study: Study, data: dict[str, Any], points: int, scope: Scope, findings: Findings
) -> tuple[Varied, ...]:
    """`data` is the study with its tables written in."""
    found = []
    for path, sweep in study.vary.items():
        with findings.at("vary", path):
            found.append(_varied(data, path, sweep, scope))
    count = math.prod(len(one.values) for one in found)
    if found and (count > limits.VARIATIONS or count * points > limits.VARIED_POINTS):
        findings.add(
            ("vary",),
            f"this makes {count:,} variations, with {count * points:,} points in all. The limits "
            f"are "
            f"{limits.VARIATIONS:,} and {limits.VARIED_POINTS:,}. List fewer values.",
        )
    return tuple(found)


def with_values(data: dict[str, Any], varied: Sequence[Varied], values: Sequence[Any]) -> Any:
    """One variation, as a study of its own."""
    data = {key: value for key, value in data.items() if key not in ("vary", "baseline")}
    for one, value in zip(varied, values):
        data = paths.with_value(data, one.key, value)
    return data
