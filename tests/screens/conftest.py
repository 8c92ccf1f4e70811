"""The dashboard in Streamlit's AppTest, which costs a tenth of what a browser does."""

from contextlib import closing

import pytest
from streamlit.testing.v1 import AppTest

from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from pages.session import routes
from tests.driver import PATIENCE_MS, ROOT


class Screen:
    """One visit. Each step runs the script again, and fails if the script does."""

    def __init__(self, database):
        self.app = AppTest.from_file(ROOT / "dashboard.py", default_timeout=PATIENCE_MS / 1000)
        self.app.session_state.demo_database = database
        self._run()

    def go(self, route, **query):
        self.app.switch_page(route)
        self.app.query_params.update(query)
        self._run()

    def upload(self, *paths):
        self.go(routes.UPLOAD)
        files = [(path.name, path.read_bytes(), "application/octet-stream") for path in paths]
        self.app.file_uploader[0].set_value(files)
        self._run()

    def widget(self, label):
        """The first widget whose label starts with these words."""
        found = [each for each in self.app.main if _label_of(each).startswith(label)]
        assert found, f"There is no {label!r} in: {self.text}"
        return found[0]

    def click(self, label):
        self.widget(label).click()
        self._run()

    def enter(self, label, value):
        self.widget(label).set_value(value)
        self._run()

    def choose(self, option):
        """Pick the radio button that shows these words."""
        (radio,) = (each for each in self.app.radio if option in each.options)
        radio.set_value(option)
        self._run()

    @property
    def title(self):
        return _plain(self.app.title[0].value)

    @property
    def text(self):
        """The words in the main area, with the data that its charts and components are given."""
        elements = [each.proto for each in self.app.main if not hasattr(each, "children")]
        fields = ("body", "label", "spec", "json")
        return _plain("\n".join(str(getattr(each, f, "")) for each in elements for f in fields))

    def _run(self):
        assert not self.app.run().exception


def _label_of(element):
    return "" if hasattr(element, "children") else str(getattr(element.proto, "label", ""))


def _plain(markdown):
    return markdown.replace("\\", "").replace("\u2060", "")


@pytest.fixture
def clinic():
    """The visitor's own clinic, which starts empty."""
    with closing(Database.in_memory()) as database:
        yield Clinic(database, "someone else")


@pytest.fixture
def open_dashboard(clinic, monkeypatch):
    """A function that starts a visit in demo mode."""
    monkeypatch.setenv("GLUCODAY_DEMO", "1")
    return lambda: Screen(clinic.database)


@pytest.fixture
def screen(open_dashboard):
    return open_dashboard()
