"""What happens if a part's life is not what the study says."""

import math
import time
from dataclasses import replace

from optirel.analysis.describe import design_data
from optirel.errors import CannotCompute
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.optimize.problem import Design, Goal, Problem
from optirel.optimize.solution import Assessment, assess, measure_of
from optirel.optimize.solve import choose
from optirel.result_types.review import RangeEnd, TornadoBar

SWING = 1.5  # the tornado divides and multiplies each life by this
REACH = 4.0  # and the search for a better design goes this far
_CLOSE = 0.01  # in the logarithm of the factor


def with_life(problem: Problem, name: str, factor: float) -> Problem:
    """The problem if one part lasted `factor` times as long."""
    blocks = []
    for block in problem.blocks:
        parts = (
            replace(p, life=replace(p.life, factor=factor)) if p.name == name else p
            for p in block.parts
        )
        named = any(part.name == name for part in block.parts)
        blocks.append(replace(block, parts=tuple(parts)) if named else block)
    return replace(problem, blocks=tuple(blocks))


def tornado(problem: Problem, design: Design, until: float) -> list[TornadoBar]:
    """The design's measure with each part's life shorter and longer, widest swing first."""
    measure = problem.measures[0]
    bars: list[TornadoBar] = []
    bills = (
        block.bill(choice, design.values) for block, choice in zip(problem.blocks, design.choices)
    )
    names = dict.fromkeys(name for bill in bills for name, *_ in bill if name)
    start = time.monotonic()
    for name in names:
        # With bars missing it might miss the widest, so stop as soon as the pace is too slow.
        share = min(1, (len(bars) + 10) / len(names))
        if time.monotonic() - start > share * (until - start):
            return []
        systems = [with_life(problem, name, factor).system(design) for factor in (1 / SWING, SWING)]
        values = [measure_of(system, measure, problem.mission) for system in systems]
        failed = [float(system.survival_at(problem.mission).failed[0]) for system in systems]
        swing = failed[0] - failed[1] if measure == "reliability" else values[1] - values[0]
        bars.append({"part": name, "values": values, "unreliabilities": failed, "swing": swing})
    return sorted(bars, key=lambda bar: -bar["swing"])


def stable_ranges(
    problem: Problem, goal: Goal, design: Design, parts: list[str], until: float
) -> dict[str, list[RangeEnd]]:
    """For as many parts as time allows: how far each life can move with the design still best."""
    problem, ranges = replace(problem, goals=(goal,)), {}
    offered = (part.name for block in problem.blocks for part in block.parts)
    try:
        for name in dict.fromkeys([*parts, *offered]):
            search = _Edge(problem, design, name, until)
            ranges[name] = [search.find(side * math.log(REACH)) for side in (-1, 1)]
    except (OutOfTime, CannotCompute):
        pass
    return ranges


class _Edge:
    """Solve at the far end. If a rival wins, find where it overtakes, and solve again there."""

    def __init__(self, problem: Problem, design: Design, part: str, until: float) -> None:
        self.problem, self.design, self.part, self.until = problem, design, part, until
        self.goal = problem.goals[0]

    def at(self, x: float) -> Problem:
        if time.monotonic() > self.until:
            raise OutOfTime
        return with_life(self.problem, self.part, math.exp(x))

    def holds(self, problem: Problem, rival: Assessment | None) -> bool:
        own = assess(problem, self.design)
        if not own.meets(self.goal):
            return False
        other = rival and assess(problem, rival.design)
        return not (
            other
            and other.meets(self.goal)
            and other.rank[0] > own.rank[0] + 1e-9 * abs(own.rank[0])
        )

    def find(self, far: float) -> RangeEnd:
        """The last `factor` at which the design is proved best, and whether that `ends` there."""
        ends, rival = False, None
        while far:
            problem = self.at(far)
            deadline = Deadline(max(self.until - time.monotonic(), 1e-3))
            solution = next(choose(problem)[0](problem).solve([self.goal], deadline))
            if solution.status not in ("optimal", "infeasible"):
                raise OutOfTime
            if self.holds(problem, solution.best):
                break
            ends, rival = (
                True,
                design_data(problem, solution.best.design) if solution.best else None,
            )
            near = 0.0
            while abs(far - near) > _CLOSE:
                middle = (near + far) / 2
                near, far = (
                    (middle, far) if self.holds(self.at(middle), solution.best) else (near, middle)
                )
            far = near
        return {"factor": math.exp(far), "ends": ends, "rival": rival}
