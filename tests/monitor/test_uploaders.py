"""Each uploader's requests, in the shapes that its source writes. The clock stands at 12:00 UTC."""

from types import MappingProxyType

import pytest

from glucose_core.monitor import devices
from glucose_core.monitor.nightscout import api
from tests.monitor.helpers import MINUTE, Monitor, ending_at, entry, header
from tests.store.conftest import sqlite_only

ELEVEN, ELEVEN_MS = "2025-02-06T11:00:00.000Z", 1738839600000


def test_trio_sends_and_deletes_treatments(monitor):
    test_note = {"eventType": "Note", "enteredBy": "Trio", "notes": "Trio connected"}
    monitor.ask("treatments.json", "POST", test_note)
    at_eleven = {"enteredBy": "Trio", "created_at": ELEVEN}
    override = at_eleven | {"eventType": "Exercise", "duration": 43_200, "notes": "Sick day"}
    # A meal's fat and protein become later entries that share one id, and were not eaten.
    fat = [
        at_eleven | {"eventType": "Carb Correction", "id": "F", "carbs": 9, "created_at": time}
        for time in ("2025-02-06T13:00:00.000Z", "2025-02-06T13:30:00.000Z")
    ]
    monitor.ask("treatments.json", "POST", [override, *fat])
    assert monitor.events() == [
        ("11:00", "note", "Override: Sick day"),
        ("12:00", "note", "Trio connected"),
    ]
    from_others = "find[carbs][$exists]=true&find[$and][0][enteredBy][$ne]=Trio"
    assert monitor.ask(f"treatments.json?{from_others}") == []
    assert monitor.ask("treatments.json?find[id][$eq]=F", "DELETE")["n"] == 2
    monitor.ask(f"treatments.json?find[created_at][$eq]={ELEVEN}", "DELETE")
    assert monitor.events() == [("12:00", "note", "Trio connected")]


def test_trio_deletes_a_reading_by_its_time(monitor):
    monitor.ask("entries.json", "POST", ending_at(monitor.now, [100, 110]))
    monitor.ask("entries.json?find[dateString][$eq]=2025-02-06T12:00:00.250Z", "DELETE")
    assert [each["sgv"] for each in monitor.ask("entries/sgv.json?count=1600")] == [100]


def test_loop(clinic):
    monitor = Monitor(clinic, timezone=None)
    monitor.ask("experiments/test")
    monitor.ask("entries", "POST", [{"type": "sgv", "sgv": 120, "date": ELEVEN_MS + 0.5}])
    at_eleven = {"created_at": "2025-02-06T11:00:00Z", "timestamp": "2025-02-06T11:00:00Z"}
    bolus = at_eleven | {"eventType": "Correction Bolus", "syncIdentifier": "b", "insulin": 5}
    meal = at_eleven | {"eventType": "Carb Correction", "syncIdentifier": "m", "carbs": 40}
    bolus_id, meal_id = (each["_id"] for each in monitor.ask("treatments", "POST", [bolus, meal]))
    profile = {"defaultProfile": "Default", "store": {"Default": {"timezone": "ETC/GMT+5"}}}
    assert len(monitor.ask("profile", "POST", [profile])) == 1
    assert len(monitor.ask("devicestatus", "POST", [{"device": "loop://iPhone"}] * 3)) == 3

    (revised,) = monitor.ask("treatments", "POST", [bolus | {"insulin": 2.1}])
    monitor.ask("treatments", "PUT", meal | {"_id": meal_id, "carbs": 25})
    assert revised["_id"] == bolus_id
    assert sorted(monitor.events()) == [("06:00", "carbs", 25), ("06:00", "insulin", 2.1)]
    assert monitor.readings() == [("06:00", 120)]
    monitor.ask(f"treatments/{meal_id}", "DELETE")
    assert monitor.events() == [("06:00", "insulin", 2.1)]


