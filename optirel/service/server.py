"""Starting and stopping the server."""

import signal
import socket
import sys
from contextlib import closing, suppress

import uvicorn

from optirel.errors import InputError
from optirel.service.routes import create_app
from optirel.service.settings import Settings
from optirel.service.store import Store
from optirel.service.supervisor import Supervisor


def run(settings: Settings) -> None:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family, backlog=512)
    except OSError as error:
        raise InputError(
            f"cannot listen on {settings.host}, port {settings.port} ({error.strerror}). "
            "Choose another --port or --host."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    sys.setswitchinterval(0.001)  # so that checking a study holds other requests up less
    # uvicorn raises the signal again once it has stopped, and running jobs must still be requeued.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with listener, closing(Store(settings.data)) as store, suppress(KeyboardInterrupt):
        supervisor = Supervisor(store, settings)
        app = create_app(store, supervisor, settings)
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        print(
            "optirel is at "
            f"http://{host}:{listener.getsockname()[1]}/ with jobs "
            f"in {settings.data}",
            flush=True,
        )
        supervisor.start()
        try:
            config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=5)
            uvicorn.Server(config).run([listener])
        finally:
            supervisor.stop()
