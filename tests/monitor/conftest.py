import pytest

from tests.monitor.helpers import Monitor
from tests.monitor.stand_in_site import serving_sites
from tests.store.conftest import clinic, memory, migrated_postgres, migrated_sqlite, url  # noqa: F401


@pytest.fixture
def monitor(clinic):  # noqa: F811
    return Monitor(clinic)


@pytest.fixture
def server():
    """A stand-in for patients' Nightscout sites."""
    with serving_sites() as server:
        yield server
