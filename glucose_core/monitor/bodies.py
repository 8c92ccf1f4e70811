"""Reading an HTTP body that may be too large, in a request or in a reply."""

import json
import math
import zlib
from collections.abc import AsyncIterator


class TooLargeError(Exception):
    """The body is over its limit, as it came or once unpacked."""


async def read(chunks: AsyncIterator[bytes], encoding: str, max_bytes: int) -> bytes:
    """Raises zlib.error for damaged gzip."""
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
    """A number that is not finite stays text. Raises ValueError."""

    def finite(text: str) -> float | str:
        return number if math.isfinite(number := float(text)) else text

    try:
        return json.loads(body, parse_float=finite, parse_constant=str)
    except RecursionError:
        raise ValueError("nested too deeply") from None
