"""Browsers' logins. A cookie is a random value, and the store keeps only digests."""

import hashlib
import hmac
import secrets
import threading
from collections.abc import Mapping
from typing import Any

from ordwatch.sources.clock import Clock
from ordwatch_server.messages.service import Role
from ordwatch_server.store.store import Store

LOGIN_SECONDS = 14 * 86_400  # an open page renews it, so a wall screen stays logged in
_RENEWAL_SECONDS, _MOST_LOGINS = 3600, 1000


def _digest(cookie: str) -> str:
    return hashlib.sha256(cookie.encode(errors="replace")).hexdigest()


class Logins:
    def __init__(self, tokens: Mapping[Role, str], store: Store, clock: Clock) -> None:
        self._tokens, self._store, self._clock = tokens, store, clock
        self._lock = threading.Lock()
        self._open: dict[str, Any] = store.state.get("logins", {})

    def _seal(self, cookie: str, role: Role) -> str:
        """It ties a login to its token, and without the cookie says nothing of that."""
        return hmac.new(
            cookie.encode(errors="replace"), self._tokens[role].encode(), "sha256"
        ).hexdigest()

    def begin(self, role: Role) -> str:
        cookie = secrets.token_urlsafe(32)
        self._keep(cookie, role)
        return cookie

    def role(self, cookie: str) -> Role | None:
        seal, expiry = self._open.get(_digest(cookie), ("", 0.0))
        if expiry < self._clock.unix():
            return None
        return next(
            (r for r in self._tokens if hmac.compare_digest(seal, self._seal(cookie, r))), None
        )

    def renew(self, cookie: str) -> bool:
        """Whether it was valid, and old enough to be worth it."""
        role = self.role(cookie)
        renewed_at = self._open[_digest(cookie)][1] - LOGIN_SECONDS if role else 0.0
        if role and self._clock.unix() - renewed_at > _RENEWAL_SECONDS:
            self._keep(cookie, role)
            return True
        return False

    def end(self, cookie: str) -> None:
        if _digest(cookie) in self._open:
            self._save(cookie, 0.0, "")

    def _keep(self, cookie: str, role: Role) -> None:
        self._save(cookie, self._clock.unix() + LOGIN_SECONDS, self._seal(cookie, role))

    def _save(self, cookie: str, expiry: float, seal: str) -> None:
        with self._lock:
            logins = self._open | {_digest(cookie): (seal, expiry)}
            by_expiry = sorted(logins.items(), key=lambda entry: entry[1][1])[-_MOST_LOGINS:]
            self._open = {key: each for key, each in by_expiry if each[1] > self._clock.unix()}
            self._store.remember("logins", self._open)
        self._store.wait_until_written()
