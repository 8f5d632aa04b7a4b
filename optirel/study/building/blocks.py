"""From parts and blocks as users write them to the optimiser's."""

from collections.abc import Mapping, Sequence

from optirel import limits
from optirel.cost.prices import Prices
from optirel.errors import InputError, listing, suggest
from optirel.formula import Formula
from optirel.model.blocks.standby import refusal
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.template import LifeTemplate
from optirel.optimize.menus.fillings import OPEN_ENDED_UNITS
from optirel.optimize.problem import Block, Part
from optirel.study import schema
from optirel.study.building.lives import template
from optirel.study.findings import Findings, Key
from optirel.study.formulas.scope import FRACTION, NOT_NEGATIVE, PROBABILITY, Scope

_FREE, _ONE = Formula(0.0), Formula(1.0)


def price_keys(priced: schema.Part | schema.Switch) -> dict[str, Key]:
    """The resources that a part or a switch names, and under which key."""
    keys: dict[str, Key] = {name: ("uses", name) for name in priced.uses}
    return keys if priced.cost is None else {**keys, "cost": ("cost",)}


def part_names(block: schema.Block) -> list[str]:
    return [block.part] if isinstance(block.part, str) else list(block.part)


class Builder:
    """A part or block with a mistake in it is noted, and left out."""

    def __init__(
        self,
        parts: Mapping[str, schema.Part],
        resources: Sequence[str],
        scope: Scope,
        findings: Findings,
    ) -> None:
        self.written, self.resources = parts, resources
        self.scope, self.findings = scope, findings
        self.parts: dict[str, Part] = {}
        self._counts_checked: set[tuple[str, tuple[int, int]]] = set()
        for name, part in parts.items():
            with findings.at("parts", name):
                prices = self._prices(part, ("parts", name), ["n"])
                self.parts[name] = Part(name, self._life(part, ("parts", name)), prices)

    @property
    def middle(self) -> dict[str, float]:
        return {name: (low + high) / 2 for name, (low, high) in self.scope.ranges.items()}

    def _prices(self, priced: schema.Part | schema.Switch, key: Key, also: list[str]) -> Prices:
        if priced.cost is not None and "cost" in priced.uses:
            self.findings.add((*key, "uses", "cost"), "the cost is given twice. Remove one.")
        formulas = {}
        for name, inner in price_keys(priced).items():
            with self.findings.at(*key, *inner):
                written = self.scope.amount(priced.uses.get(name, priced.cost or 0.0), name)
                formula = self.scope.formula(written, also=also)
                if "n" not in formula.names:
                    self.scope.checked(formula, NOT_NEGATIVE)
                formulas[name] = formula
        if len(formulas) < len(price_keys(priced)):
            self.findings.broken.add(("prices",))
        return Prices(tuple(formulas.get(name, _FREE) for name in self.resources))

    def _life(self, part: schema.Part, key: Key) -> LifeTemplate:
        if (part.life is None) == (part.reliability is None):
            raise InputError("a part needs a `life` or a `reliability`. Give exactly one.")
        with self.findings.at(*key, "life" if part.life else "reliability"):
            if part.life is None:
                formula = self.scope.checked(
                    self.scope.formula(part.reliability or 0.0), PROBABILITY
                )
                return LifeTemplate(Fixed, (formula,))
            life = template(part.life, (*key, "life"), self.scope, self.findings)
            self._try_out(life, (*key, "life"))
            return life
        raise InputError([])

    def _try_out(self, life: LifeTemplate, key: Key) -> None:
        """Build it at both ends of its variables' ranges, which tests a hazard formula."""
        ends = [{name: pair[end] for name, pair in self.scope.ranges.items()} for end in (0, 1)]
        built = [life.build(values) for values in ends[: 1 + bool(life.variables)]]
        if any(one.outline.start == 0 for one in built):
            dead = max(one.dead_at_start for one in built)
            if dead > 1e-6:
                message = (
                    f"{100 * dead:.2g}% of this normal life lies below 0, and is dead at the start."
                )
                self.findings.warn(key, f"{message} A Weibull or lognormal life may suit better.")

    def block(self, name: str, block: schema.Block) -> Block:
        key, names = ("blocks", name), part_names(block)
        switch = block.switch or schema.Switch()
        dormancy = success = _ONE
        with self.findings.at(*key, "dormancy"):
            if block.dormancy is not None:
                dormancy = self.scope.checked(self.scope.formula(block.dormancy), FRACTION)
        with self.findings.at(*key, "switch", "success"):
            success = self.scope.checked(self.scope.formula(switch.success), PROBABILITY)
        prices = self._prices(switch, (*key, "switch"), [])
        for part in names:
            if part not in self.written and ("parts", part) not in self.findings.broken:
                self._unknown_part((*key, "part"), part)
        if len(set(names)) < len(names):
            raise InputError("a part is listed twice. For a fixed mix, write `part: {a: 2, b: 1}`.")
        sizes, open_ended = _sizes(block)
        if not set(names) <= self.parts.keys():
            raise InputError([])
        written = block.redundancy if isinstance(block.redundancy, list) else [block.redundancy]
        modes = tuple(dict.fromkeys("hot" if mode == "active" else mode for mode in written))
        mix = tuple(block.part.values()) if isinstance(block.part, dict) else None
        built = Block(
            name,
            tuple(self.parts[part] for part in names),
            sizes,
            open_ended,
            block.required,
            (block.mixing or bool(mix)) and len(names) > 1,
            modes,
            dormancy,
            success,
            prices,
            mix,
        )
        self._check_counts(built)
        self._check_standby(built)
        if (
            block.dormancy is not None
            and modes == ("hot",)
            and "redundancy" not in block.model_fields_set
        ):
            self.findings.warn(
                (*key, "dormancy"), "spares are hot unless `redundancy: warm` is added."
            )
        return built

    def _unknown_part(self, key: Key, name: str) -> None:
        if not {("catalogue",), ("parts",)} & self.findings.broken:
            known = [*self.written, *self.findings.listed_parts]
            self.findings.add(key, f"there is no part `{name}`. {suggest(name, known)}")

    def _check_counts(self, block: Block) -> None:
        """Prices that depend on `n`, at the counts that this block allows."""
        most = max(OPEN_ENDED_UNITS, block.sizes[0]) if block.open_ended else block.sizes[-1]
        counts = (1 if block.mixing else block.sizes[0], most)
        for part in block.parts:
            if (part.name, counts) not in self._counts_checked:
                self._counts_checked.add((part.name, counts))
                keys = price_keys(self.written[part.name])
                for resource, formula in zip(self.resources, part.prices.formulas):
                    if "n" in formula.names:
                        with self.findings.at("parts", part.name, *keys[resource]):
                            self.scope.checked(formula, NOT_NEGATIVE, counts)

    def _check_standby(self, block: Block) -> None:
        values = self.middle
        for mode in block.modes if block.sizes[-1] > block.required else ():
            if (dormancy := block.ageing(mode, values)) < 1:
                lives = [part.life.build(values) for part in block.parts]
                size = (
                    max(block.sizes[0], block.required + 1) if block.open_ended else block.sizes[-1]
                )
                for group in [lives] if block.mixing else [[life] for life in lives]:
                    units = (group * size)[: max(size, min(len(group), limits.STANDBY_UNITS))]
                    if reason := refusal(units, block.required, dormancy):
                        raise InputError(reason)


