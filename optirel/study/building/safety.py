"""A safety device's three rates, and a block's tests."""

import math
from dataclasses import replace

from optirel.algebra.formula import Formula, combine
from optirel.errors import InputError
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.template import LifeTemplate
from optirel.model.lives.weibull import Weibull
from optirel.space.axes import Partial, ProofTests
from optirel.space.blocks import Part, Rates
from optirel.study import schema
from optirel.study.findings import Findings, Key
from optirel.study.formulas.scope import FRACTION, NOT_NEGATIVE, POSITIVE, Rule, Scope

_NONE = Formula(0.0)
_WITHIN = Rule(
    lambda x: x >= 0,
    "a partial test finds only what a proof test does: `test_coverage` less this"
    " cannot be negative",
)


def with_rates(part: Part, written: schema.Part, scope: Scope, findings: Findings) -> Part:
    """Its life is the time to an undetected failure, and its `mttr` is for the other two kinds."""
    rates = {}
    for key in ("lambda_du", "lambda_dd", "lambda_s"):
        with findings.at("parts", part.name, key):
            formula = scope.formula(getattr(written, key) or 0.0, "rate")
            rates[key] = scope.checked(formula, POSITIVE if formula.names else NOT_NEGATIVE)
    if len(rates) < 3:
        raise InputError([])
    hidden, detected, safe = rates.values()
    life = LifeTemplate(Fixed, (Formula(1.0),))
    if hidden.tree:
        life = LifeTemplate(Weibull, (Formula(combine("/", 1.0, hidden.tree)),))
    elif written.lambda_du is None:
        findings.warn(
            ("parts", part.name),
            "it has no `lambda_du`, so none of its failures stays hidden. Add it, with 0 if that "
            "is meant.",
        )
    shown = None
    if detected.tree or safe.tree:
        if written.mttr is None:
            raise InputError("`lambda_dd` and `lambda_s` need a time to repair. Add `mttr`.")
        shown = Rates(detected, safe, part.mttr or Formula(1.0))  # unless that has a mistake
    return replace(part, life=life, mttr=None, rates=shown, is_device=True)


def read_tests(
    block: schema.Block, key: Key, scope: Scope, findings: Findings
) -> ProofTests | None:
    if block.test_interval is None:
        return None
    before = len(findings.mistakes)

    def time(written: float | str, *place: str) -> float:
        with findings.at(*key, *place):
            return scope.number(written, POSITIVE, "time")
        return math.nan

    def formula(written: float | str | None, rule: Rule, *place: str) -> Formula:
        with findings.at(*key, *place):
            written = scope.amount(written or 0.0, "cost") if "cost" in place[-1] else written
            return scope.checked(scope.formula(written or 0.0, rule.dimension), rule)
        return _NONE

    listed = block.test_interval if isinstance(block.test_interval, list) else [block.test_interval]
    intervals = tuple(sorted({time(one, "test_interval") for one in listed}))
    tests = ProofTests(intervals, formula(block.test_cost, NOT_NEGATIVE, "test_cost"))
    if block.test_coverage is not None:
        tests = replace(tests, coverage=formula(block.test_coverage, FRACTION, "test_coverage"))
    if block.overhaul_interval is not None and tests.coverage.tree != 1:
        tests = replace(tests, overhaul=time(block.overhaul_interval, "overhaul_interval"))
    if stroke := block.partial_test:
        partial = Partial(
            time(stroke.interval, "partial_test", "interval"),
            formula(stroke.coverage, FRACTION, "partial_test", "coverage"),
            formula(stroke.cost, NOT_NEGATIVE, "partial_test", "cost"),
        )
        tests = replace(tests, partial=partial)
    if len(findings.mistakes) == before:
        _check_together(tests, key, scope, findings)
    if len(findings.mistakes) > before:
        raise InputError([])
    return tests


def _check_together(tests: ProofTests, key: Key, scope: Scope, findings: Findings) -> None:
    def check_divides(shorter: float, longer: float) -> None:
        if not math.isclose(round(longer / shorter) * shorter, longer, rel_tol=1e-9):
            short, long = (scope.as_written.get(t, f"{t:g}") for t in (shorter, longer))
            raise InputError(
                f"{short} does not divide {long}. Each of the partial test's, the proof test's and "
                "the overhaul's intervals must divide the next. Round one."
            )

    if tests.coverage.tree != 1 and not tests.overhaul:
        findings.add(
            (*key, "test_coverage"),
            "what a proof test misses stays until an overhaul. Add `overhaul_interval`, which may "
            "be the plant's whole life.",
        )
    with findings.at(*key, "overhaul_interval"):
        for interval in tests.intervals if tests.overhaul else ():
            check_divides(interval, tests.overhaul or 0.0)
    if partial := tests.partial:
        with findings.at(*key, "partial_test", "interval"):
            for interval in tests.intervals:
                check_divides(partial.interval, interval)
        with findings.at(*key, "partial_test", "coverage"):
            scope.checked(
                Formula(combine("-", tests.coverage.tree, partial.coverage.tree)), _WITHIN
            )
