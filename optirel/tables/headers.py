"""Finding a table's header, and what each title means."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import field, replace
from typing import NamedTuple

from optirel import limits
from optirel.base.immutable import immutable
from optirel.tables import title_words
from optirel.tables.amounts import money, physical
from optirel.tables.numerals import CURRENCY, numeral
from optirel.tables.sheets import Cell, Row
from optirel.tables.units import is_usage, per

NAMED, EXACT, SYNONYM, GUESSED = range(4)  # how surely a title has its meaning
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d\u3010\u3011", "()[][]")


@immutable
class Column:
    index: int
    title: str  # as written
    word: str  # the title, folded, without its unit
    unit: str = ""
    meaning: str | None = None
    rank: int = GUESSED
    factor: float = 1.0  # that the title puts on its numbers
    is_scaled_by_sign: bool = False  # as in `×1000`, which some write for "divided by 1,000"


@immutable
class Layout:
    """The columns that a kind of table may have, and those that mark its header."""

    meanings: Mapping[str, str]  # by folded title
    guess: Callable[[str], str | None]  # the meaning of any other title, from its words
    is_header: Callable[[Collection[str]], bool]
    keys: Collection[str]  # the meanings that say what a row is about
    wanted: str  # in words
    named: Mapping[str, str] = field(default_factory=dict)  # by the user, by folded title
    any_header: bool = False  # whether titles that mean nothing still make a header
    has_statistics: bool = False  # whether it may end in rows such as `Average`
    default_key: str | None = None  # the meaning of the only column of text, if no title has a key


class Header(NamedTuple):
    known: int  # how many meanings it has
    last: int  # the place of its last row
    columns: list[Column]


def folded(title: str) -> str:
    plain = unicodedata.normalize("NFKC", title).casefold()
    return " ".join(re.sub(r"[_.:?*†-]", " ", plain).split())


def without_unit(title: str) -> tuple[str, str]:
    """`Life (h)` as `Life` and `h`."""
    found = re.fullmatch(r"(.+?) ?[(\[]([^()\[\]]+)[)\]]", title.strip())
    return (found[1], found[2]) if found else (title, "")


def as_named(told: Mapping[str, str]) -> dict[str, str]:
    """From {meaning: title}, as the user gave them, to a layout's `named`."""
    stems = {folded(without_unit(title)[0]): meaning for meaning, title in told.items()}
    return stems | {folded(title): meaning for meaning, title in told.items()}


def synonyms(by_meaning: Mapping[str, str]) -> dict[str, str]:
    """From {meaning: "title, title"} to {title: meaning}."""
    return {
        folded(title): meaning
        for meaning, titles in by_meaning.items()
        for title in (meaning, *filter(None, titles.split(", ")))
    }


def words_for(meanings: Mapping[str, str], *wanted: str) -> set[str]:
    """Every word of the listed titles that have one of these meanings."""
    titles = (title for title, meaning in meanings.items() if meaning in wanted)
    return {word for title in titles for word in title_words.words_of(title)}


def is_unit(word: str) -> bool:
    word, span = word[:80], per(word[:80])
    if word.lower() in ("%", "pcs") or is_usage(word) or physical(word):
        return True
    # Any three capitals may be a currency's code, but so may a part's name.
    currency = money(word) and (CURRENCY.search(word) or not word.isupper())
    return bool(currency or (span and is_usage(span[1])))


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(len(cell) < 80 and numeral(cell.strip("<>+ ")))


def column_of(index: int, cell: Cell, layout: Layout) -> Column:
    title = " ".join(str(cell).translate(_WIDE_BRACKETS).split())[:200]
    if not any(map(str.isalpha, title)) and title[:1].isdigit():  # most cells of most rows
        return Column(index, title, folded(title), "", None)
    column = _read_title(index, plain := title_words.spaced(title), layout)
    scaled = title_words.multiplier(plain)
    if (
        scaled
        and scaled[1]
        and not (is_unit(column.unit) and title_words.multiplier(f"({column.unit})"))
    ):
        size, rest, by_sign = scaled
        bare = _read_title(index, rest, layout)
        told = column if column.rank == NAMED else bare
        column = replace(
            bare, meaning=told.meaning, rank=told.rank, factor=size, is_scaled_by_sign=by_sign
        )
    if meaning := layout.named.get(folded(title)):
        column = replace(column, meaning=meaning, rank=NAMED)
    return replace(column, title=title)


def unit_within(title: str, suits: Callable[[str], object]) -> str:
    """The longest run of the title's words that is such a unit."""
    words = re.sub("(?<=[a-z])(?=[A-Z][a-z])|[_()\\[\\],]", " ", title).split()[:12]
    for size in range(len(words), 0, -1):
        for first in range(len(words) - size + 1):
            run = " ".join(words[first : first + size])
            if (len(run) > 1 or run == "h") and run.lower() != "min" and suits(run):
                return run
    return ""


