"""The shape of a study, as typed objects. docs/study.md is the reference for users.

A part and a block have their own keys, and then those that each feature declares.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BaseModel, Field, PrivateAttr

from optirel import limits
from optirel.features.registry import features
from optirel.features.standby import Switch
from optirel.keys.fields import (
    BY_FORM,
    FILLED,
    KEYS,
    LIST,
    NEEDS_A_HORIZON,
    ONE,
    SHORT_OR_LONG,
    Count,
    Name,
    Number,
    Section,
    Size,
    Sizes,
    Steps,
    UnitRange,
    key,
)
from optirel.keys.findings import Source
from optirel.keys.lives import Life, LifeTable
from optirel.version import FORMAT

__all__ = [
    "Block",
    "Life",
    "LifeTable",
    "Part",
    "Steps",
    "Study",
    "Switch",
    "UnitRange",
    "Variable",
]


def _with_features(own: type[Section], kind: str) -> list[Any]:
    """The bases of a section. pydantic lists the keys of the last base first."""
    declared = filter(None, (getattr(feature, kind) for feature in features()))
    return [*reversed([own, *declared])]


class Variable(Section):
    """A continuous choice between two ends."""

    min: Number = key("The least value on offer.", ...)
    max: Number = key("The greatest value on offer.", ...)


class FaultTree(Section):
    """A fault tree, from a file or written here. Each basic event is a block or a part."""

    file: Annotated[Annotated[str, ONE] | Annotated[list[str], FILLED, LIST], BY_FORM] | None = key(
        "An Open-PSA model, or the files that make one up."
    )
    top: Name | None = key("The top gate, where there are several.")
    gates: dict[Name, Annotated[str, Field(coerce_numbers_to_str=True)]] = key(
        "Each a formula of or(...), and(...) and at_least(k, ...), over events and other gates.", {}
    )
    labels: dict[Name, Annotated[str, Field(max_length=1000)]] = key(
        "What each gate or event means, for the drawing.", {}
    )


class Network(Section):
    """A structure by one of: path sets, cut sets, edges, a fault tree, or rivals."""

    paths: Annotated[list[Annotated[list[Name], FILLED]], FILLED] | None = key(
        "Sets of blocks, any one of which is enough."
    )
    cuts: Annotated[list[Annotated[list[Name], FILLED]], FILLED] | None = key(
        "Sets of blocks whose joint failure stops the system."
    )
    edges: list[Annotated[list[Name], Field(min_length=2, max_length=2)]] | None = key(
        "Links as [from, to], leading from `in` to `out`."
    )
    fault_tree: (
        Annotated[Annotated[str, ONE] | Annotated[FaultTree, KEYS], SHORT_OR_LONG] | None
    ) = key("An Open-PSA file, or the tree's gates.")
    options: "Annotated[dict[Name, Layout], FILLED] | None" = key(
        "Rival architectures by name, of which the optimiser picks one."
    )


Layout: TypeAlias = Annotated[
    Annotated[str, Field(coerce_numbers_to_str=True), ONE] | Annotated[Network, KEYS],
    SHORT_OR_LONG,
]


class _Bought(Section):
    life: Life | None = key("How long one unit lasts.")
    reliability: Number | None = key("The probability that it works, whatever the time.")
    failure_probability: Number | None = key("1 less the reliability, with its own digits.")
    cost: Number | None = key("The price of one unit. It may use `n`, the count in its block.")
    uses: dict[Name, Number] = key("What one unit takes of other resources.", {})
    quantity: Annotated[int, Field(ge=0, le=limits.QUANTITY)] | None = key(
        "How many a parts count includes.",
        applies="It counts only in a study with no `system`. Give the block `required`.",
    )
    running_cost: Number | None = key(
        "For each running unit, per unit of time.", applies=f"{NEEDS_A_HORIZON}."
    )
    system: Layout | None = key("Makes it an assembly of these parts and blocks.")
    error_factor: Number | None = key(
        "How wrong its failure rate may be: the 95th percentile over the median, such as 3."
    )


class Part(*_with_features(_Bought, "part_keys")):  # type: ignore[misc]
    """Something that can be bought. It has a `life`, a `reliability`, rates or a `system`."""


class _Place(Section):
    part: Annotated[
        Annotated[Name, ONE]
        | Annotated[list[Name], FILLED, LIST]
        | Annotated[dict[Name, Sizes], FILLED, KEYS],
        BY_FORM,
    ] = key(
        "A part, a list to choose from, or the counts of each in a mix. In a fault tree, the "
        "default is the event itself.",
        "",
    )
    units: Sizes | None = key(
        "How many units: a number, a list or a range. The default is `required`."
    )
    required: Annotated[Annotated[Count, ONE] | Annotated[list[Count], FILLED, LIST], BY_FORM] = (
        key("How many units must run, or a list of votes to choose from.", 1)
    )
    mixing: bool = key(
        "Whether units of different parts may share the block.", False, "It needs several parts."
    )


PLACE_KEYS = frozenset(_Place.model_fields)  # those of a block that no feature owns


class Block(*_with_features(_Place, "block_keys")):  # type: ignore[misc]
    """A place in the diagram, filled with units of parts."""


class Robustness(Section):
    """The requirement that info-gap robustness is measured against."""

    time: Number = key("The time at which it applies.", ...)
    probability: Number = key("The most that the failure probability by `time` may be.", ...)


class Economics(Section):
    """The prices that make up a total cost. A key that is left out is 0."""

    horizon: Number = key("The time over which repairs, tests and downtime are paid for.", 0.0)
    discount_rate: Number = key("For each year, such as 0.08.", 0.0, "It needs a `horizon`.")
    downtime_cost: Number = key(
        "For each unit of time that the system is down.", 0.0, "It needs a `horizon`."
    )
    failure_cost: Number = key("For a failure before `mission_time`.", 0.0)
    lost_output_cost: Number = key(
        "For each unit of time with no output. Part output costs its share.",
        0.0,
        "It needs a `horizon`.",
    )
    spurious_trip_cost: Number = key(
        "For each spurious trip.", 0.0, "It needs a `horizon`, and parts with `lambda_s`."
    )


class LoadStep(Section):
    """A share of the full demand, and for how long it is asked for."""

    level: Number = key("From 0 to 1.", ...)
    time: Number = key("In any one unit, since only the shares count.", ...)


Sweep: TypeAlias = Annotated[
    Annotated[Number, ONE] | Annotated[list[Number], FILLED, LIST] | Annotated[Steps, KEYS],
    BY_FORM,
]


class _Units(Section):
    units: dict[Name, Size] = key("How many of each part.", ...)
    required: Count | None = key("Its vote.")


class Filling(*_with_features(_Units, "filling_keys")):  # type: ignore[misc]
    """How one block is filled. What is no choice in the block may be left out."""


class Baseline(Section):
    """The design in use today, written as a result's `design` is."""

    option: Name | None = key("Which of the rival architectures it is.")
    blocks: dict[Name, Filling] = key("Each block that has a choice.", {})
    variables: dict[Name, Number] = key("The value of each variable.", {})
    stock: dict[Name, Size] = key("The spares in store, by part.", {})
    crews: dict[Name, Count] = key("How many there are of each kind of shared crews.", {})


