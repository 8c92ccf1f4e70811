"""Settings and the regimen are stored, and go where their file or their patient goes."""

from datetime import date

import pytest

from glucose_core.errors import InvalidSettingError
from glucose_core.review import regimen_words
from glucose_core.store import archive, judgements, reassigning
from tests.review.helpers import steady
from tests.store.helpers import put, review_of
from tests.test_therapy_record import events, temporary

LONG_SCHEDULE = ", ".join(f"{n // 2:02}:{n % 2 * 30:02} {0.525 + n % 2}" for n in range(48))


def test_old_settings_and_the_regimen_outlast_an_export(clinic, glucoday, tmp_path):
    put(clinic, steady(14), events=events(*temporary("10:00", "basal_rate", 0, 60)))
    old = events(("01-01T00:00", "basal_schedule", LONG_SCHEDULE))
    old.times[0] = "2019-01-01"
    settings = put(clinic, steady(1)[:0], events=old)
    judgements.add_to_regimen(clinic, "p", "Metformin", "1 g", date(2025, 1, 1), date(2025, 6, 1))
    (tmp_path / "p.zip").write_bytes(archive.export(clinic, "p"))

    def therapy():
        shown = review_of(clinic)
        (day,) = shown.patient.daily_totals(shown.period)
        return day.total_u, regimen_words.in_force(shown)

    regimen = ["Metformin: 1 g, from 1 Jan 2025 to 1 Jun 2025"]
    assert therapy() == (pytest.approx(23 * 1.025), regimen)
    reassigning.undo(clinic, "p", settings.import_id)
    assert therapy() == (None, regimen)
    archive.delete(clinic, "p")
    glucoday.text("import", tmp_path / "p.zip")
    assert therapy() == (pytest.approx(23 * 1.025), regimen)


@pytest.mark.parametrize(("dose", "last"), [(" ", None), ("1 g", date(2024, 1, 1))])
def test_a_line_of_the_regimen_is_checked(memory, dose, last):
    put(memory, steady(1))
    with pytest.raises(InvalidSettingError):
        judgements.add_to_regimen(memory, "p", "Metformin", dose, date(2025, 1, 1), last)


@pytest.mark.parametrize(("later", "warns"), [([(8, 8)], True), ([(8, 12), (9, 3)], False)])
def test_a_file_that_tells_a_stored_dose_otherwise_says_so(memory, later, warns):
    put(memory, steady(14), events=events(("03-20T08:00", "insulin", 12)))
    doses = events(*((f"03-20T0{hour}:00", "insulin", units) for hour, units in later))
    assert bool(put(memory, steady(14), events=doses).dose_note) == warns
