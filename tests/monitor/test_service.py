"""The service in this process, on a clock that the test moves."""

import gzip
import json
from dataclasses import replace

import numpy as np
import pytest

from glucose_core import Readings, Unit
from glucose_core.monitor import alerts, devices
from glucose_core.monitor.nightscout import api
from glucose_core.monitor.nightscout.api import MAX_BODY_BYTES
from glucose_core.monitor.replay import replay
from glucose_core.simulation.patients import FIRST_DATE
from glucose_core.store import archive, reviews
from tests.builders import evenly, usual_readings
from tests.monitor.helpers import MINUTE, ending_at, entry, header
from tests.store.conftest import sqlite_only
from tests.store.helpers import days_of, derived_rows, dump, get, listing, put, review_of

ZIPPED = {"Content-Encoding": "gzip"}


def test_repeats_late_and_out_of_order_readings_are_harmless(monitor):
    entries = ending_at(monitor.now, list(range(100, 112)))
    for batch, path in (
        (entries[:3], "entries"),
        (entries[6:], "entries.json"),
        (entries, "entries/"),
        (entries[0], "entries"),
    ):
        assert monitor.send(batch, path).status_code == 200
    assert get(monitor.clinic).readings.mg_dl.tolist() == list(range(100, 112))
    assert monitor.watcher.refresh_a_patient()
    put(monitor.clinic, get(monitor.clinic).readings, "by file")
    assert derived_rows(monitor.clinic, "p") == derived_rows(monitor.clinic, "by file")


def test_a_secret_is_for_one_patient(monitor):
    other = devices.add(monitor.clinic, "q")
    reading = entry(monitor.now, 100) | {"patient": "p"}
    assert monitor.send([reading], headers=header(other.secret)).status_code == 200
    assert (len(get(monitor.clinic, "q").readings), len(get(monitor.clinic).readings)) == (1, 0)


def test_a_secret_is_not_stored_even_once_it_is_used(monitor):
    monitor.stream([100])
    stored, secret = str(dump(monitor.clinic)), monitor.device.secret
    assert secret not in stored
    assert header(secret)["api-secret"] not in stored


def test_a_revoked_or_wrong_secret_is_refused(monitor):
    other = devices.add(monitor.clinic, "q")
    reading = [entry(monitor.now, 100)]
    assert monitor.send(reading, headers=header(other.secret)).status_code == 200
    devices.revoke(monitor.clinic, "q", other.id)
    for wrong in (header(other.secret), header("guess"), {"api-secret": ""}):
        assert monitor.send(reading, headers=wrong).status_code == 401


def test_a_deleted_patients_secret_is_refused(monitor):
    monitor.stream([100])
    archive.delete(monitor.clinic, "p")
    assert monitor.send([entry(monitor.now, 100)]).status_code == 401


@sqlite_only
def test_a_bad_body_is_refused_with_its_cause(monitor):
    good = entry(monitor.now, 100)
    for body, cause in (
        (b"{", "not valid JSON"),
        (b"[" * 100_000, "not valid JSON"),
        (b"[1]", "not a JSON object"),
        (b'[{"sgv": 100}]', "no date"),
        (json.dumps(good | {"sgv": "high"}), "not a number"),
        (json.dumps(good | {"sgv": float("nan")}), "not a number"),
        (json.dumps(good | {"sgv": 5.5}), "mg/dL"),
        (json.dumps(good | {"type": "svg"}), "type that is not known"),
        (json.dumps(entry(monitor.now + 60 * MINUTE, 100)), "in the future"),
    ):
        reply = monitor.send(content=body)
        assert (reply.status_code, cause in reply.json()["message"]) == (400, True)
    assert not len(get(monitor.clinic).readings)


@sqlite_only
def test_a_huge_body_is_refused_even_when_zipped(monitor):
    huge = b" " * (MAX_BODY_BYTES + 1)
    assert monitor.send(content=huge).status_code == 413
    assert monitor.send(content=gzip.compress(huge), headers=ZIPPED).status_code == 413
    assert not len(get(monitor.clinic).readings)


