"""Errors that name a place and a remedy."""

import difflib
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

_ALIKE = 0.65  # the share of letters in common that makes a word a likely slip for another
_LONG_WORD = 8  # letters, from which a word may hold two slips
# Each is within a slip or two of a key that means something else.
_OTHER_TERMS = {"pfh", "mtbf", "mttf", "mttr", "mrt", "mdt", "unreliability", "unavailability"}
_OTHER_TERMS |= {"lambda_d", "lambda_sd", "lambda_su"}


class OptirelError(Exception):
    """Something that the user can put right. The message says how."""


class CannotCompute(OptirelError):
    """The question is sound, but no method here answers it accurately."""


@dataclass(frozen=True)
class Mistake:
    """One thing wrong with the input, and where it is."""

    message: str
    file: str | None = None
    line: int | None = None
    key: str | None = None

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else None]))
        return ": ".join(filter(None, [place, self.key, self.message]))


class InputError(OptirelError):
    """Bad input. `mistakes` holds everything found wrong with it."""

    def __init__(self, mistakes: str | Mistake | Sequence[Mistake]) -> None:
        if isinstance(mistakes, str):
            mistakes = Mistake(mistakes)
        self.mistakes = (mistakes,) if isinstance(mistakes, Mistake) else tuple(mistakes)
        super().__init__(self.mistakes)

    def __str__(self) -> str:
        return "\n".join(map(str, self.mistakes))


def listing(names: Iterable[object], joint: str = "and", most: int = 12) -> str:
    """Names as prose: `a`, `b` and `c`."""
    quoted = [f"`{name}`" for name in names]
    if len(quoted) > most:
        quoted[most:] = [f"{len(quoted) - most} more"]
    return f" {joint} ".join(filter(None, [", ".join(quoted[:-1]), *quoted[-1:]])) or "nothing"


def nearest(word: object, known: Iterable[str]) -> str | None:
    """The known name that `word` is most likely a slip for."""
    by_fold = {name.casefold(): name for name in known}
    # Matching is slow on long lists and long words, and a refusal must come quickly.
    close = difflib.get_close_matches(str(word).casefold()[:60], list(by_fold)[:300], 1, _ALIKE)
    return by_fold[close[0]] if close else None


def _edits(a: str, b: str) -> int:
    """The Damerau-Levenshtein distance: letters dropped, added, changed, or swapped in a pair."""
    table = [[max(i, j) for j in range(len(b) + 1)] for i in range(len(a) + 1)]
    for i, j in itertools.product(range(1, len(a) + 1), range(1, len(b) + 1)):
        changed = table[i - 1][j - 1] + (a[i - 1] != b[j - 1])
        table[i][j] = min(changed, table[i - 1][j] + 1, table[i][j - 1] + 1)
        if i > 1 and j > 1 and a[i - 2 : i] == b[j - 2 : j][::-1]:
            table[i][j] = min(table[i][j], table[i - 2][j - 2] + 1)
    return table[-1][-1]


def misspelt(word: str, keys: Iterable[str]) -> str | None:
    """The key that `word` is a slip of the pen for.

    It is stricter than `nearest`, since a key that only looks alike, as `reliability` does to
    `probability`, would be accepted and give a wrong answer.
    """
    plain = word.casefold()[:60].replace("-", "_").replace(" ", "_")
    most = 1 if len(plain) < _LONG_WORD else 2  # edits
    if plain in _OTHER_TERMS:
        most = 0
    close = {key: count for key in keys if (count := _edits(plain, key)) <= most}
    return min(close, key=close.__getitem__, default=None)


def suggest(word: object, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else the choices."""
    known = list(dict.fromkeys(known))
    if meant := nearest(word, known):
        return f"Did you mean `{meant}`?"
    return f"Choose from {listing(known, 'or', 16)}." if known else "None is defined."
