"""Writes the pages of the manual that come from the code. `make docs` runs it."""

import runpy

import optirel
from tests import methods_page
from tests.support import ROOT

# What each name in `optirel/limits.py` bounds.
LIMITS = {
    "STUDY_BYTES": "A study file",
    "YAML_NODES": "Values in a study, with YAML aliases expanded",
    "NESTING": "Nesting, of YAML, brackets or `system`",
    "NAME_LENGTH": "Characters in a name",
    "FORMULA_LENGTH": "Characters in a formula",
    "MAGNITUDE": "A number's magnitude",
    "VARIABLES": "Variables",
    "RESOURCES": "Resources",
    "BLOCKS": "Blocks",
    "OPTIONS": "Rival architectures",
    "ASSEMBLY_DEPTH": "Levels of assemblies",
    "PHASES": "Phases of a mission",
    "UNITS": "Units in a block",
    "STANDBY_UNITS": "Units in a standby block",
    "QUANTITY": "A part's quantity in a parts count",
    "LISTED_MIXES": "Ways to fill one mix",
    "CVXPY_FILLINGS": "Ways to fill one block, for cvxpy",
    "CASES": "Combinations of listed variables, or of the assemblies that blocks share",
    "SWEEP_POINTS": "Points in a sweep, or designs under `--all`",
    "VARIATIONS": "Variations",
    "VARIED_POINTS": "Points over all variations",
    "TABLE_BYTES": "A table",
    "TABLE_ROWS": "Its rows",
    "TABLE_COLUMNS": "Its columns",
    "WORKBOOK_BYTES": "A workbook, unpacked",
    "GROUPS": "Groups in a fit",
    "TREE_BYTES": "A fault tree, over all of its files",
    "TREE_FILES": "Its files",
    "GATES": "Its gates",
    "CCF_MEMBERS": "Members of one of its common-cause groups",
    "DIAGRAM_STEPS": "Steps to build the decision diagram of a network",
    "DIAGRAM_NODES": "Nodes made for that of a large fault tree",
    "OUTPUT_LEVELS": "Levels of output of one block",
    "LOAD_LEVELS": "Levels in a `load`",
    "FIXED_OUTCOMES": "Ways for the fixed reliabilities in a tested block to fall, for its life",
    "TESTS_IN_A_PERIOD": "Tests of the shortest interval before all fall together",
    "SIMULATED_CLOCKS": "Units, repairs and switches in a repaired block that is simulated",
    "COUPLED_UNITS": "Units in blocks that share a store or crews, for a time to first failure",
    "SIMULATIONS": "Simulated lifetimes",
    "RESULT_BYTES": "A saved result",
    "TEMPLATE_BYTES": "A template for slides, unpacked",
}
SOFT_LIMITS = {
    "DENSE_STATES": "Markov states, past which a chain is solved as a sparse one, or under tests "
    "is simulated",
    "MARKOV_STATES": "Markov states, past which a block is simulated",
    "FEW_SPARES": "Warm spares behind several wearing units, past which a block is simulated",
    "SIMULATION_STEPS": "Events, after which an estimate stops with the interval that it has",
    "SIMULATED_SPARES": "Spares that are tried in a simulated block with no `max`",
    "SIMULATED_EVENTS": "Failures, after which `--simulate` with repair stops",
    "ENUMERATED_DESIGNS": "Designs that are tried one by one, for a proof",
    "COUPLED_DESIGNS": "Designs of blocks that share a store or crews, for a proof",
    "LISTED_SETS": "Path or cut sets that are listed",
    "MISTAKES_SHOWN": "Mistakes that are shown",
}
LIMITS_PAGE = """\
# Limits

`make docs` writes this page from the code. Past these limits optirel refuses, names the limit,
and exits 2. The [service](service.md#limits) has a few more.

{hard}
Also: 4 million cells in a sheet's rectangle, 50 spares in a `stock`, 100 ages in a `replace_at`,
and 9 sets of sites and shared causes together.

Past these, it goes on in another way:

{soft}
Displays are cut short, and say so, at 200 points, 15 bars, a block diagram of 150 boxes, and the
next spares of 60 blocks. The tornado plot is left out after 10 s, or `--sensitivity` if that
is more.
"""
KEYS_PAGE = """\
# Every key

`make docs` writes this page from the schema. [Writing a study](study.md) shows how the keys fit
together, and the [glossary](glossary.md) has the terms.
"""


def table(titles, rows):
    lines = [titles, ["---"] * len(titles), *rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def shown(name):
    value = runpy.run_path(str(ROOT / "optirel/limits.py"))[name]  # the tests lower some
    return f"{value // 1_000_000} MB" if name.endswith("_BYTES") else f"{value:,}"


def limits_page():
    hard, soft = (
        table(["What", "Limit"], [[what, shown(name)] for name, what in some.items()])
        for some in (LIMITS, SOFT_LIMITS)
    )
    return LIMITS_PAGE.format(hard=hard, soft=soft)


def keys_page():
    schema, page = optirel.Study.model_json_schema(), KEYS_PAGE
    first = {name: schema["$defs"][name] for name in ("Part", "Life", "Block")}
    for name, section in ({"Study": schema} | first | schema["$defs"]).items():
        rows = [
            [f"`{key}`", " ".join(own.get("description", "").split()).replace("|", "\\|")]
            for key, own in section["properties"].items()
        ]
        page += f"\n## {name}\n\n" + table(["Key", "Meaning"], rows)
    return page


PAGES = {"keys.md": keys_page, "limits.md": limits_page, "methods.md": methods_page.page}

if __name__ == "__main__":
    for name, page in PAGES.items():
        (ROOT / "docs" / name).write_text(page(), "utf-8")
