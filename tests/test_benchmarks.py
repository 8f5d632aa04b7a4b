"""The benchmarks need peers that the tests do not install, so only their imports are tried."""

import ast
import pkgutil

from tests.support import ROOT


def test_what_the_benchmarks_import_from_optirel_exists():
    names = {
        f"{node.module}.{alias.name}"
        for path in ROOT.glob("benchmarks/*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("optirel")
        for alias in node.names
    }
    assert names and all(pkgutil.resolve_name(name) is not None for name in names)