def _read_title(index: int, title: str, layout: Layout) -> Column:
    splits = [(title, "")]
    if marked := re.fullmatch(r"(.+?) ?(?:[(\[] ?(.*?) ?[)\]]|(?:,| in| /) (.+))", title):
        splits.append((marked[1], marked[2] or marked[3] or ""))
    else:  # a last word counts as a unit only if it is one: "part weight" is no part
        gaps = (gap.start() for gap in re.finditer("[ _/]", title))
        splits += [(title[:i], title[i + 1 :]) for i in gaps if i and is_unit(title[i + 1 :])][:1]
    stem, unit = splits[-1]
    if meaning := layout.named.get(folded(title)) or layout.named.get(folded(stem)):
        return Column(index, title, folded(stem), unit, meaning, NAMED)
    for words, unit in splits:
        if meaning := layout.meanings.get(word := folded(words)):
            rank = EXACT if word == folded(meaning) else SYNONYM
            return Column(index, title, word, unit, meaning, rank)
    if not is_unit(unit) and not title.endswith((")", "]")):
        stem, unit = title, ""
    spaced = folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", stem))
    meaning = layout.guess(f"{spaced} time" if is_usage(unit) else spaced) or layout.guess(
        folded(f"{spaced} {unit}")
    )
    return Column(index, title, spaced, unit, meaning)


def _stacked(above: Column, below: Column, layout: Layout) -> Column:
    """One column of a header that takes two rows."""
    if below.title in ("", above.title) or not above.title:
        return above if above.title else below
    if is_unit(unit := below.title.strip("()[] ")) and above.meaning:
        return replace(above, unit=unit)
    both = column_of(above.index, f"{above.title} {below.title}", layout)
    best = min((both, below), key=lambda one: (one.meaning is None, one.rank))
    return replace(best, unit=best.unit or above.unit)


def _with_units(columns: list[Column], cells: Sequence[Cell]) -> list[Column] | None:
    """If a row beside the header holds units and no data, the columns with those units."""
    found = []
    for column in columns:
        unit = "".join(map(str, cells[column.index : column.index + 1])).strip("()[] ")
        if folded(unit) in ("", "–", "—", "unit", "units", folded(column.title)):
            unit = ""
        if unit and not is_unit(unit) and (column.meaning or re.match(r"\W*[0-9]", unit)):
            return None
        found.append(replace(column, unit=unit or column.unit))
    if found != columns and not any(is_unit(new.unit) for new in found if new not in columns):
        return None
    return found if found != columns or not any(map(is_number, cells)) else None


def find_header(rows: Sequence[Row], layout: Layout) -> Header | None:
    """The row, or pair of rows, with the most titles that mean something."""
    best, merit, above = None, (0, 0), list[Column]()
    for place, (_, cells) in enumerate(rows):
        cells = cells[: limits.TABLE_COLUMNS + 1]
        own = [column_of(i, cell, layout) for i, cell in enumerate(cells)]
        wordy = not any(is_number(cell) and not is_unit(str(cell)) for cell in cells)
        candidates = [own]
        if wordy and len(above) == len(own) and len({c.title for c in above} - {""}) > 1:
            candidates.append([_stacked(a, b, layout) for a, b in zip(above, own)])
        for columns in candidates:
            known = {c.meaning for c in columns if c.meaning and (wordy or c.rank < GUESSED)}
            sure = {c.meaning for c in columns if c.meaning and c.rank < GUESSED}
            titled = sum(bool(column.title) for column in columns)
            # A banner such as "Pump life test" reads like a title too, but data do not follow it.
            plausible = wordy and titled and _heads_data(columns, rows[place + 1 : place + 4])
            fits = layout.is_header(sure) or (layout.is_header(known) and plausible)
            score = 2 * len(known) + len(sure) if fits else 0, titled if plausible else 0
            if (fits or (layout.any_header and plausible)) and (
                score[0] > merit[0] or (not merit[0] and score > merit)
            ):
                best, merit = Header(score[0], place, columns), score
        above = own if wordy else []
    if best is None:
        return None
    if best.last and (raised := _with_units(best.columns, rows[best.last - 1].cells)):
        kept = [own if own.unit else new for own, new in zip(best.columns, raised)]
        best = best._replace(
            columns=[new if is_unit(new.unit) else own for own, new in zip(best.columns, kept)]
        )
    below = rows[best.last + 1 : best.last + 2]
    if below and (lowered := _with_units(best.columns, below[0].cells)):
        return Header(best.known, best.last + 1, lowered)
    return best


def _heads_data(columns: list[Column], rows: Sequence[Row]) -> bool:
    """Whether each cell of the next row has a title, and numbers or dates soon follow."""
    titled = {column.index for column in columns if column.title}
    filled = [{i for i, cell in enumerate(row.cells) if cell != ""} for row in rows]
    digits = any(re.search("[0-9]", str(cell)) for row in rows for cell in row.cells)
    return digits and len(filled[0] - titled) < len(filled[0] & titled)
