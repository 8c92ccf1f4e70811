"""A file of meals with no sensor readings: what is said of it, and what to do with it."""

from types import SimpleNamespace

import pytest
from streamlit.testing.v1 import AppTest

from glucose_core.errors import NoSensorReadingsError
from glucose_core.importers import read_bytes
from tests.importers.test_layouts import fixture

# Three meals: of the five rows, one is 0 g and one is there twice.
MEALS = b"""time,carbs_g
2024-03-14 08:00,45
2024-03-14 10:00,0
2024-03-14 13:00,60
2024-03-14 13:00,60
2024-03-14 19:00,70
"""


def refusal(data):
    with pytest.raises(NoSensorReadingsError) as caught:
        read_bytes(data)
    return str(caught.value)


def on_the_upload_screen(data):
    def card():
        import streamlit as st

        from pages.data import preview, questions

        file = st.session_state.file
        preview.show(questions.read(file, [file], any_stored=True), file.file_id, in_full=True)

    app = AppTest.from_function(card, default_timeout=60)
    app.session_state.file = SimpleNamespace(file_id="meals", getvalue=lambda: data)
    assert not app.run().exception
    return " ".join(each.value for each in (*app.info, *app.markdown, *app.error))


@pytest.mark.parametrize("data", [MEALS, MEALS.replace(b":00,", b":00Z,")], ids=["local", "utc"])
def test_the_refusal_counts_the_meals_that_an_import_would_store(data):
    assert "carbohydrate (3)" in refusal(data)


def test_rows_are_called_rows_while_their_dates_are_unclear():
    assert "carbohydrate (5 rows)" in refusal(MEALS.replace(b"2024-03-14", b"03/04/2024"))


def test_the_refusal_says_how_to_import_meals_and_asks_for_no_export():
    assert "a patient who is already stored" in refusal(MEALS)
    assert "Export" not in refusal(MEALS)


def test_the_upload_screen_counts_meals_once_and_asks_for_no_export():
    said = on_the_upload_screen(MEALS)
    assert (said.count("carbohydrate"), "carbohydrate (3)" in said) == (1, True)
    assert "Export" not in said


def test_the_upload_screen_still_says_where_a_portal_keeps_its_readings():
    treatments = fixture("nightscout-treatments.json").replace(b'Z"', b'+01:00"')
    assert "bring the site" in on_the_upload_screen(treatments)
