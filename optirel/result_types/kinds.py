"""Any result, telling the kinds apart, and their JSON Schema."""

from typing import Any, TypeAlias

from typing_extensions import TypeIs

from optirel.result_types.check import CheckResult
from optirel.result_types.evaluation import Evaluation
from optirel.result_types.fit import FitResult
from optirel.result_types.spares import SparesResult
from optirel.result_types.sweep import AnySweep, FrontiersResult, Point, points_of

OfDesign: TypeAlias = Evaluation | SparesResult
StudyResult: TypeAlias = AnySweep | OfDesign
AnyResult: TypeAlias = StudyResult | FitResult


def is_sweep(result: AnyResult | CheckResult) -> TypeIs[AnySweep]:
    """Whether it has points: a sweep, or a comparison of sweeps."""
    return "points" in result or "frontiers" in result


def is_frontiers(result: AnyResult) -> TypeIs[FrontiersResult]:
    return "frontiers" in result


def is_spares(result: AnyResult) -> TypeIs[SparesResult]:
    return result["kind"] == "compare" and "frontiers" not in result


def recommended_point(result: AnyResult) -> Point | None:
    if is_sweep(result) and result["recommended"]:
        return points_of(result)[result["recommended"]["point"]]
    return None


def json_schema(references: str = "#/$defs/{model}") -> dict[str, Any]:
    """The schema of `result.json`. Later versions may add keys, so it allows unknown ones."""
    from pydantic import TypeAdapter

    return {
        "title": "An optirel result",
        **TypeAdapter(AnyResult).json_schema(ref_template=references),
    }
