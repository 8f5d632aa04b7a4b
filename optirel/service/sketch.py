"""A quick run, as what the page draws: designs by their places on the plot, with their words."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from optirel.analysis.advice import choice_among
from optirel.analysis.compare.run import compare
from optirel.analysis.describe import design_from, strict
from optirel.analysis.evaluate.run import evaluate
from optirel.analysis.inquiry import Inquiry
from optirel.analysis.review.frontier import around_the_points
from optirel.analysis.sweep.run import Options
from optirel.errors import CannotCompute
from optirel.features.fault_trees import FaultTreeAnalysis
from optirel.report import decision, fault_tree, what_ifs
from optirel.report.display import Table
from optirel.report.figures import style
from optirel.report.gallery import pictures
from optirel.report.images import Image
from optirel.report.summaries import summary
from optirel.report.tradeoff import TradeOff
from optirel.result_types.fault_tree import TreeAnalysis
from optirel.result_types.frontier import is_settled
from optirel.result_types.kinds import StudyResult, is_frontiers, is_sweep, recommended_point
from optirel.result_types.names import name_of, step_to
from optirel.result_types.quantities import Quantity
from optirel.result_types.sweep import AnySweep, Found, points_of, rival_points
from optirel.result_types.terms import Terms
from optirel.service import jobs
from optirel.study.checking import Checked

SECONDS = 4.0  # of solving
_FOR_THE_STEPS = 0.25
_MOST_LINES, _MOST_ROWS = 12, 40


class _Plot:
    """Places are shares of the plot's width and height. The axes are those of the report."""

    def __init__(self, trade: TradeOff) -> None:
        self.trade, self.ax = trade, Figure().add_subplot()
        x = trade.x([one for line in trade.lines for one in line.designs] + [*trade.designed])
        x = np.append(x, trade.x([trade.baseline.found] if trade.baseline else []))
        x = np.append(x, [point["budget"][trade.across] for point in trade.budgets])
        room = 0.05 * (np.ptp(x) or abs(x[0]) or 1)
        self.ax.set_xlim(x.min() - room, x.max() + room)
        style.plain_ticks(self.ax.xaxis, 4)
        trade.axis.apply(self.ax, trade.in_view)

    def _places(self, x: Any, y: Any) -> Any:
        """What cannot be shown, such as an endless life, is at the better edge."""
        shares = (self.ax.transScale + self.ax.transLimits).transform(np.column_stack([x, y]))
        is_up = self.trade.axis.rises or self.ax.yaxis_inverted()
        return np.clip(np.nan_to_num(shares, nan=float(is_up)), 0, 1)

    def _ticks(self, axis: Axis, side: int) -> list[tuple[float, str]]:
        low, high = sorted(axis.get_view_interval())
        own = [tick for tick in axis.get_majorticklocs() if low <= tick <= high]
        texts = axis.get_major_formatter().format_ticks(own)
        return [*zip(self._places(own, own)[:, side].tolist(), texts)]

    def spots(self, designs: Sequence[Found]) -> list[dict[str, Any]]:
        trade, terms = self.trade, self.trade.terms
        places = self._places(trade.x(designs), trade.y(designs)).tolist()
        return [
            {
                "at": place,
                "option": design.get("option"),
                "blocks": {k: terms.filling(k, v) for k, v in design["blocks"].items()},
                "facts": decision.figures(terms, one)
                | {k: terms.variable(v) for k, v in design["variables"].items()},
                "bought": step_to(terms, design, designs[i - 1]["design"]) if i else "",
                "recommended": bool(trade.recommended and trade.recommended["design"] == design),
            }
            for i, (one, place) in enumerate(zip(designs, places))
            for design in [one["design"]]
        ]

    def data(self) -> dict[str, Any]:
        trade, targets = self.trade, self.trade.axis.shown(self.trade.targets)
        assert trade.recommended
        return {
            "across": {
                "title": trade.terms.title(trade.across),
                "ticks": self._ticks(self.ax.xaxis, 0),
            },
            "up": {"title": trade.axis.title, "ticks": self._ticks(self.ax.yaxis, 1)},
            "setting": trade.setting,
            "lines": [
                {
                    "name": line.name,
                    "mode": line.key if is_frontiers(trade.result) else None,
                    "exact": line.is_exact,
                    "spots": self.spots(line.designs),
                }
                for line in trade.lines[:_MOST_LINES]
            ],
            "lines_left": len(trade.lines[_MOST_LINES:]),
            "targets": self._places(targets, targets)[:, 1].tolist(),
            "recommended": self.spots([trade.recommended])[0] | {"name": trade.mark},
            "baseline": self.spots([trade.baseline.found])[0] | {"name": trade.baseline.heading}
            if trade.baseline
            else None,
        }


