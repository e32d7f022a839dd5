"""Who may do what: tokens, roles, and keeping other sites in the user's browser out."""

import hashlib
import hmac
import ipaddress
import re
import time
from collections import defaultdict
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from fastapi import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ordwatch_server.api.logins import Logins
from ordwatch_server.messages.service import Role

MOST_BODY_BYTES = 1 << 20
_FILE_PATH = re.compile(r"/api/v1/imports/\w+/file")
_MOST_GUESSES = 20  # different wrong tokens or cookies from one address in a minute
_OPEN_PATHS = ("/", "/docs", "/openapi.json", "/healthz", "/api/v1/session")
_HEADERS = [
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"x-frame-options", b"DENY"),
]


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _bearer(connection: HTTPConnection) -> str | None:
    scheme, _, token = connection.headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None


@dataclass
class Access:
    """With no tokens, everyone who can reach the address is an operator."""

    tokens: dict[Role, str] = field(repr=False)
    loopback: bool
    hosts: tuple[str, ...]  # further names under which it is reached
    port: int
    logins: Logins
    _guesses: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    _minute: int = 0

    @property
    def cookie_name(self) -> str:
        return f"ordwatch-{self.port}"  # browsers share cookies between ports

    def cookie(self, connection: HTTPConnection) -> str:
        return connection.cookies.get(self.cookie_name, "")

    def _wrong_guesses(self, connection: HTTPConnection) -> set[str]:
        if (minute := int(time.monotonic() // 60)) != self._minute:
            self._minute, self._guesses = minute, defaultdict(set)
        wrong = self._guesses[connection.client.host if connection.client else ""]
        if len(wrong) >= _MOST_GUESSES:
            raise HTTPException(429, "Too many wrong tokens from this address; wait a minute")
        return wrong

    def role_of_token(self, token: str, connection: HTTPConnection) -> Role | None:
        wrong, given = self._wrong_guesses(connection), token.encode(errors="replace")
        for role, secret in self.tokens.items():
            if hmac.compare_digest(given, secret.encode()):
                return role
        wrong.add(hashlib.sha256(given).hexdigest())
        return None

    def role(self, connection: HTTPConnection) -> Role | None:
        """A valid cookie passes while its address is throttled: the bedside must not go dark."""
        if not self.tokens:
            return "operator"
        if (token := _bearer(connection)) is not None:
            return self.role_of_token(token, connection)
        cookie = self.cookie(connection)
        if cookie and (role := self.logins.role(cookie)) is not None:
            return role
        if cookie:
            guess = hashlib.sha256(cookie.encode(errors="replace")).hexdigest()
            self._wrong_guesses(connection).add(guess)
        return None

    def still_holds(self, connection: HTTPConnection) -> bool:
        """For a connection that was let in."""
        by_cookie = self.tokens and _bearer(connection) is None
        return not by_cookie or self.logins.role(self.cookie(connection)) is not None

    def check_site(self, connection: HTTPConnection) -> None:
        """A foreign Host is what DNS rebinding sends. Off loopback, the token stops that."""
        headers = connection.headers
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        try:
            name = urlsplit(f"//{host}").hostname or ""
            if (self.loopback or self.hosts) and not (is_loopback(name) or name in self.hosts):
                raise HTTPException(
                    403, "The Host header does not name this server; see --allow-host"
                )
            foreign = origin is not None and urlsplit(origin.lower()).netloc != host
        except ValueError:
            raise HTTPException(403, "The Host or Origin header is malformed") from None
        # A link, an image or a form on another site sends no Origin.
        linked = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if foreign or (linked and connection.scope["path"] not in ("/", "/docs")):
            raise HTTPException(403, "Requests from another site's Origin are refused")


class Guard:
    """Checks every request before any route sees it. Only an operator may change anything."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        received = 0

        async def receive_bounded() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            _check_size(scope, received)
            return message

        async def send_marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                private = [(b"cache-control", b"no-store")] * scope["path"].startswith("/api/")
                message["headers"] = [*message.get("headers", ()), *_HEADERS, *private]
            await send(message)

        try:
            self._check(HTTPConnection(scope))
        except HTTPException as refusal:
            if scope["type"] == "websocket":
                await send({"type": "websocket.close", "code": 1008})
            else:
                answer = JSONResponse(
                    {"detail": refusal.detail}, refusal.status_code, refusal.headers
                )
                await answer(scope, receive, send_marked)
            return
        await self._app(scope, receive_bounded, send_marked)

    def _check(self, connection: HTTPConnection) -> None:
        self._access.check_site(connection)
        if (length := connection.headers.get("content-length", "")).isdigit():
            _check_size(connection.scope, int(length))
        role = connection.state.role = self._access.role(connection)
        path = connection.scope["path"]
        if path in _OPEN_PATHS or path.startswith("/assets/"):
            return
        if role is None:
            hint = "Log in, or send the header Authorization: Bearer TOKEN"
            raise HTTPException(401, hint, {"WWW-Authenticate": "Bearer"})
        if role != "operator" and connection.scope.get("method", "GET") not in ("GET", "HEAD"):
            raise HTTPException(403, "This needs the operator's token")


def _check_size(scope: Scope, size: int) -> None:
    """A file goes straight to the disk, and only from an operator."""
    is_file = scope.get("method") == "PUT" and _FILE_PATH.fullmatch(scope["path"])
    if size > MOST_BODY_BYTES and not is_file:
        raise HTTPException(413, f"A request may hold at most {MOST_BODY_BYTES:,} bytes")
