"""From parts and switches as users write them to the optimiser's."""

from collections.abc import Sequence
from dataclasses import replace

from optirel.algebra.formula import Formula, combine
from optirel.cost.prices import Prices
from optirel.errors import InputError
from optirel.features.feature import Reader
from optirel.features.registry import features
from optirel.keys.findings import Findings, Key
from optirel.keys.scope import NOT_NEGATIVE, PROBABILITY, Rule, Scope
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.template import LifeTemplate
from optirel.model.lives.uncertainty import ErrorFactor
from optirel.space.blocks import Part
from optirel.study import schema
from optirel.study.building.lives import template

_FREE = Formula(0.0)
_SUSPECT = 0.1  # a reliability this low is more likely a probability of failure
_ERROR_FACTOR = Rule(lambda x: 1 <= x <= 100, "an error factor lies between 1 and 100")


def price_keys(priced: schema.Part | schema.Switch) -> dict[str, Key]:
    """The resources that a part or a switch names, and under which key."""
    keys: dict[str, Key] = {name: ("uses", name) for name in priced.uses}
    return keys if priced.cost is None else {**keys, "cost": ("cost",)}


class PartBuilder:
    def __init__(self, resources: Sequence[str], scope: Scope, findings: Findings) -> None:
        self.resources, self.scope, self.findings = resources, scope, findings

    def part(self, name: str, part: schema.Part, like: Part | None = None) -> Part:
        """An assembly is still without its contents.

        `like` was read from the same life and prices, so those need not be read again.
        """
        key = ("parts", name)
        prices = like.prices if like else self.prices(part, key, ["n"])
        kinds = part.life, part.reliability, part.failure_probability, part.system
        if [*kinds, part.has_rates or None].count(None) != len(kinds):
            raise InputError(
                "a part needs a `life` or a `reliability`, or else a `failure_probability`, a "
                "`system`, or a safety device's `lambda_du`. Give exactly one."
            )
        has_life = part.system is None and not part.has_rates
        life = LifeTemplate()
        if has_life:
            life = like.life if like else self.life(part, key)
        built = Part(name, life, prices, error_factor=self._error_factor(name, part))
        reader = Reader(self, key)
        if part.running_cost is not None:
            running = reader.money(part.running_cost, "running_cost", dimension="rate")
            built = replace(built, running_cost=running)
        for feature in features():
            built = feature.read_part(built, part, reader)
        return built

    def _error_factor(self, name: str, part: schema.Part) -> ErrorFactor | None:
        with self.findings.at("parts", name, "error_factor"):
            if part.error_factor is not None and part.system is not None:
                raise InputError("an assembly has no rate of its own. Give this to its parts.")
            if part.error_factor is not None:
                ratio = self.scope.number(part.error_factor, _ERROR_FACTOR)
                return ErrorFactor(ratio) if ratio > 1 else None
        return None

    def prices(self, priced: schema.Part | schema.Switch, key: Key, also: list[str]) -> Prices:
        if priced.cost is not None and "cost" in priced.uses:
            self.findings.add((*key, "uses", "cost"), "the cost is given twice. Remove one.")
        formulas, keys = {}, price_keys(priced)
        for name, inner in keys.items():
            with self.findings.at(*key, *inner):
                written = self.scope.amount(priced.uses.get(name, priced.cost or 0.0), name)
                formula = self.scope.formula(written, also=also)
                if "n" not in formula.names:
                    self.scope.checked(formula, NOT_NEGATIVE)
                formulas[name] = formula
        if len(formulas) < len(keys):
            self.findings.broken.add(("prices",))
        return Prices(tuple(formulas.get(name, _FREE) for name in self.resources))

    def life(self, part: schema.Part | schema.Switch, key: Key) -> LifeTemplate:
        if isinstance(part, schema.Part) and part.failure_probability is not None:
            with self.findings.at(*key, "failure_probability"):
                written = self.scope.formula(part.failure_probability, "share")
                failed = self.scope.checked(written, PROBABILITY)
                works = Formula(combine("-", 1.0, failed.tree))
                return LifeTemplate(Fixed, (works,) if failed.names else (works, failed))
            raise InputError([])
        with self.findings.at(*key, "life" if part.life else "reliability"):
            if part.life is None:
                formula = self.scope.checked(
                    self.scope.formula(part.reliability or 0.0, "share"), PROBABILITY
                )
                self._warn_if_low(formula, (*key, "reliability"))
                return LifeTemplate(Fixed, (formula,))
            if isinstance(part, schema.Switch) and part.life.uncertainty:
                raise InputError("only a part's life can be uncertain. Remove `uncertainty`.")
            life = template(part.life, (*key, "life"), self.scope, self.findings)
            self._try_out(life, (*key, "life"))
            return life
        raise InputError([])

    def _warn_if_low(self, reliability: Formula, key: Key) -> None:
        if isinstance(stated := reliability.tree, float) and 0 < stated <= _SUSPECT:
            self.findings.warn(
                key,
                f"a reliability of {stated:g} means that it nearly always fails. If that is its "
                f"chance of failing, write `1 - {stated:g}`.",
            )

    def _try_out(self, life: LifeTemplate, key: Key) -> None:
        """Build it at both ends of its variables' ranges, which tests a hazard formula."""
        ends = [{name: pair[end] for name, pair in self.scope.ranges.items()} for end in (0, 1)]
        built = [life.build(values) for values in ends[: 1 + bool(life.variables)]]
        if not self.findings.is_quiet and any(one.outline.start == 0 for one in built):
            dead = max(one.dead_at_start for one in built)
            if dead > 1e-6:
                message = (
                    f"{100 * dead:.2g}% of this normal life lies below 0, and is dead at the start."
                )
                self.findings.warn(key, f"{message} A Weibull or lognormal life may suit better.")
