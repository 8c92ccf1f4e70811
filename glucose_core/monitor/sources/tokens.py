"""Encrypting sites' tokens, with a key that is kept outside the database."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from cryptography.fernet import Fernet, InvalidToken
from platformdirs import user_config_path

from glucose_core.errors import SourceError


class TokenError(SourceError):
    """The token does not work, and will not until someone acts."""


def key_file() -> Path:
    default = user_config_path("glucoday", appauthor=False) / "sources.key"
    return Path(os.environ.get("GLUCODAY_KEY_FILE") or default)


def seal(token: str) -> str:
    """Encrypt a token, making the key if there is none yet."""
    try:
        if not key_file().exists():
            _make_key(key_file())
        return Fernet(key_file().read_bytes()).encrypt(token.encode()).decode()
    except (OSError, ValueError):
        raise SourceError(
            f"Cannot make or read the key for tokens at '{key_file()}'. Set GLUCODAY_KEY_FILE to a "
            "place that GlucoDay may write to."
        ) from None


def unseal(sealed: str) -> str:
    try:
        return Fernet(key_file().read_bytes()).decrypt(sealed).decode()
    except (OSError, ValueError, InvalidToken):
        raise TokenError(
            "Its token cannot be decrypted, since the key file is missing or is another one. Put "
            "the key back (GLUCODAY_KEY_FILE), or connect the site again."
        ) from None


def _make_key(path: Path) -> None:
    """Create the key file. It is linked into place whole, so two processes get the same key."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    draft = path.with_name(f"{path.name}.{secrets.token_hex(4)}")
    draft.touch(mode=0o600)
    try:
        draft.write_bytes(Fernet.generate_key())
        with suppress(FileExistsError):
            path.hardlink_to(draft)
    finally:
        draft.unlink()
