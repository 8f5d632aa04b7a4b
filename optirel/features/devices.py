"""A safety device, as its certificate states it: its rates, its type and its capability."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from optirel.algebra.formula import Formula, Tree, combine
from optirel.errors import InputError
from optirel.features.feature import Feature, Reader
from optirel.keys.fields import RATE, SHARE, TIME, Hint, Number, Section, key
from optirel.keys.scope import FRACTION, NOT_NEGATIVE, POSITIVE
from optirel.model.blocks.records import Certificate
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.template import LifeTemplate
from optirel.model.lives.weibull import Weibull
from optirel.space.blocks import Block, Part, Rates

_RATES = ("lambda_du", "lambda_dd", "lambda_s", "lambda_sd", "lambda_su", "lambda_d")
_A_DEVICE = "lambda_du|lambda_d"  # as a hint's condition
_NOTHING_ELSE = ("!life", "!reliability", "!system")


def _letter(value: Any) -> Any:
    return value.strip().upper().removeprefix("TYPE").strip() if isinstance(value, str) else value


def _level(value: Any) -> Any:
    """Certificates write `SC 3`, or `SIL 3`."""
    found = isinstance(value, str) and re.fullmatch(r"(?:SC|SIL)? ?(\d)", value.strip().upper())
    return int(found[1]) if found else value


class PartKeys(Section):
    lambda_du: Number | None = key(
        "A safety device's rate of dangerous undetected failures.",
        hint=Hint("λ DU", RATE, (*_NOTHING_ELSE, "!lambda_d")),
    )
    lambda_dd: Number | None = key(
        "Its rate of dangerous detected failures. It needs an `mttr`.",
        hint=Hint("λ DD", RATE, ("lambda_du|lambda_s", "!lambda_d")),
    )
    lambda_s: Number | None = key(
        "Its rate of safe failures, which trip it. It needs an `mttr`.",
        hint=Hint("λ S", RATE, (f"{_A_DEVICE}|lambda_dd", "!lambda_sd", "!lambda_su")),
    )
    lambda_sd: Number | None = key(
        "In place of `lambda_s`: the safe failures that are detected.",
        hint=Hint("λ SD", RATE, (_A_DEVICE, "!lambda_s")),
    )
    lambda_su: Number | None = key(
        "And those that are not.", hint=Hint("λ SU", RATE, (_A_DEVICE, "!lambda_s"))
    )
    lambda_d: Number | None = key(
        "In place of `lambda_du` and `lambda_dd`: all dangerous failures.",
        hint=Hint("λ D", RATE, (*_NOTHING_ELSE, "!lambda_du", "!lambda_dd")),
    )
    diagnostic_coverage: Number | None = key(
        "The share of `lambda_d` that is detected.", hint=Hint(unit=SHARE, when=("lambda_d",))
    )
    mrt: Number | None = key(
        "How long a unit that a test finds failed stays out. The default is 0.",
        applies="It needs a block with a `test_interval`.",
        hint=Hint("Repair after a test", TIME, ("/blocks.*.test_interval",)),
    )
    device_type: Annotated[Literal["A", "B"], BeforeValidator(_letter)] | None = key(
        "For route 1H: A if its failure modes are well defined, and B if it is complex.",
        hint=Hint(when=(f"{_A_DEVICE}|/safety.route",)),
    )
    systematic_capability: Annotated[int, Field(ge=1, le=4), BeforeValidator(_level)] | None = key(
        "The highest SIL that it may serve.", hint=Hint(when=(f"{_A_DEVICE}|/safety",))
    )

    @property
    def has_rates(self) -> bool:
        stated = self.model_fields_set.intersection(_RATES)
        return bool(stated) and any(getattr(self, name) is not None for name in stated)


def _read_rates(written: PartKeys, reader: Reader) -> list[Formula]:
    """Undetected, detected and safe. One that a variable moves must stay above 0."""
    given, scope, before = dict[str, Tree](), reader.scope, len(reader.findings.mistakes)
    for name in (name for name in _RATES if getattr(written, name) is not None):
        with reader.findings.at(*reader.key, name):
            formula = scope.formula(getattr(written, name), "rate")
            given[name] = scope.checked(formula, POSITIVE if formula.names else NOT_NEGATIVE).tree
    for whole, shares in ("lambda_d", _RATES[:2]), ("lambda_s", _RATES[3:5]):
        if whole in given and (both := given.keys() & shares):
            message = f"`{min(both)}` is a share of it, so it would count twice. Remove one."
            reader.findings.add((*reader.key, whole), message)
    if written.lambda_d is not None and written.diagnostic_coverage is None:
        message = "say what share of it is detected. Add `diagnostic_coverage`, with 0 if none is."
        reader.findings.add((*reader.key, "lambda_d"), message)
    if len(reader.findings.mistakes) > before:
        raise InputError([])
    if written.diagnostic_coverage is not None:
        share = reader.formula(written.diagnostic_coverage, FRACTION, "diagnostic_coverage").tree
        given["lambda_dd"] = share and combine("*", given["lambda_d"], share)
        given["lambda_du"] = combine("*", given["lambda_d"], combine("-", 1.0, share))
    if "lambda_s" not in given:
        given["lambda_s"] = combine("+", *(given.get(name, 0.0) for name in _RATES[3:5]))
    return [Formula(given.get(name, 0.0)) for name in _RATES[:3]]


class SafetyDevices(Feature):
    part_keys = PartKeys
    defining_keys = (*_RATES, "diagnostic_coverage", "device_type", "systematic_capability")

    def read_part(self, part: Part, written: Any, reader: Reader) -> Part:
        """A device's life is to an undetected failure. Its `mttr` is for the other two kinds."""
        if written.diagnostic_coverage is not None and written.lambda_d is None:
            with reader.findings.at(*reader.key, "diagnostic_coverage"):
                raise InputError("it is a share of `lambda_d`. Add that, or remove this.")
            raise InputError([])
        if written.system is not None and (written.device_type or written.mrt):
            raise InputError(
                "an assembly has no type or `mrt` of its own. Give those to its parts."
            )
        mttr = part.mttr and part.mttr.tree
        certificate = Certificate(
            written.device_type,
            written.systematic_capability,
            mttr if isinstance(mttr, float) and written.mrt is None else None,
        )
        if certificate != part.certificate:
            part = replace(part, certificate=certificate)
        if written.mrt is not None:
            part = replace(part, mrt=reader.time(written.mrt, NOT_NEGATIVE, "mrt"))
        return self._with_rates(part, written, reader) if written.has_rates else part

    def _with_rates(self, part: Part, written: PartKeys, reader: Reader) -> Part:
        hidden, detected, safe = _read_rates(written, reader)
        life = LifeTemplate(Fixed, (Formula(1.0),))
        if hidden.tree:
            life = LifeTemplate(Weibull, (Formula(combine("/", 1.0, hidden.tree)),))
        elif written.lambda_du is None and written.lambda_d is None:
            reader.findings.warn(
                reader.key,
                "it has no `lambda_du`, so none of its failures stays hidden. Add it, with 0 if "
                "that is meant.",
            )
        revealed = None
        if detected.tree or safe.tree:
            if not part.mttr:
                raise InputError("`lambda_dd` and `lambda_s` need a time to repair. Add `mttr`.")
            revealed = Rates(detected, safe, part.mttr)
        return replace(part, life=life, mttr=None, rates=revealed, is_device=True)

    def assumptions(self, block: Block) -> Iterator[str]:
        if any(part.rates for part in block.parts):
            yield (
                "a detected failure leaves its unit unable to act, and a safe one leaves it "
                "tripped, until it is repaired; the vote is not changed meanwhile"
            )
        if any(part.mrt for part in block.parts):
            yield "a unit that a test finds failed stays out for its `mrt`"
