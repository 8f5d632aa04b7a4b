"""The docs' examples run, and print what the docs say."""

import doctest
import inspect
import re
import shlex

import pytest

import optirel
from optirel import limits
from optirel.base import examples
from tests import manual_pages
from tests.support import ROOT, written

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITH_REPORTS = "tutorial", "fault-trees", "sites"  # pages whose commands write several
FENCED = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def pages_with(*kinds):
    chosen = [
        page for page in PAGES if any(f"```{kind}" in page.read_text("utf-8") for kind in kinds)
    ]
    marked = [
        pytest.param(page, marks=[pytest.mark.slow] * (page.stem in WITH_REPORTS))
        for page in chosen
    ]
    return pytest.mark.parametrize("page", marked, ids=lambda page: page.name)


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
                assert anchor in [
                    re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
                    for heading in headings
                ], anchor


@pytest.mark.parametrize("name", manual_pages.PAGES)
def test_the_generated_pages_are_as_the_code_declares(name):
    page = (ROOT / "docs" / name).read_text("utf-8")
    assert page == manual_pages.PAGES[name](), "run `make docs`"


def test_every_limit_is_listed():
    names = {name for name in vars(limits) if name.isupper()}
    assert names == {*manual_pages.LIMITS, *manual_pages.SOFT_LIMITS}


def test_every_picture_is_there():
    for page in PAGES:
        for source in re.findall(r'<img src="([^"]*)"', page.read_text("utf-8")):
            assert (page.parent / source).exists(), source


def test_the_readme_and_the_command_list_the_same_decisions(cli):
    readme, listed = PAGES[0].read_text("utf-8"), squeezed(cli("init", "--list")[1])
    assert sorted(one.example for one in examples.DECISIONS) == examples.names()
    for question, example, guide in examples.DECISIONS:
        assert (
            f"| [{question}](docs/{guide}.md) | [`{example}`](configs/{example}.yaml) |" in readme
        )
        assert f"{example} {question}" in listed


@pytest.mark.parametrize("name", [name for name in optirel.__all__ if name[0].islower()])
def test_a_public_function_names_its_arguments_and_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public = getattr(optirel, name)
    if name != "plots":
        assert [
            one for one in inspect.signature(public).parameters if f"{one}: " not in public.__doc__
        ] == []
    example = doctest.DocTestParser().get_doctest(public.__doc__, {}, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed


def test_every_public_name_is_documented():
    page = (ROOT / "docs/python.md").read_text("utf-8")
    public = {*optirel.__all__, *optirel.plots.__all__} - {"__version__"}
    assert [name for name in public if not re.search(rf"[`.]{name}\b", page)] == []
