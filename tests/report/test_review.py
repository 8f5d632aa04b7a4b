"""What the first page and the frontier claim, computed from closed forms and by enumeration."""

import io
import itertools
import re
from collections import Counter

import pypdf
import pytest
from pytest import approx

import optirel
from optirel.base import examples
from optirel.report.decision import Decision
from optirel.report.gallery import pictures
from optirel.report.tradeoff import TradeOff
from tests.report.support import assert_legible
from tests.support import CONFIGS, life

PARTS = {"pump": (0.8, 3), "valve": (0.9, 1), "big": (0.99, 11)}  # reliability and cost


def study(names=("pump", "valve"), **more):
    keys = {
        "parts": {name: {"reliability": r, "cost": cost} for name, (r, cost) in PARTS.items()},
        "blocks": {f"{name}s": {"part": name, "units": [1, 2, 3, 4]} for name in names},
        "system": "series(pumps, valves)",
        "budget": {"cost": [4, 10, 16]},
    }
    return optirel.Study(**keys | more)


def designs(*names):
    """The cost, the reliability and the counts of each way to fill these in series."""
    for counts in itertools.product(range(1, 5), repeat=len(names)):
        cost, works = 0, 1.0
        for name, count in zip(names, counts):
            cost, works = cost + count * PARTS[name][1], works * (1 - (1 - PARTS[name][0]) ** count)
        yield cost, works, Counter(dict(zip(names, counts)))


def best(budget, *names):
    within = [one for one in designs(*names) if one[0] <= budget]
    return max(within, key=lambda one: one[1], default=(None, 0, None))


def test_the_steps_are_every_unbeaten_design_and_each_label_is_what_was_bought():
    result = optirel.sweep(study())
    trade = TradeOff(result.to_dict(), result._reviewed(30))
    steps = {best(budget, "pump", "valve")[:2] for budget in range(4, 17)}
    assert trade.is_exact
    assert [*trade.x(trade.best)] == [cost for cost, _ in sorted(steps)]
    assert [one["value"] for one in trade.best] == approx([works for _, works in sorted(steps)])
    held = Counter(pump=1, valve=1)
    for corner, text in (labels := [*trade.labels(lambda *_: True)]):
        for sign, count, part in re.findall(r"([+−])(\d) (\w+)", text):
            held[part] += int(count) * (1 if sign == "+" else -1)
        assert held == best(corner["used"]["cost"], "pump", "valve")[2]
    assert len(labels) >= 5


def test_options_cross_where_enumeration_says_and_one_that_never_fits_says_why():
    options = {"two": "series(pumps, valves)", "one": "bigs", "all": "series(bigs, pumps, valves)"}
    result = optirel.sweep(study(PARTS, system={"options": options}, budget={"cost": [4, 14]}))
    leads = [
        "one" if best(budget, "big")[1] > best(budget, "pump", "valve")[1] else "two"
        for budget in range(4, 15)
    ]
    changes = [(i, b) for i, (a, b) in enumerate(itertools.pairwise(leads), 5) if a != b]
    assert changes and [(one["cost"], one["to"]) for one in result.crossovers] == changes
    legend = [text.get_text() for text in optirel.plots.frontier(result).get_legend().get_texts()]
    assert "all: needs a cost of 15" in legend


def test_the_first_page_sets_the_choice_against_the_baseline_and_two_rivals():
    today = {"blocks": {"pumps": {"units": {"pump": 1}}, "valves": {"units": {"valve": 3}}}}
    result = optirel.sweep(study(baseline=today), recommend=10)
    assert (result.baseline["value"], result.baseline["used"]) == (approx(0.8 * 0.999), {"cost": 6})
    table = Decision(result.to_dict(), result._reviewed(30)).table
    rows = {row[0]: row[1:] for row in table.rows}
    assert table.columns[1:3] == ["Baseline", "★ Recommended"] and len(table.columns) == 5
    for pumps, valves, cost, works in zip(*rows.values()):
        p, v = int(pumps[0]), int(valves[0])
        assert float(cost) == 3 * p + v
        assert float(works) == approx((1 - 0.2**p) * (1 - 0.1**v), abs=1e-4)
    cost, works, counts = best(10, "pump", "valve")
    headline = Decision(result.to_dict(), {}).headline
    assert f"{counts['pump']} × pump" in headline and f"cost of {cost}" in headline
    assert float(re.search(r"0\.\d+", headline)[0]) == approx(works, abs=1e-3)


def test_with_no_baseline_the_cheapest_design_stands_in_by_name():
    result = optirel.sweep(study(budget={"cost": [10, 16]}))
    table = Decision(result.to_dict(), result._reviewed(30)).table
    assert table.columns[1] == "Cheapest working design"
    assert [row[1] for row in table.rows[-2:]] == ["4", "0.72"]


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ({"pumps": {"units": {"pump": 1}}}, "baseline.blocks.valves: this block has a choice"),
        ({"pumps": {"units": {"pomp": 1}}, "valves": {"units": {"valve": 1}}}, "no part `pomp`"),
    ],
)
def test_a_baseline_that_is_no_design_is_refused_at_its_place(blocks, message):
    with pytest.raises(optirel.InputError, match=re.escape(message)):
        optirel.sweep(study(baseline={"blocks": blocks}))


def test_a_continuous_choice_is_drawn_as_budgets_only_and_says_so():
    part = life("exponential", rate="x") | {"cost": "1/x"}
    own = optirel.Study(
        variables={"x": {"min": 0.1, "max": 1}},
        parts={"p": part},
        system="p",
        budget={"cost": [2, 4]},
    )
    legend = optirel.plots.frontier(optirel.sweep(own)).get_legend()
    assert "Only the swept points are shown" in [text.get_text() for text in legend.get_texts()]


@pytest.mark.parametrize("name", examples.names())
@pytest.mark.slow
def test_each_example_is_legible_and_decides_on_the_first_of_five_pages(name, browser, tmp_path):
    ask = optirel.compare if name == "four-components" else optirel.sweep
    result = ask(CONFIGS / f"{name}.yaml")
    result.save(
        tmp_path, formats=(), sensitivity=0 if name == "fyffe" else None
    )  # no time limit binds
    if frontier := pictures(result.to_dict(), result._reviewed()).get("frontier"):
        assert_legible(frontier, within_axes=True)
    with browser.new_page() as page:
        page.goto((tmp_path / "report.html").as_uri())
        following = page.locator(".first + section h2").inner_text()
        assert not re.search(r"YAML|`|--[a-z]", page.locator("main").inner_text())
        printed = pypdf.PdfReader(io.BytesIO(page.pdf(format="A4"))).pages
    assert len(printed) <= 5
    assert printed[1].extract_text().startswith(following)
