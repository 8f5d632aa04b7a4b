"""Caches of slow results, to which a forked twin hands back what it has worked out."""

import pickle
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import fields
from typing import Any, Generic, TypeVar

_Key = TypeVar("_Key", bound=Hashable)
_Value = TypeVar("_Value")

_MOST_KEPT = 1024

_memos: dict[str, "Memo[Any, Any]"] = {}


class Memo(Generic[_Key, _Value]):
    """A decorator for a function of one argument. Past a limit, the oldest results go."""

    def __init__(self, function: Callable[[_Key], _Value]) -> None:
        self._function, self.results = function, dict[_Key, _Value]()
        self.fresh: dict[_Key, _Value] | None = None  # in a twin, those that it has added
        _memos[f"{function.__module__}.{function.__name__}"] = self

    def __call__(self, key: _Key) -> _Value:
        if (value := self.results.get(key)) is None:
            value = self._function(key)
            self.keep(key, value)
        return value

    def keep(self, key: _Key, value: _Value) -> None:
        self.results[key] = value
        if self.fresh is not None:
            self.fresh[key] = value
        for oldest in [*self.results][:-_MOST_KEPT]:
            self.results.pop(oldest, None)

    def cache_clear(self) -> None:
        self.results.clear()


def start_noting() -> None:
    """In a twin, so that `news` has only what is worked out from now on."""
    for memo in _memos.values():
        memo.fresh = {}


def news() -> list[bytes]:
    """What cannot be pickled is left out, and so is worked out again if it is needed."""
    found = []
    for name, memo in _memos.items():
        for key, value in (memo.fresh or {}).items():
            with suppress(pickle.PicklingError, AttributeError, TypeError):
                found.append(pickle.dumps((name, key, value)))
    return found


def learn(from_twin: list[bytes]) -> None:
    for name, key, value in map(pickle.loads, from_twin):
        if name in _memos:
            _memos[name].keep(key, value)


def facts_of(key: Any) -> dict[str, Any]:
    """A dataclass's fields, for pickling it without all that has been worked out from them."""
    return {one.name: getattr(key, one.name) for one in fields(key)}
