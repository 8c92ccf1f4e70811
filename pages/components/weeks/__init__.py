"""The weeks at a glance: a row for each day, with the hours across."""

from collections.abc import Callable
from datetime import date

from glucose_core.charts import weeks
from glucose_core.charts.style import plain
from glucose_core.charts.weeks import Colouring, Row
from glucose_core.record.days import SLOT_MINUTES
from glucose_core.record.period import Period
from glucose_core.record.units import Unit
from glucose_core.review.day import ReviewedDay
from glucose_core.review.review import Review
from glucose_core.wording import day_and_month, long_date
from pages.components import day_viewer, mounting

_CURVE_BOTTOM_MG_DL, _CURVE_HEADROOM_MG_DL = 25, 15


def show(
    review: Review,
    period: Period,
    colouring: Colouring,
    unit: Unit,
    *,
    open_day: date | None,
    on_open: Callable[[date], None],
) -> None:
    """Draw a row for each day of `period`, which is a part of the review's."""
    goals = review.targets
    rows = zip(period.dates, weeks.rows(review.patient, period), strict=True)
    highest_mg_dl = period.select(review.patient.readings).mg_dl.max(initial=goals.high_mg_dl)
    data = {
        "days": [_day(when, row, review.by_date.get(when), colouring, unit) for when, row in rows],
        "shades": [shade._asdict() for shade in weeks.shades(colouring, goals, unit)],
        "blanks": {"gap": weeks.NO_READINGS, "aside": weeks.SET_ASIDE, "stateless": weeks.NO_STATE},
        "isByState": colouring is Colouring.STATE,
        "slotMinutes": SLOT_MINUTES,
        "unit": {"name": unit, "decimals": unit.decimals, "perMgDl": unit.from_mg_dl(1.0)},
        "targetMgDl": [goals.low_mg_dl, goals.high_mg_dl],
        "curveMgDl": [_CURVE_BOTTOM_MG_DL, float(highest_mg_dl) + _CURVE_HEADROOM_MG_DL],
        "open": open_day and open_day.isoformat(),
    }
    mounting.mount("weeks", data, lambda picked: on_open(date.fromisoformat(picked)))


def _day(
    when: date, row: Row, day: ReviewedDay | None, colouring: Colouring, unit: Unit
) -> dict[str, object]:
    """One day's row, as the browser takes it.

    A day with no readings to show has no "date", and cannot be opened.
    """
    if day and colouring is Colouring.STATE:
        row = row.with_states(day.assessment.states)
    drawn = {
        "title": long_date(when),
        "tick": day_and_month(when),
        "weekday": f"{when:%a}",
        "startsWeek": when.weekday() == 0,
        "isWeekend": when.weekday() >= 5,
        "mgDl": plain(row.mg_dl),
        "stretches": row.stretches,
    }
    if day is None:
        return drawn
    causes = day.assessment.findings
    # Shorter highs are so common that they would hide the states. Their column still has them.
    dangers = [mark for mark in day.safety if mark.episode.is_told_singly]
    marks = {
        "causes": [(cause.start_minute, cause.end_minute) for cause in causes],
        "dangers": [(mark.start_minute, mark.end_minute, mark.low) for mark in dangers],
        "reasons": day.assessment.reasons(unit) if causes else [],
    }
    return drawn | day_viewer.facts(day) | marks
