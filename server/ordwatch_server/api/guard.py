"""Keeping other sites that are open in the user's browser out."""

import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class SameSiteGuard:
    """Refuses a foreign Origin and, on loopback, a foreign Host, which DNS rebinding would send."""

    def __init__(self, app: ASGIApp, loopback: bool) -> None:
        self._app, self._loopback = app, loopback

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(Headers(scope=scope))
        if refusal is None:
            await self._app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await JSONResponse({"detail": refusal}, 403)(scope, receive, send)

    def _refusal(self, headers: Headers) -> str | None:
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        try:
            if self._loopback and not is_loopback(urlsplit(f"//{host}").hostname or ""):
                return "The Host header does not name this machine"
            if origin is not None and urlsplit(origin.lower()).netloc != host:
                return "Requests from another site's Origin are refused"
        except ValueError:
            return "The Host or Origin header is malformed"
        return None
