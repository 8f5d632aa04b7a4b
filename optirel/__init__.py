"""Redundancy allocation with proven optima. docs/python.md describes these names."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from optirel.errors import CannotCompute, InputError, OptirelError
from optirel.version import __version__

if TYPE_CHECKING:
    from optirel import plots
    from optirel.api import as_cvxpy, compare, evaluate, fit, joint_importance, robustness, sweep
    from optirel.results import Result, load_result
    from optirel.study.loading import load
    from optirel.study.schema import Block, Life, Part, Study, Switch, Variable

__all__ = [
    "Block",
    "CannotCompute",
    "InputError",
    "Life",
    "OptirelError",
    "Part",
    "Result",
    "Study",
    "Switch",
    "Variable",
    "__version__",
    "as_cvxpy",
    "compare",
    "evaluate",
    "fit",
    "joint_importance",
    "load",
    "load_result",
    "plots",
    "robustness",
    "sweep",
]


def __getattr__(name: str) -> Any:
    """Names are imported on first use, so that `optirel --help` need not wait for numpy."""
    if name == "plots":
        return import_module("optirel.plots")
    if name not in __all__:
        raise AttributeError(f"module 'optirel' has no attribute {name!r}")
    home = "study.schema" if name[0].isupper() else "api"
    home = {"load": "study.loading", "load_result": "results", "Result": "results"}.get(name, home)
    return getattr(import_module(f"optirel.{home}"), name)


def __dir__() -> list[str]:
    return __all__
