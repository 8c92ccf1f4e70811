"""Unpacks a file's bytes into tables. The bytes say what a file is, and never its name."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field

from glucose_core.errors import FileTooLargeError, UnreadableFileError
from glucose_core.importers import limits
from glucose_core.importers.containers import json_records, text, workbook, xml_records
from glucose_core.importers.table import Table

_ZIP, _GZIP, _OLD_OFFICE = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    ValueError,
    RuntimeError,
)


@dataclass
class Unpacked:
    """The tables found in a file so far, with running totals to hold against the limits."""

    tables: list[Table] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    size_bytes: int = 0
    cells: int = 0
    guessed_encoding: bool = False

    def spend(self, size_bytes: int) -> None:
        self.size_bytes += size_bytes
        limits.require(self.size_bytes, limits.MAX_UNPACKED_BYTES, "MB unpacked", limits.MEGABYTE)

    def add(self, tables: Iterator[Table] | list[Table]) -> None:
        for table in tables:
            self.cells += table.cells.size
            limits.require(self.cells, limits.MAX_CELLS, "cells")
            if not table.cells.empty:
                self.tables.append(table)
                limits.require(len(self.tables), limits.MAX_TABLES, "tables")


def unpack(data: bytes) -> Unpacked:
    found = Unpacked()
    _open(data, "", 0, found)
    if not found.tables:
        raise UnreadableFileError(
            " ".join([*found.warnings[:1], "The file is empty. Export it again."])
        )
    return found


def _open(data: bytes, name: str, depth: int, found: Unpacked) -> None:
    if data.startswith(_OLD_OFFICE):
        found.add(workbook.read(data))
    elif data.startswith((_ZIP, _GZIP)):
        try:
            (_open_zip if data.startswith(_ZIP) else _open_gzip)(data, name, depth, found)
        except _DAMAGE:
            raise UnreadableFileError(
                "The archive is damaged, or locked with a password. Download it again, or unpack "
                "it and bring the files inside."
            ) from None
    elif data.lstrip().startswith(b"%PDF"):
        raise text.not_a_table()
    else:
        content = text.decode(data)
        found.guessed_encoding |= not data.isascii() and not text.is_unicode(data)
        if json_records.is_json(content):
            found.add(json_records.read(content, name))
        elif xml_records.is_xml(content):
            xml_records.require_size(content)
            found.add(xml_records.read(io.BytesIO(content.encode())))
        else:
            found.add([text.read_delimited(content, name)])


def _open_gzip(data: bytes, name: str, depth: int, found: Unpacked) -> None:
    limits.require(depth + 1, limits.MAX_ARCHIVE_DEPTH, "archives inside one another")
    parts, size = [], 0
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
        while part := stream.read(limits.MEGABYTE):
            parts.append(part)
            found.spend(len(part))
            _require_honest_packing(size := size + len(part), len(data))
    _open(b"".join(parts), name, depth + 1, found)


def _open_zip(data: bytes, name: str, depth: int, found: Unpacked) -> None:
    limits.require(data.count(b"PK\x01\x02"), limits.MAX_ARCHIVE_FILES, "files in an archive")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [m for m in archive.infolist() if not m.is_dir() and not _is_litter(m.filename)]
        # zipfile stops at a member's stated size, so the stated sizes can be trusted.
        total = sum(member.file_size for member in members)
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise zipfile.BadZipFile
        _require_honest_packing(total, len(data))
        if _WORKBOOK_PARTS & set(archive.namelist()):
            found.spend(total)
            found.add(workbook.read(data))
            return
        limits.require(depth + 1, limits.MAX_ARCHIVE_DEPTH, "archives inside one another")
        for member in members:
            with archive.open(member) as stream:
                if b"HealthData" in stream.read(500):
                    # Apple's export runs to gigabytes, nearly all of it of no use here.
                    limits.require(
                        member.file_size,
                        limits.MAX_STREAMED_XML_BYTES,
                        "MB of XML",
                        limits.MEGABYTE,
                    )
                    stream.seek(0)
                    found.add(xml_records.read(stream))
                    return
        found.spend(total)
        for member in members:
            try:
                with archive.open(member) as stream:
                    content = stream.read(member.file_size + 1)
                _open(content, member.filename, depth + 1, found)
            except FileTooLargeError:
                raise
            except UnreadableFileError as error:
                found.warnings.append(f"Skipped '{member.filename}': {error}")


def _require_honest_packing(unpacked_bytes: int, packed_bytes: int) -> None:
    if unpacked_bytes > 10 * limits.MEGABYTE:
        limits.require(
            unpacked_bytes // packed_bytes, limits.MAX_PACKING_RATIO, "times its size when unpacked"
        )


def _is_litter(path: str) -> bool:
    return path.startswith("__MACOSX") or path.rpartition("/")[2].startswith(".")
