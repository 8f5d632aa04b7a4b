"""The keys of a life, which a part and a switch both have."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from optirel.keys.fields import FILLED, KEYS, ONE, SHORT_OR_LONG, Name, Number, Section, folded, key
from optirel.model.lives.registry import DISTRIBUTIONS

Dist: Any = Literal[*DISTRIBUTIONS]


def _listed(value: Any) -> Any:
    return [str(one) for one in (value if isinstance(value, list | tuple) else [value])]


Words: TypeAlias = Annotated[
    list[str],
    BeforeValidator(_listed, json_schema_input_type=str | float | bool | list[str | float | bool]),
]


class LifeTable(Section):
    """A table of life data, and how to read it where its titles do not say."""

    file: str = key("The name of the table's file.", ...)
    time: Name | None = key("The title of the column of times.")
    status: Name | None = key("The title of the column that says which units failed.")
    count: Name | None = key("The title of the column that counts units.")
    entry: Name | None = key("The title of the ages at which units came under observation.")
    failed: Words | None = key("The words under `status` that mean a failure.")
    time_unit: Name | None = key("The unit of times that name none.")
    until: str | None = key("The date up to which units with no removal have run.")
    encoding: Name | None = key("Such as `cp1250`, if the file is not UTF-8.")
    columns: dict[Name, Name] = key("The titles of any other columns, by what they hold.", {})
    where: dict[Name, Words] = key("Only the rows with these values under these titles.", {})


class FitUncertainty(Section):
    """How uncertain a fitted life is. It is written in for you where the life has `data`."""

    failures: Annotated[int, Field(ge=1)] | None = key("On which an exponential life rests.")
    stopped_by_clock: bool | None = key("Whether any unit ran on past the last failure.")
    log_std: (
        Annotated[list[Annotated[float, Field(ge=0, le=20)]], Field(min_length=1, max_length=2)]
        | None
    ) = key("The standard errors of the logarithms of the scale and the shape.")
    correlation: Annotated[float, Field(ge=-1, le=1)] | None = key("Between those two.")


class Life(Section):
    """A life distribution, with its parameters by name."""

    # Unknown parameters are let in here, so that the message can say what this life needs.
    model_config = ConfigDict(extra="allow", json_schema_extra={"additionalProperties": False})

    if TYPE_CHECKING:
        dist: str
    else:
        dist: Annotated[Dist, BeforeValidator(folded)] = key(
            "Exponential is a constant failure rate; Weibull can wear out.", ...
        )
    shape: Number | None = key("For a Weibull or a gamma life, above 1 is wear-out.")
    scale: Number | None = key("For a Weibull life, the time by which 63% have failed.")
    rate: Number | None = key("1/scale; for `hazard`, a formula in t.")
    mean: Number | None = key("The mean life, or MTBF. A time may name its unit: `5 years`.")
    fit: Number | None = key("Failures per 1e9 hours.")
    fpmh: Number | None = key("Failures per million hours.")
    mu: Number | None = key("The mean of log T.")
    sigma: Number | None = key("The standard deviation of log T.")
    median: Number | None = key("The time by which half have failed.")
    std: Number | None = key("The standard deviation of the life.")
    min: Number | None = key("The shortest life.")
    max: Number | None = key("The longest life.")
    location: Number | None = key("A failure-free time.")
    modes: "Annotated[list[Life], FILLED] | None" = key("The lives that compete.")
    data: Annotated[Annotated[str, ONE] | Annotated[LifeTable, KEYS], SHORT_OR_LONG] | None = key(
        "A table of life data, to which the parameters are fitted."
    )
    uncertainty: FitUncertainty | None = key("That of a fit, where the data are not to hand.")

    @model_validator(mode="before")
    @classmethod
    def _gather(cls, keys: Any) -> Any:
        """How to read `data` may stand beside it as well as within it."""
        if not (isinstance(keys, dict) and isinstance(keys.get("data"), str)):
            return keys
        beside = {key: keys[key] for key in keys.keys() & LifeTable.model_fields.keys()}
        rest = {key: value for key, value in keys.items() if key not in beside}
        return rest | {"data": {**beside, "file": keys["data"]}} if beside else keys
