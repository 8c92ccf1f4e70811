"""The therapy at a glance: insulin, food and settings, with a week and a table one click behind."""

import html
from collections.abc import Callable
from datetime import date

import streamlit as st

from glucose_core.charts.therapy import basal_figure, days_figure
from glucose_core.charts.therapy_week import week_figure
from glucose_core.metrics.daily_profile import daily_profile
from glucose_core.record.days import clock
from glucose_core.record.events import SETTING_KINDS
from glucose_core.record.period import Period
from glucose_core.review.review import Review
from glucose_core.therapy import words
from glucose_core.therapy.overview import Therapy
from glucose_core.wording import day_and_month, short_date
from pages.components import chart
from pages.review import meal_curves, person_forms, regimen
from pages.session import workspace
from pages.session.case import Case
from pages.widgets import link, totals

_VIEWS = {"overview": "Overview", "week": "Week", "meals": "Mealtimes", "table": "Table"}
_VIEW = link.choice("therapy", _VIEWS, "overview")


def show(case: Case, review: Review, open_day: Callable[[date], None]) -> None:
    therapy = case.remember((review, "therapy"), lambda: Therapy(review.patient, review.period))
    if not therapy.has_logs:
        remedy = "Upload the patient's logs to see them."
        if last := therapy.last_logged_before:
            remedy = f"The last entry before it is from {short_date(last)}."
        st.info(f"No meals or insulin were logged in this period. {remedy}")
        _in_force(case, therapy)
        return
    with link.with_notice():
        controls = st.container(horizontal=True, vertical_alignment="center")
        view = controls.segmented_control(
            "Show",
            list(_VIEWS),
            required=True,
            format_func=_VIEWS.__getitem__,
            label_visibility="collapsed",
            **_VIEW.control(),
        )
    if view == "week":
        with controls:
            week = _chosen_week(therapy)
        figure = week_figure(therapy.week(week), review.targets, workspace.unit())
        description = "Each day's glucose, meals, boluses and basal"
        chart.show(figure, "therapy_week", description, open_day)
    elif view == "meals":
        meal_curves.by_mealtime(review, open_day)
    elif view == "table":
        st.dataframe(totals.of_period(therapy), placeholder="not logged", height="content")
        st.caption(
            "Basal is long-acting injections, and a pump's basal rate over the time that it ran."
        )
    else:
        if therapy.means.total_u is not None:
            with controls:
                person_forms.weight_button(case)
        _overview(case, therapy, open_day)


def _overview(case: Case, therapy: Therapy, open_day: Callable[[date], None]) -> None:
    _figures(therapy)
    st.caption(words.basis(therapy))
    by_day, through_the_day = st.columns(2) if therapy.basal else (st.container(), st.container())
    if therapy.has_amounts:
        with by_day:
            st.subheader("Each day", anchor=False)
            description = "Each day's insulin and carbohydrate"
            chart.show(days_figure(therapy.means), "therapy_days", description, open_day)
            st.caption("Click a bar to open its day.")
    if basal := therapy.basal:
        with through_the_day:
            st.subheader("Basal through the day", anchor=False)
            profile = daily_profile(therapy.period.select(therapy.patient.readings))
            figure = basal_figure(basal, profile, therapy.patient.targets, workspace.unit())
            description = "Delivered and scheduled basal, under the glucose profile"
            chart.show(figure, "therapy_basal", description)
            st.caption(words.basal_note(basal))
    meal_curves.by_bolus_timing(therapy)
    _in_force(case, therapy)


def _figures(therapy: Therapy) -> None:
    cells = (
        f"<div><small>{html.escape(each.name)}</small>{html.escape(each.value)}"
        f"<small>{html.escape(each.previous and f'Previous: {each.previous}')}</small></div>"
        for each in words.figures(therapy)
    )
    st.html(f'<div class="key-figures therapy-figures">{"".join(cells)}</div>')


def _chosen_week(therapy: Therapy) -> Period:
    """Draw the choice of week, which the URL keeps.

    One outside this period gives way to the latest.
    """
    weeks = {week.last.isoformat(): week for week in therapy.weeks}
    latest = next(iter(weeks))
    field = link.Field("week", latest, lambda text: text if text in weeks else latest)

    def label(key: str) -> str:
        return f"{day_and_month(weeks[key].first)} to {day_and_month(weeks[key].last)}"

    chosen = st.selectbox(
        "Week",
        list(weeks),
        format_func=label,
        label_visibility="collapsed",
        width=200,
        **field.control(),
    )
    return weeks[chosen]


def _in_force(case: Case, therapy: Therapy) -> None:
    """Show what the patient was prescribed at the period's end."""
    _pump_settings(therapy)
    regimen.show(case, therapy.patient, therapy.period)


def _pump_settings(therapy: Therapy) -> None:
    if not therapy.settings:
        return
    st.subheader(f"Settings in force on {short_date(therapy.period.last)}", anchor=False)
    unit = workspace.unit()
    for column, setting in zip(st.columns(len(SETTING_KINDS)), therapy.settings, strict=False):
        schedule = setting.schedule
        rows = {
            "From": [clock(each.start_minute) for each in schedule.segments],
            schedule.unit_text(unit): [
                schedule.value_text(each, unit) for each in schedule.segments
            ],
        }
        with column:
            held = words.setting_date(setting, therapy.period)
            st.markdown(f"**{words.setting_name(setting)}**  \n:small[{held}]")
            st.table(rows, border="horizontal", hide_index=True)
