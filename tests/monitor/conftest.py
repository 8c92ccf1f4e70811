from tests.store.conftest import clinic, url  # noqa: F401
