"""The caller's process is left as it was, and its settings do not change our answers."""

import logging
import os
import random
import threading

import matplotlib
import numpy as np
import optuna
from scipy import sparse

import optirel
from optirel.optimize.discrete import highs
from tests.support import CONFIGS, random_study


def test_settings_are_respected_and_put_back(tmp_path, monkeypatch):
    monkeypatch.setattr("ctypes.CDLL", None)
    monkeypatch.setattr("optirel.optimize.continuous.blackbox.OptunaSolver.trials", 5)
    study = CONFIGS / "four-components.yaml"
    optirel.evaluate(study).save(tmp_path / "usual", formats="svg", report=False)

    def settings():
        levels = optuna.logging.get_verbosity(), logging.getLogger("fontTools").level
        return levels, dict(os.environ), np.geterr(), dict(matplotlib.rcParams)

    odd = {"figure.autolayout": True, "savefig.bbox": "tight", "axes.facecolor": "black"}
    with np.errstate(all="raise"), matplotlib.rc_context(odd):
        before = settings()
        optirel.evaluate(study).save(tmp_path / "odd", formats="svg", report=False)
        optirel.sweep(random_study(1), "optuna")
        assert settings() == before
    usual, drawn = (tmp_path / name / "hazard.svg" for name in ("usual", "odd"))
    assert usual.read_bytes() == drawn.read_bytes()


def test_stopping_highs_leaves_no_thread_behind():
    rng = random.Random(0)  # a market-split problem, which takes hours
    weights = np.array([[rng.randint(0, 99) for _ in range(60)] for _ in range(7)])
    halves = weights.sum(axis=1) // 2
    problem = highs.Programme(np.ones(60), sparse.csc_array(weights * 1.0), halves, halves, True)
    threads, asked = threading.active_count(), iter(range(100))
    assert highs.solve(problem, {}, lambda: next(asked) > 5).end is highs.End.OPEN
    assert threading.active_count() <= threads
