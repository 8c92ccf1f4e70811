"""Reads delimited text, whatever its encoding and delimiter."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from statistics import median

from charset_normalizer import from_bytes

from glucose_core.errors import UnreadableFileError
from glucose_core.importers import limits
from glucose_core.importers.table import Table

_DELIMITERS = "\t;,|"
_SAMPLE_LENGTH = 64_000
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "gb18030", "cp932", "cp949", "big5"]
_LINE_END = re.compile(r"\r\n?|\n")
_BYTE_ORDER_MARKS = ("\ufeff", "ï»¿")


def decode(data: bytes) -> str:
    text = data.decode(_encoding(data), errors="replace")
    sample = text[:_SAMPLE_LENGTH]
    if sum(c < " " and c not in "\t\r\n" for c in sample) > 2 + len(sample) / 100:
        raise not_a_table()
    while text.startswith(_BYTE_ORDER_MARKS):
        text = text.removeprefix(_BYTE_ORDER_MARKS[0]).removeprefix(_BYTE_ORDER_MARKS[1])
    return text


def is_unicode(data: bytes) -> bool:
    return _encoding(data).startswith("utf")


def not_a_table() -> UnreadableFileError:
    return UnreadableFileError(
        "This is not a table of readings. Export the data itself, as CSV or a workbook, rather "
        "than a report or a picture."
    )


def read_delimited(text: str, name: str = "") -> Table:
    limits.require(max(text.count("\n"), text.count("\r")), limits.MAX_ROWS, "rows")
    # Excel's own hint, which is no part of the table.
    text = re.sub(r'\A"?sep=."?(?=[\r\n])', "", text)
    delimiter = _delimiter(text[:_SAMPLE_LENGTH])
    # Counting is quick, so a file that is far too large is refused before it is taken apart.
    limits.require(text.count(delimiter), limits.MAX_CELLS, "cells")
    widest = max(
        (len(_split(line, delimiter)) for line in text[:_SAMPLE_LENGTH].splitlines()[:300]),
        default=0,
    )
    limits.require(text.count("\n") * widest, limits.MAX_CELLS, "cells")
    try:
        rows = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=True)
        return Table.from_rows(rows, name)
    except csv.Error:
        # A stray quote would swallow the lines after it, so each line is read alone.
        return Table.from_rows((_split(line, delimiter) for line in _lines(text)), name)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKED_ENCODINGS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) / 4:
            return encoding
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        return _legacy_encoding(data[max(0, error.start - 1000) : error.start + 8000])
    return "utf-8"


def _legacy_encoding(sample: bytes) -> str:
    """The likeliest encoding of text that is not valid UTF-8.

    Digits and delimiters are ASCII in every code page, so a wrong guess only spoils words.
    """
    as_utf8 = sample.decode("utf-8", errors="replace")
    if sum(c > "~" for c in as_utf8) > 4 * as_utf8.count("\ufffd"):
        return "utf-8"
    # Western accents stand alone among plain letters; other scripts come in runs.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    guess = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return guess.encoding if guess else "cp1252"


def _lines(text: str) -> Iterator[str]:
    """Yield the text line by line, without a second copy of the whole."""
    start = 0
    while start < len(text):
        stop = (
            match.end() if (match := _LINE_END.search(text, start + _SAMPLE_LENGTH)) else len(text)
        )
        limits.require(
            stop - start - _SAMPLE_LENGTH, limits.MAX_LINE_LENGTH, "characters in a line"
        )
        yield from io.StringIO(text[start:stop], newline=None)
        start = stop


def _delimiter(sample: str) -> str:
    """The delimiter that splits most lines. Commas lose ties, since they may be decimal."""
    lines = [line for line in sample.splitlines()[:300] if line.strip()]
    widths = {d: [len(_split(line, d)) for line in lines] for d in _DELIMITERS}
    split = {d: sum(width > 1 for width in widths[d]) for d in _DELIMITERS}
    best = next(d for d in _DELIMITERS if split[d] >= 0.6 * max(split.values()))
    # Unless the other only turns up inside a cell of a wide table, or is missing from its header.
    headings = [n for n, line in enumerate(lines) if not re.search(r"\d:\d\d", line)]
    widest = {d: max((widths[d][n] for n in headings), default=0) for d in (",", best)}
    if widest[","] > max(2, widest[best]) and median(widths[","]) >= widest[","] - 1:
        return ","
    return "," if split[","] > split[best] and sum(widths[","]) > 2 * sum(widths[best]) else best


def _split(line: str, delimiter: str) -> list[str]:
    line = line.rstrip("\r\n")
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return line.split(delimiter)
