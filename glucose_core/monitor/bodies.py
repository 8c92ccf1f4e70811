"""Reading an HTTP body that may be too large, in a request or in a reply."""

import json
import math
import zlib
from collections.abc import AsyncIterator


class TooLargeError(Exception):
    """The body is over its limit, as it came or once unpacked."""


async def read(chunks: AsyncIterator[bytes], encoding: str, max_bytes: int) -> bytes:
    """Read a body of up to `max_bytes`, and unpack any gzip. Raises zlib.error if damaged."""
    body = bytearray()
    async for chunk in chunks:
        body += chunk
        if len(body) > max_bytes:
            raise TooLargeError
    if encoding.lower() == "gzip":
        body = bytearray(zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(body, max_bytes + 1))
    if len(body) > max_bytes:
        raise TooLargeError
    return bytes(body)


def parse_json(body: bytes) -> object:
    """Parse a body, or raise ValueError. A number that is not finite stays text."""

    def finite(text: str) -> float | str:
        return number if math.isfinite(number := float(text)) else text

    try:
        return json.loads(body, parse_float=finite, parse_constant=str)
    except RecursionError:
        raise ValueError("nested too deeply") from None
