"""From a file's bytes to readings: bytes -> tables -> entries -> records."""

from glucose_core.importers.options import DateOrder, ReadOptions
from glucose_core.importers.reader import read_bytes, read_file
from glucose_core.importers.records import FileContents, Record

__all__ = ["DateOrder", "FileContents", "ReadOptions", "Record", "read_bytes", "read_file"]