def _standing(result: StudyResult) -> str:
    if not is_sweep(result):
        return "estimated" if "method" in result else "computed"
    rivals = rival_points(result)
    lines = [
        points_of(result),
        *rivals.values(),
        *(one["points"] for one in result.get("variations", ())),
    ]
    points = [point for line in lines for point in line]
    if any("method" in point for point in points):
        return "estimated"
    is_proved = all(point["status"] in ("optimal", "infeasible") for point in points)
    return "proved" if is_proved and not result["stopped"] else "unproved"


def _table(table: Table) -> dict[str, Any]:
    left = len(table.rows[_MOST_ROWS:])
    note = f"{table.note} The report has {left:,} more rows." if left else table.note
    return asdict(table) | {"rows": table.rows[:_MOST_ROWS], "note": note}


def _tree(study: Checked, result: StudyResult) -> TreeAnalysis | None:
    point = recommended_point(result)
    if not (design := (point and point["design"]) if is_sweep(result) else result["design"]):
        return None
    problem = study.choosing(design.get("option")).problem
    with suppress(CannotCompute):
        own = FaultTreeAnalysis().reviewed(problem, design_from(problem, design))
        return strict(own.get("fault_tree"))
    return None


def _if_typed(result: AnySweep) -> Table:
    """What the page would recommend with each of the varied values typed in."""
    terms, own, rows = Terms(result), recommended_point(result), []
    if is_frontiers(result) and len(result.get("variations", ())) <= _MOST_ROWS:
        return what_ifs.variations_table(result)
    for variation in result.get("variations", ()):
        each = ((Quantity(terms, path), value) for path, value in variation["set"].items())
        row, points = {one.title: one.amount(value) for one, value in each}, variation["points"]
        if chosen := choice_among(result, points):
            point = points[chosen[0]]
            is_same = own and point["design"] == own["design"]
            name = name_of(terms, point["design"], [own and own["design"]])
            rows.append(
                row
                | {"Recommends": "The same" if is_same else name}
                | decision.figures(terms, point)
            )
        elif result["stopped"] and not (points and all(map(is_settled, points))):
            rows.append(row | {"Recommends": "Out of time here. Run the report."})
        else:
            rows.append(row | {"Recommends": variation.get("reason", "No design")})
    return Table.of("With each value typed in", rows)


def sketch(request: jobs.Request) -> dict[str, Any]:
    study, options = request.study(), Options(time_limit=SECONDS, patient=False)
    result: StudyResult
    if request.command == "compare":
        result = compare(study, (), options)
    else:
        result = Inquiry(study, options).finish() if study.has_choices else evaluate(study, ())
    plot, review = None, around_the_points(result, _FOR_THE_STEPS) if is_sweep(result) else {}
    said = decision.Decision(result, review, for_its_author=True)
    if is_sweep(result) and result["recommended"]:
        plot = _Plot(TradeOff(result, review)).data()
        items: list[Any] = [_if_typed(result), said.table]
    else:
        items = summary(result)[1]
    tree = _tree(study, result)
    items = [*items, *fault_tree.tables(tree)] if tree and is_sweep(result) else items
    return {
        "tree": tree
        and Image("fault_tree", pictures(result, {"fault_tree": tree})["fault_tree"]).source,
        "standing": _standing(result),
        "headline": said.headline,
        "grounds": " ".join(said.grounds),
        "changes": said.reversals,
        "plot": plot,
        "tables": [_table(one) for one in items if isinstance(one, Table) and one.rows],
    }
