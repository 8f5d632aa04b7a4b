"""The one place that reads the time, so that tests can stop it or step it."""

import time


def now() -> float:
    """In seconds, from no fixed start."""
    return time.monotonic()
