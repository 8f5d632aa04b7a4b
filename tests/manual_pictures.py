"""Draws each guide's picture, from the guide's own study. `make examples` runs it."""

import re
import tempfile
from functools import partial
from pathlib import Path

import optirel
from optirel import plots
from tests.support import CONFIGS, ROOT

DOCS = ROOT / "docs"
FIRST_FILE = r"^```(?:yaml|csv) (\S+)\n(.*?)^```"
# The page, its question, its figure, and the example if the page's own study is too small to draw.
PICTURES = [
    ("tutorial", optirel.sweep, plots.frontier, "three-components.yaml"),
    ("standby", optirel.compare, plots.frontier, None),
    ("repair", optirel.sweep, plots.total_cost, None),
    ("maintenance", optirel.sweep, plots.replacement_age, None),
    ("output", optirel.sweep, plots.output_levels, None),
    ("safety", optirel.evaluate, plots.sawtooth, None),
    ("what-if", optirel.sweep, plots.what_if, None),
    ("phases", optirel.sweep, plots.phases, None),
    ("sites", optirel.sweep, plots.frontier, "cloud-service.yaml"),
    ("tables", partial(optirel.fit, dist="weibull"), plots.probability, None),
    ("fault-trees", optirel.evaluate, plots.fault_tree, "cooling-water.xml"),
]

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for page, ask, draw, example in PICTURES:
            if example:
                study = CONFIGS / example
            else:
                text = (DOCS / f"{page}.md").read_text("utf-8")
                name, content = re.search(FIRST_FILE, text, re.M | re.S).groups()
                (study := Path(folder, name)).write_text(content, "utf-8")
            draw(ask(study)).figure.savefig(DOCS / f"images/{page}.png", dpi=110)
