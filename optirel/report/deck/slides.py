"""Which slides a result has. Each title states its finding."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

from optirel.base.prose import joined
from optirel.claims.figures import SinglePoints
from optirel.claims.findings import leans_on, main_cause
from optirel.claims.rivals import MoreBuys
from optirel.report import design_tables, review_tables, sweep_tables
from optirel.report.decision import Decision
from optirel.report.deck import canvas, charts
from optirel.report.deck.canvas import Slide
from optirel.report.display import Table
from optirel.report.figures.design import ranked_shares
from optirel.report.figures.scales import is_map
from optirel.report.images import Image
from optirel.report.picture import Picture
from optirel.report.reviewers import caution
from optirel.report.sections import risk_figure
from optirel.report.tradeoff import TradeOff, caption
from optirel.result_types.kinds import StudyResult, is_spares, is_sweep
from optirel.result_types.review import Review
from optirel.result_types.sweep import AnySweep
from optirel.result_types.terms import Terms

_MOST_BARS, _MOST_BULLETS, _MOST_ROWS = 9, 8, 10
_LONGEST_TITLE = 110


class _Deck:
    def __init__(
        self,
        result: StudyResult,
        review: Review,
        gallery: Mapping[str, Picture],
        template: Path | None,
    ) -> None:
        self.result, self.review, self.gallery, self.terms = result, review, gallery, Terms(result)
        self.deck, self.said = canvas.opened(template), Decision(result, review)
        self.leaning = [claim.sentence(self.terms) for claim in leans_on(review)]

    def _slide(self, title: str) -> Slide:
        return Slide(self.deck, title.removesuffix("."))

    def _picture(self, slide: Slide, box: canvas.Box, name: str) -> None:
        slide.picture(
            box, self.gallery[name].render("png"), Image(name, self.gallery[name]).description
        )

    def decision(self) -> None:
        slide, table = self._slide(self.said.headline), self.said.table
        taken = slide.table(slide.box.part(down=(0, 0.7)), table) if table.rows else 0
        below = slide.box.part(down=(taken / slide.box.height + 0.03, 1))
        notes = [f"{self.result['name']}. {table.note}".strip(), *self.said.grounds]
        slide.text(below, notes, 14 if table.rows else 20, bullets=False)

    def trade_off(self, result: AnySweep) -> None:
        trade = TradeOff(result, self.review)
        if not trade.recommended:
            slide = self._slide("No point of the sweep has a design")
            shown = sweep_tables.shown_points(result, _MOST_ROWS - 2)
            slide.table(slide.box, sweep_tables.points_table(result, shown))
            return
        top = trade.best[-1] if trade.best else trade.recommended
        slide = self._slide(MoreBuys(result, trade.recommended, top).sentence(self.terms))
        if is_map(result):
            self._picture(slide, slide.box, "frontier")
            return
        charts.frontier(slide, slide.box.part(down=(0, 0.93)), trade)
        if text := caption(trade):
            slide.text(slide.box.part(down=(0.94, 1)), [text], 12, False)

    def next_spare(self) -> None:
        if is_spares(self.result) and (blocks := self.result["blocks"]):
            table: Any = review_tables.next_spare(self.result, blocks)[0]
            slide = self._slide("What one more unit would do in each block")
            slide.table(slide.box, Table(table.title, table.columns, table.rows[:_MOST_ROWS]))

    def diagram(self) -> None:
        if "design" not in self.review:
            return
        review, assemblies = self.review, _assemblies(self.result)
        units = sum(
            one["count"] for one in review["bill"] if one["part"] not in (None, *assemblies)
        )
        alone = SinglePoints(review["design"], review.get("single_points", []), units)
        slide = self._slide(alone.sentence(self.terms))
        if "diagram" in self.gallery:
            self._picture(slide, slide.box, "diagram")
        else:
            slide.text(
                slide.box, ["It is too large to draw legibly. The workbook lists its blocks."]
            )

    def risk(self) -> None:
        if name := risk_figure(self.result, self.review, self.gallery):
            shared = self.terms.shares(name)
            shares, shocks = (cast(Any, self.review).get(key, {}) for key in shared.in_review)
            slide = self._slide(
                main_cause(self.result, self.review["design"], shared, shares).sentence(self.terms)
            )
            ranked = ranked_shares(shares, shocks)[:_MOST_BARS]
            charts.shares(slide, slide.box.part((0, 0.62)), ranked, shared.noun)
            notes = [*self.leaning, design_tables.single_points(self.review["single_points"])]
            slide.text(slide.box.part((0.65, 1), (0.05, 1)), notes, 16)
        elif self.leaning and "tornado" in self.gallery:
            slide = self._slide(self.leaning[0].partition(": ")[0])
            self._picture(slide, slide.box, "tornado")

    def reversals(self) -> None:
        if not (found := [one for one in self.said.reversals if one not in self.leaning]):
            return
        is_risk_drawn = risk_figure(self.result, self.review, self.gallery)
        wanted = ("decision_map", "what_if", *(["tornado"] if is_risk_drawn else []))
        figure = next((name for name in wanted if name in self.gallery), None)
        title, *bullets = found
        if len(title) > _LONGEST_TITLE or not (bullets or figure):
            is_choice = is_sweep(self.result)
            title = "What would change the decision" if is_choice else "What the result depends on"
            bullets = found
        slide = self._slide(title)
        if figure:
            self._picture(slide, slide.box.part((0.42, 1)) if bullets else slide.box, figure)
        if bullets:
            slide.text(
                slide.box.part((0, 0.4 if figure else 1), (0.04, 1)), bullets[:_MOST_BULLETS]
            )

    def assumptions(self) -> None:
        result = self.result
        every = [*dict.fromkeys(f"Caution. {caution(result, one)}" for one in result["warnings"])]
        every += result["assumptions"]
        if len(every) > _MOST_BULLETS:
            every[_MOST_BULLETS - 1 :] = [f"The report has {len(every) - _MOST_BULLETS + 1} more."]
        slide = self._slide(
            f"All of this rests on {joined(result.get('rests_on', ['the stated lives']))}"
        )
        slide.text(slide.box, every)


def _assemblies(result: StudyResult) -> set[str]:
    shapes = [result["system"], *result["system"].get("options", {}).values()]
    return {name for shape in shapes for name in shape.get("assemblies", ())}


def deck(
    result: StudyResult, review: Review, gallery: Mapping[str, Picture], template: Path | None
) -> bytes:
    built = _Deck(result, review, gallery, template)
    built.decision()
    built.trade_off(result) if is_sweep(result) else built.next_spare()
    built.diagram()
    built.risk()
    built.reversals()
    built.assumptions()
    properties, stream = built.deck.core_properties, io.BytesIO()
    properties.title, properties.author = result["name"], result["study"].get("author", "")
    properties.last_modified_by, properties.comments = "optirel", ""
    built.deck.save(stream)
    return stream.getvalue()
