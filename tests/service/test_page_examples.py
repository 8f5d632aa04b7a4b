"""Two examples, built from a blank page with no YAML."""

import pytest

import optirel
from tests.service.test_page_decisions import blank
from tests.support import CONFIGS

pytestmark = pytest.mark.slow


def answers_as(bench, example, tmp_path):
    (built := tmp_path / "built.yaml").write_text(bench.text(), "utf-8")
    ours, theirs = (optirel.sweep(one).points for one in (built, CONFIGS / example))
    assert [one["design"] for one in ours] == [one["design"] for one in theirs]
    assert [one["value"] for one in ours] == pytest.approx([one["value"] for one in theirs])


def up_to(bench, path, most):
    bench.form(path, "A range")
    bench.fill(path, max=most)


def test_the_compressor(visit, tmp_path):
    bench, part, block = blank(visit), "parts.compressor", "blocks.compressors"
    bench.new_block("Add a block", "compressors", "compressor")
    bench.add(f"{part}.life")
    bench.fill(part, life__dist="weibull", life__scale=30000, life__shape=2.5, mttr="14 days")
    bench.fill(part, cost=400000, repair_cost=120000, lead_time="6 months")
    up_to(bench, f"{part}.stock", 1)
    bench.fill(part, holding_cost="8000 per year")
    bench.add(f"{part}.replacement")
    bench.fill(part, replacement__time="48 h", replacement__cost=25000)
    up_to(bench, f"{block}.units", 2)
    bench.fill(block, redundancy="cold", replace_at="2 years, never")
    bench.add(f"{block}.switch")
    bench.fill(block, switch__cost=350000)
    bench.tab("Question")
    bench.add("economics")
    bench.fill(
        "", economics__horizon="20 years", economics__downtime_cost=600, minimize="total_cost"
    )
    answers_as(bench, "compressor.yaml", tmp_path)


def test_the_cloud_service(visit, tmp_path):
    bench = blank(visit)
    for block, part, mean, mttr, cost, required, most in [
        ("zones", "zone", "1 year", "3 h", 800, None, 4),
        ("web", "web node", "60 days", "15 min", 60, 6, 12),
        ("workers", "worker", "45 days", "30 min", 150, 3, 8),
        ("database", "replica", "200 days", "2 h", 600, 1, 4),
    ]:
        bench.new_block("Add in series" if required else "Add a block", block, part)
        bench.life(part, mean, mttr=mttr, cost=cost)
        up_to(bench, f"blocks.{block}.units", most)
        if required:
            bench.fill(f"blocks.{block}", required=required, spread_over="zones")
    bench.tab("Question")
    bench.fill("", minimize="cost")
    bench.add("require.availability")
    bench.fill("require", availability="0.99, 0.999, 0.9999, 0.99999, 0.9999999")
    bench.choose("zones")
    bench.press("Remove")
    answers_as(bench, "cloud-service.yaml", tmp_path)
