"""Streamlit's command line, as `glucoday serve` starts it."""

from streamlit import net_util
from streamlit.runtime.pages_manager import PagesManager
from streamlit.web import cli


def stay_offline() -> None:
    """Streamlit asks an outside service for this machine's address, to print it or to judge a
    request from another origin, and has no setting against that."""
    net_util.get_external_ip = net_util.get_internal_ip = lambda: None  # type: ignore[assignment]


if __name__ == "__main__":
    stay_offline()
    # Else the first deep link after a start meets a "Page not found" dialog.
    PagesManager.uses_pages_directory = False
    cli.main(prog_name="streamlit")
