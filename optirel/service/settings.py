"""How one server is set up."""

import ipaddress
from collections.abc import Sequence
from pathlib import Path

from optirel.base.immutable import immutable
from optirel.errors import InputError

UPLOAD_BYTES = 25_000_000
UPLOAD_FILES = 50


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@immutable
class Settings:
    data: Path
    host: str
    port: int
    token: str | None
    allowed_hosts: Sequence[str]
    workers: int
    time_limit: float  # seconds of solving for each job
    memory_limit: int  # MB for each job
    queue_limit: int

    def __post_init__(self) -> None:
        if not self.token and (self.allowed_hosts or not is_loopback(self.host)):
            raise InputError(
                "a server that other machines can reach needs a token. "
                "Set OPTIREL_TOKEN to a long random text, or give --token."
            )
