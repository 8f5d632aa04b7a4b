"""What the columns of a catalogue or a parts list are, by their titles and their contents."""

import json
import re
from collections.abc import Collection, Mapping, Sequence

from optirel.errors import listing
from optirel.model.lives.registry import DISTRIBUTIONS
from optirel.study.building.lives import DIMENSIONS
from optirel.tables import units
from optirel.tables.amounts import physical
from optirel.tables.headers import (
    GUESSED,
    NAMED,
    Column,
    Layout,
    as_named,
    folded,
    is_number,
    is_unit,
    synonyms,
    unit_within,
    words_for,
)
from optirel.tables.table import BLANKS, Table
from optirel.tables.title_words import period, words_of

NAMES = {
    "part": "part name, part id, part no, part number, part #, p/n",
    "name": "component, item",
    "designators": "designator, reference, references, ref, refs, ref des, refdes, "
    "reference designator, reference designators",
    "description": "type, equipment, device, model, mpn",
}
PARAMETERS = {
    "shape": "beta, β, shape parameter, weibull shape, weibull beta, slope",
    "scale": "eta, η, scale parameter, weibull scale, weibull eta, characteristic life",
    "rate": "failure rate, afr, lambda, λ, hazard rate",
    "mean": "mtbf, mttf, mean life",
    "fit": "fits, fit rate",
    "fpmh": "failures per million hours, failures/million hours",
    "mu": "μ",
    "sigma": "σ",
    "median": "median life",
    "std": "sd, std dev, stdev, standard deviation",
    "min": "",
    "max": "",
    "location": "failure free time, threshold",
}
# A safety device's certificate. Its two kinds of safe failure add up to `lambda_s`.
DEVICE_RATES = {
    f"lambda_{kind}": f"λ{kind}, λ {kind}, lambda{kind}, {words}, {words} failure rate"
    + f", {words} rate"
    + (f", {kind}, l{kind}" if len(kind) > 1 else ", λsafe, λ safe, lambda safe")
    for kind, words in {
        "du": "dangerous undetected",
        "dd": "dangerous detected",
        "s": "safe",
        "sd": "safe detected",
        "su": "safe undetected",
    }.items()
}
DEVICE_RATES["lambda_d"] = "λd, λ d, lambdad, dangerous failure rate, dangerous rate"
CERTIFICATE = {
    "diagnostic_coverage": "dc, dcd, dc d",
    "device_type": "element type, component type, type a/b",
    "systematic_capability": "sc, systematic sil",
    "mrt": "",
}
# Read only where the study has a use for them.
OPTIONAL = {
    "mttr": "mean time to repair, repair time, mean repair time",
    "repair_cost": "cost per repair, cost of repair",
    "running_cost": "operating cost",
    "capacity": "",
    "lead_time": "leadtime, delivery time",
    "stock": "spares, spares in store, spares in stock, stock level",
    "holding_cost": "storage cost",
    "replacement_time": "overhaul time, planned replacement time",
    "replacement_cost": "overhaul cost, planned replacement cost",
}
OF_A_STORE = ("lead_time", "stock", "holding_cost")
OF_A_REPLACEMENT = ("replacement_time", "replacement_cost")
TIMES = ("mttr", "mrt", "lead_time", "replacement_time")
PRICES, PRICES_PER_TIME = (
    ("cost", "repair_cost", "replacement_cost"),
    ("running_cost", "holding_cost"),
)
_OTHERS = {
    "dist": "distribution, life distribution",
    "reliability": "",
    "failure_probability": "probability of failure, unreliability, pof",
    "length": "line length, cable length, pipe length, route length",
    "error_factor": "ef, uncertainty factor, range factor",
    "cost": "price, unit cost, unit price, cost each, price each, cost per unit, price per unit",
    "quantity": "qty, count",
    "unclear": "alpha, α, gamma, γ, theta, θ",
    "not fitted": "dnp, dnf, dni, do not populate, do not fit, do not place, no fit, unpopulated",
    "fitted": "populate, populated, mounted, assembled, placed",
    "unit": "units, uom, time unit, currency",
}
_MEANINGS = synonyms(NAMES | PARAMETERS | OPTIONAL | _OTHERS)
METRES = {"km": 1e3, "m": 1.0, "miles": 1609.344, "mile": 1609.344, "mi": 1609.344, "ft": 0.3048}
_HIDDEN, _DEVICES = "lambda_du", synonyms(DEVICE_RATES | CERTIFICATE)
_OF_DEVICES_ALONE = {k: v for k, v in _DEVICES.items() if v in (_HIDDEN, "diagnostic_coverage")}
_TELLING = {"rate", "mean", "fit", "fpmh", "reliability", "failure_probability", "scale"}
_TELLING |= {_HIDDEN, "lambda_d"}
_ALSO = {
    "rate": "fail constant base annual annualised annualized yearly monthly weekly daily hourly "
    "percent pct unit part λp",
    "mean": "time between before average lifetime",
    "fit": "rate time",
    "fpmh": "rate",
    "mttr": "restore",
    "repair_cost": "price",
    "running_cost": "annual yearly monthly weekly daily hourly",
    "holding_cost": "annual yearly monthly weekly daily hourly",
    "cost": "net list purchase",
    "quantity": "qnty number no off used unit part item board",
    "capacity": "rated unit",
}
_GUESSES = {
    "": r"total|extended|ext|sum|line|lead|shipping|test|source|date|id",
    "error_factor": r"error ?factor",
    "unit": r"\w+ (?:units?|uom|currency)$(?<!per unit)(?<!of units)",
    "mttr": r"mttr|time to (?:repair|restore)",
    "repair_cost": r"repair (?:cost|price)",
    "running_cost": r"(?:running|operating) costs?",
    "mean": r"mt[bt]f|mean (?:\w+ )?time (?:between|to|before) failures?|(?:mean|average) life\w*",
    "rate": r"(?:failure|fail|hazard) ?rates?|lambda|λ\w?|afr|failures(?= per| /)|annual failures",
    "fit": r"fits?",
    "fpmh": r"fpmh",
    "cost": r"(?<!maintenance )(?<!operating )(?:price|cost)",
    "quantity": r"qty|quantity|qnty|count|(?:number|no) (?:off|used|of \w+)",
    "failure_probability": r"(?:probability|chance|prob) of fail\w*|fail\w* prob\w*|unreliability",
    "reliability": r"reliability",
    "capacity": r"capacity",
    "dist": r"dist|distribution",
    "shape": r"shape",
    "scale": r"scale",
    "part": r"part (?:name|number|no)",
}
NOT_FITTED = re.compile(
    r"dn[pfi]|do not (?:populate|fit|place|install)|not (?:fitted|populated|mounted)|no ?fit"
)


