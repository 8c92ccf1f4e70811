"""Keeping a test from running ahead of the app.

Halfway through a run of its script, Streamlit shows old and new elements side by side, and the
page alone does not tell whether a run is still to come. The socket does.
"""

from contextlib import suppress

from playwright.sync_api import Error
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from tests.driver import PATIENCE_MS

# The page lags the socket, so it is asked only once it has worked off what it was sent.
_IS_DRAWING = """async () => {
    await new Promise(done => setTimeout(done, 30));
    await new Promise(done => requestIdleCallback(done, {timeout: 2000}));
    return !!document.querySelector("[data-test-script-state=running], [data-stale=true]");
}"""


def wait_between_steps(page):
    """From now on, every action and `expect` on this page first lets the script finish."""
    running = set()

    def follow(socket):
        def sent(frame):
            if BackMsg.FromString(frame).HasField("rerun_script"):
                running.add(socket)

        def received(frame):
            message = ForwardMsg.FromString(frame)
            if message.HasField("new_session"):
                running.add(socket)
            elif (
                message.HasField("script_finished")
                and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN
            ):
                running.discard(socket)

        running.clear()
        socket.on("framesent", sent)
        socket.on("framereceived", received)

    def let_it_finish():
        with suppress(Error):  # The page may leave or close meanwhile.
            while page.evaluate(_IS_DRAWING) or running:
                pass

    page.set_default_timeout(PATIENCE_MS)
    page.on("websocket", follow)
    page.add_locator_handler(page.get_by_test_id("stApp"), let_it_finish, no_wait_after=True)
