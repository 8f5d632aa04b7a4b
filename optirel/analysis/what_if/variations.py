"""Each combination of the varied values, as a study of its own."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from optirel.analysis.describe import rechecked, strict
from optirel.base import progress
from optirel.errors import OptirelError
from optirel.result_types.what_if import NOT_REACHED, VariedPath
from optirel.study.checking import Checked
from optirel.study.varying import Varied, with_values

_PROBES = 16  # steps across the range, since a design may win only between two listed values


def described(checked: Checked) -> list[VariedPath]:
    return [
        strict({"path": one.path, "values": one.values, "numbers": one.numbers, "own": one.own})
        for one in checked.varied
    ]


def settings(checked: Checked) -> list[dict[str, Any]]:
    """The first path varies slowest."""
    names = [one.path for one in checked.varied]
    each = itertools.product(*(one.values for one in checked.varied))
    return [dict(zip(names, values)) for values in each]


def variation(checked: Checked, values: Sequence[Any]) -> Checked:
    return rechecked(with_values(checked.data, checked.varied, values), like=checked.problems)


def each_answer(checked: Checked, answer: Callable[[Checked], Any]) -> Iterator[Any]:
    """A combination that makes no sound study has its reason, and holds no other back."""
    every = settings(checked)
    for place, setting in enumerate(every, 1):
        try:
            with progress.stage(f"variation {place} of {len(every)}"):
                found = answer(variation(checked, [*setting.values()]))
        except OptirelError as error:
            found = {"reason": str(error)}
        yield {"set": setting, **found}


def faults(variations: Sequence[Any]) -> list[str]:
    failed = [one for one in variations if one.get("reason", NOT_REACHED) != NOT_REACHED]
    if not failed:
        return []
    where = ", ".join(f"{path} = {value}" for path, value in failed[0]["set"].items())
    return [f"{len(failed)} of the variations have no answer. With {where}: {failed[0]['reason']}"]


def probes(varied: Varied, count: int = _PROBES) -> list[float]:
    """The listed values, and enough between them."""
    assert varied.numbers
    low, high = min(varied.numbers), max(varied.numbers)
    spaced = np.geomspace if low > 0 and high > 8 * low else np.linspace
    between: Any = spaced(low, high, count + 1)[1:-1] if len({*varied.numbers}) <= count else []
    rounded = (float(round(x) if varied.is_whole else f"{x:.6g}") for x in between)
    return sorted({*varied.numbers, *(x for x in rounded if low < x < high)})