def test_the_good_items_of_a_mixed_batch_are_kept(monitor):
    mixed = [entry(monitor.now, 100), {"sgv": 1}, entry(monitor.now - 5 * MINUTE, 5)]
    reply = monitor.send(content=gzip.compress(json.dumps(mixed).encode()), headers=ZIPPED)
    assert (reply.status_code, reply.headers["X-Left-Out"][:9]) == (200, "1; Item 2")
    assert get(monitor.clinic).readings.mg_dl.tolist() == [100]


@sqlite_only
def test_a_flood_of_requests_is_slowed(monitor, monkeypatch):
    monkeypatch.setattr(api, "BURST_REQUESTS", 5)
    assert 429 in (monitor.send([], "devicestatus").status_code for _ in range(100))


@sqlite_only
def test_uploaders_can_ask_for_the_version_and_their_rights(monitor):
    assert monitor.send(path="status.json", method="GET").json()["version"] == "15.0.0"
    assert monitor.send(path="verifyauth", method="GET").json()["message"]["canWrite"]


def test_treatments_and_vital_signs_are_stored_revised_and_deleted(monitor):
    meal = {"_id": "a" * 24, "created_at": "2025-02-06T11:00:00Z", "carbs": 30, "insulin": 0}
    for carbs in (30, 30, 45):
        assert monitor.send(meal | {"carbs": carbs}, "treatments", "PUT").status_code == 200
    pulse = {"type": "hr-bpm", "created_at": "2025-02-06T11:30:00Z", "bpm": 70}
    monitor.send([pulse, pulse], "activity")
    monitor.send(
        [{"created_at": "2025-02-06T11:40:00Z", "systolic": 120, "diastolic": 80}],
        "treatments.json",
    )
    assert get(monitor.clinic).events.amounts.tolist() == [45, 70, 120, 80]
    assert monitor.send(path=f"treatments/{meal['_id']}", method="DELETE").status_code == 200
    assert len(get(monitor.clinic).events) == 3


@sqlite_only
def test_one_alert_an_event_and_another_when_it_returns(monitor):
    monitor.stream([100, 50, 50])
    assert monitor.raised() == []
    monitor.stream([50, 45, 60, 50, 50, 50, 50])
    assert monitor.raised() == ["low"]
    monitor.stream([80, 90, 80, 50, 50, 50])
    assert monitor.raised() == ["low", "low"]
    monitor.stream([300] * 23)
    assert monitor.raised() == ["low", "low"]
    monitor.stream([300] * 30)
    assert monitor.raised() == ["low", "low", "high"]


@pytest.mark.parametrize(
    ("batch", "kind", "words"),
    [
        ([45, 42, 40, 40, 40, 41, 43, 45, 47, 48, 50, 52, 55], "low", "60 minutes, lowest 40"),
        ([100, 50, 48, 50, 70, 90], "low", "15 minutes, lowest 48 mg/dL, now 90"),
        ([300] * 25 + [245], "high", "125 minutes, highest 300"),
    ],
)
@sqlite_only
def test_a_batch_alerts_though_its_last_reading_has_recovered(monitor, batch, kind, words):
    for _ in range(2):
        monitor.send(ending_at(monitor.now, batch))
        monitor.stream(batch[-1:])
    (alert,) = alerts.listing(monitor.clinic, acknowledged=False, limit=9)
    assert (alert.kind, words in alert.words[Unit.MG_DL]) == (kind, True)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([53] * 3 + [40] * 9, "Prolonged low: under 54 mg/dL for 60 minutes"),
        ([260] * 24 + [350] * 48, "Prolonged high: over 250 mg/dL for 360 minutes, 240 of them"),
        # No eight hours of this one hold four hours over 300 mg/dL.
        ([350] * 24 + [260] * 120 + [350] * 24, "Prolonged high: over 250 mg/dL for 840 minutes"),
    ],
    ids=["low", "high", "high in two parts"],
)
@sqlite_only
def test_an_acknowledged_event_alerts_once_more_when_it_becomes_prolonged(monitor, values, words):
    start = monitor.now
    monitor.send(ending_at(start, values[:-2]))
    alerts.acknowledge(monitor.clinic, *monitor.alerts())
    monitor.stream(values[-2:-1])
    assert monitor.alerts() == []
    monitor.stream(values[-1:] * 3)
    (alert,) = monitor.alerts()
    assert (alert.raised_at, alert.device_id) == (start + 10 * MINUTE, monitor.device.id)
    assert alert.words[Unit.MG_DL].startswith(words)


