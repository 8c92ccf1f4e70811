"""Taking the monitor's port, which comes before anything is stored or sent."""

import os
import socket
from contextlib import ExitStack

from glucose_core.errors import InvalidSettingError


def listen(host: str, port: int) -> list[socket.socket]:
    """Return a listening socket for each of the host's addresses."""
    try:
        found = socket.getaddrinfo(
            host or None, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE
        )
        with ExitStack() as opened:
            sockets = [
                opened.enter_context(socket.create_server(address, family=family))
                for family, _, _, _, address in dict.fromkeys(found)
            ]
            opened.pop_all()
    except (OSError, UnicodeError) as error:
        number = getattr(error, "errno", None) or 0
        reason = os.strerror(number) if number > 0 else "That host is not known"
        raise InvalidSettingError(
            f"The monitor cannot listen on {host}:{port}. {reason}. If a monitor is already "
            "running, no other is needed. Otherwise check --host and --port."
        ) from None
    for each in sockets:
        # asyncio sets this only on sockets of its own making, and replies are slow without it.
        each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return sockets
