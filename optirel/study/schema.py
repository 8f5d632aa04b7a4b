"""The shape of a study, as typed objects. docs/study.md is the reference for users."""

import numbers
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PrivateAttr,
    Tag,
    ValidationError,
    model_validator,
)

from optirel import limits
from optirel.errors import InputError
from optirel.model.lives.registry import DISTRIBUTIONS
from optirel.study.findings import Findings, Source
from optirel.study.schema_errors import explain
from optirel.version import FORMAT

DECIMAL = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def _number(value: Any) -> float | str:
    if isinstance(value, str):
        # Huge numbers stay text, for the formula's parser to refuse.
        plain = DECIMAL.fullmatch(value.strip()) and abs(float(value)) <= limits.MAGNITUDE
        return float(value) if plain else value
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError("give a number or a formula here.")
    if not abs(value) <= limits.MAGNITUDE:  # type: ignore[operator]
        raise ValueError(f"give a finite number below {limits.MAGNITUDE:g}.")
    return float(value)


def _name(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError("give a name here.")
    if not 0 < len(name := str(value).strip()) <= limits.NAME_LENGTH:
        raise ValueError(f"give a name of 1 to {limits.NAME_LENGTH} characters.")
    if re.search(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", name):
        raise ValueError("a name cannot hold line breaks or control characters. Remove them.")
    return name


def _folded(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _form(value: Any) -> str:
    """Which member of a union is meant, so that only its mistakes are reported."""
    if isinstance(value, Mapping | BaseModel):
        return "<keys>"
    return "<list>" if hasattr(value, "__len__") and not isinstance(value, str) else "<one>"


_ONE, _LIST, _KEYS = Tag("<one>"), Tag("<list>"), Tag("<keys>")
_BY_FORM = Discriminator(_form)
_FILLED = Field(min_length=1)

Number: TypeAlias = Annotated[float | str, BeforeValidator(_number)]
Name: TypeAlias = Annotated[str, BeforeValidator(_name, json_schema_input_type=str | int)]
Count: TypeAlias = Annotated[int, Field(ge=1, le=limits.UNITS)]
Size: TypeAlias = Annotated[int, Field(ge=0, le=limits.UNITS)]
Mode: TypeAlias = Annotated[Literal["hot", "active", "warm", "cold"], BeforeValidator(_folded)]
Dist: Any = Literal[*DISTRIBUTIONS]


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

    class _Base(BaseModel, metaclass=_Raising):
        pass


class _Section(_Base):
    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=False)


@dataclass(frozen=True)
class Applies:
    """Where a key has an effect, for the warning that it has none here."""

    text: str


def _key(description: str, default: Any = None, applies: str | None = None) -> Any:
    field = Field(default, description=description)
    if applies:
        field.metadata.append(Applies(applies))
    return field


_WAITING = "It needs a spare that waits: more units than must run, kept cold or with a `dormancy`."
_PAID = "It needs `economics: {horizon: ...}`"


class Variable(_Section):
    """A continuous choice between two ends."""

    min: Number = _key("The least value on offer.", ...)
    max: Number = _key("The greatest value on offer.", ...)


def _listed(value: Any) -> Any:
    return [str(one) for one in (value if isinstance(value, list | tuple) else [value])]


Words: TypeAlias = Annotated[
    list[str],
    BeforeValidator(_listed, json_schema_input_type=str | float | bool | list[str | float | bool]),
]


class LifeTable(_Section):
    """A table of life data, and how to read it where its titles do not say."""

    file: str = _key("The name of the table's file.", ...)
    time: Name | None = _key("The title of the column of times.")
    status: Name | None = _key("The title of the column that says which units failed.")
    count: Name | None = _key("The title of the column that counts units.")
    entry: Name | None = _key("The title of the ages at which units came under observation.")
    failed: Words | None = _key("The words under `status` that mean a failure.")
    time_unit: Name | None = _key("The unit of times that name none.")
    until: str | None = _key("The date up to which units with no removal have run.")
    encoding: Name | None = _key("Such as `cp1250`, if the file is not UTF-8.")
    where: dict[Name, Words] = _key("Only the rows with these values under these titles.", {})


def _one_or_keys(value: Any) -> str:
    return "<keys>" if _form(value) == "<keys>" else "<one>"


_SHORT_OR_LONG = Discriminator(_one_or_keys)


class FitUncertainty(_Section):
    """How uncertain a fitted life is. It is written in for you where the life has `data`."""

    failures: Annotated[int, Field(ge=1)] | None = _key("On which an exponential life rests.")
    stopped_by_clock: bool | None = _key("Whether any unit ran on past the last failure.")
    log_std: (
        Annotated[list[Annotated[float, Field(ge=0, le=20)]], Field(min_length=1, max_length=2)]
        | None
    ) = _key("The standard errors of the logarithms of the scale and the shape.")
    correlation: Annotated[float, Field(ge=-1, le=1)] | None = _key("Between those two.")


class Life(_Section):
    """A life distribution, with its parameters by name."""

    # Unknown parameters are let in here, so that the message can say what this life needs.
    model_config = ConfigDict(extra="allow", json_schema_extra={"additionalProperties": False})

    if TYPE_CHECKING:
        dist: str
    else:
        dist: Annotated[Dist, BeforeValidator(_folded)] = _key(
            "Exponential is a constant failure rate; Weibull can wear out.", ...
        )
    shape: Number | None = _key("For a Weibull or a gamma life, above 1 is wear-out.")
    scale: Number | None = _key("For a Weibull life, the time by which 63% have failed.")
    rate: Number | None = _key("1/scale; for `hazard`, a formula in t.")
    mean: Number | None = _key("The mean life, or MTBF. A time may name its unit: `5 years`.")
    fit: Number | None = _key("Failures per 1e9 hours.")
    fpmh: Number | None = _key("Failures per million hours.")
    mu: Number | None = _key("The mean of log T.")
    sigma: Number | None = _key("The standard deviation of log T.")
    median: Number | None = _key("The time by which half have failed.")
    std: Number | None = _key("The standard deviation of the life.")
    min: Number | None = _key("The shortest life.")
    max: Number | None = _key("The longest life.")
    location: Number | None = _key("A failure-free time.")
    modes: "Annotated[list[Life], _FILLED] | None" = _key("The lives that compete.")
    data: Annotated[Annotated[str, _ONE] | Annotated[LifeTable, _KEYS], _SHORT_OR_LONG] | None = (
        _key("A table of life data, to which the parameters are fitted.")
    )
    uncertainty: FitUncertainty | None = _key("That of a fit, where the data are not to hand.")

    @model_validator(mode="before")
    @classmethod
    def _gather(cls, keys: Any) -> Any:
        """How to read `data` may stand beside it as well as within it."""
        if not (isinstance(keys, dict) and isinstance(keys.get("data"), str)):
            return keys
        beside = {key: keys[key] for key in keys.keys() & LifeTable.model_fields.keys()}
        rest = {key: value for key, value in keys.items() if key not in beside}
        return rest | {"data": {**beside, "file": keys["data"]}} if beside else keys


class Network(_Section):
    """A structure by one of: its path sets, its cut sets, edges from `in` to `out`, or rivals."""

    paths: Annotated[list[Annotated[list[Name], _FILLED]], _FILLED] | None = _key(
        "Sets of blocks, any one of which is enough."
    )
    cuts: Annotated[list[Annotated[list[Name], _FILLED]], _FILLED] | None = _key(
        "Sets of blocks whose joint failure stops the system."
    )
    edges: list[Annotated[list[Name], Field(min_length=2, max_length=2)]] | None = _key(
        "Links as [from, to], leading from `in` to `out`."
    )
    options: "Annotated[dict[Name, Layout], _FILLED] | None" = _key(
        "Rival architectures by name, of which the optimiser picks one."
    )


Layout: TypeAlias = Annotated[
    Annotated[str, Field(coerce_numbers_to_str=True), _ONE] | Annotated[Network, _KEYS],
    _SHORT_OR_LONG,
]
Network.model_rebuild()


class Part(_Section):
    """Something that can be bought. It has a `life`, a `reliability`, rates or a `system`."""

    life: Life | None = _key("How long one unit lasts.")
    reliability: Number | None = _key("The probability that it works, whatever the time.")
    lambda_du: Number | None = _key("A safety device's rate of dangerous undetected failures.")
    lambda_dd: Number | None = _key("Its rate of dangerous detected failures. It needs an `mttr`.")
    lambda_s: Number | None = _key("Its rate of safe failures, which trip it. It needs an `mttr`.")
    cost: Number | None = _key("The price of one unit. It may use `n`, the count in its block.")
    uses: dict[Name, Number] = _key("What one unit takes of other resources.", {})
    quantity: Annotated[int, Field(ge=0, le=limits.QUANTITY)] | None = _key(
        "How many a parts count includes.",
        applies="It counts only in a study with no `system`. Give the block `required`.",
    )
    running_cost: Number | None = _key(
        "For each running unit, per unit of time.", applies=f"{_PAID}."
    )
    system: Layout | None = _key("Makes it an assembly of these parts and blocks.")
    capacity: Number | None = _key(
        "What one unit adds towards its block's `demand`.",
        applies="It needs a `demand` in its block.",
    )
    mttr: Number | None = _key(
        "The mean time from a unit's failure until it is as new.",
        applies="What a test finds is mended at once, so in a tested block, or beside `lambda_du`, "
        "it counts only for `lambda_dd` and `lambda_s`. A fixed `reliability` is the availability.",
    )
    repair_cost: Number | None = _key(
        "For each repair.", applies=f"{_PAID}, and an `mttr` or a `test_interval`."
    )

    error_factor: Number | None = _key(
        "How wrong its failure rate may be: the 95th percentile over the median, such as 3."
    )

    @property
    def has_rates(self) -> bool:
        return not self.lambda_du is self.lambda_dd is self.lambda_s is None


class Switch(_Section):
    """What brings a waiting spare in. Its prices count once for the block."""

    success: Number = _key("The probability that each switch-over works.", 1.0)
    cost: Number | None = _key("The price of the switch.")
    uses: dict[Name, Number] = _key("What it takes of other resources.", {})
    life: Life | None = _key("It ages from the start. Once it is dead, no switch-over works.")
    reliability: Number | None = _key("The probability that it is good for the whole mission.")
    time: Number | None = _key("How long a switch-over takes. The block must state `ride_through`.")


class Standby(_Section):
    """One mode's own keys. The block's are the defaults."""

    dormancy: Number | None = _key("How fast a spare ages in this mode, from 0 to 1.")
    switch: Switch | None = _key("This mode's switch, in place of the block's.")
    start_success: Number | None = _key("The probability that a spare starts when called.")
    idle_cost: Number | None = _key("For each waiting unit, per unit of time.")


class UnitRange(_Section):
    """Any number of units between two ends. Without `max`, the budget sets the limit."""

    min: Size | None = _key("The default is as many as must run.")
    max: Count | None = _key("With none, the budget sets the limit.")


Sizes: TypeAlias = Annotated[
    Annotated[Size, _ONE] | Annotated[list[Size], _FILLED, _LIST] | Annotated[UnitRange, _KEYS],
    _BY_FORM,
]


class PartialTest(_Section):
    """Tests between the proof tests that find some of what those do, such as a partial stroke."""

    interval: Number = _key("The time between them. It must divide the `test_interval`.", ...)
    coverage: Number = _key("The share of all undetected failures that they find.", ...)
    cost: Number | None = _key("For each unit, at each one that is not a proof test.")


class Block(_Section):
    """A place in the diagram, filled with units of parts."""

    part: Annotated[
        Annotated[Name, _ONE]
        | Annotated[list[Name], _FILLED, _LIST]
        | Annotated[dict[Name, Sizes], _FILLED, _KEYS],
        _BY_FORM,
    ] = _key("A part, a list to choose from, or the counts of each in a mix.", ...)
    units: Sizes | None = _key(
        "How many units: a number, a list or a range. The default is `required`."
    )
    required: Annotated[
        Annotated[Count, _ONE] | Annotated[list[Count], _FILLED, _LIST], _BY_FORM
    ] = _key("How many units must run, or a list of votes to choose from.", 1)
    mixing: bool = _key(
        "Whether units of different parts may share the block.", False, "It needs several parts."
    )
    redundancy: Annotated[
        Annotated[Mode, _ONE]
        | Annotated[list[Mode], _FILLED, _LIST]
        | Annotated[dict[Mode, Standby | None], _FILLED, _KEYS],
        _BY_FORM,
    ] = _key(
        "How spares wait; or modes to choose from, as a list or each with its own keys.",
        "hot",
        "It needs more units than must run.",
    )
    dormancy: Number | None = _key(
        "How fast a warm spare ages, from 0 to 1. The default is 1.",
        applies="It needs `redundancy: warm`, and a spare.",
    )
    switch: Switch | None = _key("What brings a waiting spare in.", applies=_WAITING)
    start_success: Number | None = _key(
        "The probability that a waiting spare starts when called.", applies=_WAITING
    )
    idle_cost: Number | None = _key(
        "For each waiting unit, per unit of time.", applies=f"{_PAID}, and a spare that waits."
    )
    ride_through: Number | None = _key(
        "The gap that the load can bear.",
        applies="It needs a waiting spare whose switch has a `time`.",
    )
    fail_back: bool | None = _key(
        "Whether a repair puts the first good units back to work.",
        applies="It needs repaired spares that wait.",
    )
    demand: Number | None = _key("In place of `required`: the capacity that must be running.")
    active: Sizes | None = _key(
        "How many units start out running. The default is `required`.", applies=_WAITING
    )
    common_cause: Number | None = _key(
        "β, the share of a part's hazard that fails all its units.",
        applies="It needs several units of one part, and reaches no other block.",
    )
    common_cause_detected: Number | None = _key(
        "β for detected failures. The default is `common_cause`.",
        applies="It needs several units of a part with `lambda_dd`.",
    )
    crews: Count | None = _key(
        "How many units can be under repair at once. The default is all.",
        applies="It needs more units than crews, with an `mttr` and no tests.",
    )
    test_interval: (
        Annotated[Annotated[Number, _ONE] | Annotated[list[Number], _FILLED, _LIST], _BY_FORM]
        | None
    ) = _key("The time between proof tests, or a list to choose from.")
    test_cost: Number | None = _key(
        "For each unit, at each test.", applies=f"{_PAID}, and a `test_interval`."
    )
    test_coverage: Number | None = _key(
        "The share of undetected failures that a proof test finds. The default is all.",
        applies="It needs a `test_interval`.",
    )
    overhaul_interval: Number | None = _key(
        "The time between overhauls, which find what proof tests miss.",
        applies="It needs a `test_interval`, and a `test_coverage` below 1.",
    )
    partial_test: PartialTest | None = _key(
        "Tests between the proof tests.",
        applies="It needs a `test_interval`; and its `cost` needs `economics: {horizon: ...}`.",
    )


class Steps(_Section):
    """A sweep, with both ends included."""

    start: Number = Field(alias="from", description="The first value.")
    to: Number = _key("The last value.", ...)
    step: Number = _key("From one value to the next.", 1.0)


class Robustness(_Section):
    """The requirement that info-gap robustness is measured against."""

    time: Number = _key("The time at which it applies.", ...)
    probability: Number = _key("The most that the failure probability by `time` may be.", ...)


class Economics(_Section):
    """The prices that make up a total cost. A key that is left out is 0."""

    horizon: Number = _key("The time over which repairs, tests and downtime are paid for.", 0.0)
    discount_rate: Number = _key("For each year, such as 0.08.", 0.0, "It needs a `horizon`.")
    downtime_cost: Number = _key(
        "For each unit of time that the system is down.", 0.0, "It needs a `horizon`."
    )
    failure_cost: Number = _key("For a failure before `mission_time`.", 0.0)
    lost_output_cost: Number = _key(
        "For each unit of time with no output. Part output costs its share.",
        0.0,
        "It needs a `horizon`.",
    )
    spurious_trip_cost: Number = _key(
        "For each spurious trip.", 0.0, "It needs a `horizon`, and parts with `lambda_s`."
    )


class LoadStep(_Section):
    """A share of the full demand, and for how long it is asked for."""

    level: Number = _key("From 0 to 1.", ...)
    time: Number = _key("In any one unit, since only the shares count.", ...)


Sweep: TypeAlias = Annotated[
    Annotated[Number, _ONE] | Annotated[list[Number], _FILLED, _LIST] | Annotated[Steps, _KEYS],
    _BY_FORM,
]


class Filling(_Section):
    """How one block is filled. What is no choice in the block may be left out."""

    units: dict[Name, Size] = _key("How many of each part.", ...)
    redundancy: Mode | None = _key("How its spares wait.")
    required: Count | None = _key("Its vote.")
    active: Count | None = _key("How many units start out running.")
    test_interval: Number | None = _key("The time between its proof tests.")


class Baseline(_Section):
    """The design in use today, written as a result's `design` is."""

    option: Name | None = _key("Which of the rival architectures it is.")
    blocks: dict[Name, Filling] = _key("Each block that has a choice.", {})
    variables: dict[Name, Number] = _key("The value of each variable.", {})


class Study(_Section):
    """A system, the parts it can be built from, and the question to answer."""

    format: Annotated[int, Field(ge=1, le=FORMAT)] = _key(
        "The version of the file's format.", FORMAT
    )
    name: Name | None = _key("The title of the report.")
    time_unit: Name | None = _key("Such as `h`, `years` or `cycles`.")
    currency: Name | None = _key("Such as `EUR`.")
    units: dict[Name, Name] = _key("The unit of each other resource, such as `kg`.", {})
    variables: dict[
        Name,
        Annotated[
            Annotated[Number, _ONE]
            | Annotated[list[Number], _FILLED, _LIST]
            | Annotated[Variable, _KEYS],
            _BY_FORM,
        ],
    ] = _key("For use in formulas: a constant, a list to choose from, or a range.", {})
    catalogue: str | None = _key("A table of more parts: CSV, TSV, xlsx, xls or ods.")
    encoding: Name | None = _key("Of the study's tables, such as `cp1250`, if they are not UTF-8.")
    parts: dict[Name, Part] = _key("What can be bought.", {})
    blocks: dict[
        Name, Annotated[Annotated[Name, _ONE] | Annotated[Block, _KEYS], _SHORT_OR_LONG]
    ] = _key("The places in the diagram, and what may fill each.", {})
    system: Layout | None = _key(
        "A formula of series(...), parallel(...) and k_of_n(k, ...); or paths, cuts or edges."
    )
    mission_time: Number | None = _key("The time at which the reliability is judged.")
    load: Annotated[list[LoadStep], Field(min_length=1, max_length=limits.LOAD_LEVELS)] | None = (
        _key("The levels of output that are asked for. The default is all of it, always.")
    )
    maximize: Name | None = _key(
        "`mttf`, `reliability`, `availability`, `throughput`, or a B-life such as `b10`."
    )
    minimize: Name | None = _key("`cost`, another resource, or `total_cost`.")
    budget: dict[Name, Sweep] = _key("The most of each resource. A list or a range sweeps.", {})
    require: dict[Name, Sweep] = _key(
        "The least of each measure, or the most `pfd` or `spurious_trip_rate`. "
        "A list or a range sweeps.",
        {},
    )
    vary: dict[Annotated[str, Field(max_length=600)], Sweep] = _key(
        "What-ifs: a dotted path into the study, and the values to try there.", {}
    )
    baseline: Baseline | None = _key("The design in use today, to measure the others against.")
    decide_on: Literal["nominal", "mean"] = _key(
        "Where parts are uncertain: choose by the stated values, or on average.", "nominal"
    )
    robustness: Robustness | None = _key(
        "A requirement, to see how wrong the lives may be before it is missed."
    )
    economics: Economics | None = _key(
        "The prices of downtime, repairs and tests, for a total cost."
    )
    repair: bool = _key("Whether to read a catalogue's repair times.", False)
    author: Name | None = _key("For the report.")
    revision: Annotated[str, Field(coerce_numbers_to_str=True, max_length=200)] | None = _key(
        "For the report."
    )

    _source: Source = PrivateAttr(Source())
    _checked: Any = PrivateAttr(None)

    def to_dict(self) -> dict[str, Any]:
        """The study as a file would hold it."""
        return plain(self)


def plain(value: Any) -> Any:
    """Objects as data, without the keys that were never given."""
    if type(value) in (str, float, int):
        return value
    if isinstance(value, BaseModel):
        given = value.model_fields_set
        value = {"from" if k == "start" else k: v for k, v in value if k in given and v is not None}
    if isinstance(value, Mapping):
        return {key: plain(inner) for key, inner in value.items()}
    return [plain(inner) for inner in value] if isinstance(value, list | tuple) else value