@sqlite_only
def test_a_reading_resent_with_its_offset_is_refreshed_once(monitor):
    monitor.device = devices.add(monitor.clinic, "p", "Europe/Berlin")
    for offset_hours in (None, 1):
        monitor.send([entry(monitor.now, 100, offset_hours)])
        assert [monitor.watcher.refresh_a_patient() for _ in range(2)] == [True, False]


@sqlite_only
def test_readings_and_doses_are_stored_with_their_offsets(monitor):
    monitor.send([entry(monitor.now - 5 * MINUTE, 100, 2), entry(monitor.now, 101, 1)])
    monitor.send({"created_at": "2025-02-06T12:30:00+01:00", "insulin": 2}, "treatments")
    patient = get(monitor.clinic)
    assert sorted(patient.readings.offset_minutes) == [60, 120]
    assert patient.events.offset_minutes.tolist() == [60]


@sqlite_only
def test_an_upload_notes_its_change_once(monitor):
    monitor.stream([100])
    before = get(monitor.clinic).revision
    monitor.stream([101])
    assert get(monitor.clinic).revision == before + 1


@sqlite_only
def test_an_open_alert_leads_the_list_until_it_is_acknowledged(monitor):
    put(monitor.clinic, evenly([45] * 30), "low for hours, last year")
    monitor.stream([100] * 30 + [50] * 3)
    assert (
        listing(monitor.clinic)[0].reasons(monitor.now.date())[0] == "Open alert: very low glucose"
    )
    alerts.acknowledge(monitor.clinic, *alerts.listing(monitor.clinic, acknowledged=False, limit=9))
    assert listing(monitor.clinic)[1].id == "p"


@sqlite_only
def test_a_device_that_stops_at_55_still_alerts(monitor):
    monitor.stream([70, 62, 57] + [55] * 9)
    assert monitor.raised() == ["low"]
    assert [danger.minutes for danger in review_of(monitor.clinic).dangers] == [45]


@sqlite_only
def test_history_raises_nothing(monitor):
    monitor.send(ending_at(monitor.now - 60 * MINUTE, [45] * 12))
    monitor.now += 60 * MINUTE
    monitor.watcher.check_silence()
    monitor.send(ending_at(monitor.now, [45] * 6 + [100] * 6))
    assert monitor.raised() == []


def test_silence_is_alerted_once_each_time(monitor):
    for expected in (["silent"], ["silent", "silent"]):
        monitor.stream([100])
        for _ in range(4):
            assert len(monitor.raised()) <= len(expected)
            monitor.now += 20 * MINUTE
            monitor.watcher.check_silence()
        assert monitor.raised() == expected


@sqlite_only
def test_a_clock_change_loses_no_reading_and_hides_no_low(monitor):
    for n in range(24):
        monitor.now += 5 * MINUTE
        monitor.send([entry(monitor.now, 45 if n >= 21 else 100, offset_hours=2 if n < 12 else 1)])
    readings = get(monitor.clinic).readings
    assert (len(readings), len(np.unique(readings.times)), monitor.raised()) == (24, 12, ["low"])


@sqlite_only
def test_a_pattern_alerts_during_the_day_just_as_in_a_replay(monitor):
    record, date = usual_readings(), FIRST_DATE + 31
    day = record.on(date)
    values = np.select([day.hours >= 15, day.hours >= 10], [45, 131], day.mg_dl)
    whole = Readings.join([days_of(record, 0, 31), replace(day, mg_dl=values)])
    put(monitor.clinic, whole[whole.times <= np.datetime64(monitor.now)])
    _, scoring = reviews.open_scored(monitor.clinic, "p")
    model, threshold = scoring.detector_for(date.item()).model, scoring.threshold_on(date.item())
    replayed = replay(whole, date, model, threshold).alerts
    expected = [(each.kind, each.until) for each in replayed if each.until > monitor.now]

    monitor.stream(values[(day.hours > 12) & (day.hours < 16)].tolist())
    found = sorted(
        alerts.listing(monitor.clinic, acknowledged=False, limit=9), key=lambda alert: alert.id
    )
    assert [(alert.kind, alert.raised_at) for alert in found] == expected
    assert monitor.raised() == ["unusual", "low", "low"]
    assert "stuck near 7.3 mmol/L from 10:00" in found[0].words[Unit.MMOL_L]
