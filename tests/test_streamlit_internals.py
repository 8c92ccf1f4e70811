"""The private parts of Streamlit that GlucoDay relies on. Each test fails if its part changes."""

import socket
from unittest.mock import MagicMock, Mock

import pytest
import streamlit as st
from streamlit import net_util
from streamlit.runtime import Runtime, RuntimeConfig
from streamlit.runtime.media_file_storage import MediaFileStorageError
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage
from streamlit.web import bootstrap
from streamlit.web.server.server_util import is_url_from_allowed_origins

from pages.shell.server import options_from, stay_offline
from pages.widgets import download
from tests.driver import serving
from tests.stream import messages_for


def test_streamlit_does_not_look_up_this_machines_address(monkeypatch):
    def use_the_address():
        assert not is_url_from_allowed_origins("https://other.example.org")
        bootstrap._print_url(is_running_hello=False)

    network = Mock(side_effect=OSError)
    for name in ("socket", "getaddrinfo"):
        monkeypatch.setattr(socket, name, network)
    lookups = {name: Mock(return_value=None) for name in ("get_external_ip", "get_internal_ip")}
    for name, lookup in lookups.items():
        monkeypatch.setattr(net_util, name, lookup)
    use_the_address()
    assert all(lookup.called for lookup in lookups.values()), "Streamlit no longer asks these"

    for lookup in lookups.values():
        lookup.reset_mock()
    stay_offline()
    use_the_address()
    assert not any(each.called for each in (network, *lookups.values()))


def test_streamlits_flags_and_variables_are_both_read(monkeypatch):
    monkeypatch.setenv("STREAMLIT_SERVER_MAX_UPLOAD_SIZE", "500")
    monkeypatch.setenv("STREAMLIT_SERVER_PORT", "1")
    assert options_from(["--server.port=2"]) == {"server.maxUploadSize": 500, "server.port": 2}


@pytest.mark.slow
def test_the_first_deep_link_after_a_start_is_found(tmp_path):
    # With sign-in, the script ends before it works anything out.
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit/secrets.toml").write_text("[auth]")
    with serving(cwd=tmp_path) as url:
        kinds = [each.WhichOneof("type") for each in messages_for(url, "upload")]
    assert "navigation" in kinds
    assert "page_not_found" not in kinds


def test_a_download_is_gone_when_its_time_is_up(monkeypatch):
    monkeypatch.setattr(Runtime, "_instance", None)
    storage = MemoryMediaFileStorage("/media")
    files = Runtime(RuntimeConfig("dashboard.py", storage, MagicMock())).media_file_mgr
    monkeypatch.setattr(st, "download_button", shown := Mock())
    monkeypatch.setattr(download.threading, "Timer", timer := Mock())
    download.button("CSV", lambda: b"readings", "readings.csv", "text/csv")

    address = files.execute_deferred(files.add_deferred(shown.call_args.args[1], "text/csv", "1"))
    name = address.removeprefix("/media/")
    assert storage.get_file(name).content == b"readings"
    _, time_is_up = timer.call_args.args
    time_is_up()
    with pytest.raises(MediaFileStorageError):
        storage.get_file(name)
