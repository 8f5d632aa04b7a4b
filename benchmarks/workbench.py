"""How soon the page answers an edit, and a check while others are slow. All on loopback."""

import json
import shutil
import statistics
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from playwright.sync_api import sync_playwright

from benchmarks.common import heading, line
from tests.service.bench import Bench
from tests.service.support import serving
from tests.support import CONFIGS

_EDITS, _CHECKS = 15, 100
# From the last letter typed, so the pause that waits for another letter is counted.
_TIMED = """async ([field, value]) => {
  const standing = document.getElementById("standing"), start = performance.now();
  const until = async (text) => {
    while (!standing.textContent.startsWith(text)) await new Promise(requestAnimationFrame);
  };
  Object.assign(field, { value }).dispatchEvent(new Event("input"));
  await until("Stale");
  await until("Proved");
  return performance.now() - start;
}"""


def redrawing(server):
    heading("From an edit of the pump line to its redrawn frontier")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(str(server.base_url))
        (bench := Bench(page, server)).press("pump-line")
        bench.shows("#standing", "Proved")
        bench.choose("pumps")
        field, waits, exact = bench.field("parts.pump.cost").element_handle(), [], 0
        for i in range(_EDITS):
            waits.append(page.evaluate(_TIMED, [field, str(4100 + 100 * i)]))
            exact += "Exact frontier" in page.inner_text(".legend")
    usual = statistics.median(waits)
    text = f"median {usual:.0f} ms, worst {max(waits):.0f} ms; {exact} of {_EDITS} were exact"
    line(text, usual < 1000)


def slow_study():
    """Each of its lives must be integrated numerically."""
    rates = {f"p{i}": f"1e-4 * (2 + sin(t / {50 + i}))" for i in range(2000)}
    parts = {name: {"life": {"dist": "hazard", "rate": rate}} for name, rate in rates.items()}
    return json.dumps({"parts": parts, "system": f"series({', '.join(parts)})"})


def checking(server):
    heading("Checks of the pump line, while two slow checks run")
    done, study, slow = threading.Event(), (CONFIGS / "pump-line.yaml").read_bytes(), []

    def keep_busy():
        while not done.is_set():
            slow.append(server.post("/check", content=slow_study()).elapsed.total_seconds())

    with ThreadPoolExecutor(2) as pool:
        for _ in range(2):
            pool.submit(keep_busy)
        time.sleep(0.5)
        answers = [server.post("/check", content=study) for _ in range(_CHECKS)]
        done.set()
    assert all(answer.is_success for answer in answers)
    waits = [1000 * answer.elapsed.total_seconds() for answer in answers]
    usual = statistics.quantiles(waits, n=20)[-1]
    text = f"95th percentile {usual:.0f} ms, median {statistics.median(waits):.0f} ms"
    line(f"{text}; a slow one took {statistics.median(slow):.1f} s", usual < 200)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, serving(folder) as own:
        redrawing(own)
        checking(own)
