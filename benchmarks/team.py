"""The service under load, and a sweep on two workers. Everything stays on loopback."""

import json
import re
import statistics
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx

from benchmarks.common import COMMAND, command_seconds, heading, line
from benchmarks.lifetime import study_of

SMALL = """
parts: {p: {life: {dist: weibull, scale: 9, shape: 2}, cost: 1}}
blocks: {a: {part: p, units: {max: 4}}, b: {part: p, units: {max: 4}}}
system: series(a, b)
budget: {cost: [2, 4, %d]}
"""


def client(address, number):
    """Submits ten jobs at once, and counts those whose own result comes back."""
    with httpx.Client(base_url=address, timeout=60, trust_env=False) as http:
        budgets = range(10 * number + 5, 10 * number + 15)
        jobs = [http.post("/jobs", content=SMALL % budget).json()["id"] for budget in budgets]
        for job in jobs:
            while http.get(f"/jobs/{job}").json()["state"] in ("queued", "running"):
                time.sleep(0.5)
        results = [http.get(f"/jobs/{job}/result").json() for job in jobs]
    return sum(
        result["points"][2]["budget"]["cost"] == budget for result, budget in zip(results, budgets)
    )


def service(folder):
    heading("200 small jobs from 20 clients")
    with subprocess.Popen(
        [*COMMAND, "serve", "--port", "0", "--data", folder], stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            address, waits = re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())[0], []
            with (
                httpx.Client(base_url=address, trust_env=False) as http,
                ThreadPoolExecutor(20) as pool,
            ):
                http.get("/health")
                start = time.perf_counter()
                clients = [pool.submit(client, address, number) for number in range(20)]
                while not all(one.done() for one in clients):
                    waits.append(1000 * http.get("/health").elapsed.total_seconds())
                    time.sleep(0.05)
        finally:
            server.terminate()
    done, usual = sum(one.result() for one in clients), statistics.quantiles(waits, n=20)[-1]
    line(
        f"{done} came back, each with its report, in {time.perf_counter() - start:.0f} s",
        done == 200,
    )
    line(
        f"/health: 95th percentile {usual:.0f} ms, worst {max(waits):.0f} ms, of {len(waits)}",
        usual < 100,
    )


def workers(folder):
    heading("A long sweep, whole commands")
    study = study_of("lifetime-network-12").to_dict()
    costs = study["budget"]["cost"]
    study["budget"]["cost"] = {
        "from": min(costs),
        "to": max(costs),
        "step": (max(costs) - min(costs)) / 639,
    }
    (folder / "long.json").write_text(json.dumps(study))
    one, two = (
        command_seconds(
            "sweep", folder / "long.json", "--workers", n, "--out", folder / str(n), "--no-report"
        )
        for n in (1, 2)
    )
    assert (folder / "1/result.json").read_bytes() == (folder / "2/result.json").read_bytes()
    line(
        f"one worker {one:.1f} s, two {two:.1f} s: {one / two:.2f} times as fast, same result",
        one > 30 and one > 1.6 * two,
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        workers(Path(scratch))
        service(Path(scratch))
