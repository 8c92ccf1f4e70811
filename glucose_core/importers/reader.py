"""The one reader, shared by the command line and the dashboard."""

from os import PathLike
from pathlib import Path

from glucose_core.errors import UnreadableFileError
from glucose_core.importers import generic, limits, text, wall_clock
from glucose_core.importers.options import ReadOptions
from glucose_core.importers.records import FileContents, assemble


def read_file(path: str | PathLike[str], options: ReadOptions | None = None) -> FileContents:
    try:
        _require_size(Path(path).stat().st_size)
        with Path(path).open("rb") as file:
            data = file.read(limits.MAX_FILE_BYTES + 1)
    except OSError as error:
        raise UnreadableFileError(
            f"Cannot open '{path}': {error.strerror}. Check the name."
        ) from None
    return read_bytes(data, options)


def read_bytes(data: bytes, options: ReadOptions | None = None) -> FileContents:
    options = options or ReadOptions()
    if options.timezone is not None:
        wall_clock.zone(options.timezone)
    _require_size(len(data))
    table = text.read_delimited(text.decode(data))
    if table.cells.empty:
        raise UnreadableFileError("The file is empty. Export it again.")
    return assemble(generic.extract(table, options), options)


def _require_size(size_bytes: int) -> None:
    limits.require(size_bytes, limits.MAX_FILE_BYTES, "MB", limits.MEGABYTE)
