"""A treatment means the same from a phone as from a file."""

from datetime import datetime

from glucose_core.record.events import Events
from glucose_core.store import archive
from tests.builders import evenly
from tests.importers.test_doses import TREATMENT_TOTALS, TREATMENTS, remarks, totals, treatment
from tests.store.conftest import sqlite_only
from tests.store.helpers import get, put


def send(monitor, treatments):
    monitor.now = datetime(2024, 3, 14, 12)
    assert monitor.send(treatments, path="treatments").status_code == 200


@sqlite_only
def test_the_totals_are_those_of_the_file_and_survive_an_export(monitor, glucoday, tmp_path):
    # One phone is one uploader, and the second bolus is another's.
    for each in TREATMENTS[:1] + TREATMENTS[2:] * 2:
        send(monitor, [each])
    from_the_pump = Events.of(["2024-03-14T08:00:40"], ["insulin"], [4])
    assert put(monitor.clinic, evenly([100] * 3), events=from_the_pump).events_added == 0
    glucoday.text("export", "p", tmp_path / "p.zip")
    before = get(monitor.clinic).events
    archive.delete(monitor.clinic, "p")
    glucoday.text("import", tmp_path / "p.zip")
    for events in (before, get(monitor.clinic).events):
        assert totals(events) == TREATMENT_TOTALS
        assert remarks(events) == [("site_change", ""), ("note", "Felt <b>ill</b>")]


@sqlite_only
def test_a_dose_that_a_file_brought_first_counts_once(monitor):
    put(
        monitor.clinic,
        evenly([100] * 3),
        events=Events.of(["2024-03-14T08:00:40"], ["insulin"], [4]),
    )
    send(monitor, TREATMENTS[:1])
    assert totals(get(monitor.clinic).events)["bolus_u"] == 4


def test_a_treatment_that_is_sent_again_as_invalid_goes(monitor):
    for is_valid in (True, False):
        send(monitor, [treatment("08:00:00", insulin=9, _id="a", isValid=is_valid)])
        assert len(get(monitor.clinic).events) == is_valid
