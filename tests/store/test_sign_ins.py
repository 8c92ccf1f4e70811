"""A sign-in starts and ends once, whichever of two dashboard processes a request reaches."""

from datetime import UTC, datetime, timedelta

import pytest

from glucose_core.errors import StorageFullError
from glucose_core.store import sign_ins as stored_sign_ins
from pages.session.sign_ins import SignIn, limits_of

START = datetime(2025, 3, 1, 8)
USER = "a@example.org"


def no_room():
    raise StorageFullError("full")


class Dashboards:
    def __init__(self, clinic):
        self.clinic, self.now = clinic, START
        self.database = lambda: clinic.database

    def process(self, **claims):
        """The sign-in as a process that has not seen it before knows it."""
        claims = {"email": USER, "iat": START.replace(tzinfo=UTC).timestamp()} | claims
        own = SignIn(claims, self.database, lambda: self.now)
        own.save()
        return own

    def wait(self, **time):
        self.now += timedelta(**time)

    def trail(self):
        return [(each.action, each.at - START) for each in reversed(self.clinic.history())]


@pytest.fixture(autouse=True)
def allowed_user(monkeypatch):
    monkeypatch.setenv("GLUCODAY_ALLOWED_USERS", USER)


@pytest.fixture
def dashboards(memory):
    return Dashboards(memory)


def test_signing_out_holds_on_the_other_process_and_after_a_restart(clinic):
    dashboards = Dashboards(clinic)
    first, second = dashboards.process(), dashboards.process()
    dashboards.wait(minutes=1)
    first.sign_out()
    second.note_activity()
    assert second.has_ended
    assert dashboards.process().has_ended
    assert dashboards.trail() == [("signed in", timedelta()), ("signed out", timedelta(minutes=1))]


def test_a_click_on_one_process_keeps_it_open_on_the_other(dashboards):
    first, second = dashboards.process(), dashboards.process()
    for _ in range(3):
        dashboards.wait(minutes=20)
        first.note_activity()
        assert not second.has_ended


def test_an_idle_sign_in_is_not_revived_by_a_process_that_never_saw_it(dashboards):
    dashboards.process()
    dashboards.wait(minutes=31)
    late = dashboards.process()
    late.note_activity()
    assert late.has_ended
    assert dashboards.trail()[1:] == [("sign-in expired", timedelta(minutes=30))]


def test_the_expiry_in_a_closed_browser_is_logged_once_at_its_time(dashboards):
    dashboards.process()
    dashboards.wait(hours=5)
    for _ in range(2):
        stored_sign_ins.end_expired(dashboards.clinic.database, limits_of, dashboards.now)
    assert dashboards.trail()[1:] == [("sign-in expired", timedelta(minutes=30))]


@pytest.mark.parametrize(
    ("busy_hours", "idle_minutes", "settings", "ended"),
    [
        (11, 29, {}, False),
        (13, 0, {}, True),
        (1, 31, {}, True),
        (1, 6, {"IDLE_MINUTES": "5"}, True),
        (0, 9999, {"IDLE_MINUTES": "0", "SIGN_IN_HOURS": "0"}, False),
        (0, 9999, {"WALL_DISPLAYS": USER}, False),
    ],
)
def test_a_sign_in_ends_when_idle_or_old(
    dashboards, monkeypatch, busy_hours, idle_minutes, settings, ended
):
    own = dashboards.process()
    for _ in range(3 * busy_hours):
        dashboards.wait(minutes=20)
        own.note_activity()
    for name, value in settings.items():
        monkeypatch.setenv(f"GLUCODAY_{name}", value)
    dashboards.wait(minutes=idle_minutes)
    assert own.has_ended == ended


@pytest.mark.parametrize(
    ("verified", "required", "allowed"),
    [(True, "true", True), (False, "", False), (None, "", True), (None, "true", False)],
)
def test_a_missing_email_verified_passes_unless_it_is_required(
    dashboards, monkeypatch, verified, required, allowed
):
    monkeypatch.setenv("GLUCODAY_REQUIRE_VERIFIED_EMAIL", required)
    assert dashboards.process(email=USER.upper(), email_verified=verified).is_allowed == allowed


def test_a_refusal_is_logged_once_with_its_reason(dashboards):
    for _ in range(2):
        dashboards.process(email="stranger@example.org").save()
    (entry,) = dashboards.clinic.history()
    assert (entry.author, entry.action) == ("stranger@example.org", "was refused")
    assert "allowed users" in entry.detail


def test_a_sign_in_works_on_a_full_disk_and_is_stored_afterwards(dashboards, monkeypatch):
    with monkeypatch.context() as full_disk:
        full_disk.setattr(dashboards.clinic.database, "writing", no_room)
        own = dashboards.process()
        assert not own.has_ended
        own.sign_out()
        assert own.has_ended
    dashboards.wait(minutes=1)
    own.save()
    assert dashboards.process().has_ended
    assert sorted(action for action, _ in dashboards.trail()) == ["signed in", "signed out"]


def test_someone_who_worked_through_an_outage_is_not_taken_for_idle(dashboards, monkeypatch):
    own = dashboards.process()
    with monkeypatch.context() as full_disk:
        full_disk.setattr(dashboards.clinic.database, "writing", no_room)
        for _ in range(4):
            dashboards.wait(minutes=10)
            own.note_activity()
    dashboards.wait(seconds=2)
    dashboards.process(email="b@example.org")
    dashboards.wait(seconds=2)
    assert not own.has_ended
