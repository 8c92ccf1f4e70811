import pytest

from tests.monitor.helpers import Monitor
from tests.store.conftest import clinic, memory, migrated_postgres, migrated_sqlite, url  # noqa: F401


@pytest.fixture
def monitor(clinic):  # noqa: F811
    return Monitor(clinic)
