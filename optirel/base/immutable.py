"""Dataclasses that are quick to define and to make.

`@dataclass(frozen=True)` compiles six methods for each class, which for our hundreds of classes is
a large part of a small study's time. Its instances also take four times as long to make.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

_T = TypeVar("_T")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def immutable(cls: type[_T]) -> type[_T]:
    """A dataclass that is compared and hashed by its fields, and never changed.

    It is mypy that refuses an assignment to a field, so this is not for classes that we export.
    """
    made: Any = immutable_by_identity(cls)
    values = _getter([one.name for one in fields(made) if one.compare])

    def equals(self: Any, other: Any) -> Any:
        if other.__class__ is not self.__class__:
            return NotImplemented
        return values(self) == values(other)

    def hashed(self: Any) -> int:
        return hash(values(self))

    made.__eq__, made.__hash__ = equals, hashed
    return made


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def immutable_by_identity(cls: type[_T]) -> type[_T]:
    """The same, but equal only to itself: for one that holds arrays, or is slow to compare."""
    cls.__doc__ = cls.__doc__ or cls.__name__  # or one is made, by inspecting its signature
    made: Any = dataclass(cls, repr=False, eq=False)
    if "__repr__" not in vars(made):
        made.__repr__ = _shown
    return made


def _getter(names: list[str]) -> Callable[[Any], tuple[Any, ...]]:
    if len(names) > 1:
        return attrgetter(*names)
    return lambda instance: tuple([getattr(instance, name) for name in names])


def _shown(self: Any) -> str:
    shown = (f"{one.name}={getattr(self, one.name)!r}" for one in fields(self) if one.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"
