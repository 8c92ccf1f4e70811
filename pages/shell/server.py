"""The dashboard's web server. `glucoday serve` starts it, with Streamlit's flags."""

import sys
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import streamlit as st
from starlette.middleware import Middleware
from streamlit import net_util
from streamlit.runtime.pages_manager import PagesManager
from streamlit.web import cli

from pages.shell import warm_up
from pages.shell.secure_cookies import SecureCookies

_DASHBOARD = Path(__file__).resolve().parents[2] / "dashboard.py"


def stay_offline() -> None:
    """Stop Streamlit from asking an outside service for this machine's address.

    It does so to print the address, or to judge a request from another origin, and has no setting
    against that.
    """
    net_util.get_external_ip = net_util.get_internal_ip = lambda: None  # type: ignore[assignment]


def options_from(flags: list[str]) -> dict[str, object]:
    """Streamlit's options from these flags and from STREAMLIT_… variables, which `st.App` skips."""
    parsed = cli.main_run.make_context("run", flags).params
    return {
        name.replace("_", "."): value
        for name, value in parsed.items()
        if name not in ("target", "args") and value not in (None, ())
    }


def run(options: dict[str, object]) -> None:
    """Serve the dashboard until the process is told to stop."""
    warm_up.before_listening()
    stay_offline()
    # Else the first deep link after a start meets a "Page not found" dialog.
    PagesManager.uses_pages_directory = False
    # Streamlit looks for .streamlit/config.toml beside the program that it was started as.
    sys.argv = [str(_DASHBOARD)]
    app = st.App(_DASHBOARD, middleware=[Middleware(SecureCookies)], lifespan=_on_start)
    with suppress(KeyboardInterrupt):
        app.run(config=options)


@asynccontextmanager
async def _on_start(_: st.App) -> AsyncIterator[None]:
    warm_up.once_listening()
    if not st.get_option("server.headless"):
        # A browser that runs in the terminal would not return, hence the thread.
        threading.Thread(target=webbrowser.open, args=[_local_url()], daemon=True).start()
    yield


def _local_url() -> str:
    address = st.get_option("server.address")
    host = "localhost" if address in ("0.0.0.0", "::", "::1") else address
    scheme = "https" if st.get_option("server.sslCertFile") else "http"
    port, path = st.get_option("server.port"), st.get_option("server.baseUrlPath").strip("/")
    return f"{scheme}://{host}:{port}/{path}"


if __name__ == "__main__":
    run(options_from(sys.argv[1:]))
