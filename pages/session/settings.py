"""What whoever runs the dashboard has set: under [glucoday] in secrets.toml, or as GLUCODAY_…"""

import os
from datetime import timedelta
from typing import Any

import streamlit as st
from streamlit.errors import StreamlitSecretNotFoundError

from glucose_core.errors import InvalidSettingError
from glucose_core.importers.numbers import unit_in
from glucose_core.record.units import Unit

_IDLE_MINUTES, _SIGN_IN_HOURS = 30, 12
_LONGEST = 1_000_000


def has_sign_in() -> bool:
    return _section("auth") is not None


def allowed_users() -> set[str]:
    return _addresses("allowed_users")


def administrators() -> set[str]:
    """The administrators' addresses. With none, everyone may do everything."""
    return _addresses("administrators")


def wall_displays() -> set[str]:
    """Accounts that see only the open alerts, and are never signed out for being idle."""
    return _addresses("wall_displays")


def allowed_sites() -> set[str]:
    """Nightscout sites, as host or host:port, that may be connected though they are not public."""
    return {each.removeprefix("https://").rstrip("/") for each in _addresses("allowed_sites")}


def requires_sign_in() -> bool:
    """Whether nothing may open without sign-in, not even on this machine."""
    return _switch("require_sign_in")


def requires_verified_email() -> bool:
    return _switch("require_verified_email")


def idle_limit() -> timedelta | None:
    return _limit("idle_minutes", _IDLE_MINUTES, timedelta(minutes=1))


def age_limit() -> timedelta | None:
    return _limit("sign_in_hours", _SIGN_IN_HOURS, timedelta(hours=1))


def default_unit() -> Unit:
    if unit := unit_in(str(_value("unit", Unit.MG_DL))):
        return unit
    raise InvalidSettingError("Set the clinic's unit (GLUCODAY_UNIT) to mg/dL or mmol/L.")


def _switch(name: str) -> bool:
    value = str(_value(name, False)).lower()
    if value not in ("true", "1", "false", "0"):
        raise InvalidSettingError(f"Set {name} to true or false.")
    return value in ("true", "1")


def _limit(name: str, default: float, unit: timedelta) -> timedelta | None:
    try:
        number = float(_value(name, default))
    except (TypeError, ValueError):
        number = -1
    if not 0 <= number <= _LONGEST:
        raise InvalidSettingError(f"Set {name} to a number, or to 0 for no limit.")
    return number * unit or None


def _addresses(name: str) -> set[str]:
    listed = (_section("glucoday") or {}).get(name, [])
    entries = [*([listed] if isinstance(listed, str) else listed), _environment(name)]
    return {user.strip().lower() for entry in entries for user in str(entry).split(",")} - {""}


def _value(name: str, default: object) -> Any:
    return _environment(name) or (_section("glucoday") or {}).get(name, default)


def _environment(name: str) -> str:
    return os.environ.get(f"GLUCODAY_{name.upper()}", "")


def _section(name: str) -> dict[str, Any] | None:
    try:
        return dict(st.secrets[name]) if name in st.secrets else None
    except StreamlitSecretNotFoundError:
        return None
