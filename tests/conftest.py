import gc
import itertools
import os
import shutil
from collections import defaultdict

# Before numpy is imported: test processes share the cores, and nothing needs a display.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "Agg"

import pytest
from hypothesis import HealthCheck, settings

_QUIET = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("seeded", derandomize=True, max_examples=40, **_QUIET)
settings.register_profile("fuzz", max_examples=int(os.environ.get("EXAMPLES", 20_000)), **_QUIET)
settings.load_profile("seeded")

_OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def pytest_addoption(parser):
    parser.addoption(
        "--part", choices=["quick", "slow", "all"], default="quick", help="of the tests"
    )


def pytest_collection_finish():
    """The garbage collector need not walk the libraries and the tests again and again."""
    gc.freeze()
    gc.set_threshold(200_000, 20, 20)


def pytest_collection_modifyitems(config, items):
    """The slow part is what is marked so, and each test's random cases past the first eighth."""
    seeded = defaultdict(list)
    for item in items:
        if "seed" in getattr(getattr(item, "callspec", None), "params", ()):
            seeded[item.function].append(item)
    slow = {item for item in items if item.get_closest_marker("slow")}
    for own in seeded.values():
        seeds = [*dict.fromkeys(item.callspec.params["seed"] for item in own)]
        later = seeds[max(1, len(seeds) // 8) :]
        slow |= {item for item in own if item.callspec.params["seed"] in later}
    left = {"quick": slow, "slow": {*items} - slow, "all": set()}[config.getoption("--part")]
    config.hook.pytest_deselected(items=[item for item in items if item in left])
    items[:] = [item for item in items if item not in left]


@pytest.fixture(autouse=True)
def _stopped_clock(monkeypatch):
    """No time limit binds, however busy the machine is."""
    monkeypatch.setattr("optirel.base.clock.now", lambda: 0.0)


@pytest.fixture(autouse=True)
def _short_simulations(monkeypatch):
    """Enough for each interval that a test asks for. A figure out of reach is given up soon."""
    monkeypatch.setattr("optirel.limits.SIMULATION_STEPS", 3_000_000)


@pytest.fixture
def ticking(monkeypatch):
    """Time passes by a millisecond at each look at the clock, so a limit binds repeatably."""
    readings = itertools.count()
    monkeypatch.setattr("optirel.base.clock.now", lambda: next(readings) / 1000)


@pytest.fixture(scope="module")
def browser():
    path = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if not path:
        assert not os.environ.get("CI"), "CI must have Chromium"
        pytest.skip("no Chromium on the PATH, so the pages were not tested in a browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_OFFLINE)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder, and gives its exit code, output and errors."""
    from optirel.cli.app import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["optirel", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run
