"""How long a sign-in lasts. Every tab that shares one ends with it."""

import json
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pages.session import settings

# Streamlit's cookie lasts this long, so an older sign-in cannot come back.
_COOKIE_SECONDS = 30 * 86_400


@dataclass(eq=False)
class SignIn:
    """Times are in seconds since 1970."""

    email: str
    email_verified: bool | None
    """None where the identity provider does not say."""
    started: float
    last_active: float = field(default_factory=time.time)
    signed_out: bool = False

    @property
    def is_allowed(self) -> bool:
        verified = self.email_verified
        if verified is None:
            verified = not settings.requires_verified_email()
        return verified and self.email.lower() in settings.allowed_users()

    @property
    def has_ended(self) -> bool:
        now = time.time()
        return (
            self.signed_out
            or now - self.last_active > settings.idle_limit().total_seconds()
            or now - self.started > settings.age_limit().total_seconds()
        )


_known: dict[str, SignIn] = {}
_lock = threading.Lock()


def of(claims: Mapping[str, Any]) -> SignIn:
    """The claims hold the time of signing in, so they tell one sign-in from the next."""
    key, now = json.dumps(dict(claims), sort_keys=True, default=str), time.time()
    with _lock:
        if key not in _known:
            for old in [k for k, each in _known.items() if now - each.started > _COOKIE_SECONDS]:
                del _known[old]
            verified = claims.get("email_verified")
            _known[key] = SignIn(
                str(claims.get("email") or ""),
                None if verified is None else str(verified).lower() == "true",
                float(claims.get("iat") or now),
            )
        return _known[key]
