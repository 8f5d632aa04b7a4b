"""The docs' examples run, and print what the docs say."""

import doctest
import re
import shlex

import pytest

import optirel
from tests import methods_page
from tests.support import ROOT, written

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def pages_with(*kinds):
    chosen = [
        page for page in PAGES if any(f"```{kind}" in page.read_text("utf-8") for kind in kinds)
    ]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.name)


def squeezed(text):
    return " ".join(text.split())


@pages_with("console", "yaml")
def test_commands_print_what_is_shown_and_studies_load(page, cli, tmp_path):
    for kind, name, text in FENCED.findall(page.read_text("utf-8")):
        path = written(tmp_path, text, name or "unnamed")
        if kind == "yaml":
            assert optirel.load(path)
        for example in text.split("$ optirel ")[1:] if kind == "console" else ():
            command, *shown = example.splitlines()
            code, out, err = cli(*shlex.split(command))
            assert code == 0, err
            for line in shown:
                assert squeezed(line) in squeezed(out), out


@pages_with("pycon")
def test_python_examples_give_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert tried and not failed


def test_every_link_leads_to_a_file_and_a_heading():
    for page in PAGES:
        for target, anchor in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
        ):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings], anchor


def test_the_table_of_methods_is_as_they_declare():
    assert methods_page.PAGE.read_text("utf-8") == methods_page.page(), "run `make docs`"


def test_every_public_name_is_documented():
    page = (ROOT / "docs/python.md").read_text("utf-8")
    public = {*optirel.__all__, *optirel.plots.__all__} - {"__version__"}
    assert [name for name in public if not re.search(rf"[`.]{name}\b", page)] == []
