"""Damaged and oversized input ends in readings or a named error."""

import gzip
import io
import re
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from glucose_core import GlucoDayError
from glucose_core.errors import FileTooLargeError, UnreadableFileError
from glucose_core.importers import limits, read_bytes
from tests.importers.test_layouts import FIXTURES, PARIS, fixture, zipped

NAMES = sorted(path.name for path in FIXTURES.iterdir())
SCRAPS = [
    b"",
    b",",
    b";",
    b"\t",
    b"\n",
    b'"',
    b"\0",
    b"\xff",
    b"-",
    b"9" * 30,
    b"1e999",
    b"Z",
    b"[",
    b"null",
    b"Low",
    b"0",
    b"+99:99",
    "٣²".encode(),
]
edits = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 2, 5, 40, 9999]), st.sampled_from(SCRAPS)),
    min_size=1,
    max_size=5,
)


def assert_readings_or_a_named_error(data):
    try:
        contents = read_bytes(data, PARIS)
    except GlucoDayError as error:
        message = str(error)
    else:
        message = contents.format
        for record in contents.records:
            assert 13 <= record.readings.mg_dl.min() <= record.readings.mg_dl.max() <= 800
    assert message


@settings(max_examples=300)
@given(st.sampled_from(NAMES), edits)
def test_damaged_files(name, changes):
    data = fixture(name)
    for place, length, scrap in changes:
        at = int(place * len(data))
        data = data[:at] + scrap + data[at + length :]
    assert_readings_or_a_named_error(data)


@given(
    st.binary(max_size=200) | st.text(',;\n"0123456789-:/. T{}[]<>a', max_size=200).map(str.encode)
)
def test_noise(data):
    assert_readings_or_a_named_error(data)


def far_apart_cells():
    with zipfile.ZipFile(io.BytesIO(fixture("eversense.xlsx"))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = re.sub(rb'r="E9"', b'r="XFD1048576"', parts[sheet])
    return zipped(**parts)


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (lambda: zipped(a=bytes(20 * limits.MEGABYTE)), "times its size"),
        (lambda: gzip.compress(bytes(20 * limits.MEGABYTE)), "times its size"),
        (lambda: zipped(a=zipped(b=zipped(c=b"1"))), "inside one another"),
        (lambda: zipped(**{str(n): b"" for n in range(5001)}), "files in an archive"),
        (lambda: b"[" * 100_000, "nesting"),
        (lambda: b"<a>" * 100, "nesting"),
        (lambda: b"1,2\n" * 5_000_001, "rows"),
        (lambda: b"1," * 600, "columns"),
        (lambda: b"1," * 600_000, "characters in a line"),
        (far_apart_cells, "over the limit"),
    ],
)
def test_limits(make, limit):
    with pytest.raises(FileTooLargeError, match=limit):
        read_bytes(make())


@pytest.mark.parametrize("entity", [b'"aaaa"', b'SYSTEM "secret.txt"'])
def test_xml_entities_are_refused(entity):
    with pytest.raises(UnreadableFileError, match="entities"):
        read_bytes(b"<!DOCTYPE a [<!ENTITY e " + entity + b">]><a>&e;</a>")


@pytest.mark.parametrize(
    "name", ["glooko.zip", "eversense.xlsx", "tidepool.json", "apple-health.xml"]
)
def test_a_download_that_was_cut_short_is_not_half_read(name):
    with pytest.raises(UnreadableFileError, match="damaged"):
        read_bytes(fixture(name)[:-200])
