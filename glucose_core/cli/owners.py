"""Whose each file of one `glucoday import` is.

Portals give everyone's file the same name. Two such files in one command are not joined without
evidence, while a script that brings one under the same id each week only gets a warning.
"""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from glucose_core.cli import common
from glucose_core.errors import OtherPatientError
from glucose_core.importers import Record
from glucose_core.record.identity import Identity, Stated
from glucose_core.store import identities, imports, joining
from glucose_core.store.clinic import Clinic
from glucose_core.store.exported import Exported

_REMEDY = "use `glucoday move`, and give --patient next time."


@dataclass
class Owners:
    clinic: Clinic
    chosen: str | None
    """From --patient."""
    force: bool
    _first_file: dict[str, Path] = field(default_factory=dict)

    @cached_property
    def _directory(self) -> dict[str, Identity]:
        return identities.directory(self.clinic)

    def of(self, path: Path, record: Record) -> str:
        name = self.chosen
        if name is None:
            name = record.id if record.named else path.stem
        self._compare_header(path, name, record.stated)
        if self.chosen is None and (not record.named or joining.is_weak_id(name)):
            self._check_the_join(path, name, record)
        return name

    def of_export(self, path: Path, export: Exported) -> str:
        name, stated = self.chosen or export.id, Stated.of(export.identity)
        self._compare_header(path, name, stated)
        is_taken = self.chosen is None and not self.force and self.clinic.stamp(name)
        if not is_taken:
            return name
        holder = joining.holder(self.clinic, export.readings)
        if not joining.has_evidence(self.clinic, name, stated, holder):
            raise OtherPatientError(
                f"There is already a patient '{name}', and nothing shows that this export is "
                "theirs. Nothing was imported."
            )
        return name

    def note_imported(self, path: Path, batch: list[imports.Incoming]) -> None:
        for each in batch:
            self._first_file.setdefault(each.patient, path.resolve())

    def _compare_header(self, path: Path, name: str, stated: Stated) -> None:
        known = joining.known_identity(self.clinic, name)
        if doubt := joining.contradiction(name, known, stated):
            if self.chosen is None and not self.force:
                raise OtherPatientError(f"{doubt} Nothing was imported.")
            common.warn(f"{path.name}: {doubt}")

    def _check_the_join(self, path: Path, name: str, record: Record) -> None:
        holder = joining.holder(self.clinic, record.readings)
        if joining.has_evidence(self.clinic, name, record.stated, holder):
            return
        if self._first_file.get(name, path.resolve()) != path.resolve() and not self.force:
            raise OtherPatientError(
                f"Another of these files also goes by '{name}', and nothing else shows that they "
                "are one person's. This one was not imported."
            )
        if not record.named and holder:
            common.warn(f"'{holder}' already has days of {path.name}. If it is theirs, {_REMEDY}")
        elif fitting := identities.proposed(self._directory, record.stated):
            common.warn(f"The header of {path.name} fits '{fitting}'. If it is theirs, {_REMEDY}")
        elif current := self.clinic.current_id(name):
            common.warn(
                f"{path.name} joins '{current}' by name alone. If it is not theirs, {_REMEDY}"
            )
