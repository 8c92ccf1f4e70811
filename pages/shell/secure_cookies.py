"""Keeping cookies off plain HTTP where the clinic is served over https."""

import streamlit as st
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.errors import StreamlitSecretNotFoundError


class SecureCookies:
    """Middleware that marks every cookie Secure. Behind a proxy, Streamlit marks none."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_secured(message: Message) -> None:
            if "headers" in message:
                message["headers"] = [
                    (name, _secured(value) if name.lower() == b"set-cookie" else value)
                    for name, value in message["headers"]
                ]
            await send(message)

        await self._app(scope, receive, send_secured)


def _secured(cookie: bytes) -> bytes:
    attributes = [each.strip().lower() for each in cookie.split(b";")[1:]]
    return cookie + b"; Secure" if _is_https() and b"secure" not in attributes else cookie


def _is_https() -> bool:
    """Whether the clinic's public address, to which the provider sends users back, is https."""
    try:
        address = st.secrets["auth"]["redirect_uri"]
    except (KeyError, TypeError, StreamlitSecretNotFoundError):
        return False
    return str(address).lower().startswith("https://")