@sqlite_only
def test_xdrip(clinic):
    monitor = Monitor(clinic, timezone=None)
    monitor.ask("entries", "POST", [entry(monitor.now, 100, offset_hours=-5)])
    monitor.ask("activity", "POST", [{"type": "hr-bpm", "timeStamp": ELEVEN_MS, "bpm": 70}])
    dose = {"_id": "a" * 24, "uuid": "first", "eventType": "<none>", "timestamp": ELEVEN_MS}
    dose |= {"created_at": ELEVEN, "sysTime": "2025-02-06T06:00:00.000-0500", "carbs": 0}
    monitor.ask("treatments", "PUT", dose | {"insulin": 60})
    assert sorted(monitor.events()) == [("06:00", "insulin", 60), ("06:00", "pulse", 70)]
    (found,) = monitor.ask("treatments.json?find[uuid]=first")
    monitor.ask(f"treatments/{found['_id']}", "DELETE")
    assert monitor.events() == [("06:00", "pulse", 70)]

    dose |= {"insulinInjections": '[{"insulin": "Lantus", "units": 20}]'}
    monitor.ask("treatments", "PUT", dose | {"insulin": 20})
    assert ("06:00", "long_insulin", 20) in monitor.events()
    monitor.ask("treatments", "PUT", dose | {"insulin": 0})
    assert monitor.events() == [("06:00", "pulse", 70)]


@pytest.mark.parametrize("readings_first", [True, False])
@sqlite_only
def test_juggluco(clinic, readings_first):
    monitor = Monitor(clinic, timezone=None)
    dose = {"_id": "ba0e1" + "b" * 19, "eventType": "<none>", "notes": "Long-Acting", "carbs": None}
    dose |= {"insulin": 18, "timestamp": ELEVEN_MS, "created_at": "2025-02-06T11:00:00Z"}
    uploads = [("treatments", "PUT", dose), ("entries", "POST", [entry(monitor.now, 100, -5)])]
    for upload in uploads[::-1] if readings_first else uploads:
        monitor.ask(*upload)
    assert monitor.readings() == [("07:00", 100)]
    assert monitor.events() == [("06:00", "long_insulin", 18)]


@sqlite_only
def test_resending_every_treatment_meets_no_limit_and_holds_up_no_reading(monitor, monkeypatch):
    monkeypatch.setattr(api, "BURST_REQUESTS", 3)
    for number in range(30):
        monitor.ask(f"treatments/{number:024x}", "DELETE")
    monitor.stream([100])


def test_xdrip4ios_finds_its_treatments_again(monitor):
    signed = {"signed": False}
    token = f"token={monitor.device.secret}"
    bolus = {"enteredBy": "xDrip4iOS", "eventTime": ELEVEN, "eventType": "Bolus", "insulin": 4}
    monitor.ask(f"experiments/test?{token}", **signed)
    # It takes a treatment as uploaded only if the time and the amount come back.
    (reply,) = monitor.ask(f"treatments?{token}", "POST", [bolus], **signed)
    assert (reply["created_at"], reply["insulin"]) == (ELEVEN, 4)
    monitor.ask("treatments", "PUT", bolus | {"_id": reply["_id"], "insulin": 3})
    assert monitor.events() == [("11:00", "insulin", 3)]

    # It deletes from the phone whatever is missing here, so even a refused one must be listed.
    monitor.ask("treatments", "POST", [bolus | {"eventType": "Carbs", "insulin": 0, "carbs": 9000}])
    listed = monitor.ask("treatments?find[created_at][$gte]=2025-02-05T12:00:00.000Z")
    assert {each["eventType"] for each in listed} == {"Bolus", "Carbs"}
    assert monitor.ask("treatments?find[created_at][$gte]=2025-02-06T11:00:01.000Z") == []


def test_xdrip4ios_deletes_the_readings_in_a_span(monitor):
    monitor.ask("entries", "POST", ending_at(monitor.now, [100, 110, 120]))
    around = (
        "find[dateString][$gte]=2025-02-06T11:54:59Z&find[dateString][$lte]=2025-02-06T11:55:01Z"
    )
    monitor.ask(f"entries?{around}", "DELETE")
    assert monitor.readings() == [("11:50", 100), ("12:00", 120)]


