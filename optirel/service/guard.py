"""Who may ask: the Host, Origin and token checks that come before every route."""

import secrets
from pathlib import Path
from urllib.parse import unquote, urlsplit

from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from optirel.service.settings import Settings, is_loopback

STATIC = Path(__file__).with_name("static")
PAGE_ROUTES = ("/", *(f"/{one.name}" for one in STATIC.iterdir() if one.suffix in (".js", ".css")))
_OPEN = (*PAGE_ROUTES, "/health")  # the page must load in order to ask for the token


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app, self.settings = app, settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(HTTPConnection(scope)) if scope["type"] == "http" else None
        await (refusal or self.app)(scope, receive, send)

    def _refusal(self, request: HTTPConnection) -> JSONResponse | None:
        settings, host = self.settings, request.headers.get("host", "").lower()
        try:
            name = "" if "@" in host else urlsplit(f"//{host}").hostname or ""
        except ValueError:
            name = ""
        # A web page elsewhere can point its own name at this machine, or post to it directly.
        known = is_loopback(name) or name in map(str.lower, settings.allowed_hosts)
        if is_loopback(settings.host) and not known:
            return _refused(403, "This Host is not this server's. Use localhost, or --allow-host.")
        if request.headers.get("origin", f"http://{host}").lower() not in (
            f"http://{host}",
            f"https://{host}",
        ):
            return _refused(403, "Pages from other origins may not use this server.")
        if settings.token and request.scope["path"] not in _OPEN:
            scheme, _, token = request.headers.get("authorization", "").partition(" ")
            if scheme.lower() != "bearer":
                token = unquote(request.cookies.get("optirel_token", ""))
            if not secrets.compare_digest(token.encode(), settings.token.encode()):
                return _refused(401, "Send the server's token, as `Authorization: Bearer TOKEN`.")
        return None


def _refused(status: int, message: str) -> JSONResponse:
    return JSONResponse(
        {"detail": message}, status, {"WWW-Authenticate": "Bearer"} if status == 401 else None
    )
