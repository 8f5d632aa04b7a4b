"""A reverse proxy on loopback that ends TLS, as a team would put in front of the service."""

import socket
import socketserver
import ssl
import threading
from contextlib import contextmanager, suppress
from selectors import EVENT_READ, DefaultSelector

import trustme


def _relay(secure, plain):
    with DefaultSelector() as selector:
        selector.register(secure, EVENT_READ, plain)
        selector.register(plain, EVENT_READ, secure)
        while True:
            for key, _ in selector.select():
                if not (data := key.fileobj.recv(1 << 16)):  # more than a TLS record holds
                    return
                key.data.sendall(data)


@contextmanager
def behind_tls(port):
    """Gives the address at which the server on this port of loopback is then reached."""
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    trustme.CA().issue_cert("127.0.0.1").configure_cert(context)

    class Connection(socketserver.BaseRequestHandler):
        def handle(self):
            with (
                suppress(OSError),
                context.wrap_socket(self.request, server_side=True) as secure,
                socket.create_connection(("127.0.0.1", port)) as plain,
            ):
                _relay(secure, plain)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Connection) as proxy:
        proxy.daemon_threads, proxy.block_on_close = True, False
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        yield f"https://127.0.0.1:{proxy.server_address[1]}"
        proxy.shutdown()
