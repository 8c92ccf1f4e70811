"""Opening the clinic's database as the user who runs the command."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from glucose_core.store import undone
from glucose_core.store.clinic import Clinic, system_user
from glucose_core.store.database import Database, default_url


def command_line_user() -> str:
    return f"{system_user()} (command line)"


@contextmanager
def open_clinic() -> Iterator[Clinic]:
    with closing(Database.open(default_url())) as database:
        clinic = Clinic(database, command_line_user())
        undone.erase_expired(clinic)
        yield clinic