@sqlite_only
def test_librelink_up(monitor):
    assert monitor.ask("entries?count=1") == []
    monitor.ask("entries", "POST", ending_at(monitor.now - 60 * MINUTE, [100, 110]))
    (latest,) = monitor.ask("entries?count=1")
    assert (latest["date"], latest["sgv"]) == (ELEVEN_MS, 110)


class TestAndroidAps:
    AT_ELEVEN = MappingProxyType(
        {"date": ELEVEN_MS, "utcOffset": 60, "app": "AAPS", "isValid": True}
    )
    SMB = AT_ELEVEN | {"eventType": "Correction Bolus", "type": "SMB", "insulin": 0.4}

    @pytest.fixture
    def bearer(self, monitor):
        path = f"v2/authorization/request/{monitor.device.secret}"
        token = monitor.ask(path, signed=False)["token"]
        return {"signed": False, "headers": {"Authorization": f"Bearer {token}"}}

    @pytest.fixture
    def call(self, monitor, bearer):
        return lambda path, method="GET", body=None: monitor.ask(
            f"v3/{path}", method, body, **bearer
        )

    @sqlite_only
    def test_it_is_refused_until_it_has_a_token(self, monitor):
        first_try = {"signed": False, "headers": {"Authorization": "Bearer "}}
        assert monitor.send(path="v3/status", method="GET", **first_try).status_code == 401
        wrong = monitor.send(path="v2/authorization/request/wrong", method="GET", signed=False)
        assert wrong.status_code == 401

    def test_it_may_write_every_collection(self, call):
        assert set(call("status")["result"]["apiPermissions"].values()) == {"crud"}
        assert "treatments" in call("lastModified")["result"]["collections"]
        for collection in ("devicestatus", "profile", "food"):
            assert call(collection, "POST", dict(self.AT_ELEVEN))["identifier"]

    def test_a_treatment_that_is_sent_again_keeps_its_identifier(self, monitor, bearer):
        first, again = (monitor.send(self.SMB, "v3/treatments", **bearer) for _ in range(2))
        assert (first.status_code, again.status_code) == (201, 200)
        assert first.json()["identifier"] == again.json()["identifier"]

    def test_it_patches_and_deletes_treatments(self, monitor, bearer, call):
        basal = self.AT_ELEVEN | {"eventType": "Temp Basal", "absolute": 1.5, "duration": 30}
        smb_id, basal_id = (
            call("treatments", "POST", each)["identifier"] for each in (self.SMB, basal)
        )
        # An update leaves out the date.
        call(f"treatments/{basal_id}", "PATCH", {"duration": 10})
        call(f"treatments/{smb_id}", "DELETE")
        assert sorted(monitor.events()) == [
            ("12:00", "basal_minutes", 10),
            ("12:00", "basal_rate", 1.5),
        ]
        (listed,) = call("treatments?sort=created_at")["result"]
        assert listed["identifier"] == basal_id
        assert call(f"treatments/history/{ELEVEN_MS}")["result"] == []
        assert monitor.send({}, "v3/treatments/unknown", "PATCH", **bearer).status_code == 404

    def test_it_patches_and_deletes_a_reading(self, monitor, call):
        reading = call("entries", "POST", self.AT_ELEVEN | {"type": "sgv", "sgv": 130})[
            "identifier"
        ]
        call(f"entries/{reading}", "PATCH", {"sgv": 135})
        assert monitor.readings() == [("12:00", 135)]
        assert call(f"entries?sort=date&date$gt={ELEVEN_MS}")["result"] == []
        call(f"entries/{reading}", "DELETE")
        assert monitor.readings() == []