def _sizes(block: schema.Block) -> tuple[Sequence[int], bool]:
    """The numbers of units allowed, and whether only the budget limits them."""
    units, open_ended = block.units, False
    if isinstance(block.part, dict):
        if units not in (None, total := sum(block.part.values())) or total > limits.UNITS:
            raise InputError(
                "the counts in `part` set `units`, up to "
                f"{limits.UNITS:,}. Remove `units`, or lower them."
            )
        units = total
    sizes: Sequence[int]
    if isinstance(units, schema.UnitRange):
        sizes = range(units.min or block.required, (units.max or limits.UNITS) + 1)
        open_ended = units.max is None
        if not sizes:
            raise InputError("`units.max` is below `units.min` or `required`. Raise it.")
    else:
        sizes = tuple(sorted(set(units))) if isinstance(units, list) else (units or block.required,)
    if sizes[0] < block.required:
        raise InputError(
            f"`required` is {block.required}, but `units` allows {sizes[0]}. "
            "Raise `units`, or lower `required`."
        )
    return sizes, open_ended


def check_bounded(block: Block, limited: Sequence[int], values: Mapping[str, float]) -> None:
    free = [
        part.name
        for part in block.parts
        if not any(part.prices.of(block.sizes[0], values)[resource] > 0 for resource in limited)
    ]
    if block.open_ended and free:
        raise InputError(
            f"nothing bounds the count of {listing(free)}. "
            "Give `units` a `max`, or a budget on a resource that the part uses."
        )
