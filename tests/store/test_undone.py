"""Who may undo an import, and what returns when it is brought back."""

from contextlib import closing
from dataclasses import replace
from itertools import permutations

import pytest

from glucose_core.errors import AccessError, InvalidSettingError, OtherPatientError
from glucose_core.record.identity import Identity, Stated
from glucose_core.report import signing
from glucose_core.review.marks import Lapse, Verdict
from glucose_core.store import (
    archive,
    describing,
    identities,
    imports,
    judgements,
    reassigning,
    undone,
)
from glucose_core.store.database import Database
from tests.builders import evenly
from tests.monitor.helpers import MINUTE, Monitor, ending_at, entry
from tests.store.conftest import sqlite_only
from tests.store.helpers import days_of, dump, get, later, put, review_of
from tests.store.test_brought import JO, besides_readings, bring, restore, with_everything
from tests.store.test_lapsing import LOW_DAY, SICK, SPAN, sign, waiting
from tests.store.test_people import ALPHA

DECISIONS = ("imports", "reading_days", "reviews", "signed_reviews", "set_asides", "alerts")


def ordinary(clinic, user):
    return replace(clinic, user=user, is_administrator=False)


def decisions(clinic):
    return {table: rows for table, rows in dump(clinic).items() if table in DECISIONS}


@pytest.fixture(params=["undo", "move"])
def take_away(request):
    if request.param == "undo":
        return lambda user, import_id: reassigning.undo(user, "p", import_id)
    return lambda user, import_id: reassigning.move_import(user, "p", import_id, "q")


def test_someone_elses_import_needs_an_administrator(memory, take_away):
    import_id = bring(ordinary(memory, "owner"), 0, Stated())
    with pytest.raises(AccessError, match="someone else's import"):
        take_away(ordinary(memory, "nurse"), import_id)
    assert (memory.names(), get(memory).import_ids) == (["p"], (import_id,))
    assert memory.history("p")[0].action == "was refused"
    take_away(ordinary(memory, "owner"), import_id)
    assert get(memory).import_ids == ()


def test_an_import_under_a_signed_review_needs_an_administrator(memory, take_away):
    owner = ordinary(memory, "owner")
    import_id = put(owner, SICK, list_periods=()).import_id
    sign(owner, review_of(owner))
    take_away(owner, bring(owner, 0, Stated()))
    with pytest.raises(AccessError, match="signed review"):
        take_away(owner, import_id)
    take_away(memory, import_id)
    assert get(memory).import_ids == ()


def test_only_whoever_undid_it_or_an_administrator_brings_it_back(memory):
    owner = ordinary(memory, "owner")
    import_id = bring(owner, 0, Stated())
    reassigning.undo(owner, "p", import_id)
    reassigning.bring_back(owner, "p", import_id)
    reassigning.undo(memory, "p", import_id)
    with pytest.raises(AccessError):
        reassigning.bring_back(owner, "p", import_id)


def test_readings_marks_signatures_and_set_asides_return_as_they_were(clinic, glucoday):
    import_id = put(clinic, SICK, list_periods=()).import_id
    judgements.review_day(clinic, "p", LOW_DAY, Verdict.SENSOR_PROBLEM)
    judgements.set_aside(clinic, "p", *SPAN)
    sign(clinic, review_of(clinic))
    before = decisions(clinic)
    glucoday.text("undo", "p", import_id)
    assert (clinic.names(), len(get(clinic).all_readings)) == (["p"], 0)
    glucoday.text("bring-back", "p", import_id)
    assert (decisions(clinic), waiting(clinic)) == (before, [])
    assert "no undone import" in glucoday.error("bring-back", "p", import_id)


