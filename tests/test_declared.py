"""What the package imports is what it declares."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

from tests.support import ROOT


def normal(name):
    return re.sub(r"[-_.]+", "-", name).lower()


def test_every_library_that_is_imported_is_declared_with_its_oldest_release():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    stated = [*project["dependencies"], *extras["service"], *extras["cluster"]]
    assert all(">=" in one for one in stated)
    declared = {normal(name) for one in stated for name in re.findall(r"[\w-]+", one.split(">")[0])}
    imported = set()
    for path in (ROOT / "optirel").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = (
                    [node.module]
                    if isinstance(node, ast.ImportFrom)
                    else [a.name for a in node.names]
                )
                imported |= {name.split(".")[0] for name in names}
    providers = packages_distributions()
    for name in imported - sys.stdlib_module_names - {"optirel"}:
        assert {*map(normal, providers[name])} & declared, name
