"""How long a sign-in lasts. Every tab and every dashboard process that shares one ends with it.

While the database cannot be read or written, each process goes by what it knows, and stores that
once it can.
"""

import hashlib
import json
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

from glucose_core.clock import utc_now
from glucose_core.errors import StoreError
from glucose_core.store import sign_ins as stored_sign_ins
from glucose_core.store.database import Database
from glucose_core.store.sign_ins import Limits, StoredSignIn
from pages.session import settings, stored_database

# Streamlit's cookie lasts this long, so an older sign-in cannot come back.
_COOKIE_LIFE = timedelta(days=30)
# A click is stored only this often, and only a tenth of a shorter idle limit.
_SAVE_EVERY = timedelta(seconds=15)
# A database that has failed is left alone for this long, since each try can hold up a screen.
_PAUSE_AFTER_FAILURE = timedelta(seconds=5)
# After a failure no one is signed out for this long, so that clicks made meanwhile get stored.
_CATCHING_UP = timedelta(minutes=1)
_failed_at: dict[Callable[[], Database], datetime] = {}


def limits_of(email: str) -> Limits:
    """How long this user's sign-in may last.

    A wall display is never touched, so it has no limit.
    """
    if email.lower() in settings.wall_displays():
        return Limits()
    return Limits(settings.idle_limit(), settings.age_limit())


class SignIn:
    """One sign-in as this process knows it."""

    def __init__(
        self,
        claims: Mapping[str, Any],
        database: Callable[[], Database] = stored_database.shared,
        now: Callable[[], datetime] = utc_now,
    ) -> None:
        verified, issued = claims.get("email_verified"), claims.get("iat")
        self.email = str(claims.get("email") or "")
        self.email_verified = None if verified is None else str(verified).lower() == "true"
        """Whether the address is verified, or None where the identity provider does not say."""
        self.started = (
            datetime.fromtimestamp(int(issued), UTC).replace(tzinfo=None) if issued else now()
        )
        self._database, self._now = database, now
        self._known = StoredSignIn(_key(claims), self.email, self.started, now())
        self._stored: StoredSignIn | None = None
        self._is_new_here = True
        self._next_read = self._next_write = datetime.min
        self._lock = threading.RLock()

    @property
    def refusal(self) -> str | None:
        """Why this account may not come in, as the audit trail says it."""
        if self.email.lower() not in settings.allowed_users() | settings.wall_displays():
            return "the address is not among the allowed users"
        verified = self.email_verified
        if verified is None:
            verified = not settings.requires_verified_email()
        return None if verified else "the address is not verified"

    @property
    def is_allowed(self) -> bool:
        return self.refusal is None

    @property
    def is_wall_display(self) -> bool:
        return self.email.lower() in settings.wall_displays()

    @property
    def has_ended(self) -> bool:
        """Whether it is over. This never writes, so it may be asked within a transaction."""
        self._read()
        known = self._known
        return bool(known.ended or known.expiry(limits_of(self.email), self._now()))

    def note_activity(self) -> None:
        with self._lock:
            if not self.has_ended:
                self._known = replace(self._known, last_active=self._now())
        self.save()

    def sign_out(self) -> None:
        with self._lock:
            if not self.has_ended:
                self._known = replace(self._known, ended=self._now())
            self._next_write = datetime.min
        self.save()

    def save(self) -> None:
        """Store what the database lacks of this sign-in, and end any that have expired."""
        has_ended, now = self.has_ended, self._now()
        if now < self._next_write:
            return
        known = replace(self._known, refusal=self.refusal)
        try:
            if self._has_news(known, has_ended):
                stored_sign_ins.save(self._database(), known, now)
                if now - _failed_at.get(self._database, datetime.min) > _CATCHING_UP:
                    stored_sign_ins.end_expired(self._database(), limits_of, now)
                self._next_read = datetime.min
                self._read()
        except StoreError:
            self._note_failure()

    def _note_failure(self) -> None:
        _failed_at[self._database] = self._now()
        self._next_write = self._now() + _PAUSE_AFTER_FAILURE

    def _has_news(self, known: StoredSignIn, has_ended: bool) -> bool:
        if (stored := self._stored) is None:
            return True
        if stored.ended:
            return False
        idle = limits_of(self.email).idle or timedelta.max
        is_due = known.last_active - stored.last_active >= min(_SAVE_EVERY, idle / 10)
        return has_ended or is_due or known.refusal != stored.refusal

    def _read(self) -> None:
        """Take in what other processes have stored, at most once a second."""
        with self._lock:
            if (now := self._now()) < self._next_read:
                return
            try:
                self._stored = stored = stored_sign_ins.load(self._database(), self._known.key)
            except StoreError:
                self._note_failure()
                self._next_read = self._next_write
                return
            self._next_read = now + timedelta(seconds=1)
            if stored:
                # Reaching a new process is no click, and must not revive an idle sign-in.
                own_click = datetime.min if self._is_new_here else self._known.last_active
                ended = stored.ended or self._known.ended
                self._known = replace(
                    stored, last_active=max(stored.last_active, own_click), ended=ended
                )
            self._is_new_here = False


_known: dict[str, SignIn] = {}
_lock = threading.Lock()


def of(claims: Mapping[str, Any]) -> SignIn:
    key, now = _key(claims), utc_now()
    with _lock:
        if key not in _known:
            for old in [k for k, each in _known.items() if now - each.started > _COOKIE_LIFE]:
                del _known[old]
            _known[key] = SignIn(claims)
        return _known[key]


def end_expired() -> None:
    """Log the end of the sign-ins whose browsers were simply closed."""
    with suppress(StoreError):
        stored_sign_ins.end_expired(stored_database.shared(), limits_of, utc_now())


def _key(claims: Mapping[str, Any]) -> str:
    """A hash of the claims. They hold the time of signing in, so each sign-in has its own."""
    text = json.dumps(dict(claims), sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()
