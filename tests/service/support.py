"""A real server process, on a loopback port that the system picks."""

import json
import os
import re
import signal
import subprocess
from contextlib import contextmanager, suppress

import httpx
import psutil

from tests.support import COMMAND, ROOT, eventually, hard_study

SMALL = (
    "parts: {p: {reliability: 0.5, cost: 1}}\nblocks: {b: {part: p, "
    "units: {min: 1}}}\nsystem: b\nbudget: {cost: 2}\n"
)
HARD = json.dumps(hard_study())


class Server(httpx.Client):
    def submit(self, study, **options):
        answer = self.post("/jobs", params=options, content=study)
        assert answer.status_code == 202, answer.text
        return answer.json()["id"]

    def wait(self, job, *states):
        return eventually(
            lambda: (found := self.get(f"/jobs/{job}").json())["state"] in states and found
        )

    def workers(self):
        return [
            worker
            for child in psutil.Process(self.process.pid).children()
            for worker in child.children()
        ]


@contextmanager
def serving(folder, *options, program=COMMAND):
    command = [*program, "serve", "--port", "0", "--data", folder, *options]
    with subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0]
            with Server(base_url=address, timeout=60, trust_env=False) as server:
                server.process = process
                yield server
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