def _guess(title: str) -> str | None:
    found = (m for m, pattern in _GUESSES.items() if re.search(rf"\b(?:{pattern})\b", title))
    return next(found, None) or None


def roles(resources: Collection[str] = ()) -> dict[str, str]:
    """What a user may say that a column holds, and the reader's word for that."""
    own = ["part", "description", *PARAMETERS, *_OTHERS, *OPTIONAL, *DEVICE_RATES, *CERTIFICATE]
    return {one: one for one in own if one != "unclear"} | {one: f"uses {one}" for one in resources}


def layout_for(
    resources: Collection[str], devices: bool = False, told: Mapping[str, str] | None = None
) -> Layout:
    """Only among `devices` does a title such as `λS` mean a rate of safe failures."""
    meanings = _MEANINGS | (_DEVICES if devices else _OF_DEVICES_ALONE)
    own = {folded(name): f"uses {name}" for name in resources}
    for ours, theirs in (("weight", "mass"), ("mass", "weight")):
        meanings |= {theirs: own[ours]} if ours in own and theirs not in own else {}

    def guess(title: str) -> str | None:
        meaning = _guess(title)
        if meaning is None and not re.search(_GUESSES[""].replace("|", r"\b|\b"), title):
            return next((own[word] for word in title.split() if word in own), None)
        return meaning

    def is_header(known: Collection[str]) -> bool:
        if {*NAMES} & {*known}:
            return bool({*known} - {*NAMES, "unit"})
        return bool({*known} & _TELLING)

    return Layout(
        meanings | own,
        guess,
        is_header,
        NAMES,
        "a column `part`, then `dist` and its parameters or `reliability`, and `cost`",
        as_named(told or {}),
        any_header=True,
        default_key="part",
    )