@sqlite_only
def test_a_treatment_that_cannot_be_used_stalls_nothing_and_is_shown(monitor):
    meal = {"eventType": "Meal Bolus", "carbs": 30}
    for bad in ({"created_at": "2031-01-01T00:00:00Z"}, {"created_at": "soon"}, {"carbs": "lots"}):
        reply = monitor.send([meal | bad], "treatments")
        assert (reply.status_code, len(reply.json())) == (200, 1)
        assert reply.headers["X-Left-Out"].startswith("1; Item 1")
    assert "not a number" in devices.listing(monitor.clinic, "p")[0].left_out
    monitor.ask("treatments", "POST", [meal | {"created_at": "2025-02-06T12:45:00Z"}])
    assert monitor.events() == [("12:45", "carbs", 30)]


@sqlite_only
def test_a_revised_reading_replaces_the_old_value_and_can_alert(monitor):
    for values in ([60, 60, 60], [50, 48, 45]):
        monitor.ask("entries", "POST", ending_at(monitor.now, values))
    assert monitor.readings() == [("11:50", 50), ("11:55", 48), ("12:00", 45)]
    assert monitor.raised() == ["low"]


@sqlite_only
def test_a_device_reads_and_deletes_only_what_it_wrote(monitor):
    dose = {"_id": "a" * 24, "uuid": "u", "created_at": ELEVEN, "insulin": 4}
    monitor.ask("treatments", "POST", [dose])
    monitor.stream([100])
    for name in ("p", "q"):
        other = {"headers": header(devices.add(monitor.clinic, name).secret)}
        for path in ("entries", "treatments", "treatments?find[uuid]=u"):
            assert monitor.ask(path, **other) == []
        assert monitor.ask("v3/treatments", **other)["result"] == []
        for path in (f"treatments/{dose['_id']}", "entries?find[date][$gte]=0"):
            monitor.ask(path, "DELETE", **other)
    assert (len(monitor.events()), len(monitor.readings())) == (1, 1)


@pytest.mark.parametrize(
    "query", ["", "?count=5", "?find[$nor][0][id]=1", "?find[insulin][$near]=4"]
)
@sqlite_only
def test_a_deletion_that_is_not_understood_deletes_nothing(monitor, query):
    monitor.ask("treatments", "POST", [{"created_at": ELEVEN, "insulin": 4}])
    assert monitor.send(path=f"treatments{query}", method="DELETE").status_code == 400
    assert len(monitor.events()) == 1


@sqlite_only
def test_trio_deletes_a_reading_or_a_finger_stick_by_its_id_or_its_time(monitor):
    def delete(time):
        either = f"find[$or][0][id][$eq]=A1-B2&find[$or][1][dateString][$eq]={time}"
        return monitor.ask(f"entries.json?{either}", "DELETE")["n"]

    finger_stick = {"id": "C3", "type": "mbg", "mbg": 41, "date": ELEVEN_MS, "dateString": ELEVEN}
    monitor.ask("entries.json", "POST", [*ending_at(monitor.now, [100, 42, 110]), finger_stick])
    assert [delete("2025-02-06T11:55:00.250Z") for _ in range(2)] == [1, 0]
    assert len(monitor.events()) == 1
    assert (delete(ELEVEN), monitor.events()) == (1, [])
    assert monitor.readings() == [("11:50", 100), ("12:00", 110)]


def test_alternatives_find_each_item_once_and_heed_the_other_filters(monitor):
    meals = [
        {"eventType": "Meal", "id": name, "carbs": grams, "created_at": f"2025-02-06T{at}:00:00Z"}
        for name, grams, at in [("A", 10, "09"), ("B", 20, "10"), ("C", 30, "11")]
    ]
    monitor.ask("treatments", "POST", meals)
    either = "find[$or][0][id]=A&find[$or][1][carbs][$lte]=20&find[$or][2][id]=C"
    assert [each["id"] for each in monitor.ask(f"treatments?{either}")] == ["C", "B", "A"]
    assert [each["id"] for each in monitor.ask(f"treatments?{either}&count=1")] == ["C"]
    assert monitor.ask(f"treatments?{either}&find[carbs][$ne]=20", "DELETE")["n"] == 2
    assert monitor.events() == [("10:00", "carbs", 20)]
    nested = "treatments?find[$or][0][$or][0][id]=B"
    assert monitor.send(path=nested, method="DELETE").status_code == 400
