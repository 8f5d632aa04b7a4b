"""The `load` key, and what a study with capacities may not expect of its output."""

from collections.abc import Sequence

from optirel.errors import InputError, listing
from optirel.keys.findings import Findings
from optirel.keys.scope import FRACTION, POSITIVE, Rule, Scope
from optirel.model.blocks.method import Curve
from optirel.model.measures.load import Load
from optirel.space.blocks import Block
from optirel.space.problem import Problem
from optirel.study.schema import Study

_LEVEL = Rule(FRACTION.allows, "a level is a share of the full demand, from 0 to 1", "share")
_DURATION = Rule(POSITIVE.allows, POSITIVE.words, "time")


def read_load(study: Study, scope: Scope, findings: Findings) -> Load:
    periods = []
    in_percent = [str(step.time).rstrip().endswith("%") for step in study.load or ()]
    for i, step in enumerate(study.load or ()):
        with findings.at("load", i, "level"):
            level = scope.number(step.level, _LEVEL)
            with findings.at("load", i, "time"):
                time = scope.number(step.time, _DURATION, "share" if in_percent[i] else "time")
                periods.append((level, time))
    if not periods or len(periods) < len(in_percent):
        return Load()
    with findings.at("load"):
        if len({*in_percent}) > 1:
            raise InputError("some times are percentages, and some are not. Use one kind.")
        if not any(level for level, _ in periods):
            raise InputError("no output is ever asked for. Give a `level` above 0.")
        return Load.of(periods)
    return Load()


def _gives_part_output(block: Block) -> bool:
    return any(size < (block.vote.demand or 0) for size in block.vote.capacities)


def warn_of_output(problems: Sequence[Problem], findings: Findings) -> None:
    """Where part output counts for less than its author may think."""
    economics, load = problems[0].economics, problems[0].load
    partial = [*{b.name: None for one in problems for b in one.blocks if _gives_part_output(b)}]
    if partial and economics and economics.downtime_price and not economics.lost_output_cost:
        below = "the full demand" if load.is_full else "the load"
        findings.warn(
            ("economics", "downtime_cost"),
            f"part output counts as none: {listing(partial)} can deliver a share of the demand, "
            f"but any time below {below} is priced as a stop. `lost_output_cost` prices only what "
            "is lost.",
        )
    if not load.is_full and not any(one.asks_for(Curve.UPTIME) for one in problems):
        findings.warn(
            ("load",),
            "it bears on the availability and the throughput, and neither is asked for. A life "
            "ends when the output first falls below the full demand.",
        )
    elif load.steps[0][0] and not (load.is_full or partial):
        findings.warn(
            ("load",),
            "it cannot affect the answer here. It needs a block whose `demand` is above a unit's "
            "`capacity`.",
        )
    for problem in problems:
        _warn_of_parallel_demands(problem, findings)
        if any(problem.measure(name).counts_part_output for name in problem.measures):
            for inner in (inner for block in problem.blocks for inner in block.within[1:]):
                if _gives_part_output(inner):
                    findings.warn(
                        ("blocks", inner.name, "demand"),
                        "inside an assembly, part output counts as none: a copy delivers its whole "
                        "`capacity` or nothing. Name the block in `system` to count its share.",
                    )


def _warn_of_parallel_demands(problem: Problem, findings: Findings) -> None:
    for section in problem.diagram.sections:
        blocks = (problem.blocks[i] for i in section)
        if len(names := [block.name for block in blocks if block.vote.demand]) > 1:
            findings.warn(
                ("blocks", names[0], "demand"),
                f"{listing(names)} lie on parallel paths, and their capacities do not add: each "
                "must meet its own `demand`. To add them, put the units in one block, as a mix.",
            )
