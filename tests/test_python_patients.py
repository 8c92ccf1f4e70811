"""Whose readings `review_patient` takes from data that holds several people."""

import pandas as pd
import pytest

from glucose_core import GlucoDayError, ReadingWarning, read_file, review_patient
from tests.test_python_inputs import FRAME, SERIES, assert_holds, read

LATER = FRAME.assign(time=FRAME.time + pd.Timedelta("1D"), glucose=99)


def two_people(heading, ids=("A", "B")):
    """The first has `SERIES`. The second follows in time, so that no readings clash."""
    return pd.concat([FRAME.assign(**{heading: ids[0]}), LATER.assign(**{heading: ids[1]})])


@pytest.mark.parametrize("ids", [("A", "B"), (1.0, 2.0)])
@pytest.mark.parametrize("heading", ["record_id", "study_id", "case", "SID", "child"])
def test_a_patient_is_found_under_any_heading(heading, ids):
    assert_holds(read(two_people(heading, ids), patient=ids[0]), SERIES)


def test_a_patient_is_found_under_any_heading_of_a_file(tmp_path):
    two_people("source_file").to_csv(tmp_path / "a.csv", index=False)
    assert_holds(read(tmp_path / "a.csv", patient="A"), SERIES)


@pytest.mark.parametrize("heading", ["record_id", "Study ID", "case"])
def test_the_command_keeps_a_studys_people_apart(heading, glucoday, tmp_path):
    two_people(heading).to_csv(tmp_path / "a.csv", index=False)
    patients = glucoday.json("review", tmp_path / "a.csv")["patients"]
    assert [each["id"] for each in patients] == ["A", "B"]


@pytest.mark.parametrize("heading", ["SID", "colour"])
def test_an_unknown_column_that_splits_the_rows_is_warned_of(heading):
    with pytest.warns(ReadingWarning, match=f"'{heading}' splits"):
        read(two_people(heading))


@pytest.mark.parametrize(
    "table",
    [two_people("day", (1, 2)), two_people("sensor_id"), FRAME.assign(record_id=range(96))],
)
def test_days_sensors_and_row_numbers_are_not_people(table):
    assert len(read(table, patient=1).readings) == len(table)


@pytest.mark.parametrize(
    ("table", "patient"),
    [
        (two_people("SID"), "C"),
        (two_people("SID").assign(carer="A"), "A"),
        (FRAME.assign(mood=[1, 2, 3] * 32), 2),
    ],
)
def test_a_patient_who_is_not_plainly_in_one_column_is_asked_about(table, patient):
    with pytest.raises(GlucoDayError, match="patient_column="):
        read(table, patient=patient)


def test_the_column_of_patients_can_be_named():
    table = two_people("SID").assign(user="nurse")
    assert_holds(read(table, patient="A", patient_column="SID"), SERIES)


@pytest.mark.parametrize(
    "table",
    [
        two_people("id").assign(site="Leeds").set_index(["site", "id", "time"]),
        two_people("id").assign(site="Leeds").set_index(["site", "id", "time"]).glucose,
        two_people("id").assign(arm="pump").set_index(["arm", "time"]),
        two_people("who").assign(site="Leeds").set_index(["site", "who", "time"]),
        pd.concat({"visit1": two_people("id")}),
    ],
)
def test_a_site_or_an_arm_in_the_index_does_not_merge_people(table):
    with pytest.raises(GlucoDayError, match="2 patients: 'A', 'B'"):
        read(table)
    assert_holds(read(table, patient="A"), SERIES)


def test_a_patient_in_an_unknown_column_is_found_beside_a_level():
    table = two_people("SID").assign(arm="pump").set_index(["arm", "time"])
    assert_holds(read(table, patient="A"), SERIES)


def test_an_id_that_comes_at_two_sites_is_asked_about():
    table = two_people("site").assign(id=1).set_index(["site", "id", "time"])
    with pytest.raises(GlucoDayError, match=r"'id' and 'site'.*patient_column="):
        read(table, patient=1)
    assert len(read(table, patient_column="id").readings) == len(table)


def test_a_record_carries_its_own_warnings_and_no_one_elses(tmp_path):
    table = pd.concat([two_people("id"), LATER[:1].assign(id="B", glucose=200)])
    table.to_csv(tmp_path / "a.csv", index=False)
    first, second = read_file(tmp_path / "a.csv").records
    assert review_patient(first).warnings == ()
    with pytest.warns(ReadingWarning, match="two people"):
        assert "two people" in review_patient(second).warnings[0]