@pytest.mark.parametrize("order", list(permutations(range(2))))
def test_two_imports_return_in_either_order(memory, order):
    ids = [
        put(memory, days_of(SICK, *days), list_periods=()).import_id for days in ((0, 4), (4, 9))
    ]
    sign(memory, review_of(memory))
    before = decisions(memory)
    for import_id in ids:
        reassigning.undo(memory, "p", import_id)
    reassigning.bring_back(memory, "p", ids[order[0]])
    assert get(memory).marks[0].lapsed is Lapse.REMOVED
    reassigning.bring_back(memory, "p", ids[order[1]])
    assert decisions(memory) == before


def test_what_a_zip_gave_returns_and_can_leave_again(clinic):
    source = with_everything(clinic)
    data = archive.export(clinic, source)
    archive.delete(clinic, source)
    import_id = restore(clinic, data, "p")
    with_it = besides_readings(clinic, "p")
    reassigning.undo(clinic, "p", import_id)
    without_it = besides_readings(clinic, "p")
    reassigning.bring_back(clinic, "p", import_id)
    assert besides_readings(clinic, "p") == with_it != without_it
    reassigning.undo(clinic, "p", import_id)
    assert besides_readings(clinic, "p") == without_it


def test_a_name_that_was_erased_meanwhile_does_not_return(memory):
    import_id, _ = (bring(memory, day, Stated.of(JO)) for day in (0, 1))
    reassigning.undo(memory, "p", import_id)
    describing.describe(memory, "p", full_name="")
    assert JO.full_name not in str(dump(memory))
    reassigning.bring_back(memory, "p", import_id)
    assert get(memory).identity == replace(JO, full_name="") != Identity()


def test_a_review_from_before_a_merge_stays_lapsed(memory):
    import_id = put(memory, days_of(SICK, 0, 5), list_periods=()).import_id
    judgements.mark_reviewed(memory, review_of(memory))
    reassigning.undo(memory, "p", import_id)
    put(memory, days_of(SICK, 5, 9), "q", list_periods=())
    reassigning.merge(memory, "p", "q")
    reassigning.bring_back(memory, "q", import_id)
    assert len(get(memory, "q").readings) == len(SICK)
    assert get(memory, "q").marks[0].lapsed is Lapse.REMOVED


def test_one_that_disagrees_with_later_readings_is_doubted(memory):
    wrong = put(memory, replace(SICK, mg_dl=SICK.mg_dl + 90), list_periods=()).import_id
    reassigning.undo(memory, "p", wrong)
    put(memory, SICK, list_periods=())
    with pytest.raises(OtherPatientError):
        reassigning.bring_back(memory, "p", wrong)


def test_it_is_kept_for_thirty_days_and_then_erased(clinic):
    import_id = bring(clinic, 0, Stated.of(JO))
    reassigning.undo(clinic, "p", import_id)
    day_29, day_31 = later(clinic, 29), later(clinic, 31)
    undone.erase_expired(day_29)
    with clinic.database.writing() as db:
        imports.clear_abandoned(day_29, db)
    assert [each.id for each in undone.listing(day_29, "p")] == [import_id]
    with pytest.raises(InvalidSettingError, match="30 days"):
        reassigning.bring_back(day_31, "p", import_id)
    undone.erase_expired(day_31)
    left = dump(clinic)
    assert (left["reading_days"], left["imports"], len(left["patients"])) == ([], [], 1)


@sqlite_only
def test_delete_is_final(clinic):
    reassigning.undo(clinic, "p", bring(clinic, 0, Stated.of(JO)))
    archive.delete(clinic, "p")
    assert [table for table, rows in dump(clinic).items() if rows] == ["access_log"]


def test_a_phones_open_alert_returns_and_the_phone_goes_on(memory):
    monitor = Monitor(memory)
    monitor.send(ending_at(monitor.now, [45] * 4))
    (import_id,), raised = get(memory).import_ids, monitor.raised()
    reassigning.undo(monitor.clinic, "p", import_id)
    assert monitor.raised() == [] != raised
    reassigning.bring_back(monitor.clinic, "p", import_id)
    assert monitor.raised() == raised
    monitor.stream([100])
    assert (get(memory).import_ids, len(get(memory).readings)) == ((import_id,), 5)