def known_words(meaning: str, column: Column) -> set[str]:
    """Those that a title with this meaning may have, and mean no more."""
    if column.rank == NAMED or (meaning == "rate" and per_length(column)):
        return {*words_of(column.title)}
    if meaning in DEVICE_RATES:
        return words_for(_DEVICES, meaning) | {*words_of(unit_in(column, meaning))}
    if (
        meaning not in (*PARAMETERS, *OPTIONAL, "reliability", "cost", "quantity")
        and "uses" not in meaning
    ):
        return {*words_of(column.title)}  # its cells are words, which no title can rescale
    words = words_for(_MEANINGS, meaning) | {*words_of(meaning), *_ALSO.get(meaning, "").split()}
    if meaning in PARAMETERS:
        words |= {"life", "failure", "weibull", "parameter", "predicted", "estimated"}
    if meaning.startswith("uses "):
        words |= {"unit", "mass", "weight"}
    return words | {*words_of(unit_in(column, meaning))}


def unit_in(column: Column, meaning: str) -> str:
    """The unit that the title gives its numbers, wherever in the title it stands."""
    if meaning in ("rate", *PRICES_PER_TIME, *DEVICE_RATES):
        stated = column.unit if units.per(column.unit) else unit_within(column.title, units.per)
        span = stated or period(column.word) or period(folded(column.unit))
        if span and "%" not in span and re.search(r"%|\b(?:percent|pct)\b", column.title.lower()):
            return f"% {span}"
        plain = folded(column.unit) in ("", "afr") or period(folded(column.unit))
        return span if span and (stated or plain) else column.unit
    if column.unit:
        return column.unit
    if DIMENSIONS.get(meaning) == "time" or meaning in TIMES:
        return unit_within(column.title, units.is_usage)
    return unit_within(column.title, physical) if meaning.startswith("uses ") else ""


def per_length(column: Column) -> tuple[float, str] | None:
    """For a rate per length and per time: the length in metres, and the unit of the rate."""
    text = f"{column.title} {column.unit}".lower()
    length = re.search(rf"(?:/|per|[·*x(-]) ?(10+)? ?({'|'.join(METRES)})\b", text)
    time = re.search(r"\b(y|yrs?|years?|a|annum|annual|yearly|h|hrs?|hours?)\b", text)
    if not (length and time):
        return None
    return float(length[1] or 1) * METRES[length[2]], "per h" if time[1][0] == "h" else "per year"


def _filled(table: Table, column: Column) -> set[str]:
    return {text for text in table.texts(column) if text.lower() not in BLANKS}


def _names_lives(table: Table, column: Column) -> bool:
    return any(folded(text) in DISTRIBUTIONS for text in _filled(table, column))


def how_to_name(table: Table, meaning: str, candidates: Sequence[Column], unit: str = "") -> str:
    """The line that settles it, for the likeliest of the candidates."""
    first, *others = candidates
    title = first.title + (f" ({unit})" if unit and not first.unit else "")
    file, quoted = (json.dumps(one, ensure_ascii=False) for one in (table.label, title))
    rivals = f" Or name {listing((c.title for c in others), 'or')}." if others else ""
    return (
        f"Say which, as in `catalogue: {{file: {file}, columns: {{{meaning}: {quoted}}}}}`, or "
        f'with --column "{meaning}={title}".{rivals}'
    )


def _naming(table: Table, prefers_words: bool, wanted: Collection[str], is_a_draft: bool) -> Column:
    """The column that names the parts: by its title, or by holding the names that are wanted."""
    titled = [column for meaning in NAMES for column in table.titled(meaning)[:1]]
    # `Item` often only numbers the lines of an export.
    worded = [c for c in titled if not all(map(str.isdigit, _filled(table, c)))]
    worded = [
        c
        for c in titled
        if c in worded or (c.meaning == "part" and (c.rank == NAMED or not is_a_draft))
    ]
    if worded or (titled and not is_a_draft):
        return (worded if prefers_words and worded else titled)[0]
    free = [
        c
        for c in table.unused
        if c.meaning in (None, "capacity") and len(_filled(table, c)) == len(table.rows)
    ]
    texts = [c for c in free if not all(map(is_number, _filled(table, c)))]
    holding = [c for c in free if _filled(table, c) & {*wanted}]
    if titled and not texts:
        return titled[0]
    if not (found := holding or texts or [c for c in free if c.index == 0]):
        raise table.refusal(
            "no column is known to name the parts. "
            + how_to_name(table, "part", table.unused or table.every)
        )
    table.warnings.append(f"`{found[0].title}` is taken to name the parts.")
    return found[0]


