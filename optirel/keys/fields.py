"""The types of a study's keys, and how one is declared with its help and its hint."""

import numbers
import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, TypeAlias

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationError,
)

from optirel import limits
from optirel.base.immutable import immutable
from optirel.errors import InputError
from optirel.keys.findings import Findings, Source
from optirel.keys.schema_errors import explain

DECIMAL = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def _number(value: Any) -> float | str:
    if isinstance(value, str):
        # Huge numbers stay text, for the formula's parser to refuse.
        plain = DECIMAL.fullmatch(value.strip()) and abs(float(value)) <= limits.MAGNITUDE
        return float(value) if plain else value
    if isinstance(value, bool) or not isinstance(value, (float, int, numbers.Real)):
        raise ValueError("give a number or a formula here.")
    if not abs(value) <= limits.MAGNITUDE:  # type: ignore[operator]
        raise ValueError(f"give a finite number below {limits.MAGNITUDE:g}.")
    return float(value)


def _name(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, (str, int)):
        raise ValueError("give a name here.")
    if not 0 < len(name := str(value).strip()) <= limits.NAME_LENGTH:
        raise ValueError(f"give a name of 1 to {limits.NAME_LENGTH} characters.")
    if not name.isprintable() and _CONTROL.search(name):
        raise ValueError("a name cannot hold line breaks or control characters. Remove them.")
    return name


def folded(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _form(value: Any) -> str:
    """Which member of a union is meant, so that only its mistakes are reported."""
    if isinstance(value, (str, int, float)):
        return "<one>"
    if isinstance(value, (dict, Mapping, BaseModel)):
        return "<keys>"
    return "<list>" if hasattr(value, "__len__") else "<one>"


ONE, LIST, KEYS = Tag("<one>"), Tag("<list>"), Tag("<keys>")
BY_FORM = Discriminator(_form)
FILLED = Field(min_length=1)

Number: TypeAlias = Annotated[float | str, BeforeValidator(_number)]
Name: TypeAlias = Annotated[str, BeforeValidator(_name, json_schema_input_type=str | int)]
Count: TypeAlias = Annotated[int, Field(ge=1, le=limits.UNITS)]
Size: TypeAlias = Annotated[int, Field(ge=0, le=limits.UNITS)]


class _Raising(type(BaseModel)):  # type: ignore[misc]
    """Building an object in Python raises the same error as loading a file would."""

    def __call__(cls, *args: Any, **keys: Any) -> Any:
        try:
            return super().__call__(*args, **keys)
        except ValidationError as error:
            findings = Findings(Source())
            for key, message, _ in explain(error, cls, keys):
                findings.add(key, message)
            raise InputError(findings.mistakes) from None


if TYPE_CHECKING:
    _Base = BaseModel
else:

    class _Base(BaseModel, metaclass=_Raising, defer_build=True):
        pass


class Section(_Base):
    """Some keys of a study, as a frozen object."""

    # Most sections are only ever validated within a study, so need no validator of their own.
    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=False, defer_build=True
    )


@immutable
class Applies:
    """Where a key has an effect, for the warning that it has none here."""

    text: str


class Hint(NamedTuple):
    """How the page shows a key. One with no hint gets a plain field, which is always shown.

    A `unit` may hold `{time}` and `{money}`. `names` is the place of the mapping whose keys are
    offered. A field with no value is shown only if all of `when` hold. Each of those lists
    alternatives, parted by `|`: `key` (a neighbour is stated), `!key` (it is not), or `key=a,b` (it
    holds one of these words). A key that starts with `/` is from the top, and `*` is any name.
    """

    label: str = ""
    unit: str = ""
    when: tuple[str, ...] = ()
    names: str = ""
    offered: tuple[str, ...] = ()
    panel: str = ""  # of a top-level key: `question`; or else it is with the study's own


TIME, MONEY, RATE, SHARE = "{time}", "{money}", "per {time}", "0 to 1"
MONEY_RATE = "{money} per {time}"
IS_PAID = "/economics.horizon"  # as a hint's condition
NEEDS_A_HORIZON = "It needs `economics: {horizon: ...}`"  # as the start of `applies`


def key(
    description: str, default: Any = None, applies: str | None = None, hint: Hint | None = None
) -> Any:
    """A field of a `Section`. A `default` of `...` makes it required.

    `applies` says where it has an effect, for the warning that it has none.
    """
    field = Field(default, description=description)
    field.metadata += filter(None, [applies and Applies(applies), hint])
    return field


def _one_or_keys(value: Any) -> str:
    return "<keys>" if _form(value) == "<keys>" else "<one>"


SHORT_OR_LONG = Discriminator(_one_or_keys)


class UnitRange(Section):
    """Any number of units between two ends. Without `max`, the budget sets the limit."""

    min: Size | None = key("The default is as many as must run.")
    max: Count | None = key("With none, the budget sets the limit.")


Sizes: TypeAlias = Annotated[
    Annotated[Size, ONE] | Annotated[list[Size], FILLED, LIST] | Annotated[UnitRange, KEYS],
    BY_FORM,
]


def counts_in(written: int | list[int] | UnitRange, least: int) -> tuple[int, ...]:
    """Of a count, a list or a range, rising. A range with no `min` starts at `least`."""
    if not isinstance(written, UnitRange):
        return tuple(sorted({*written})) if isinstance(written, list) else (written,)
    first = least if written.min is None else written.min
    if written.max is None or not least <= first <= written.max:
        raise InputError(f"give a `max`, and no `min` below {least} or above that.")
    return tuple(range(first, written.max + 1))


class Steps(Section):
    """A sweep, with both ends included."""

    start: Number = Field(alias="from", description="The first value.")
    to: Number = key("The last value.", ...)
    step: Number = key("From one value to the next.", 1.0)


def sections(base: type[Section] = Section) -> Iterator[type[Section]]:
    """All that have been declared."""
    for section in base.__subclasses__():
        yield section
        yield from sections(section)
