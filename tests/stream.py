"""Asking the dashboard for a screen over Streamlit's socket, with no browser."""

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from tests.driver import PATIENCE_MS


def messages_for(url, path, headers=None):
    """Everything that the server sends a new visitor to this path, until its script ends."""
    request, messages = BackMsg(), []
    request.rerun_script.page_name, _, request.rerun_script.query_string = path.partition("?")
    address = f"{url.replace('http', 'ws')}/_stcore/stream"
    with connect(address, proxy=None, additional_headers=headers) as stream:
        stream.send(request.SerializeToString())
        while not (messages and messages[-1].HasField("script_finished")):
            messages.append(ForwardMsg.FromString(stream.recv(PATIENCE_MS / 1000)))
    return messages