def assign(
    table: Table, optional: Collection[str], wanted: Collection[str] = (), is_a_draft: bool = False
) -> None:
    """Fills in `table.columns`. A guess at a title never displaces a known one."""
    lives = {*PARAMETERS, "reliability", "failure_probability", _HIDDEN, "lambda_d"}
    sure = {c.meaning for c in table.every if c.rank < GUESSED} - {"min", "max", "location"}
    for meaning in dict.fromkeys(column.meaning for column in table.every):
        if meaning in (None, "unit", *NAMES) or (meaning in OPTIONAL and meaning not in optional):
            continue
        assert meaning
        found = [column for column in table.titled(meaning) if column.rank < GUESSED]
        if not found and meaning == "dist":
            found = [c for c in table.titled(meaning) if _names_lives(table, c)]
        elif not found and (
            meaning in ("shape", "scale") or not (meaning in lives and sure & lives)
        ):
            found = [c for c in table.titled(meaning) if any(map(is_number, _filled(table, c)))]
            if meaning in ("shape", "scale"):  # such as a scale factor on a rate
                found = [
                    c
                    for c in found
                    if not re.search("factor|multiplier", c.word) and "dist" in sure
                ]
            if len(found) > 1:
                table.warnings.append(
                    f"{listing(c.title for c in found)} could each be the {meaning.split()[-1]}, "
                    f"and are ignored. {how_to_name(table, meaning.split()[-1], found)}"
                )
                continue
        if meaning == "location":  # with no number in it, it says where the part is kept
            found = [c for c in found if any(re.match("[0-9.,]", t) for t in table.texts(c))]
        if found:
            table.columns[meaning] = found
    if "quantity" not in table.columns:  # `Units` holds either units of measure, or a count
        counts = [c for c in table.titled("unit") if c.word == "units" and _filled(table, c)]
        counts = [c for c in counts if all(map(str.isdigit, _filled(table, c)))]
        table.columns |= {"quantity": counts} if counts else {}
    if _HIDDEN in table.columns:  # beside the rates that they give, these say nothing more
        for meaning in ("lambda_d", "diagnostic_coverage"):
            table.columns.pop(meaning, None)
    elif "lambda_d" not in table.columns:
        table.columns.pop("diagnostic_coverage", None)
    if not any(map(per_length, table.columns.get("rate", ()))):
        table.columns.pop("length", None)
    if table.columns.keys() & lives - {"failure_probability"}:  # which then says nothing more
        table.columns.pop("failure_probability", None)
    table.columns["part"] = [
        _naming(table, "designators" in sure or is_a_draft, wanted, is_a_draft)
    ]
    for column in table.unused:
        letters = {text.upper().removeprefix("TYPE").strip() for text in _filled(table, column)}
        if column.word == "type" and letters and letters <= {"A", "B"} and sure & {*DEVICE_RATES}:
            table.columns.setdefault("device_type", [column])
        if any(NOT_FITTED.fullmatch(folded(text)) for text in _filled(table, column)):
            table.columns.setdefault("marks parts not fitted", []).append(column)


def unit_columns(table: Table) -> dict[Column, Column | None]:
    """Columns that hold units, each with the column that it is for if its title or place says."""
    used = {column.index: column for each in table.columns.values() for column in each}
    found: dict[Column, Column | None] = {}
    for column in table.unused:
        texts, before = _filled(table, column), used.get(column.index - 1)
        about = re.sub(r" ?\b(?:units?|uom|of|for)\b ?", "", column.word)
        named = next((c for c in used.values() if about in (c.word, c.meaning)), None)
        with_units = [text for text in texts if is_unit(text) and text.lower() != "pcs"]
        if column.meaning == "unit" and named and about:
            found[column] = named
        elif column.meaning == "unit" and column.rank < GUESSED and with_units:
            left = table.every[column.index - 1]
            if before or not any(map(is_number, _filled(table, left))):
                found[column] = None
        elif (
            before and len(with_units) == len(texts) and any(len(t) > 1 or t == "h" for t in texts)
        ):
            found[column] = before
    return found


def count_of(designators: str) -> int | None:
    """How many places `R1, R2, R5-R7` names; None if it is no such list."""
    count = 0
    for token in re.split(r"[,; ]+", re.sub(r" ?(?:[-–]|\.\.) ?", "-", designators.strip(" ,"))):
        if not (
            match := re.fullmatch(r"[A-Za-z]+([0-9]{1,6})[A-Z]?(?:-[A-Za-z]*([0-9]{1,6}))?", token)
        ):
            return None
        count += abs(int(match[2] or match[1]) - int(match[1])) + 1
    return count