def test_what_a_phone_sent_since_the_undo_stays_beside_what_returns(memory):
    monitor = Monitor(memory)
    monitor.stream([100, 101])
    (import_id,) = get(memory).import_ids
    reassigning.undo(monitor.clinic, "p", import_id)
    monitor.stream([102])
    reassigning.bring_back(monitor.clinic, "p", import_id)
    monitor.stream([103])
    assert [mg_dl for _, mg_dl in monitor.readings()] == [100, 101, 102, 103]
    first_ms = entry(monitor.now - 15 * MINUTE, 100)["date"]
    monitor.ask(f"entries?find[date][$eq]={first_ms}", "DELETE")
    assert [mg_dl for _, mg_dl in monitor.readings()] == [101, 102, 103]
    assert get(memory).import_ids == (import_id,)


def test_a_devices_import_needs_an_administrator(memory):
    monitor = Monitor(ordinary(memory, "nurse"))
    monitor.stream([100])
    with pytest.raises(AccessError, match="device"):
        reassigning.undo(monitor.clinic, "p", *get(memory).import_ids)


@pytest.mark.parametrize("other", [evenly([100] * 20), SICK], ids=["unrelated", "overlapping"])
def test_one_of_two_returns_as_if_only_the_other_had_been_undone(memory, other):
    kept, gone = (put(memory, each, list_periods=()).import_id for each in (SICK[:-4], other))
    judgements.set_aside(memory, "p", *SPAN)
    sign(memory, review_of(memory))
    with closing(Database.in_memory(copy_of=memory.database)) as database:
        reassigning.undo(twin := replace(memory, database=database), "p", gone)
        expected = decisions(twin)
    for import_id in (kept, gone):
        reassigning.undo(memory, "p", import_id)
    reassigning.bring_back(memory, "p", kept)
    # The hidden owner's key differs.
    assert decisions(memory) | {"imports": []} == expected | {"imports": []}


def test_an_amendment_made_meanwhile_returns_with_the_review(memory):
    import_id = put(memory, SICK, list_periods=()).import_id
    signed_id = sign(memory, review_of(memory))
    reassigning.undo(memory, "p", import_id)
    signing.amend(memory, "p", signed_id, "Corrected.", "")
    reassigning.bring_back(memory, "p", import_id)
    assert [each.readings_removed for each in signing.listing(memory, "p")] == [False, False]


def test_a_file_that_names_someone_else_is_doubted(memory):
    import_id = bring(memory, 0, Stated.of(JO))
    reassigning.undo(memory, "p", import_id)
    bring(memory, 2, Stated.of(ALPHA))
    with pytest.raises(OtherPatientError, match="name"):
        reassigning.bring_back(memory, "p", import_id)


def test_the_health_records_id_for_a_person_goes_where_their_name_goes(memory):
    import_id = bring(memory, 0, Stated.of(JO))
    sent_as = identities.lasting_uuid(memory, "p")
    reassigning.undo(memory, "p", import_id)
    reassigning.bring_back(memory, "p", import_id)
    assert identities.lasting_uuid(memory, "p") == sent_as
    reassigning.move_import(memory, "p", import_id, "jo")
    assert identities.lasting_uuid(memory, "jo") == sent_as != identities.lasting_uuid(memory, "p")


@pytest.mark.parametrize("stated", [Stated.of(JO), Stated()], ids=["named", "unnamed"])
def test_a_wrong_merge_leaves_no_other_persons_id_behind(memory, stated):
    import_id = bring(memory, 0, stated, "jo")
    sent_as = identities.lasting_uuid(memory, "jo")
    bring(memory, 1, Stated.of(ALPHA))
    reassigning.merge(memory, "jo", "p", despite_doubt=True)
    reassigning.move_import(memory, "p", import_id, "jo again")
    assert identities.lasting_uuid(memory, "p") != sent_as
