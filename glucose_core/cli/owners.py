"""Deciding which patient each file of one `glucoday import` belongs to.

Portals give everyone's file the same name. Two such files in one command are not joined without
evidence, while a script that brings one under the same id each week only gets a warning.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from glucose_core.cli import common
from glucose_core.errors import OtherPatientError
from glucose_core.importers import Record
from glucose_core.record.identity import Identity, Stated
from glucose_core.store import identities, imports, joining, owners
from glucose_core.store.clinic import Clinic
from glucose_core.store.exported import Exported

_REMEDY = "use `glucoday move`, and give --patient next time."


@dataclass
class Owners:
    clinic: Clinic
    chosen: str | None
    """The patient whom --patient names for every file."""
    force: bool
    anonymous: bool
    _first_file: dict[str, Path] = field(default_factory=dict)

    @cached_property
    def _directory(self) -> dict[str, Identity]:
        return identities.directory(self.clinic)

    def incoming(
        self, path: Path, record: Record, export: Exported | None = None
    ) -> imports.Incoming:
        """Pair the record with its patient, or refuse it if it may be someone else's."""
        record = replace(record, stated=replace(record.stated, to_keep=not self.anonymous))
        name, alias = self.chosen, None
        if name is None:
            name, alias = self._choose(path, record, is_export=export is not None)
        else:
            self._compare_header(path, name, record.stated)
        return imports.Incoming.of(name, path.name, record, export, alias)

    def _choose(self, path: Path, record: Record, *, is_export: bool) -> tuple[str, str | None]:
        """Choose the patient's id, and any alias by which scripts may go on finding them."""
        is_sure = record.named and not is_export and not joining.is_weak_id(record.id)
        holder = None if is_sure else joining.holder(self.clinic, record.readings)
        proposal = owners.propose(path.name, record, holder, self._directory, owners.made_up_id())
        name = proposal.withheld or proposal.id
        if proposal.withheld and not self.clinic.current_id(name):
            self._compare_header(path, proposal.id, record.stated)
            common.warn(
                f"{path.name} may name its patient, so it goes under the id '{proposal.id}'. "
                "Give --patient to choose the id."
            )
            # So that the same person's next file in this command joins this one.
            self._directory.setdefault(proposal.id, record.stated.identity)
            return proposal.id, None if self.anonymous else name
        self._compare_header(path, name, record.stated)
        if not is_sure and not joining.has_evidence(self.clinic, name, record.stated, holder):
            if is_export:
                self._require_a_free_id(name)
            else:
                self._check_the_join(path, name, record, holder, proposal.recognised)
        return name, None

    def _require_a_free_id(self, name: str) -> None:
        if not self.force and self.clinic.stamp(name):
            raise OtherPatientError(
                f"There is already a patient '{name}', and nothing shows that this export is "
                "theirs. Nothing was imported."
            )

    def note_imported(self, path: Path, batch: list[imports.Incoming]) -> None:
        for each in batch:
            self._first_file.setdefault(each.patient, path.resolve())

    def _compare_header(self, path: Path, name: str, stated: Stated) -> None:
        known = joining.known_identity(self.clinic, name)
        if doubt := joining.contradiction(name, known, stated):
            if self.chosen is None and not self.force:
                raise OtherPatientError(f"{doubt} Nothing was imported.")
            common.warn(f"{path.name}: {doubt}")

    def _check_the_join(
        self, path: Path, name: str, record: Record, holder: str | None, recognised: str | None
    ) -> None:
        if self._first_file.get(name, path.resolve()) != path.resolve() and not self.force:
            raise OtherPatientError(
                f"Another of these files also goes by '{name}', and nothing else shows that they "
                "are one person's. This one was not imported."
            )
        if not record.named and holder:
            common.warn(f"'{holder}' already has days of {path.name}. If it is theirs, {_REMEDY}")
        elif recognised and not holder:
            common.warn(
                f"The header of {path.name} fits '{recognised}'. If it is theirs, {_REMEDY}"
            )
        elif current := self.clinic.current_id(name):
            common.warn(
                f"{path.name} joins '{current}' by name alone. If it is not theirs, {_REMEDY}"
            )
