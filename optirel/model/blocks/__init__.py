"""Blocks of units, and the one list of the models that give their figures."""

from optirel.model.blocks import (
    chains,
    common_cause,
    cycles,
    devices,
    independent,
    proof_tests,
    repair,
    simulated,
    waiting,
)
from optirel.model.blocks.method import MODELS

MODELS += [
    independent.LeftOut(),
    devices.SafetyDevices(),
    proof_tests.ProofTested(),
    common_cause.BesideItsShock(),
    independent.Independent(),
    independent.Unchanging(),
    cycles.RenewalCycles(),
    repair.NoSpare(),
    repair.ColdUnderRepair(),
    waiting.NeverSwitched(),
    waiting.SettledSwitch(),
    waiting.NothingAges(),
    chains.MarkovChain(),
    waiting.FailedStarts(),
    waiting.Rescaled(),
    waiting.OneAtATime(),
    waiting.SeveralRunning(),
    simulated.Simulated(),
]
