"""The features, in the order in which their keys are listed and read."""

import functools

from optirel.features import (
    buffers,
    common_cause,
    crews,
    devices,
    fault_trees,
    load_sharing,
    output,
    phases,
    proof_tests,
    repair,
    replacement,
    safety,
    sites,
    staggering,
    standby,
    stock,
)
from optirel.features.feature import Feature
from optirel.model.blocks.method import MODELS

FEATURES: list[Feature] = [
    output.PartOutput(),
    standby.WaitingSpares(),
    load_sharing.LoadSharing(),
    common_cause.CommonCause(),
    repair.Repair(),
    replacement.PlannedReplacement(),
    stock.SparesInStore(),
    buffers.Buffers(),
    crews.SharedCrews(),
    devices.SafetyDevices(),
    proof_tests.ProofTesting(),
    staggering.StaggeredTests(),
    safety.SafetyFunction(),
    sites.Sites(),
    phases.Phases(),
    fault_trees.FaultTreeAnalysis(),
]


def register(feature: Feature) -> None:
    """Add one from outside the package. That must come before any study is made or read."""
    if features.cache_info().currsize:
        raise RuntimeError("the study's schema has been made already. Register the feature sooner.")
    FEATURES.append(feature)


@functools.cache
def features() -> tuple[Feature, ...]:
    """All of them. From the first call on, the list is closed and their methods are in use."""
    MODELS[:0] = [one for feature in FEATURES for one in feature.methods if one not in MODELS]
    return tuple(FEATURES)
