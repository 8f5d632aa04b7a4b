"""Which slides a result has. Each title states its finding."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

from optirel.base.prose import joined, percent, plural
from optirel.report import decision, design_tables, review_tables, sweep_tables
from optirel.report.deck import canvas, charts
from optirel.report.deck.canvas import Slide
from optirel.report.display import Table
from optirel.report.figures.design import ranked_shares
from optirel.report.figures.scales import is_map
from optirel.report.gallery import Picture
from optirel.report.images import Image
from optirel.report.reversals import leaning, reversals
from optirel.report.reviewers import caution, sentences, without_advice
from optirel.report.sections import SHARES, risk_figure
from optirel.report.tradeoff import TradeOff, caption
from optirel.result_types.kinds import StudyResult, is_frontiers, is_spares, is_sweep
from optirel.result_types.review import Review
from optirel.result_types.sweep import AnySweep, judged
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
        self.deck = canvas.opened(template)

    def _slide(self, title: str) -> Slide:
        return Slide(self.deck, without_advice(title).removesuffix("."))

    def _picture(self, slide: Slide, box: canvas.Box, name: str) -> None:
        slide.picture(
            box, self.gallery[name].render("png"), Image(name, self.gallery[name]).description
        )

    def decision(self) -> None:
        slide, table = (
            self._slide(decision.headline(self.result)),
            decision.table(self.result, self.review),
        )
        grounds = without_advice(" ".join(decision.grounds(self.result)))
        if table.rows:
            slide.table(slide.box.part(down=(0, 0.76)), table)
        notes = [" ".join(filter(None, [f"{self.result['name']}.", table.note, grounds]))]
        slide.text(
            slide.box.part(down=(0.8 if table.rows else 0, 1)),
            notes,
            14 if table.rows else 20,
            False,
        )

    def trade_off(self, result: AnySweep) -> None:
        trade = TradeOff(result, self.review)
        if not trade.recommended:
            slide = self._slide("No point of the sweep has a design")
            shown = sweep_tables.shown_points(result, _MOST_ROWS - 2)
            slide.table(slide.box, sweep_tables.points_table(result, shown))
            return
        slide = self._slide(_what_more_buys(trade))
        if is_map(result):
            self._picture(slide, slide.box, "frontier")
            return
        charts.frontier(slide, slide.box.part(down=(0, 0.93)), trade)
        if text := caption(trade):
            slide.text(slide.box.part(down=(0.94, 1)), [text], 12, False)

    def next_spare(self) -> None:
        if is_spares(self.result) and (blocks := self.result["blocks"]):
            table: Any = review_tables.next_spare(self.result, blocks)[0]
            slide = self._slide(f"One more unit does most in {next(iter(blocks))}")
            slide.table(slide.box, Table(table.title, table.columns, table.rows[:_MOST_ROWS]))

    def diagram(self) -> None:
        if "design" not in self.review:
            return
        review = self.review
        units = plural(
            sum(
                line["count"]
                for line in review["bill"]
                if line["part"] and line["part"] not in _assemblies(self.result)
            ),
            "unit",
        )
        alone = review.get("single_points", [])
        finding = (
            f"one failure in {joined(alone, 3, 'or')} stops it"
            if alone
            else "no single failure stops it"
        )
        slide = self._slide(f"The design has {units}, and {finding}")
        if "diagram" in self.gallery:
            self._picture(slide, slide.box, "diagram")
        else:
            slide.text(
                slide.box, ["It is too large to draw legibly. The workbook lists its blocks."]
            )

    def risk(self) -> None:
        name = risk_figure(self.result, self.review, self.gallery)
        notes = [*filter(None, [leaning(self.result, self.review)])]
        if name:
            ranked = ranked_shares(*(cast(Any, self.review).get(key, {}) for key in SHARES[name]))
            of = {"causes": "the failures", "lost_output": "the lost output"}.get(
                name, "the PFD" if self.terms.is_safety else "the downtime"
            )
            block, share = ranked[0]
            is_tied = share - ranked[1][1] < 1e-6
            slide = self._slide(
                f"{percent(share, 2)} of {of} "
                f"{'each ' if is_tied else ''}come{'' if name == 'causes' else 's'} from {block}"
                + (" and others like it" if is_tied else "")
            )
            charts.shares(slide, slide.box.part((0, 0.62)), ranked[:_MOST_BARS], of)
            notes.append(design_tables.single_points(self.review["single_points"]))
            slide.text(slide.box.part((0.65, 1), (0.05, 1)), notes, 16)
        elif notes and "tornado" in self.gallery:
            slide = self._slide(notes[0].partition(": ")[0])
            self._picture(slide, slide.box, "tornado")

    def reversals(self) -> None:
        found = reversals(self.result, self.review)
        found = [one for one in found if one != leaning(self.result, self.review)] or found
        if not found:
            return
        title, *rest = sentences(found[0])
        if len(title) > _LONGEST_TITLE and ", choose " in title:
            title, rest = f"{title.partition(', choose ')[0]}, the choice changes", [found[0]]
        slide, bullets = (
            self._slide(title),
            [*filter(None, [" ".join(rest), *found[1:]])][:_MOST_BULLETS],
        )
        is_risk_drawn = risk_figure(self.result, self.review, self.gallery)
        wanted = ("decision_map", "what_if", *(["tornado"] if is_risk_drawn else []))
        wanted += ("reliability",) if is_frontiers(self.result) else ()
        if figure := next((name for name in wanted if name in self.gallery), None):
            self._picture(slide, slide.box.part((0.42, 1)) if bullets else slide.box, figure)
        if bullets:
            slide.text(slide.box.part((0, 0.4 if figure else 1), (0.04, 1)), bullets)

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


def _what_more_buys(trade: TradeOff) -> str:
    """From the recommended design to the best that is shown."""
    terms, own, best = trade.terms, trade.recommended, trade.best[-1] if trade.best else None
    assert own
    if not best or (extra := trade.x([best])[0] - trade.x([own])[0]) <= 0:
        return f"No design in this range does better than {decision.gives(terms, own)}"
    more = terms.amount(trade.across, float(f"{extra:.3g}"))
    more += " more" if terms.unit(trade.across) else f" more {terms.name(trade.across)}"
    text = f"Going on to {decision.gives(terms, best)} would take {more}"
    is_total = trade.result["objective"]["name"] == "total_cost" and trade.across != "total_cost"
    return text + (
        ", and does not pay"
        if is_total and judged(best)["total_cost"] > judged(own)["total_cost"]
        else ""
    )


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
