"""Reads XML as a stream.

Elements of one name, under parents of one name, become a table of their attributes and plain
children.
"""

import re
from collections import defaultdict
from typing import IO, NoReturn
from xml.parsers import expat

from glucose_core.errors import UnreadableFileError
from glucose_core.importers import limits
from glucose_core.importers.table import Table

APPLE_HEALTH = "HealthData"
_APPLE_TYPES = re.compile(
    r"BloodGlucose|Carbohydrates|InsulinDelivery|HeartRate|BloodPressure|SleepAnalysis"
)
_APPLE_FIELDS = {
    *("type", "sourceName", "unit", "value", "startDate", "duration", "durationUnit"),
    *("HKWasUserEntered", "HKInsulinDeliveryReason"),
}
# Some versions of Apple's export have a broken DTD, and none is needed.
_DOCTYPE = re.compile(rb"<!DOCTYPE[^\[>]*\[.*?\]\s*>", re.DOTALL)


def is_xml(text: str) -> bool:
    return bool(re.match(r"\s*<[?!a-zA-Z]", text[:10_000]))


def require_size(text: str) -> None:
    """Refuse XML that is far too large, by a quick count before it is parsed."""
    if APPLE_HEALTH not in text[:10_000]:
        limits.require(text.count("</") + text.count("/>") - 1, limits.MAX_ROWS, "elements")
        limits.require(text.count('="'), limits.MAX_JSON_VALUES, "values")


def read(stream: IO[bytes]) -> list[Table]:
    collector, parser = _Collector(), expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = collector.start, collector.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = collector.text, _refuse_entities
    head = stream.read(limits.MEGABYTE).lstrip()
    if b"<!ENTITY" in head:
        _refuse_entities()
    chunk, fed = _DOCTYPE.sub(b"", head, count=1) if head.count(b"<!DOCTYPE") == 1 else head, 0
    try:
        while chunk:
            parser.Parse(chunk)
            fed += len(chunk)
            limits.require(
                fed - parser.CurrentByteIndex, 2 * limits.MEGABYTE, "MB in one tag", limits.MEGABYTE
            )
            chunk = stream.read(limits.MEGABYTE)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise UnreadableFileError(
            f"The XML is damaged or cut short ({expat.ErrorString(error.code)}). Export it again."
        ) from None
    if collector.apple:
        return [
            Table.from_records([*collector.records[APPLE_HEALTH], {"type": "end"}], APPLE_HEALTH)
        ]
    return [Table.from_records(records, name) for name, records in collector.records.items()]


def _refuse_entities(*_: object) -> NoReturn:
    raise UnreadableFileError(
        "The XML declares entities, which no device's export does. Export it again from the app."
    )


class _Collector:
    def __init__(self) -> None:
        self.records: dict[str, list[dict[str, str]]] = defaultdict(list)
        self.apple = False
        self._open: list[dict[str, str]] = []
        self._path: list[str] = []
        self._text, self._elements, self._kept = "", 0, 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.apple |= not self._open and name == APPLE_HEALTH
        if not self._open and name.lower() in ("html", "workbook"):
            raise UnreadableFileError(
                "This is a web page or an XML spreadsheet. Open it in a spreadsheet and save it as "
                "CSV or xlsx, or export the data itself."
            )
        self._open.append(attributes)
        self._path.append(name)
        self._text = ""
        limits.require(len(self._open), limits.MAX_NESTING, "levels of nesting")
        limits.require(len(attributes), limits.MAX_COLUMNS, "columns")

    def text(self, data: str) -> None:
        self._text = (self._text + data)[:1000]

    def end(self, name: str) -> None:
        record, text, self._text = self._open.pop(), self._text.strip(), ""
        self._path.pop()
        if not self._open:
            return
        if not self.apple:
            self._elements += 1
            limits.require(self._elements, limits.MAX_ROWS, "elements")
            if text:
                self._open[-1][name] = text
                limits.require(len(self._open[-1]), limits.MAX_COLUMNS, "columns")
            if record:
                self._keep(f"{self._path[-1]}/{name}", record | ({name: text} if text else {}))
        elif name == "MetadataEntry" and record.get("key") in _APPLE_FIELDS:
            self._open[-1][record["key"]] = record.get("value", "")
        elif name == "Workout" or (
            name == "Record" and _APPLE_TYPES.search(record.get("type", ""))
        ):
            wanted = {key: value for key, value in record.items() if key in _APPLE_FIELDS}
            if "InsulinDelivery" in record.get("type", ""):
                wanted["endDate"] = record.get("endDate", "")
            if "Asleep" in record.get("value", ""):
                wanted["asleepUntil"] = record.get("endDate", "")
            self._keep(APPLE_HEALTH, {"type": name} | wanted)

    def _keep(self, name: str, record: dict[str, str]) -> None:
        self.records[name].append(record)
        self._kept += len(record)
        limits.require(self._kept, limits.MAX_JSON_VALUES, "values")
        limits.require(len(self.records), limits.MAX_TABLES, "tables")