class CatalogueKeys(Section):
    """A table of parts, and which of its columns holds what."""

    file: str = key("The name of the table's file.", ...)
    columns: dict[Name, Name] = key(
        "Titles, by what they hold, as in `mean: Field MTBF (h)`. `none` says that there is none.",
        {},
    )


class PhaseKeys(Section):
    """One phase of a mission."""

    name: Name | None = key("Such as `launch`.")
    time: Number = key("How long it lasts.", ...)
    stress: Annotated[
        Annotated[Number, ONE] | Annotated[dict[Name, Number], KEYS], SHORT_OR_LONG
    ] = key("How fast the blocks age in it: one number, or one for each block.", 1.0)
    system: Layout | None = key("What must work in it. The default is the study's `system`.")
    required: dict[Name, Count] = key("Each block's vote in it, where that is not its own.", {})


class _Asked(Section):
    format: Annotated[int, Field(ge=1, le=FORMAT)] = key(
        "The version of the file's format.", FORMAT
    )
    name: Name | None = key("The title of the report.")
    time_unit: Name | None = key("Such as `h`, `years` or `cycles`.")
    currency: Name | None = key("Such as `EUR`.")
    units: dict[Name, Name] = key("The unit of each other resource, such as `kg`.", {})
    variables: dict[
        Name,
        Annotated[
            Annotated[Number, ONE]
            | Annotated[list[Number], FILLED, LIST]
            | Annotated[Variable, KEYS],
            BY_FORM,
        ],
    ] = key("For use in formulas: a constant, a list to choose from, or a range.", {})
    catalogue: (
        Annotated[Annotated[str, ONE] | Annotated[CatalogueKeys, KEYS], SHORT_OR_LONG] | None
    ) = key("A table of more parts: CSV, TSV, xlsx, xls or ods.")
    encoding: Name | None = key("Of the study's tables, such as `cp1250`, if they are not UTF-8.")
    parts: dict[Name, Part] = key("What can be bought.", {})
    blocks: dict[Name, Annotated[Annotated[Name, ONE] | Annotated[Block, KEYS], SHORT_OR_LONG]] = (
        key("The places in the diagram, and what may fill each.", {})
    )
    system: Layout | None = key(
        "A formula of series(...), parallel(...) and k_of_n(k, ...); or paths, cuts or edges."
    )
    mission_time: Number | None = key("The time at which the reliability is judged.")
    phases: Annotated[list[PhaseKeys], Field(min_length=1, max_length=limits.PHASES)] | None = key(
        "The stages of a mission, whose times add up to the mission time."
    )
    load: Annotated[list[LoadStep], Field(min_length=1, max_length=limits.LOAD_LEVELS)] | None = (
        key("The levels of output that are asked for. The default is all of it, always.")
    )
    maximize: Name | None = key(
        "`mttf`, `reliability`, `availability`, `throughput`, or a B-life such as `b10`."
    )
    minimize: Name | None = key("`cost`, another resource, or `total_cost`.")
    budget: dict[Name, Sweep] = key("The most of each resource. A list or a range sweeps.", {})
    require: dict[Name, Sweep] = key(
        "The least of each measure, or the most `pfd` or `spurious_trip_rate`. "
        "A list or a range sweeps.",
        {},
    )
    vary: dict[Annotated[str, Field(max_length=600)], Sweep] = key(
        "What-ifs: a dotted path into the study, and the values to try there.", {}
    )
    baseline: Baseline | None = key("The design in use today, to measure the others against.")
    decide_on: Literal["nominal", "mean"] = key(
        "Where parts are uncertain: choose by the stated values, or on average.", "nominal"
    )
    robustness: Robustness | None = key(
        "A requirement, to see how wrong the lives may be before it is missed."
    )
    economics: Economics | None = key(
        "The prices of downtime, repairs and tests, for a total cost."
    )
    repair: bool = key("Whether to read a catalogue's repair times.", False)
    author: Name | None = key("For the report.")
    revision: Annotated[str, Field(coerce_numbers_to_str=True, max_length=200)] | None = key(
        "For the report."
    )


class Study(*_with_features(_Asked, "study_keys")):  # type: ignore[misc]
    """A system, the parts it can be built from, and the question to answer."""

    _source: Source = PrivateAttr(default_factory=Source)
    _checked: Any = PrivateAttr(None)

    def to_dict(self) -> dict[str, Any]:
        """The study as a file would hold it."""
        return plain(self)


Study.model_rebuild()  # now, and not when the service's threads first need it


def plain(value: Any) -> Any:
    """Objects as data, without the keys that were never given."""
    if isinstance(value, (str, float, int)):
        return value
    if isinstance(value, (list, tuple)):
        return [plain(inner) for inner in value]
    if isinstance(value, dict) or (not isinstance(value, BaseModel) and isinstance(value, Mapping)):
        return {key: plain(inner) for key, inner in value.items()}
    if not isinstance(value, BaseModel):
        return value
    given, every = value.model_fields_set, vars(value) | (value.model_extra or {})
    return {
        "from" if key == "start" else key: plain(inner)
        for key, inner in every.items()
        if inner is not None and key in given
    }
